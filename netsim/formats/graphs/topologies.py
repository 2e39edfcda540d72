"""Graphs of nodes: NetJSON and other node-link JSON, GraphML, or an edge list."""

import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from netsim.errors import InputError, brief, located, no_such, suggest
from netsim.formats.graphs.edge_list import EdgeList
from netsim.formats.matrices.text_matrix import read_adjacency
from netsim.formats.measured import node_name
from netsim.formats.tables import quantities
from netsim.formats.tables.columns import FROM, TO
from netsim.formats.tables.dialect import Dialect
from netsim.formats.tables.header import Header, find_header
from netsim.formats.tables.headings import Column, plain
from netsim.formats.tables.json_text import described, parse_json
from netsim.formats.tables.sheet import Sheet, read_sheet
from netsim.formats.tables.table import TableFile
from netsim.formats.tables.text import Text, first_bytes
from netsim.limits import MAX_TOPOLOGY_BYTES, check_node_count
from netsim.model.network.attributes import RATE_WORDS, Attributes, flattened, unit_of_rate
from netsim.model.network.meshes import Edge, Mesh

_COLUMNS = (FROM, TO, Column("rate_bps", (), quantities.rate, with_unit=RATE_WORDS))
_ENDS = (("source", "target"), ("from", "to"), ("src", "dst"))
_SAYS_ONE_WAY = {"directed": True, "oneway": True, "bidirectional": False}
_TRUTHS = dict.fromkeys(("true", "1", "yes"), True) | dict.fromkeys(("false", "0", "no"), False)
_MOST_LISTED = 6


def read_mesh(path: Path, dialect: Dialect, notes: list[str]) -> Mesh:
    """The kind of file is told by its first character, or else by its name."""
    opening = first_bytes(path, 4096).replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    suffixes = set(map(str.lower, path.suffixes))
    is_xml = opening[:1] == b"<" or (".graphml" in suffixes and opening[:1] != b"{")
    if is_xml or opening[:1] in (b"{", b"[") or ".json" in suffixes:
        text = Text(path, dialect, MAX_TOPOLOGY_BYTES).read().lstrip("\ufeff")
        mesh = _from_graphml(text.lstrip()) if is_xml else _from_json(text, notes)
    else:
        sheet = read_sheet(path, dialect)
        edge_list = EdgeList(sheet)
        if header := _header_of_table(sheet, edge_list, dialect):
            return _from_table(TableFile(sheet, header, dialect), notes)
        mesh = _from_edge_list(sheet, edge_list, dialect)
    mesh = _with_mapped_rate(mesh, dialect)
    numbers = {str(k) for edge in mesh.edges for k, x in edge.attributes.items() if _is_number(x)}
    if unused := sorted(key for key in numbers if not unit_of_rate(key)):
        listed = ", ".join(map(brief, unused[:_MOST_LISTED]))
        notes.append(f"not taken for a rate in {path.name}: the edges' {listed}")
    return mesh


def holds_mesh(document: object) -> bool:
    """Is this JSON a graph, and not a result?"""
    keys = document.keys() if isinstance(document, dict) else ()
    return "command" not in keys and any(key in keys for key in ("links", "edges", "collection"))


def _is_number(value: object) -> bool:
    return type(value) in (int, float)


def _with_mapped_rate(mesh: Mesh, dialect: Dialect) -> Mesh:
    """`columns` may say which attribute is the rate, and in what unit."""
    edges, known = mesh.edges, {str(key) for edge in mesh.edges for key in edge.attributes}
    for name, key in dialect.columns.items():
        if not unit_of_rate(name):
            raise InputError(
                f"{dialect.key('columns')} maps {name!r}, and in this file it can map only the "
                f'rate, as in {{ rate_mbps = "speed" }}.'
            )
        if key not in known:
            raise InputError(f"no edge has {key!r}. {suggest(key, sorted(known))}")
        edges = [edge._replace(attributes=_renamed(edge.attributes, key, name)) for edge in edges]
    return mesh._replace(edges=edges)


def _renamed(attributes: Attributes, key: str, name: str) -> Attributes:
    others = {k: x for k, x in attributes.items() if k != key and unit_of_rate(str(k)) is None}
    return others | {name: attributes.get(key)}


