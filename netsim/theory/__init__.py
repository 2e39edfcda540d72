"""When a simple strategy is optimal: the paper's conditions, as functions."""

from netsim.model.network.hardness import hardness_network
from netsim.theory.all_at_once import all_at_once_is_optimal
from netsim.theory.analysis import bottlenecks
from netsim.theory.exclusions import excluded_pairs, excluded_sizes, group_is_ruled_out
from netsim.theory.monotone import is_monotone
from netsim.theory.tdma import tdma_is_optimal

__all__ = [name for name, value in globals().items() if callable(value)]
