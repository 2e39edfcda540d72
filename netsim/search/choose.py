"""Picks the searcher for a network."""

from netsim.model.curves import BUILT_IN_CURVES
from netsim.model.network import CardinalityNetwork, ConflictNetwork, Network, SinrNetwork
from netsim.search.base import Pricer, Searcher
from netsim.search.blackbox import MOST_ENUMERATED_LINKS, BlackBoxSearcher, EnumeratingSearcher
from netsim.search.cardinality import CardinalitySearcher
from netsim.search.graph import GraphSearcher
from netsim.search.sinr import SinrSearcher


def searcher_for(network: Network) -> Searcher:
    if isinstance(network, CardinalityNetwork):
        return CardinalitySearcher(network)
    return pricer_for(network)


def pricer_for(network: Network) -> Pricer:
    if isinstance(network, SinrNetwork) and is_compiled(network):
        return SinrSearcher(network)
    if isinstance(network, ConflictNetwork):
        return GraphSearcher(network)
    if network.links <= MOST_ENUMERATED_LINKS:
        return EnumeratingSearcher(network)
    return BlackBoxSearcher(network)


def is_compiled(network: Network) -> bool:
    """Can it be searched without calling any function of the user's?"""
    if isinstance(network, SinrNetwork):
        # A subclass of a built-in curve may have changed its rates, so the type must match exactly.
        return type(network.rate) in BUILT_IN_CURVES
    return isinstance(network, ConflictNetwork | CardinalityNetwork)
