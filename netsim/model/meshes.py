"""Topologies: graphs of nodes with no radio model, where each edge is a link each way."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from netsim.errors import InputError, brief, located, warn
from netsim.limits import MAX_LINKS, check_node_count
from netsim.model.arrays import Bools, Floats, finite_number, frozen
from netsim.model.geodesy import local_metres
from netsim.model.nodes import Nodes
from netsim.units import counted

Attributes = Mapping[str, Any]

_LATITUDES, _LONGITUDES = ("lat", "latitude"), ("lon", "lng", "long", "longitude")


class Edge(NamedTuple):
    source: str
    target: str
    rate_bps: Any = None  # as it was given


class Mesh(NamedTuple):
    """A graph as it was given. `nodes` has the attributes of those that it lists."""

    nodes: Mapping[str, Attributes]
    edges: list[Edge]
    is_directed: bool = False


def as_mesh(graph: Any) -> Mesh:
    """From NetworkX, or from edges that are (node, node) or (node, node, rate)."""
    if isinstance(graph, Mesh):
        return graph
    if hasattr(graph, "nodes") and callable(getattr(graph, "edges", None)):
        nodes = {str(node): attributes for node, attributes in graph.nodes(data=True)}
        if len(nodes) < len(graph.nodes):
            raise InputError("two nodes have one name, as 1 and '1' do. Give each its own.")
        edges = [Edge(str(a), str(b), rate) for a, b, rate in graph.edges(data="rate_bps")]
        return Mesh(nodes, edges, graph.is_directed())
    is_list = isinstance(graph, Iterable) and not isinstance(graph, str | Mapping)
    edges = []
    for edge in graph if is_list else [graph]:
        if not isinstance(edge, tuple | list | np.ndarray) or len(edge) not in (2, 3):
            raise InputError(
                f"{brief(edge)} is not an edge. Give a NetworkX graph, or a list of (node, node)."
            )
        edges.append(Edge(str(edge[0]), str(edge[1]), *edge[2:]))
    return Mesh({}, edges)


def links_of(mesh: Mesh, rate_bps: float | None) -> tuple[Nodes, Floats]:
    """The links in the order of the edges, each followed by its reverse; and their rates."""
    rate_bps = 1.0 if rate_bps is None else finite_number(rate_bps, "rate_bps", positive=True)
    rates = _rates_by_direction(mesh)
    pairs = list(dict.fromkeys(pair for a, b in rates for pair in ((a, b), (b, a))))
    if not 0 < len(pairs) <= MAX_LINKS:
        raise InputError(
            f"a topology needs 1 to {MAX_LINKS // 2:,} edges, and this one has {len(pairs) // 2:,}."
        )
    if mesh.is_directed and len(pairs) > len(rates):
        one_way = counted(len(pairs) - len(rates), "edge")
        warn(f"the graph is directed, and has {one_way} one way only. Each is a link both ways.")
    nodes = Nodes.of_links(pairs, mesh.nodes)
    check_node_count(len(nodes.names))
    own = [rates.get((a, b)) or rates.get((b, a)) or rate_bps for a, b in pairs]
    return replace(nodes, positions_m=_positions(mesh, nodes)), frozen(np.array(own))


def _rates_by_direction(mesh: Mesh) -> dict[tuple[str, str], float]:
    """Zero stands for no rate of its own."""
    rates: dict[tuple[str, str], float] = {}
    loops, disputed = [], []
    for source, target, given in mesh.edges:
        if source == target:
            loops.append(source)
            continue
        rate, before = 0.0, rates.get((source, target), 0.0)
        if given is not None:
            with located(f"the edge from {source} to {target}"):
                rate = finite_number(given, "rate_bps", positive=True)
        if rate and before and rate != before:
            disputed.append(f"{source}->{target}")
        rates[source, target] = max(rate, before)
    if loops:
        warn(f"left out {counted(len(loops), 'edge')} from a node to itself, as at {loops[0]}.")
    if disputed:
        warn(f"repeated edges differ in their rates, as {disputed[0]} does. The highest counts.")
    return rates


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
    if len({place and place[2] for place in places}) > 1 or not places[0]:
        return None
    east, north, _ = np.array(places).T
    points = local_metres(east, north, 0 * east) if places[0][2] else np.array(places)
    return frozen(points[:, :2])


def within_hops(nodes: Nodes, interference_hops: int) -> Bools | None:
    """Which links have an end next to an end of the other, if that makes them conflict."""
    if type(interference_hops) is bool or interference_hops not in (1, 2):
        raise InputError(f"interference_hops is {brief(interference_hops)}. Give 1 or 2.")
    if interference_hops == 1:
        return None
    senders, receivers = np.array(nodes.ends).T
    neighbours = np.zeros((len(nodes.names), len(nodes.names)), dtype=bool)
    neighbours[senders, receivers] = True
    near = neighbours[senders] | neighbours[receivers]
    return near[:, senders] | near[:, receivers]
