"""Flows: bits that start at one node, and cross links until they reach another."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from netsim.errors import InputError, brief, located, no_such, warn
from netsim.limits import check_flow_count
from netsim.model.arrays import Floats, frozen, per_link, untensored
from netsim.model.labels import FlowNames
from netsim.model.network.network import Network
from netsim.model.paths.nodes import Nodes
from netsim.model.traffic.shortest_paths import ShortestPaths
from netsim.units import counted, distinct_names


@dataclass(frozen=True)
class Flow:
    """Traffic that starts at one node, and crosses links until it reaches another.

    Give a list of them as the `flows` of a `Scenario`, whose network must have named nodes. The
    bits wait in a queue at each node on their way. Flows use no multicast link.

    Args:
        source: The name of the node at which the bits start.
        destination: The name of a node; or a list of names, if the bits may go to any of them.
        demand_bits: The bits that the flow starts with. `None` means the scenario's `demand_bits`.
        route: Every node on the flow's way, including both ends. Its bits then take no other way.
            `None` leaves the way to the scenario's `routing`.
        name: The flow's name in results. `None` gives a name such as "a->c", or `"a->b|c"` for
            several destinations.

    Example:
        The relay b cannot send while it receives, so each hop takes its own 800 s.

        >>> import netsim
        >>> chain = netsim.Network.from_topology([("a", "b"), ("b", "c")], rate_bps=1)
        >>> scenario = netsim.Scenario(chain, flows=[netsim.Flow("a", "c", demand_bits=800)])
        >>> round(netsim.solve(scenario).optimum_s, 6)
        1600.0
    """

    source: Hashable
    destination: Any
    demand_bits: float | None = None
    _: KW_ONLY
    route: Sequence[Hashable] | None = None
    name: str | None = None

    def __post_init__(self) -> None:
        # Both are read more than once, and must come in one order in every process.
        for key, nodes in vars(self).items():
            if key in ("destination", "route") and isinstance(nodes, Iterator):
                vars(self)[key] = list(nodes)
        if isinstance(self.destination, set | frozenset):
            vars(self)["destination"] = sorted(self.destination, key=str)

    @staticmethod
    def from_every_node(network: Network, destination: Any) -> list[Flow]:
        """Make a flow from every other node to a destination, such as a gateway.

        Nodes that have no route to it are left out, and an `InputWarning` counts them.

        Args:
            network: A network with named nodes.
            destination: The name of a node; or a list of names, if bits may go to any of them.

        Returns:
            A list of flows, in the order of the nodes. They have no demands of their own.

        Example:
            >>> import netsim
            >>> chain = netsim.Network.from_topology([("a", "b"), ("b", "c")])
            >>> [flow.source for flow in netsim.Flow.from_every_node(chain, "c")]
            ['a', 'b']
        """
        return flows_from_every_node(network, destination, network.best_rates_alone)


def flows_from_every_node(network: Network, destination: Any, rates_bps: Floats) -> list[Flow]:
    nodes = nodes_of(network)
    costs = np.where(rates_for_flows(nodes, rates_bps) > 0, 1.0, np.inf)
    sinks = NodeFinder(nodes).any_of(destination)
    hops, _ = ShortestPaths(nodes).towards(np.array(sinks), costs, nearest=True)
    names, goal = np.array(nodes.names, dtype=object), " or ".join(nodes.names[s] for s in sinks)
    sources, stranded = names[(hops > 0) & (hops < np.inf)], names[hops == np.inf]
    if not len(sources):
        raise InputError(f"no other node has a route to {goal}. Choose a node that links reach.")
    if len(stranded):
        warn(
            f"left out {counted(len(stranded), 'node')} with no route to {goal}, such as "
            f"{stranded[0]}."
        )
    return [Flow(source, destination) for source in sources]


def with_last_resorts(rates_bps: Floats) -> Floats:
    """Dead links get a rate so low that routes take them only if there is no other way."""
    slowest_bps = min(rates_bps[rates_bps > 0], default=1.0)
    return frozen(np.where(rates_bps > 0, rates_bps, slowest_bps / len(rates_bps)))


def rates_for_flows(nodes: Nodes, rates_bps: Floats) -> Floats:
    """Zero on multicast links, whose bits would be at several nodes afterwards."""
    return np.where(np.isin(np.arange(len(rates_bps)), list(nodes.also_to)), 0.0, rates_bps)


def nodes_of(network: Network) -> Nodes:
    if network.nodes is None:
        raise InputError(
            "flows run between nodes, and these links name none. Give each link its from and to, "
            'or use a network of kind "topology".'
        )
    return network.nodes


class NodeFinder:
    def __init__(self, nodes: Nodes) -> None:
        self._place = {name: node for node, name in enumerate(nodes.names)}

    def one(self, label: object) -> int:
        if (name := str(label)) not in self._place:
            raise InputError(no_such("node", name, self._place))
        return self._place[name]

    def any_of(self, labels: Any) -> tuple[int, ...]:
        """A tuple may be one node's name, as in a grid from NetworkX."""
        is_list = isinstance(labels, Iterable) and not isinstance(labels, str)
        if not is_list or str(labels) in self._place:
            labels = [labels]
        if not (nodes := tuple(dict.fromkeys(map(self.one, labels)))):
            raise InputError("it has no destination. Name at least one node.")
        return nodes