def _header_of_table(sheet: Sheet, edge_list: EdgeList, dialect: Dialect) -> Header | None:
    """None for a plain list, in which the first row may be an edge whatever its names."""
    ends = edge_list.headings_of_table() or {}
    if ends or dialect.columns.keys() & {"from", "to"}:
        dialect = replace(dialect, columns=ends | dict(dialect.columns))
        return find_header(sheet, _COLUMNS, [("from", "to")], dialect)
    with suppress(InputError):  # the header may be a comment, as numpy.savetxt writes it
        return find_header(sheet, _COLUMNS, [("from", "to", "rate_bps")], dialect)
    return None


def _from_table(file: TableFile, notes: list[str]) -> Mesh:
    edges: list[Edge] = []
    for table in file.parts():
        sources, targets = (map(node_name, table.texts(end)) for end in ("from", "to"))
        rates = [math.nan] * len(table)
        if table.has("rate_bps"):
            rates = table.numbers("rate_bps", least=0, empty=math.nan).tolist()
        for source, target, others, rate in zip(
            sources, targets, table.others(), rates, strict=True
        ):
            edges.append(Edge(source, target, {**others, "rate_bps": rate}, _is_one_way(others)))
    notes.extend(file.notes())
    return Mesh({}, edges)


def _from_edge_list(sheet: Sheet, edge_list: EdgeList, dialect: Dialect) -> Mesh:
    if read_adjacency(sheet, dialect):
        raise InputError("it is a matrix of 0 and 1. List the edges, with two names on each line.")
    edges = [
        Edge(node_name(source), node_name(target), edge_list.attributes(row))
        for (source, target), row in edge_list.edges()
    ]
    return Mesh({}, edges)


def _is_one_way(attributes: Mapping[str, Any], otherwise: bool = False) -> bool:
    """An edge may say so itself: under `directed`, or under `Type` as Gephi writes it."""
    for key, value in attributes.items():
        word, said = plain(key), str(value).lower()
        if word in _SAYS_ONE_WAY and said in _TRUTHS:
            return _TRUTHS[said] == _SAYS_ONE_WAY[word]
        if word == "type" and said in ("directed", "undirected"):
            return said == "directed"
    return otherwise


def _from_json(text: str, notes: list[str]) -> Mesh:
    graph = parse_json(text)
    if isinstance(graph, dict) and isinstance(graph.get("collection"), list):
        if len(graph["collection"]) != 1:
            raise InputError("it is a collection of several graphs, or of none. Save one of them.")
        [graph] = graph["collection"]
    links = graph.get("links", graph.get("edges")) if isinstance(graph, dict) else None
    if not isinstance(links, list) or not isinstance(listed := graph.get("nodes", []), list):
        raise InputError(
            f"it is not node-link JSON, but {described(graph)}. Give an object with the lists "
            '"nodes" and "links", where each link has a "source" and a "target".'
        )
    check_node_count(len(listed))
    nodes = [_json_node(node, place) for place, node in enumerate(listed)]
    match graph:
        case {"graph": {"edge_default": dict(defaults)}}:  # NetworkX's, from GraphML
            links = [defaults | link if isinstance(link, dict) else link for link in links]
    is_directed = _is_one_way({"directed": graph.get("directed")})
    edges = [_json_edge(link, number, is_directed) for number, link in enumerate(links, start=1)]
    ends = {end for edge in edges for end in edge[:2]}
    by_place = {str(place): name for place, (name, _) in enumerate(nodes)}
    if ends.isdisjoint(dict(nodes)) and ends <= by_place.keys():  # as D3 writes
        notes.append("the links name their nodes by position, from 0")
        edges = [x._replace(source=by_place[x.source], target=by_place[x.target]) for x in edges]
    return _checked(nodes, edges)


def _label(value: Any) -> str:
    """NetworkX writes a tuple as a list."""
    if value is None or value == "" or isinstance(value, dict | bool):
        raise InputError(f"{brief(value)} is no name for a node. Give a text or a number.")
    return node_name(tuple(value) if isinstance(value, list) else value)


