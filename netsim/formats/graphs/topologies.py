"""Graphs of nodes: NetJSON and other node-link JSON, GraphML, GML, or a list of edges.

An undirected graph of NetworkX forgets the order of its edges, which becomes that of the links,
and which end is the source. So every file is read as a directed multigraph with numbered edges.
"""

import re
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from netsim.errors import InputError, brief, located, no_such, suggest
from netsim.formats.graphs.edge_list import ListedEdge, edges_in, listed_edges, table_of_edges
from netsim.formats.matrices.text_matrix import read_adjacency
from netsim.formats.tables.columns import node_name
from netsim.formats.tables.headings import plain
from netsim.formats.tables.sheet import read_sheet
from netsim.formats.text import Dialect, check_size, described, parse_json, reading_as
from netsim.limits import MAX_TOPOLOGY_BYTES, check_node_count
from netsim.model.network.attributes import Attributes, flattened, unit_of_rate
from netsim.model.network.delivery import states_delivery
from netsim.model.network.meshes import Edge, Mesh
from netsim.model.radio.equipment import LINK_KEYS

_ENDS = (("source", "target"), ("from", "to"), ("src", "dst"))
_SAYS_ONE_WAY = {"directed": True, "oneway": True, "bidirectional": False}
_TRUTHS = dict.fromkeys(("true", "1", "yes"), True) | dict.fromkeys(("false", "0", "no"), False)
_GRAPHML = "http://graphml.graphdrawing.org/xmlns"
_GML_START = re.compile(r"^\s*graph\s*\[", re.MULTILINE)
_MOST_LISTED = 6


def read_mesh(path: Path, dialect: Dialect, notes: list[str]) -> Mesh:
    """The kind of file is told by how it starts, or else by its name."""
    sheet, suffixes = read_sheet(path, dialect), set(map(str.lower, path.suffixes))
    start = sheet.opening.lstrip()[:1]
    if start in ("{", "[") or (".json" in suffixes and start != "<"):
        mesh = _from_json(_whole(sheet.text), notes)
    elif start == "<" or ".graphml" in suffixes:
        mesh = _from_graphml(_whole(sheet.text))
    elif _GML_START.search(sheet.opening):
        mesh = _from_gml(_whole(sheet.text))
    elif table := table_of_edges(sheet, dialect):
        mesh = _from_rows(edges_in(table))
        notes.extend(table.notes())
        return mesh
    elif read_adjacency(sheet, dialect):
        raise InputError("it is a matrix of 0 and 1. List the edges, with two names on each line.")
    else:
        mesh = _from_rows(listed_edges(sheet))
    mesh = _with_mapped_keys(mesh, dialect)
    attributes = (item for edge in mesh.edges for item in edge.attributes.items())
    numbers = {str(key) for key, value in attributes if type(value) in (int, float)}
    used = {key for key in numbers if unit_of_rate(key) or states_delivery(key)}
    if unused := sorted(numbers - used - set(LINK_KEYS)):
        listed = ", ".join(map(brief, unused[:_MOST_LISTED]))
        notes.append(f"not taken for a rate in {path.name}: the edges' {listed}")
    return mesh


def holds_mesh(document: object) -> bool:
    """Is this JSON a graph, and not a result?"""
    keys = document.keys() if isinstance(document, dict) else ()
    return "command" not in keys and any(key in keys for key in ("links", "edges", "collection"))


def check_edges(edges: Iterable[Edge], listed: Attributes) -> None:
    """If nodes are listed, every edge must run between two of them."""
    for number, edge in enumerate(edges if listed else (), start=1):
        for end in edge[:2]:
            if end not in listed:
                raise InputError(f"edge {number}: {no_such('node', end, listed)}")


def _whole(text: Iterable[str]) -> str:
    check_size(sum(map(len, text)), MAX_TOPOLOGY_BYTES)
    return "".join(text)