class Ends(NamedTuple):
    """A flow's nodes, as positions."""

    source: int
    sinks: tuple[int, ...]
    route: tuple[int, ...] | None


def as_flows(given: Any) -> tuple[Flow, ...]:
    if isinstance(given, ScenarioFlows):
        return given
    flows = tuple(given) if isinstance(given, Iterable) else (given,)
    if not flows or not all(isinstance(flow, Flow) for flow in flows):
        raise InputError(f"flows is {brief(given)}. List one or more, such as netsim.Flow(a, b).")
    return flows


def ends_of(flows: Sequence[Flow], nodes: Nodes) -> tuple[FlowNames, list[Ends]]:
    """The flows' names and nodes. Whether links join those nodes is not asked here."""
    check_flow_count(len(flows), len(nodes.names))
    find, found, names = NodeFinder(nodes), [], []
    for number, flow in enumerate(flows, start=1):
        with located(f"flow {number} ({flow.name or f'from {flow.source}'})"):
            found.append(ends := _checked_ends(flow, find, nodes.names))
        goal = "|".join(nodes.names[sink] for sink in ends.sinks)
        names.append(f"{nodes.names[ends.source]}->{goal}" if flow.name is None else str(flow.name))
    counts = Counter(names)
    for flow, name in zip(flows, names, strict=True):
        if flow.name is not None and (counts[name] > 1 or not name.strip()):
            raise InputError(f"{counted(counts[name], 'flow')} named {name!r}. Give each its own.")
    return FlowNames(distinct_names(names)), found


def _checked_ends(flow: Flow, find: NodeFinder, names: Sequence[str]) -> Ends:
    source, sinks = find.one(flow.source), find.any_of(flow.destination)
    if source in sinks:
        raise InputError(f"it goes from {names[source]} to itself. Name another destination.")
    if flow.route is None:
        return Ends(source, sinks, None)
    if isinstance(flow.route, str) or not isinstance(flow.route, Iterable):
        raise InputError(f"its route is {brief(flow.route)}. List the nodes on its way.")
    route = tuple(map(find.one, flow.route))
    for node, count in Counter(route).most_common(1):
        if count > 1:
            raise InputError(f"its route loops: it comes back to {names[node]}. Name each once.")
    if not route or route[0] != source or route[-1] not in sinks:
        raise InputError(
            f"its route is {brief(flow.route)}. List every node from {names[source]} to "
            f"{' or '.join(names[sink] for sink in sinks)}, both ends included."
        )
    return Ends(source, sinks, route)


class ScenarioFlows(tuple[Flow, ...]):
    """A scenario's `flows`, as `dataclasses.replace` passes them on to its copy."""


def with_demands(
    flows: Sequence[Flow], names: Sequence[str], demand_bits: Any, default: float
) -> tuple[ScenarioFlows, Floats]:
    """A flow's own demand wins. Only a new list for a scenario's copy takes its place."""
    given = per_link(default if demand_bits is None else demand_bits, names, "demand_bits")
    is_new_list = isinstance(flows, ScenarioFlows) and isinstance(untensored(demand_bits), Iterable)
    kept, demands = [], []
    for flow, bits in zip(flows, given.tolist(), strict=True):
        is_replaced = is_new_list and flow.demand_bits not in (None, bits)
        kept.append(replace(flow, demand_bits=bits) if is_replaced else flow)
        demands.append(bits if is_new_list or flow.demand_bits is None else flow.demand_bits)
    return ScenarioFlows(kept), per_link(demands, names, "demand_bits")
