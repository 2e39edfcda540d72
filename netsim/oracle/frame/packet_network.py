"""A network as whole packets see it: a member carries one in a slot, or else nothing."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from netsim.model.arrays import Floats, Ints, frozen
from netsim.model.network.network import Network
from netsim.model.network.sinr import SinrNetwork, gain_fields
from netsim.model.network.without_gains import CardinalityNetwork, ConflictNetwork
from netsim.model.paths.nodes import links_of_team
from netsim.model.radio.curves import THRESHOLD_TOLERANCE, Threshold
from netsim.model.send import Transmissions
from netsim.search.choose import is_compiled


def packets_per_slot(network: Network, least_bps: float) -> Floats:
    """For each link alone, if a packet in a slot takes this rate."""
    most = np.ones(network.links)
    most[network.lossless_wires] = 1e15
    return np.minimum(np.floor(network.lossless.best_rates_alone / least_bps), most)


def packet_network(network: Network, links: Ints, least_bps: float) -> Network:
    """Only these links, with their packets per slot as rates. It loses none."""
    counts, whole = packets_per_slot(network, least_bps)[links], network.lossless
    shared = _shared_fields(whole, links, counts)
    if whole.is_graph:
        return ConflictNetwork(link_rates_bps=frozen(counts), **shared)
    if (sizes_bps := whole.size_rates_bps) is not None:
        fits = sizes_bps[: len(links)] >= least_bps
        return CardinalityNetwork(rates_bps=frozen(fits.astype(float)), **shared)
    if not is_compiled(whole):
        return _Asked(whole=whole, places=links, least_bps=least_bps, **shared)
    whole = whole.with_gains()
    least_sinr = whole.rate.least_sinr_for(least_bps, whole.bandwidth_hz)
    return SinrNetwork(
        **gain_fields(_gains_among(whole, links), len(links)),
        noise_dbm=frozen(whole.noise_dbm[links]),
        bandwidth_hz=1.0,
        rate=Threshold(10 * math.log10(least_sinr / (1 - THRESHOLD_TOLERANCE))),
        **shared,
    )


def _shared_fields(whole: Network, links: Ints, counts: Floats) -> dict[str, Any]:
    places, pins = links.tolist(), whole.choices.pins
    if nodes := whole.nodes and whole.nodes.only(places):
        nodes = replace(nodes, wires={link: counts.item(link) for link in nodes.wires})
    return {
        "names": tuple(whole.names[link] for link in places),
        "conflicts": None if whole.conflicts is None else frozen(whole.conflicts[links][:, links]),
        "nodes": nodes,
        "choices": replace(whole.choices, pins=pins and tuple(pins[link] for link in places)),
        "power_dbm": None if whole.power_dbm is None else frozen(whole.power_dbm[links]),
        "out": tuple(np.flatnonzero(np.isin(links, whole.out)).tolist()),
    }


def _gains_among(whole: SinrNetwork, links: Ints) -> Floats:
    """The `all_gains` of these links and their teams."""
    teams = (whole.nodes.helpers, whole.nodes.also_to) if whole.nodes else ({}, {})
    senders, receivers = (np.isin([*range(whole.links), *links_of_team(x)], links) for x in teams)
    layers = np.ones(1, bool)
    if whole.channel_gains is not None:
        kept = [whole.choices.pins[link] for link in links.tolist() if whole.choices.pins]
        layers = np.array(
            [x in kept or x < whole.choices.channels for x in whole.choices.channel_numbers]
        )
    return whole.all_gains[np.ix_(layers, senders, receivers)]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class _Asked(Network):
    """For rates that only the `whole` network knows."""

    whole: Network
    places: Ints
    least_bps: float
    rate_model, has_one_rate = "whole packets", True

    def _rates_without_conflict(self, members: Transmissions) -> Floats:
        group = [member._replace(link=self.places.item(member.link)) for member in members]
        return (self.whole.member_rates(group) >= self.least_bps).astype(float)
