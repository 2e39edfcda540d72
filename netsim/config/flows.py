"""Builds the flows that a scenario file describes."""

from typing import Any

from netsim.config.flow_schema import FlowSection, FlowsSection
from netsim.config.network.context import Context
from netsim.errors import located, warn
from netsim.formats.flow_table import known_node, read_flows
from netsim.model.network.network import Network
from netsim.model.traffic.flows import Flow, flows_from_every_node, nodes_of
from netsim.units import counted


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
    rates_bps = context.changes.typical_rates(network)
    with located("traffic.flows"):
        return flows_from_every_node(network, known(given.to_any or given.to), rates_bps)
