"""Networks from a graph of nodes."""

from itertools import zip_longest
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from netsim.config.network.context import Context, LabelPair, Point, StoredNetwork
from netsim.config.network.link_schema import LinkKeys, WithTypes, check_pins, stored_equipment
from netsim.config.section import Label, Positive, TableSection
from netsim.errors import InputError, brief, located
from netsim.formats.graphs.edge_list import UNNAMED
from netsim.formats.graphs.topologies import check_edges, read_mesh
from netsim.model.network.attributes import rate_of
from netsim.model.network.meshes import Edge, Mesh, link_of, place_of, working_part
from netsim.model.network.network import Network
from netsim.model.network.without_gains import Topology
from netsim.units import counted


class EdgeSection(LinkKeys):
    """An edge of a topology takes the keys of a link, and this one."""

    type: str | None = None
    """What it runs over, such as `"wifi"` or `"vpn"`."""


class TopologyKind(WithTypes, TableSection):
    """A graph of nodes, with no radio model. Each edge is a link in each direction, unless the
    graph is directed."""

    kind: Literal["topology"]
    file: str | None = None
    """A [file that holds the graph](data-files.md#topologies). Give either this or `edges`."""
    edges: list[LabelPair | EdgeSection] | None = None
    """A list in which each edge is `[a, b]`, or has [the longer form](#a-link-in-a-list)."""
    node_names: list[Label] | None = None
    """With `edges`, all the nodes in their order."""
    node_positions: list[Point] | None = None
    """The `[x, y]` of each of `node_names`, which serve only for maps."""
    interference_hops: Annotated[int, Field(ge=0, le=2)] = 2
    """With 0, only links that share a radio conflict. With 1, so do links on one channel that share
    a node. With 2, they also conflict if a radio edge joins an end of one to an end of the
    other."""
    rate_bps: Positive | None = None
    """The rate of each radio edge that has none of its own. If none has one, you may leave this
    out, and all send 1 bit/s."""
    directed: bool | None = None
    """Whether each edge is a link only from its first node to its second. Without it, that is so
    where the file says so. An edge in either direction makes two nodes neighbours."""
    exactly_one_of = (("file", "edges"),)
    at_most_one_of = (("file", "node_names"),)
    radio_keys = frozenset({"channels"})
    stores = Topology

    @model_validator(mode="after")
    def _positions_are_of_named_nodes(self) -> Self:
        if self.node_positions and len(self.node_positions) != len(self.node_names or ()):
            raise InputError("node_positions must give [x, y] for each of node_names.")
        return self

    def build(self, context: Context) -> Network:
        return _from_mesh(self, context)

    @classmethod
    def stored(cls, network: Topology, keeps_nodes: bool) -> StoredNetwork:
        assert network.nodes
        nodes, ends = network.nodes, set(network.nodes.ends)
        edges, pins = [], network.choices.pins or [None] * network.links
        for link, ((source, to), pin) in enumerate(zip(nodes.pairs, pins, strict=True)):
            edge = {"from": source, "to": to, "rate_bps": network.link_rates_bps.item(link)}
            edges.append(
                edge | stored_equipment(nodes, link) | ({} if pin is None else {"channel": pin})
            )
        keys: dict[str, Any] = {
            "edges": edges,
            "node_names": list(nodes.names),
            "interference_hops": network.interference_hops,
        }
        if nodes.positions_m is not None:
            keys["node_positions"] = nodes.positions_m.tolist()
        has_kinds = nodes.radios or nodes.wires or network.choices.pins
        if has_kinds or any((target, source) not in ends for source, target in ends):
            keys["directed"] = True
        return StoredNetwork(keys, {})


def _from_mesh(section: TopologyKind, context: Context) -> Network:
    path = None if section.file is None else context.path(section.file)
    with located(path or "network.edges"):
        mesh = read_mesh(path, section.dialect, context.notes) if path else _listed(section)
        if section.directed is not None:
            edges = [edge._replace(is_one_way=section.directed) for edge in mesh.edges]
            mesh = mesh._replace(edges=edges)
        if section.dialect.columns.get("channel") == "":
            edges = [x._replace(attributes={**x.attributes, "channel": None}) for x in mesh.edges]
            mesh = mesh._replace(edges=edges)
        mesh, left_out = working_part(mesh)
        _check_understood(mesh, section)
        network = Network.from_topology(
            mesh,
            section.interference_hops,
            section.rate_bps,
            channels=context.radio.channels,
            radio_per_link=bool(section.radio_per_link),
            wired_types=section.wired_types,
            wire_rate_bps=section.wire_rate_bps,
            delivery=None if context.reads_delivery else 1.0,
        )
    assert network.nodes
    check_pins(network.choices.pins, network.wires, context)
    edges = [edge for edge in mesh.edges if edge.source != edge.target]
    links = [link_of(edge, section.wired_types) for edge in edges]
    radios = [edge for edge, link in zip(edges, links, strict=True) if not link.wired]
    if wired := len(edges) - len(radios) - sum(x.attributes.get("wired") is True for x in edges):
        context.notes.append(f"{counted(wired, 'edge')} taken for wires")
    if left_out:
        context.notes.append(left_out)
    if repeats := len(links) - len(set(links)):
        context.notes.append(f"{counted(repeats, 'repeated edge')} merged")
    ends = set(network.nodes.ends)
    if one_way := sum((target, source) not in ends for source, target in ends):
        context.notes.append(f"{counted(one_way, 'edge')} one way only")
    placed = sum(place_of(attributes) is not None for attributes in mesh.nodes.values())
    if placed and network.nodes.positions_m is None:
        unplaced = counted(len(network.nodes.names) - placed, "node")
        context.notes.append(f"no position for {unplaced}, so maps are drawn from the edges alone")
    lacking = sum(rate_of(edge.attributes) is None for edge in radios)
    if section.rate_bps and 0 < lacking < len(radios):
        rate = f"network.rate_bps = {section.rate_bps:g}"
        context.notes.append(f"{rate} on {counted(lacking, 'edge')} with no rate_bps")
    elif section.rate_bps and not lacking:
        context.notes.append("network.rate_bps is unused, since every edge has its own")
    return network


def _check_understood(mesh: Mesh, section: TopologyKind) -> None:
    """Refuse a default in place of what the edges may say."""
    for edge in mesh.edges:
        if section.rate_bps is None and UNNAMED in edge.attributes:
            raise InputError(
                f"{edge} has {brief(edge.attributes[UNNAMED])}, which may be a rate or a weight. "
                "Add a header such as 'from to rate_mbps', or set network.rate_bps for all edges."
            )


def _listed(section: TopologyKind) -> Mesh:
    names = list(map(str, section.node_names or ()))
    nodes = {
        name: {"pos": place} for name, place in zip_longest(names, section.node_positions or ())
    }
    edges = [
        Edge(str(edge[0]), str(edge[1]), {})
        if isinstance(edge, list)
        else Edge(
            str(edge.source),
            str(edge.to),
            edge.model_dump(exclude={"source", "to"}, exclude_none=True),
        )
        for edge in section.edges or ()
    ]
    check_edges(edges, nodes)
    return Mesh(nodes, edges)
