"""Picks the searcher for a network."""

from typing import Any

import numpy as np

from netsim.model.arrays import Floats
from netsim.model.network.network import Network
from netsim.model.network.sinr import SinrNetwork
from netsim.model.network.without_gains import FunctionNetwork
from netsim.search.base import RowSearcher, Searcher
from netsim.search.generic.blackbox import BlackBoxSearcher, EnumeratingSearcher
from netsim.search.generic.cardinality import CardinalitySearcher
from netsim.search.graph.searcher import GraphSearcher
from netsim.search.lossy import LossySearcher
from netsim.search.modes import ModeSearcher, conflict_graph, mode_ids_of, radios_of
from netsim.search.off_air import BesideFixedRates
from netsim.search.options import DEFAULT_SEARCH, SearchOptions
from netsim.search.power.searcher import BoxSearcher
from netsim.search.sinr.searcher import SinrSearcher


def searcher_for(
    network: Network,
    gap: float = 0.0,
    charges: Floats | None = None,
    options: SearchOptions = DEFAULT_SEARCH,
) -> Searcher:
    """`gap` is how near a search has to come where it cannot be exact; by default, to 1%.

    `charges` are for networks with powers, and only for what column generation asks.
    """
    if network.is_lossy:
        return LossySearcher(network, searcher_for(network.lossless, gap, charges, options))
    searcher = _on_air(network, gap, charges, options)
    return BesideFixedRates(searcher) if network.fixed_bps else searcher


def _on_air(
    network: Network, gap: float, charges: Floats | None, options: SearchOptions
) -> Searcher:
    if network.is_plain:
        return _for_links(network, None, charges, options)
    mode_ids = mode_ids_of(network)
    has_multicast = network.nodes and network.nodes.also_to
    if is_compiled(network) and (network.choices.is_range or has_multicast):
        inner: RowSearcher = BoxSearcher(radios_of(network, mode_ids, charges), gap)
    else:
        inner = _for_links(_modes_as_links(network), mode_ids, charges, options)
    return ModeSearcher(network, inner, mode_ids)


def _for_links(
    network: Network, mode_ids: Any, charges: Floats | None, options: SearchOptions
) -> Searcher:
    if network.gains is not None and is_compiled(network):
        return SinrSearcher(network.with_gains(), mode_ids, charges, options)
    if network.is_graph:
        return GraphSearcher(network)
    if network.size_rates_bps is not None:
        return CardinalitySearcher(network, network.size_rates_bps)
    if network.links <= options.most_enumerated_links:
        return EnumeratingSearcher(network, charges, options)
    return BlackBoxSearcher(network, charges, options)


def _modes_as_links(network: Network) -> Network:
    """A plain network with a link for each mode, which conflicts with the others of its link."""
    modes, links = network.modes, network.modes.links
    names, conflicts = tuple(network.names[link] for link in links), modes.conflicts
    if not is_compiled(network):

        def rates(group: tuple[int, ...]) -> Any:
            return network.member_rates(tuple(modes.offered[place] for place in group))

        return FunctionNetwork(function=rates, names=names, conflicts=conflicts)
    if network.is_graph:
        return conflict_graph(names, conflicts, network.rates_alone[links])
    network = network.with_gains()
    return SinrNetwork(
        names=names,
        conflicts=conflicts,
        gains=network.reception.by_link(modes.offered),  # which are over the noise already
        power_dbm=np.zeros(len(links)),
        noise_dbm=np.zeros(len(links)),
        bandwidth_hz=network.bandwidth_hz,
        rate=network.rate,
    )


def is_compiled(network: Network) -> bool:
    """Is there a compiled search for it? Any other network is asked about group after group."""
    if network.gains is not None:
        return network.with_gains().rate.is_built_in
    return network.is_graph or network.lossless.size_rates_bps is not None
