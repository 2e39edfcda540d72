"""Networks from a graph of nodes."""

from itertools import zip_longest

from netsim.config.network import network_schema
from netsim.config.network.context import Context
from netsim.errors import InputError, brief, located
from netsim.formats.graphs.edge_list import UNNAMED
from netsim.formats.graphs.topologies import check_edges, read_mesh
from netsim.model.network.attributes import rate_of
from netsim.model.network.meshes import Edge, Mesh, place_of, working_part
from netsim.model.network.network import Network
from netsim.units import counted


def from_topology(section: network_schema.TopologyKind, context: Context) -> Network:
    path = None if section.file is None else context.path(section.file)
    with located(path or "network.edges"):
        mesh = read_mesh(path, section.dialect, context.notes) if path else _listed(section)
        if section.directed is not None:
            edges = [edge._replace(is_one_way=section.directed) for edge in mesh.edges]
            mesh = mesh._replace(edges=edges)
        mesh, left_out = working_part(mesh)
        _check_understood(mesh, section, context)
        network = Network.from_topology(mesh, section.interference_hops, section.rate_bps)
    assert network.nodes
    if left_out:
        context.notes.append(left_out)
    if repeats := len(mesh.edges) - len({edge[:2] for edge in mesh.edges}):
        context.notes.append(f"{counted(repeats, 'repeated edge')} merged")
    ends = set(network.nodes.ends)
    if one_way := sum((target, source) not in ends for source, target in ends):
        context.notes.append(f"{counted(one_way, 'edge')} one way only")
    placed = sum(place_of(attributes) is not None for attributes in mesh.nodes.values())
    if placed and network.nodes.positions_m is None:
        unplaced = counted(len(network.nodes.names) - placed, "node")
        context.notes.append(f"no position for {unplaced}, so maps are drawn from the edges alone")
    lacking = sum(rate_of(edge.attributes) is None for edge in mesh.edges)
    if section.rate_bps and 0 < lacking < len(mesh.edges):
        rate = f"network.rate_bps = {section.rate_bps:g}"
        context.notes.append(f"{rate} on {counted(lacking, 'edge')} with no rate_bps")
    elif section.rate_bps and not lacking:
        context.notes.append("network.rate_bps is unused, since every edge has its own")
    return network


def _check_understood(mesh: Mesh, section: network_schema.TopologyKind, context: Context) -> None:
    """Refuse a default in place of what the edges may say."""
    for edge in mesh.edges:
        if section.rate_bps is None and UNNAMED in edge.attributes:
            raise InputError(
                f"{edge} has {brief(edge.attributes[UNNAMED])}, which may be a rate or a weight. "
                "Add a header such as 'from to rate_mbps', or set network.rate_bps for all edges."
            )
    channels = {str(edge.attributes.get("channel") or "") for edge in mesh.edges} - {""}
    if len(channels) > 1 and not context.radio.channels:
        raise InputError(
            f"its edges name the channels {brief(sorted(channels))}, and a topology pins no link "
            "to a channel. Set radio.channels to the number that every link may choose from."
        )


def _listed(section: network_schema.TopologyKind) -> Mesh:
    names = list(map(str, section.node_names or ()))
    nodes = {
        name: {"pos": place} for name, place in zip_longest(names, section.node_positions or ())
    }
    edges = [
        Edge(str(edge[0]), str(edge[1]), {})
        if isinstance(edge, list)
        else Edge(str(edge.source), str(edge.to), {"rate_bps": edge.rate_bps})
        for edge in section.edges or ()
    ]
    check_edges(edges, nodes)
    return Mesh(nodes, edges)