def _with_mapped_keys(mesh: Mesh, dialect: Dialect) -> Mesh:
    """`columns` may say which attributes are the rate and the delivery ratio, and in what unit."""
    edges, known = mesh.edges, {str(key) for edge in mesh.edges for key in edge.attributes}
    for name, key in dialect.columns.items():
        if (name, key) == ("channel", ""):
            continue
        if not (unit_of_rate(name) or states_delivery(name)):
            raise InputError(
                f"{dialect.key('columns')} maps {name!r}, and in this file it can map only the "
                f'rate and the delivery ratio, as in {{ rate_mbps = "speed", etx = "cost" }}.'
            )
        if key not in known:
            raise InputError(f"no edge has {key!r}. {suggest(key, sorted(known))}")
        edges = [edge._replace(attributes=_renamed(edge.attributes, key, name)) for edge in edges]
    return mesh._replace(edges=edges)


def _renamed(attributes: Attributes, key: str, name: str) -> Attributes:
    """`name` takes the place of the attribute `key`, and of any other that says the same."""
    is_rival = states_delivery if states_delivery(name) else lambda k: unit_of_rate(k) is not None
    others = {k: x for k, x in attributes.items() if k != key and not is_rival(str(k))}
    return others | {name: attributes.get(key)}


def _is_one_way(attributes: Mapping[Any, Any], otherwise: bool = False) -> bool:
    """An edge may say so itself: under `directed`, or under `Type` as Gephi writes it."""
    for key, value in attributes.items():
        word, said = plain(str(key)), str(value).lower()
        if word in _SAYS_ONE_WAY and said in _TRUTHS:
            return _TRUTHS[said] == _SAYS_ONE_WAY[word]
        if word == "type" and said in ("directed", "undirected"):
            return said == "directed"
    return otherwise


def _from_rows(rows: Iterable[ListedEdge]) -> Mesh:
    return Mesh({}, [Edge(node_name(a), node_name(b), x, _is_one_way(x)) for _, a, b, x in rows])


def _mesh(graph: Any, listed: Iterable[Any], is_directed: Callable[[int], bool]) -> Mesh:
    """From a multigraph whose keys number its edges. `listed` are the nodes that the file lists."""
    of_nodes, of_edges = (graph.graph.get(key, {}) for key in ("node_default", "edge_default"))
    nodes = {_label(node): of_nodes | graph.nodes[node] for node in listed}
    check_node_count(len(nodes))
    edges = []
    in_order = sorted(graph.edges(keys=True, data=True), key=lambda edge: edge[2])
    for source, target, number, data in in_order:
        data = flattened(of_edges | data)
        edges.append(
            Edge(_label(source), _label(target), data, _is_one_way(data, is_directed(number)))
        )
    check_edges(edges, nodes)
    return Mesh(nodes, edges)


def _label(value: Any) -> str:
    """NetworkX writes a tuple as a list."""
    if value is None or value == "" or isinstance(value, dict | bool):
        raise InputError(f"{brief(value)} is no name for a node. Give a text or a number.")
    return node_name(tuple(value) if isinstance(value, list) else value)


def _from_json(text: str, notes: list[str]) -> Mesh:
    import networkx as nx  # slow to import

    given = parse_json(text)
    if isinstance(given, dict) and isinstance(given.get("collection"), list):
        if len(given["collection"]) != 1:
            raise InputError("it is a collection of several graphs, or of none. Save one of them.")
        [given] = given["collection"]
    links = given.get("links", given.get("edges")) if isinstance(given, dict) else None
    if not isinstance(links, list) or not isinstance(nodes := given.get("nodes", []), list):
        raise InputError(
            f"it is not node-link JSON, but {described(given)}. Give an object with the lists "
            '"nodes" and "links", where each link has a "source" and a "target".'
        )
    nodes = [_json_node(node, place) for place, node in enumerate(nodes)]
    links = [_json_link(link, number) for number, link in enumerate(links)]
    if str(given.get("metric")).lower().startswith("etx"):  # NetJSON's, such as ETX or etx_ff
        links = [_renamed_cost(link) for link in links]
    names = [node["id"] for node in nodes]
    ends = {link[end] for link in links for end in _ENDS[0]}
    by_place = {str(place): name for place, name in enumerate(names)}
    if ends.isdisjoint(names) and ends <= by_place.keys():  # as D3 writes
        notes.append("the links name their nodes by position, from 0")
        links = [link | {end: by_place[link[end]] for end in _ENDS[0]} for link in links]
    is_directed = _is_one_way({"directed": given.get("directed")})
    with reading_as("node-link JSON", quotes_cause=True):
        about = given["graph"] if isinstance(given.get("graph"), dict) else {}
        document = {"graph": about, "nodes": nodes, "edges": links}
        graph = nx.node_link_graph(document, directed=True, multigraph=True, edges="edges")
        return _mesh(graph, names, lambda _: is_directed)


