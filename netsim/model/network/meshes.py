"""Topologies: graphs of nodes with no radio model, whose edges are the links."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from netsim.errors import InputError, brief, located, warn
from netsim.limits import MAX_LINKS, check_node_count
from netsim.model.arrays import Bools, Floats, finite_number, frozen, whole_number
from netsim.model.network.attributes import (
    Attributes,
    flattened,
    is_down,
    is_wire,
    is_zero,
    rate_of,
    unknown_type,
    unread_rate,
)
from netsim.model.network.delivery import delivery_of
from netsim.model.paths.geodesy import FlatMap
from netsim.model.paths.nodes import Nodes
from netsim.model.radio.equipment import RADIO_KEYS, equipped
from netsim.units import counted

_LATITUDES, _LONGITUDES = ("lat", "latitude"), ("lon", "lng", "long", "longitude")


class Edge(NamedTuple):
    source: str
    target: str
    attributes: Attributes  # as they were given
    is_one_way: bool = False

    def __str__(self) -> str:
        return f"the edge from {self.source} to {self.target}"


class Link(NamedTuple):
    """One direction of an edge. Edges that are alike in all of this are one."""

    source: str
    target: str
    from_radio: str = ""
    to_radio: str = ""
    wired: bool = False
    channel: int | None = None

    @property
    def reverse(self) -> "Link":
        return Link(self.target, self.source, self.to_radio, self.from_radio, *self[4:])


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
            turned |= dict(zip(RADIO_KEYS, map(attributes.get, RADIO_KEYS[::-1]), strict=True))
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


def links_of(
    mesh: Mesh, rate_bps: float | None, wired_types: Collection[str] | None, reads_delivery: bool
) -> tuple[Nodes, Floats, list[int | None]]:
    """The links in the order of the edges, each followed by any reverse; their rates and pins."""
    if rate_bps is not None:
        rate_bps = finite_number(rate_bps, "rate_bps", positive=True)
    mesh, left_out = working_part(mesh)
    if left_out:
        warn(f"{left_out}.")
    if loops := [edge.source for edge in mesh.edges if edge.source == edge.target]:
        warn(f"left out {counted(len(loops), 'edge')} from a node to itself, as at {loops[0]}.")
    edges = [(x, link_of(x, wired_types)) for x in mesh.edges if x.source != x.target]
    rates = _rates_by_link(edges)
    if not 0 < len(rates) <= MAX_LINKS:
        raise InputError(
            f"a topology needs 1 to {MAX_LINKS // 2:,} edges that work, or twice as many that run "
            f"one way, and this one has {len({frozenset((x, x.reverse)) for x in rates}):,}."
        )
    if rate_bps is None:
        _check_default_rate(edges, rates)
    nodes = Nodes.of_links([link[:2] for link in rates], mesh.nodes)
    check_node_count(len(nodes.names))
    wire_rates = ({"rate_bps": rate} if link.wired and rate else {} for link, rate in rates.items())
    nodes = equipped(nodes, [x._asdict() | rate for x, rate in zip(rates, wire_rates, strict=True)])
    if reads_delivery:
        by_link = _delivery_by_link(edges)
        nodes = replace(
            nodes, delivery={at: by_link[x] for at, x in enumerate(rates) if x in by_link}
        )
    own = [0.0 if link.wired else rate or rate_bps or 1.0 for link, rate in rates.items()]
    pins = [link.channel for link in rates]
    return replace(nodes, positions_m=_positions(mesh, nodes)), frozen(np.array(own)), pins


def link_of(edge: Edge, wired_types: Collection[str] | None) -> Link:
    given = {key: x for key, x in edge.attributes.items() if str(x) not in ("None", "", "nan")}
    with located(edge):
        if (wired := is_wire(given, wired_types)) is None:
            raise unknown_type(given)
        if wired and "wired" not in given:  # a file's other keys may hold anything for a tunnel
            return Link(edge.source, edge.target, wired=True)
        channel = given.get("channel")
        if isinstance(channel, str | float) and str(channel).removesuffix(".0").isdecimal():
            channel = int(float(channel))
        if channel not in (None, "any") and not isinstance(channel, int | np.integer):
            raise InputError(
                f"its channel is {brief(channel)}. Give a whole number; or, to leave the channels "
                'free, set network.columns = { channel = "" }.'
            )
        pin = None if channel in (None, "any") else whole_number(channel, "its channel")
    sending, receiving = (str(given.get(key, "")) for key in RADIO_KEYS)
    return Link(edge.source, edge.target, sending, receiving, wired, pin)


def _rates_by_link(edges: list[tuple[Edge, Link]]) -> dict[Link, float]:
    """Zero stands for no rate. An edge gives its rate to the way back, if that has none."""
    out: dict[Link, float] = {}
    back: dict[Link, float] = {}
    disputed = []
    for edge, link in edges:
        with located(edge):
            rate, before = rate_of(edge.attributes) or 0.0, out.get(link, 0.0)
        if rate and before and rate != before:
            disputed.append(f"{link.source}->{link.target}")
        out[link] = max(rate, before)
        if not edge.is_one_way:
            back[link.reverse] = max(rate, back.get(link.reverse, 0.0))
    if disputed:
        warn(f"repeated edges differ in their rates, as {disputed[0]} does. The highest counts.")
    links = (x for link in out for x in (link, link.reverse) if x in out or x in back)
    return {link: out.get(link) or back.get(link, 0.0) for link in links}


def _delivery_by_link(edges: list[tuple[Edge, Link]]) -> dict[Link, float]:
    """As with rates, a link's own edges come first. Of several, the fastest counts."""
    said = defaultdict(list)
    for edge, link in edges:
        with located(edge):
            (out, back), rate = delivery_of(edge.attributes), rate_of(edge.attributes) or 0.0
        if out:
            said[link].append((True, rate, out))
        if back and not edge.is_one_way:
            said[link.reverse].append((False, rate, back))
    return {link: max(offers)[-1] for link, offers in said.items()}


def _check_default_rate(edges: list[tuple[Edge, Link]], rates: Mapping[Link, float]) -> None:
    """1 bit/s is only for a graph that says nothing of its radios' rates."""
    remedy = "or set rate_bps (network.rate_bps in a scenario) for the edges that have none."
    has_rates = any(rate for link, rate in rates.items() if not link.wired)
    for edge, link in edges:
        if rates[link]:
            continue
        if key := unread_rate(edge.attributes):
            raise InputError(
                f"{edge} has {brief(key)}, which may be its rate, but is not understood. Name it "
                f"with its unit, as in rate_mbps, {remedy}"
            )
        if has_rates and not link.wired:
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
        points = FlatMap().metres(points[:, 0], points[:, 1], np.zeros(len(points)))
    return frozen(points[:, :2])


def within_hops(nodes: Nodes, interference_hops: int) -> Bools | None:
    """The radio links that conflict on one channel, whether or not they share a radio."""
    if type(interference_hops) is bool or interference_hops not in (0, 1, 2):
        raise InputError(f"interference_hops is {brief(interference_hops)}. Give 0, 1 or 2.")
    if interference_hops == 0:
        return None
    senders, receivers = np.array(nodes.ends).T
    is_radio = ~np.isin(np.arange(len(senders)), list(nodes.wires))
    in_reach = np.eye(len(nodes.names), dtype=bool)
    if interference_hops == 2:
        ends = senders[is_radio], receivers[is_radio]
        in_reach[ends] = in_reach[ends[::-1]] = True
    near = (in_reach[senders] | in_reach[receivers]) & is_radio[:, None]
    return (near[:, senders] | near[:, receivers]) & is_radio
