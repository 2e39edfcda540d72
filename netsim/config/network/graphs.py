"""Networks from a conflict graph, or from a rate for each size of group."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

import numpy as np

from netsim.config.network.context import (
    Context,
    LabelPair,
    LinkCount,
    NetworkKind,
    StoredNetwork,
)
from netsim.config.network.link_names import (
    WithEnds,
    as_text,
    in_order_of,
    numbered,
    positions_of,
    stored_ends,
)
from netsim.config.network.link_schema import stored_pins
from netsim.config.section import Label
from netsim.errors import InputError, located
from netsim.formats.graphs.conflicts import Edges, GraphFile, parse_dimacs, read_conflicts
from netsim.formats.matrices.matrix import ARRAY_SUFFIXES
from netsim.formats.matrices.text_matrix import read_adjacency
from netsim.formats.tables.sheet import read_sheet
from netsim.limits import check_link_count
from netsim.model.arrays import per_link
from netsim.model.groups import positions_among
from netsim.model.network.hardness import hardness_network
from netsim.model.network.links import link_fields
from netsim.model.network.network import Network
from netsim.model.network.without_gains import CardinalityNetwork, ConflictNetwork
from netsim.outcome.documents import ARRAYS_FILE

DIMACS_SUFFIXES = (".col", ".dimacs", ".clq")
_DIMACS_LINE = re.compile(
    r"^[ \t]*(p[ \t]+[a-z]+|e[ \t]+\d+)[ \t]+\d", re.IGNORECASE | re.MULTILINE
)


class GraphKind(WithEnds):
    """A graph with a vertex for each link, and an edge between each two links that cannot send
    together."""

    kind: Literal["conflict-graph"]
    file: str | None = None
    """A [file that holds the graph](data-files.md#graphs). Give either this or `edges`."""
    edges: list[LabelPair] | None = None
    """The pairs of links that conflict."""
    links: LinkCount | None = None
    """The number of links, which are then named 1, 2 and so on. Give this or `names` if some link
    has no edge."""
    names: list[Label] | None = None
    """The names of all the links."""
    key: str | None = None
    """The name of the adjacency matrix, in an `.npz` or `.mat` file."""
    rates_bps: float | list[float] | None = None
    """The rate of the links: one number, or a list with one for each. Without it, all send
    1 bit/s."""
    as_sinr: bool = False
    """Turns the graph into
    [a network with gains](../background/theory.md#from-any-graph-to-a-network-with-gains) that has
    the same optimum."""
    exactly_one_of = (("file", "edges"),)
    radio_keys = frozenset({"channels"})
    stores = ConflictNetwork

    @property
    def takes_curve(self) -> bool:
        return self.as_sinr

    def build(self, context: Context) -> Network:
        graph = _from_graph(self, context)
        if self.rates_bps is not None:
            if self.as_sinr:
                raise InputError(
                    "network.as_sinr is for links of 1 bit/s. Remove it, or rates_bps."
                )
            rates_bps = per_link(self.rates_bps, graph.names, "network.rates_bps")
            graph = replace(graph, link_rates_bps=rates_bps)  # type: ignore[call-arg]
        if nodes := self.nodes(graph.links):
            if self.as_sinr:
                raise InputError("network.as_sinr makes links with no nodes. Remove it, or ends.")
            conflicts, per_link_radios = graph.conflicts, bool(self.radio_per_link)
            shared = link_fields(graph.links, graph.names, nodes, conflicts, None, per_link_radios)
            graph = replace(graph, **shared).with_wire_rates(self.wire_rate_bps)
        graph = graph.with_channels(context.radio.channels, self.pins)
        return hardness_network(graph, context.rate) if self.as_sinr else graph

    @classmethod
    def stored(cls, network: Network, keeps_nodes: bool) -> StoredNetwork:
        """It also keeps the links of a network whose rates no file can hold."""
        keys: dict[str, Any] = {"file": ARRAYS_FILE, "key": "conflicts"}
        keys["names"] = list(network.names)
        # On several channels, only the nodes tell which conflicts hold across them.
        if network.nodes and (keeps_nodes or network.wires or not network.is_plain):
            keys["node_names"] = list(network.nodes.names)
            keys["ends"] = stored_ends(network.nodes)
        keys |= stored_pins(network.choices.pins)
        if isinstance(network, ConflictNetwork) and (network.link_rates_bps != 1).any():
            keys["rates_bps"] = network.link_rates_bps.tolist()
        conflicts = network.conflicts
        if conflicts is None:
            conflicts = np.zeros((network.links, network.links), dtype=bool)
        return StoredNetwork(keys, {"conflicts": conflicts})


class CardinalityKind(NetworkKind):
    """Links whose rate depends only on how many of them send at once."""

    kind: Literal["cardinality"]
    rates_bps: list[float]
    """The rate of each member in a group of one link, of two links and so on. It must never rise,
    and its length is the number of links."""
    names: list[Label] | None = None
    """The names of the links."""
    channel: list[int] | None = None
    """The channel of each link. Only the members on its own channel then count."""
    stores = CardinalityNetwork

    def build(self, context: Context) -> Network:
        return Network.from_cardinality(
            self.rates_bps, names=as_text(self.names), channel=self.channel
        )

    @classmethod
    def stored(cls, network: Network, keeps_nodes: bool) -> StoredNetwork:
        return StoredNetwork(cls.keys_of(network) | stored_pins(network.choices.pins), {})


def _from_graph(section: GraphKind, context: Context) -> Network:
    names = as_text(section.names)
    if section.file is None:
        edges = section.edges or []
        names = names or _vertices(edges, section.links)
        context.demand_bits = np.ones(len(names))
        with located("network.edges"):
            return Network.from_conflicts(positions_of(edges, names), links=len(names), names=names)
    with located(path := context.path(section.file)):
        graph = _read_graph(path, section, context)
        links = len(graph.conflicts)
        if section.links not in (None, links):
            raise InputError(f"it has {links} links, not {section.links}. Remove network.links.")
        network = Network.from_conflicts(graph.conflicts, links=links, names=names or graph.names)
    if graph.weights is not None and (graph.weights != 1).any() and "demand_bits" in context.set_by:
        context.notes.append(f"{context.set_by['demand_bits']} takes the place of the weights")
    context.demand_bits = np.ones(links) if graph.weights is None else graph.weights
    return network


def _read_graph(path: Path, section: GraphKind, context: Context) -> GraphFile:
    if path.suffix.lower() not in ARRAY_SUFFIXES:
        sheet = read_sheet(path, section.dialect)
        if set(path.suffixes) & set(DIMACS_SUFFIXES) or _DIMACS_LINE.search(sheet.opening):
            return parse_dimacs(sheet.lines())
        if adjacency := read_adjacency(sheet, section.dialect):
            context.notes.append(f"{path.name} read as an adjacency matrix")
            values, names = in_order_of(as_text(section.names), adjacency, context)
            return GraphFile(values != 0, names)
        return _from_edges(read_conflicts(sheet, section.dialect), section)
    matrix = context.array(path, section.key)
    if matrix.ndim != 2 or len(matrix) != len(matrix.T) or not np.isin(matrix, (0, 1)).all():
        raise InputError("it is not an adjacency matrix. Give a square one, of 0 and 1.")
    return GraphFile(matrix != 0)


def _from_edges(edges: Edges, section: GraphKind) -> GraphFile:
    """An edge list cannot show a vertex without edges, so `links` or `names` may list them all."""
    labels = list(edges.vertices)
    if all(map(str.isdecimal, labels)):
        labels.sort(key=lambda label: (len(label), label))
    if section.names or section.links not in (None, len(labels)):
        labels = as_text(section.names) or numbered(section.links or 0)
    check_link_count(len(labels))
    conflicts = np.zeros((len(labels), len(labels)), dtype=bool)
    conflicts[tuple(np.take(positions_among(labels, edges.vertices), edges.pairs.T))] = True
    return GraphFile(conflicts, labels)


def _vertices(edges: Sequence[Sequence[Label]], links: int | None) -> list[str]:
    """1…N if the edges use such numbers, and otherwise the labels that they use."""
    labels = list(dict.fromkeys(label for edge in edges for label in edge))
    numbers = [label for label in labels if isinstance(label, int)]
    are_numbers = len(numbers) == len(labels)
    if links is not None or (are_numbers and min(numbers, default=1) >= 1):
        return numbered(links or max(numbers, default=0))
    return list(dict.fromkeys(map(str, sorted(numbers) if are_numbers else labels)))
