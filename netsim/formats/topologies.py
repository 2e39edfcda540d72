"""Graphs of nodes: NetJSON and other node-link JSON, GraphML, or an edge list."""

import json
import math
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from netsim.errors import InputError, brief, located, no_such
from netsim.formats import quantities
from netsim.formats.columns import FROM, TO
from netsim.formats.dialect import Dialect
from netsim.formats.edge_list import read_edges
from netsim.formats.header import find_header
from netsim.formats.headings import Column
from netsim.formats.measured import node_name
from netsim.formats.sheet import Sheet, read_sheet
from netsim.formats.table import TableFile
from netsim.formats.text import Text, first_bytes, read_text
from netsim.limits import MAX_TOPOLOGY_BYTES, check_node_count
from netsim.model.meshes import Attributes, Edge, Mesh

_RATE = Column("rate_bps", (), quantities.rate, with_unit=("", "rate", "capacity", "bitrate"))
_ENDS = (("source", "target"), ("from", "to"), ("src", "dst"))
_MOST_LISTED = 6


def read_mesh(path: Path, dialect: Dialect, notes: list[str]) -> Mesh:
    """The kind of file is told by its first character, or else by its name."""
    opening = first_bytes(path, 4096).replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    suffixes = set(map(str.lower, path.suffixes))
    is_xml = opening[:1] == b"<" or (".graphml" in suffixes and opening[:1] != b"{")
    if not (is_xml or opening[:1] in (b"{", b"[") or ".json" in suffixes):
        return _from_edge_list(read_sheet(path, dialect), dialect, notes)
    text = Text(path, dialect, MAX_TOPOLOGY_BYTES).read().lstrip("\ufeff \t\r\n")
    mesh, edge_data = _from_graphml(text) if is_xml else _from_json(text, notes)
    unused = {key for data in edge_data for key, x in data.items() if _is_number(x)} - {"rate_bps"}
    if unused:
        listed = ", ".join(map(brief, sorted(unused)[:_MOST_LISTED]))
        notes.append(f"unused in {path.name}: the edges' {listed} (only rate_bps is a rate)")
    return mesh


def holds_mesh(path: Path) -> bool:
    """Is this JSON file a graph, and not a result?"""
    with suppress(ValueError, RecursionError, AttributeError):
        keys = json.loads(read_text(path, MAX_TOPOLOGY_BYTES)).keys()
        return "command" not in keys and bool(keys & {"links", "edges", "collection"})
    return False


def _is_number(value: object) -> bool:
    return type(value) in (int, float)


def _from_edge_list(sheet: Sheet, dialect: Dialect, notes: list[str]) -> Mesh:
    needed = ("from", "to") if dialect.columns else ("from", "to", "rate_bps")
    try:
        header = find_header(sheet, (FROM, TO, _RATE), [needed], dialect)
    except InputError:
        if dialect.columns:
            raise
        names, pairs = read_edges(sheet)
        return Mesh({}, [Edge(node_name(names[a]), node_name(names[b])) for a, b in pairs.tolist()])
    file = TableFile(sheet, header, dialect)
    edges: list[Edge] = []
    for table in file.parts():
        ends = (map(node_name, table.texts(end)) for end in ("from", "to"))
        rates = [math.nan] * len(table)
        if table.has("rate_bps"):
            rates = table.numbers("rate_bps", least=0, empty=math.nan).tolist()
        edges += map(Edge, *ends, (None if math.isnan(rate) else rate for rate in rates))
    notes.extend(file.notes())
    return Mesh({}, edges)


