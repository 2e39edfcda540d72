"""Topologies: graphs of nodes with no radio model, whose edges are the links."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from netsim.errors import InputError, brief, located, warn
from netsim.limits import MAX_LINKS, check_node_count
from netsim.model.arrays import Bools, Floats, finite_number, frozen
from netsim.model.network.attributes import (
    Attributes,
    flattened,
    is_down,
    is_zero,
    rate_of,
    unread_rate,
)
from netsim.model.paths.geodesy import local_metres
from netsim.model.paths.nodes import Nodes
from netsim.units import counted

Pair = tuple[str, str]

_LATITUDES, _LONGITUDES = ("lat", "latitude"), ("lon", "lng", "long", "longitude")


class Edge(NamedTuple):
    source: str
    target: str
    attributes: Attributes  # as they were given
    is_one_way: bool = False

    def __str__(self) -> str:
        return f"the edge from {self.source} to {self.target}"


class Mesh(NamedTuple):
    """A graph as it was given. `nodes` has the attributes of those that it lists."""

    nodes: Mapping[str, Attributes]
    edges: list[Edge]


def as_mesh(graph: Any) -> Mesh:
    """From NetworkX, or from edges that are (node, node), with a rate or attributes as a third."""
    if isinstance(graph, Mesh):
        return graph
    if hasattr(graph, "nodes") and callable(getattr(graph, "edges", None)):
        return _from_networkx(graph)
    is_list = isinstance(graph, Iterable) and not isinstance(graph, str | Mapping)
    edges = []
    for edge in graph if is_list else [graph]:
        if not isinstance(edge, tuple | list | np.ndarray) or len(edge) not in (2, 3):
            raise InputError(
                f"{brief(edge)} is not an edge. Give a NetworkX graph, or a list of (node, node)."
            )
        third = edge[2] if len(edge) == 3 else {}
        attributes = flattened(third) if isinstance(third, Mapping) else {"rate_bps": third}
        edges.append(Edge(str(edge[0]), str(edge[1]), attributes))
    return Mesh({}, edges)


def _from_networkx(graph: Any) -> Mesh:
    """NetworkX keeps the defaults of a GraphML file apart from its nodes and edges."""
    of_nodes, of_edges = (graph.graph.get(key, {}) for key in ("node_default", "edge_default"))
    nodes = {str(node): of_nodes | data for node, data in graph.nodes(data=True)}
    if len(nodes) < len(graph.nodes):
        raise InputError("two nodes have one name, as 1 and '1' do. Give each its own.")
    edges = [
        Edge(str(a), str(b), of_edges | flattened(data), graph.is_directed())
        for a, b, data in graph.edges(data=True)
    ]
    return Mesh(nodes, edges)


def working_part(mesh: Mesh) -> tuple[Mesh, str | None]:
    """Without the edges that are down or end at an offline node; and words that count them."""
    offline = set()
    for name, attributes in mesh.nodes.items():
        with located(f"the node {name}"):
            if is_down(attributes):
                offline.add(name)
    working, down = [], set()
    for edge in mesh.edges:
        with located(edge):
            if is_down(edge.attributes) or offline.intersection(edge[:2]):
                down.add(edge[:2])
            else:
                working.append(edge)
    edges, halved = [], 0
    for source, target, attributes, is_one_way in working:
        is_one_way |= (target, source) in down  # a file may list each direction by itself
        # Meshviewer gives the quality from each end.
        goes_out = not is_zero(attributes.get("source_tq"))
        goes_back = not (is_one_way or is_zero(attributes.get("target_tq")))
        if goes_out:
            edges.append(Edge(source, target, attributes, is_one_way=not goes_back))
        elif goes_back:
            turned = {**attributes, "source_tq": attributes.get("target_tq")}
            edges.append(Edge(target, source, turned, is_one_way=True))
        if goes_out != goes_back and not is_one_way:
            halved += 1
    gone, parts = len(mesh.edges) - len(edges), []
    if gone:
        at_nodes = f" or at {counted(len(offline), 'offline node')}" if offline else ""
        parts.append(f"{counted(gone, 'edge')} marked as down{at_nodes}")
    if halved:
        parts.append(f"one direction of {counted(halved, 'edge')}, whose quality is 0")
    if not parts:
        return mesh, None
    # A node stays when its edges go, so that a flow from it is not lost in silence.
    ends: dict[str, Attributes] = {end: {} for edge in mesh.edges for end in edge[:2]}
    return Mesh(mesh.nodes or ends, edges), f"left out {', and '.join(parts)}"


def links_of(mesh: Mesh, rate_bps: float | None) -> tuple[Nodes, Floats]:
    """The links in the order of the edges, each followed by any reverse; and their rates."""
    if rate_bps is not None:
        rate_bps = finite_number(rate_bps, "rate_bps", positive=True)
    mesh, left_out = working_part(mesh)
    if left_out:
        warn(f"{left_out}.")
    if loops := [edge.source for edge in mesh.edges if edge.source == edge.target]:
        warn(f"left out {counted(len(loops), 'edge')} from a node to itself, as at {loops[0]}.")
    edges = [edge for edge in mesh.edges if edge.source != edge.target]
    rates = _rates_by_link(edges)
    if not 0 < len(rates) <= MAX_LINKS:
        raise InputError(
            f"a topology needs 1 to {MAX_LINKS // 2:,} edges that work, or twice as many that run "
            f"one way, and this one has {len({frozenset(pair) for pair in rates}):,}."
        )
    if rate_bps is None:
        _check_default_rate(edges, rates)
    nodes = Nodes.of_links(list(rates), mesh.nodes)
    check_node_count(len(nodes.names))
    own = [rate or rate_bps or 1.0 for rate in rates.values()]
    return replace(nodes, positions_m=_positions(mesh, nodes)), frozen(np.array(own))


def _rates_by_link(edges: list[Edge]) -> dict[Pair, float]:
    """Zero stands for no rate. An edge gives its rate to the way back, if that has none."""
    out: dict[Pair, float] = {}
    back: dict[Pair, float] = {}
    disputed = []
    for edge in edges:
        source, target = edge.source, edge.target
        with located(edge):
            rate, before = rate_of(edge.attributes) or 0.0, out.get((source, target), 0.0)
        if rate and before and rate != before:
            disputed.append(f"{source}->{target}")
        out[source, target] = max(rate, before)
        if not edge.is_one_way:
            back[target, source] = max(rate, back.get((target, source), 0.0))
    if disputed:
        warn(f"repeated edges differ in their rates, as {disputed[0]} does. The highest counts.")
    pairs = (pair for a, b in out for pair in ((a, b), (b, a)) if pair in out or pair in back)
    return {pair: out.get(pair) or back.get(pair, 0.0) for pair in pairs}


def _check_default_rate(edges: list[Edge], rates: Mapping[Pair, float]) -> None:
    """1 bit/s is only for a graph that says nothing of rates."""
    remedy = "or set rate_bps (network.rate_bps in a scenario) for the edges that have none."
    has_rates = any(rates.values())
    for edge in edges:
        if rates[edge.source, edge.target]:
            continue
        if key := unread_rate(edge.attributes):
            raise InputError(
                f"{edge} has {brief(key)}, which may be its rate, but is not understood. Name it "
                f"with its unit, as in rate_mbps, {remedy}"
            )
        if has_rates:
            raise InputError(f"{edge} has no rate, and others have one. Give it one, {remedy}")


def place_of(attributes: Attributes) -> tuple[float, float, bool] | None:
    """A node's east and north, and whether they are in degrees; None if it has no position."""
    for key in ("properties", "location"):
        if isinstance(inner := attributes.get(key), Mapping) and (place := place_of(inner)):
            return place
    degrees = [
        next((attributes[key] for key in keys if key in attributes), None)
        for keys in (_LONGITUDES, _LATITUDES)
    ]
    plain = [attributes.get("x"), attributes.get("y")]
    forms: list[Any] = [degrees, plain, attributes.get("pos")]
    for given in forms:
        try:
            east, north = map(float, given[:2])
        except (TypeError, ValueError, LookupError, OverflowError):
            continue
        if abs(east) + abs(north) < 1e15:
            return east, north, given is degrees
    return None


def _positions(mesh: Mesh, nodes: Nodes) -> Floats | None:
    """They serve only for maps, so they are kept if every node has one of the same kind."""
    places = [place_of(mesh.nodes.get(name, {})) for name in nodes.names]
    if None in places or len({place[2] for place in places if place}) > 1:
        return None
    points = np.array(places)
    if points[0, 2]:  # they are in degrees
        points = local_metres(points[:, 0], points[:, 1], np.zeros(len(points)))
    return frozen(points[:, :2])


def within_hops(nodes: Nodes, interference_hops: int) -> Bools | None:
    """Which links have an end next to an end of the other, if that makes them conflict."""
    if type(interference_hops) is bool or interference_hops not in (1, 2):
        raise InputError(f"interference_hops is {brief(interference_hops)}. Give 1 or 2.")
    if interference_hops == 1:
        return None
    senders, receivers = np.array(nodes.ends).T
    neighbours = np.zeros((len(nodes.names), len(nodes.names)), dtype=bool)
    neighbours[senders, receivers] = neighbours[receivers, senders] = True
    near = neighbours[senders] | neighbours[receivers]
    return near[:, senders] | near[:, receivers]
