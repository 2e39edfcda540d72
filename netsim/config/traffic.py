"""Builds the flows and the arrivals that a scenario file describes."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from netsim.config.flow_schema import FlowSection, FlowsSection
from netsim.config.network.context import Context
from netsim.config.timing_schema import SaturatedKind, TraceKind
from netsim.errors import InputError, located, warn
from netsim.formats.flow_table import read_flows
from netsim.formats.packet_table import Ends, read_packets
from netsim.formats.tables.columns import known_node
from netsim.formats.times import from_first_if_unix
from netsim.model.groups import positions_among
from netsim.model.network.network import Network
from netsim.model.traffic.arrivals import (
    Arrivals,
    Bernoulli,
    OnOff,
    PacketTrace,
    Periodic,
    Poisson,
    Saturated,
)
from netsim.model.traffic.flows import (
    Flow,
    ends_of,
    flows_from_every_node,
    nodes_of,
    with_last_resorts,
)
from netsim.units import counted

_STEADY = {kind.kind: kind for kind in (Poisson, Periodic, OnOff, Bernoulli)}
# Rates that are yet to be scaled to a load must not already trip the limits on packets. A power of
# two changes none of their digits.
_UNSCALED = 2.0**-100


def build_flows(
    given: list[FlowSection] | FlowsSection | None, network: Network, context: Context
) -> list[Flow] | None:
    if given is None:
        return None
    with located("traffic.flows"):
        nodes = {name: node for node, name in enumerate(nodes_of(network).names)}

    if multicast := list(nodes_of(network).also_to):
        warn(
            f"traffic.flows use no multicast link, so nothing is sent on "
            f"{counted(len(multicast), 'link')}, such as {network.names[multicast[0]]}."
        )

    def known(labels: Any) -> Any:
        if isinstance(labels, list):
            return list(map(known, labels))
        return None if labels is None else known_node(labels, nodes)

    if isinstance(given, list):
        return [
            Flow(
                known(each.source),
                known(each.to_any or each.to),
                each.demand_bits,
                route=known(each.route),
                name=None if each.name is None else str(each.name),
            )
            for each in given
        ]
    if given.file is not None:
        with located(path := context.path(given.file)):
            has_demands = context.set_by.get("demand_bits") != "traffic.flows"
            rows = read_flows(path, given.dialect, nodes, has_demands, context.notes)
        return [Flow(*row[:3], name=row.name, route=row.route) for row in rows]
    rates_bps = context.channel.typical_rates(network)
    if context.allows_dead_links:
        rates_bps = with_last_resorts(rates_bps)
    with located("traffic.flows"):
        return flows_from_every_node(network, known(given.to_any or given.to), rates_bps)


def build_arrivals(
    section: Any, load: float | None, network: Network, flows: list[Flow] | None, context: Context
) -> Arrivals | None:
    if section is None:
        return None
    if isinstance(section, SaturatedKind):
        return Saturated()
    names, ends = _recipients(network, flows)
    if isinstance(section, TraceKind):
        return _trace(section, names, ends, context)
    keys = section.model_dump(exclude={"kind"}, exclude_none=True)
    if load is None and section.rate_bps is None:
        raise InputError("traffic.arrivals needs rate_bps. Add it, or set traffic.load.")
    with located("traffic.arrivals"):
        arrivals = _STEADY[section.kind](**{"rate_bps": 1.0} | keys).checked(names)
    return arrivals if load is None else replace(arrivals, rate_bps=arrivals.rate_bps * _UNSCALED)


def _recipients(network: Network, flows: list[Flow] | None) -> tuple[Sequence[str], Ends]:
    """The names of the links or flows that packets are for, and the nodes of each."""
    if not flows:
        own = network.nodes
        return network.names, own.pairs if own and not own.joined else None
    nodes = nodes_of(network)
    names, ends = ends_of(flows, nodes)
    return names, [tuple(nodes.names[node] for node in (each.source, *each.sinks)) for each in ends]


def _trace(section: TraceKind, names: Sequence[str], ends: Ends, context: Context) -> PacketTrace:
    if section.file is not None:
        with located(path := context.path(section.file)):
            return PacketTrace(*read_packets(path, section.dialect, names, ends, context.notes))
    time_s: Sequence[float] = section.time_s or []
    if not context.is_stored:
        time_s = from_first_if_unix(time_s, context.notes)
    with located("traffic.arrivals"):
        link = positions_among(names, section.link or section.flow or ())
        return PacketTrace(time_s, link, section.bits).checked(names)