def _json_node(node: Any, place: int) -> tuple[str, Attributes]:
    with located(f"node {place + 1}"):
        if not isinstance(node, dict):
            return _label(node), {}
        return _label(next((node[k] for k in ("id", "node_id", "name") if k in node), place)), node


def _json_edge(link: Any, number: int, is_directed: bool) -> Edge:
    with located(f"edge {number}"):
        if isinstance(link, list) and len(link) == 2:
            return Edge(_label(link[0]), _label(link[1]), {}, is_directed)
        for ends in _ENDS if isinstance(link, dict) else ():
            if link.keys() >= set(ends):
                data = flattened({k: x for k, x in link.items() if k not in (*ends, "id", "key")})
                source, target = (_label(link[end]) for end in ends)
                return Edge(source, target, data, _is_one_way(data, is_directed))
        raise InputError(f'it is {brief(link)}. Give it a "source" and a "target".')


def _as_number(text: str) -> float | str:
    with suppress(ValueError):
        return float(text)
    return text


def _from_graphml(text: str) -> Mesh:
    root = _parse_xml(text)
    if root.tag != "graphml":
        raise InputError(
            f"it is not GraphML, but XML that starts with {brief(f'<{root.tag}>')}. Give GraphML, "
            "node-link JSON or a table of edges."
        )
    graphs = list(root.iter("graph"))
    if len(graphs) != 1 or root.find(".//hyperedge") is not None:
        raise InputError("it is not GraphML with one plain graph. Save one, with no nested graphs.")
    # Several keys may have one name: NetworkX writes one for integers and one for floats.
    keys = list(root.iter("key"))
    names = {key.get("id"): key.get("attr.name", key.get("id")) for key in keys}

    def data_of(element: Element) -> dict[str, Any]:
        own = [key for key in keys if key.get("for", "all") in (element.tag, "all")]
        defaults = [(key.get("id"), key.findtext("default")) for key in own]
        given = [(data.get("key"), data.text or "") for data in element.findall("data")]
        return {
            str(names.get(key, key)): _as_number(value)
            for key, value in defaults + given
            if value is not None
        }

    nodes, edges = [], []
    for number, node in enumerate(graphs[0].findall("node"), start=1):
        check_node_count(number)
        with located(f"node {number}"):
            nodes.append((_label(node.get("id")), data_of(node)))
    is_directed = graphs[0].get("edgedefault") == "directed"
    for number, edge in enumerate(graphs[0].findall("edge"), start=1):
        with located(f"edge {number}"):
            source, target = _label(edge.get("source")), _label(edge.get("target"))
        edges.append(Edge(source, target, data_of(edge), _is_one_way(edge.attrib, is_directed)))
    return _checked(nodes, edges)


def _parse_xml(text: str) -> Element:
    """Expat fetches nothing by itself, and with no entity declared it has none to expand."""

    def refuse(name: str, *declaration: Any) -> None:
        raise InputError(
            f"it uses the XML entity {brief(name)}, and netsim expands none. Save plain GraphML."
        )

    builder, parser = TreeBuilder(), expat.ParserCreate(namespace_separator=" ")
    parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse
    parser.StartElementHandler = lambda tag, attributes: builder.start(tag.split()[-1], attributes)
    parser.EndElementHandler = lambda tag: builder.end(tag.split()[-1])
    parser.CharacterDataHandler = builder.data
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        raise InputError(f"it is not valid XML: {error}. Save it again.") from None
    return builder.close()


def _checked(nodes: Iterable[tuple[str, Attributes]], edges: list[Edge]) -> Mesh:
    listed: dict[str, Attributes] = {}
    for name, attributes in nodes:
        listed[name] = {**listed.get(name, {}), **attributes}
    check_edges(edges, listed)
    return Mesh(listed, edges)


def check_edges(edges: Iterable[Edge], listed: Attributes) -> None:
    """If nodes are listed, every edge must run between two of them."""
    for number, edge in enumerate(edges if listed else (), start=1):
        for end in edge[:2]:
            if end not in listed:
                raise InputError(f"edge {number}: {no_such('node', end, listed)}")