def _renamed_cost(link: dict[str, Any]) -> dict[str, Any]:
    return {"etx" if key == "cost" else key: value for key, value in link.items()}


def _json_node(node: Any, place: int) -> dict[str, Any]:
    node = node if isinstance(node, dict) else {"id": node}
    name = next((node[key] for key in ("id", "node_id", "name") if key in node), place)
    with located(f"node {place + 1}"):
        return node | {"id": _label(name)}


def _json_link(link: Any, number: int) -> dict[str, Any]:
    if isinstance(link, list) and len(link) == 2:
        link = dict(zip(_ENDS[0], link, strict=True))
    with located(f"edge {number + 1}"):
        for source, target in _ENDS if isinstance(link, dict) else ():
            if source in link and target in link:
                data = {key: x for key, x in link.items() if key not in (source, target, "id")}
                ends = {"source": _label(link[source]), "target": _label(link[target])}
                return data | ends | {"key": number}
        raise InputError(f'it is {brief(link)}. Give it a "source" and a "target".')


def _from_graphml(text: str) -> Mesh:
    from xml.etree import ElementTree

    import networkx as nx

    if entity := re.search(r"<!ENTITY[\s%]*(\S*)", text):
        raise InputError(
            f"it has the XML entity {brief(entity[1])}, and netsim expands none. Remove it."
        )
    with reading_as("valid XML", quotes_cause=True):
        root = ElementTree.fromstring(text.lstrip())
    if (tag := root.tag.rpartition("}")[2]) != "graphml":
        raise InputError(
            f"it is not GraphML, but XML that starts with {brief(f'<{tag}>')}. Give GraphML, "
            "node-link JSON or a table of edges."
        )
    if len(graphs := root.findall(".//{*}graph")) != 1:
        raise InputError("it is not GraphML with one plain graph. Save one, with no nested graphs.")
    if root.tag == tag:
        root.set("xmlns", _GRAPHML)
    for key in root.findall("{*}key"):
        if key.get("for", "all") == "all":  # NetworkX would drop its default
            key.set("for", "edge")
    is_directed, directed = graphs[0].get("edgedefault") == "directed", []
    graphs[0].set("edgedefault", "directed")
    for number, edge in enumerate(graphs[0].findall("{*}edge")):
        with located(f"edge {number + 1}"):
            _label(edge.get("source")), _label(edge.get("target"))
        directed.append(_is_one_way(edge.attrib, is_directed))
        edge.attrib.update(id=str(number), directed="true")
    with reading_as("GraphML", quotes_cause=True):
        graph = nx.parse_graphml(ElementTree.tostring(root), force_multigraph=True)
        listed = [node.get("id") for node in graphs[0].findall("{*}node")]
        return _mesh(graph, listed, directed.__getitem__)


def _from_gml(text: str) -> Mesh:
    """Its nodes go by their labels, if each has its own. Its edges cannot be numbered."""
    import networkx as nx

    is_directed = bool(re.search(r"\bdirected\s+1", re.split(r"\bedge\s*\[", text, maxsplit=1)[0]))
    with reading_as("GML", quotes_cause=True):
        graph = nx.parse_gml(
            _GML_START.sub("graph [ directed 1 multigraph 1 ", text, count=1), "id"
        )
        labels = nx.get_node_attributes(graph, "label")
        if len(set(map(str, labels.values()))) == len(graph):
            graph = nx.relabel_nodes(graph, labels)
        return _mesh(graph, graph.nodes, lambda _: is_directed)