def _from_json(text: str, notes: list[str]) -> tuple[Mesh, list[Attributes]]:
    try:
        graph = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"it is not valid JSON: {error}. Save it again.") from None
    if isinstance(graph, dict) and isinstance(graph.get("collection"), list):
        if len(graph["collection"]) != 1:
            raise InputError("it is a collection of several graphs, or of none. Save one of them.")
        [graph] = graph["collection"]
    links = graph.get("links", graph.get("edges")) if isinstance(graph, dict) else None
    if not isinstance(links, list) or not isinstance(listed := graph.get("nodes", []), list):
        raise InputError(
            'it is not node-link JSON. Give an object with the lists "nodes" and "links", where '
            'each link has a "source" and a "target".'
        )
    check_node_count(len(listed))
    nodes = [_json_node(node, place) for place, node in enumerate(listed)]
    found = [_json_edge(link, number) for number, link in enumerate(links, start=1)]
    ends = {end for edge, _ in found for end in edge[:2]}
    by_place = {str(place): name for place, (name, _) in enumerate(nodes)}
    if ends.isdisjoint(dict(nodes)) and ends <= by_place.keys():  # as D3 writes
        notes.append("the links name their nodes by position, from 0")
        found = [(Edge(by_place[a], by_place[b], rate), data) for (a, b, rate), data in found]
    return _checked(nodes, found, graph.get("directed") is True)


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


def _json_edge(link: Any, number: int) -> tuple[Edge, Attributes]:
    with located(f"edge {number}"):
        if isinstance(link, list) and len(link) == 2:
            return Edge(_label(link[0]), _label(link[1])), {}
        for ends in _ENDS if isinstance(link, dict) else ():
            if link.keys() >= set(ends):
                data = {key: x for key, x in link.items() if key not in (*ends, "id", "key")}
                data |= data["properties"] if isinstance(data.get("properties"), dict) else {}
                source, target = (_label(link[end]) for end in ends)
                return Edge(source, target, _as_number(data.get("rate_bps"))), data
        raise InputError(f'it is {brief(link)}. Give it a "source" and a "target".')


def _as_number(value: Any) -> Any:
    with suppress(ValueError):
        return float(value) if isinstance(value, str) else value
    return value


def _from_graphml(text: str) -> tuple[Mesh, list[Attributes]]:
    root = _parse_xml(text)
    graphs = list(root.iter("graph"))
    if root.tag != "graphml" or len(graphs) != 1 or root.find(".//hyperedge") is not None:
        raise InputError("it is not GraphML with one plain graph. Save one, with no nested graphs.")
    keys = {key.get("id"): key for key in root.iter("key")}

    def data_of(element: Element) -> Attributes:
        given = {
            name: key.findtext("default")
            for name, key in keys.items()
            if key.get("for", "all") in (element.tag, "all")
        }
        given |= {data.get("key"): data.text for data in element.findall("data")}
        return {
            str(keys[name].get("attr.name", name) if name in keys else name): _as_number(value)
            for name, value in given.items()
            if value is not None
        }

    nodes, edges = [], []
    for number, node in enumerate(graphs[0].findall("node"), start=1):
        check_node_count(number)
        with located(f"node {number}"):
            nodes.append((_label(node.get("id")), data_of(node)))
    for number, edge in enumerate(graphs[0].findall("edge"), start=1):
        with located(f"edge {number}"):
            ends, data = (_label(edge.get("source")), _label(edge.get("target"))), data_of(edge)
        edges.append((Edge(*ends, data.get("rate_bps")), data))
    return _checked(nodes, edges, graphs[0].get("edgedefault") == "directed")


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


def _checked(
    nodes: Iterable[tuple[str, Attributes]], edges: list[tuple[Edge, Attributes]], directed: bool
) -> tuple[Mesh, list[Attributes]]:
    listed: dict[str, Attributes] = {}
    for name, attributes in nodes:
        listed[name] = {**listed.get(name, {}), **attributes}
    check_edges([edge for edge, _ in edges], listed)
    return Mesh(listed, [edge for edge, _ in edges], directed), [data for _, data in edges]


def check_edges(edges: Iterable[Edge], listed: Attributes) -> None:
    """If nodes are listed, every edge must run between two of them."""
    for number, edge in enumerate(edges if listed else (), start=1):
        for end in edge[:2]:
            if end not in listed:
                raise InputError(f"edge {number}: {no_such('node', end, listed)}")
