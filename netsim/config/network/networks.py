"""Builds the network that a scenario file describes."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from netsim.config.network import network_schema
from netsim.config.network.context import Context
from netsim.config.network.node_networks import from_links, from_measured
from netsim.config.network.topologies import from_topology
from netsim.config.section import Label
from netsim.errors import InputError, located
from netsim.formats.graphs.conflicts import GraphFile, parse_dimacs
from netsim.formats.graphs.edge_list import Edges, read_conflicts
from netsim.formats.matrices.matrix import ARRAY_SUFFIXES, pick_layout, read_array
from netsim.formats.matrices.text_matrix import LabelledMatrix, read_adjacency, read_text_matrix
from netsim.formats.tables.sheet import read_sheet
from netsim.limits import check_link_count
from netsim.model.arrays import Floats, frozen
from netsim.model.groups import positions_among
from netsim.model.labels import matching_order, square_orders
from netsim.model.network.hardness import hardness_network
from netsim.model.network.links import (
    check_gain_unit,
    checked_positions,
    is_real_noise,
    link_fields,
)
from netsim.model.network.network import Network
from netsim.model.network.sinr import SinrNetwork
from netsim.model.paths.nodes import Nodes
from netsim.model.paths.propagation import PathLoss, checked_sender_gains, linear_gains, unused_keys
from netsim.model.radio.teams import with_teams

DIMACS_SUFFIXES = (".col", ".dimacs", ".clq")
_DIMACS_LINE = re.compile(
    r"^[ \t]*(p[ \t]+[a-z]+|e[ \t]+\d+)[ \t]+\d", re.IGNORECASE | re.MULTILINE
)


def build_network(section: Any, context: Context) -> Network:
    channels = context.radio.channels or 1
    match section:
        case network_schema.RandomKind():
            layout = section.model_dump(exclude={"kind"})
            radio = context.radio_arguments()
            return Network.random(**layout, seed=context.seed, path_loss=context.path_loss, **radio)
        case network_schema.LinksKind():
            return from_links(section, context)
        case network_schema.MeasuredKind():
            return from_measured(section, context)
        case network_schema.TopologyKind():
            return from_topology(section, context).with_channels(channels)
        case network_schema.GainsKind():
            return _from_gains(section, context)
        case network_schema.GraphKind():
            graph = _from_graph(section, context)
            if nodes := _nodes(section, graph.links):
                if section.as_sinr:
                    raise InputError(
                        "network.as_sinr makes links with no nodes. Remove it, or ends."
                    )
                graph = replace(
                    graph, **link_fields(graph.links, graph.names, nodes, graph.conflicts)
                )
            graph = graph.with_channels(channels)
            return hardness_network(graph, context.rate) if section.as_sinr else graph
    return Network.from_cardinality(section.rates_bps, names=section.names)


def _from_gains(section: network_schema.GainsKind, context: Context) -> Network:
    place: object = "network.matrix"
    matrix: Any = section.matrix
    names = _as_text(section.names)
    if section.file is not None:
        with located(place := context.path(section.file)):
            if place.suffix.lower() in ARRAY_SUFFIXES:
                matrix = read_array(place, section.key)
            else:
                sheet = read_sheet(place, section.dialect)
                labelled = read_text_matrix(sheet, section.dialect, section.unit)
                matrix, names = _in_order_of(names, labelled, context)
    with located(place):
        if isinstance(matrix, np.ndarray):
            matrix = pick_layout(matrix, section.index, section.layout_axis)
        gains = linear_gains(matrix, section.rows, section.unit)
        if not context.is_stored:
            _check_unit(gains, section, context)
    nodes = _nodes(section, len(gains))
    with located("network.teams"):
        nodes, teams = _teams(section.teams, nodes) if section.teams else (nodes, None)
    names = names or (nodes and nodes.link_names) or None
    with located("network.conflicts"):
        conflicts = _positions(section.conflicts or [], names or _numbered(len(gains)))
    shared = link_fields(len(gains), names, nodes, conflicts, section.positions_m)
    with located("network.between_senders"):
        shared["between_senders"] = _between_senders(section, len(gains), context)
    pins = None if section.channel is None else [None if x == "any" else x for x in section.channel]
    return SinrNetwork.build(gains, teams=teams, **shared, **context.radio_arguments(channel=pins))


def _check_unit(gains: Floats, section: network_schema.GainsKind, context: Context) -> None:
    noise_dbm = context.radio_arguments()["noise_dbm"]
    check_gain_unit(gains, section.unit, noise_dbm)
    if gains.max() > 1 and "noise_dbm" not in context.set_by:
        raise InputError(
            f"the largest gain is {gains.max():.3g}, so more is received than was sent. If these "
            'are losses in dB, set network.unit = "loss-db". If they are scaled, set '
            "radio.noise_dbm and radio.power_dbm to suit them."
        )
    # Where links share a node, a sender may well be another link's receiver.
    is_checked = section.file and section.unit.endswith("db") and not section.ends
    if is_checked and is_real_noise(noise_dbm) and gains.min() < 1:
        for row, column in np.argwhere((gains if section.rows == "tx" else gains.T) == 1)[:1] + 1:
            raise InputError(
                f"the entry in row {row}, column {column} is 0 dB, so all that is sent would "
                "arrive. For no signal write -inf, or inf in loss-db. If it is meant, give a "
                "loss of 0.01 dB."
            )


def _between_senders(
    section: network_schema.GainsKind, links: int, context: Context
) -> Floats | PathLoss | None:
    if isinstance(given := section.between_senders, network_schema.PathLossSection):
        if section.positions_m is None:
            raise InputError("a path loss needs network.positions_m. Add them, or name an array.")
        senders_m = checked_positions(section.positions_m, links)[:, 0]
        # A folder lists every key, whether or not its model used it.
        keys = given.model_dump(exclude=unused_keys(given.model) if context.is_stored else None)
        return PathLoss(**keys).among(senders_m, context.seed)
    if given is None:
        return None
    if not section.file or (path := context.path(section.file)).suffix.lower() not in (
        ".npz",
        ".mat",
    ):
        raise InputError("it names an array, so network.file must be an .npz or a .mat file.")
    matrix = pick_layout(read_array(path, given), section.index, section.layout_axis)
    return checked_sender_gains(matrix, links, section.rows, section.unit)


def _teams(teams: network_schema.Teams, nodes: Nodes | None) -> tuple[Nodes, tuple[Floats, Floats]]:
    if nodes is None or not len(teams.helpers) == len(teams.also_to) == len(nodes.ends):
        raise InputError("it needs network.ends, and helpers and also_to as long as those.")
    links, helpers, more = (
        len(nodes.ends),
        *(sum(map(len, x)) for x in (teams.helpers, teams.also_to)),
    )
    gains = []
    for key, shape in {
        "helper_gains": (helpers, links + more),
        "also_to_gains": (links, more),
    }.items():
        if list(map(len, rows := getattr(teams, key))) != [shape[1]] * shape[0]:
            raise InputError(f"{key} must have {shape[0]} rows of {shape[1]} gains.")
        gains.append(frozen(np.array(rows, float).reshape(shape)))
    nodes = with_teams(nodes, dict(enumerate(teams.also_to)), dict(enumerate(teams.helpers)))
    if teams.node_positions:
        if len(teams.node_positions) != len(nodes.names):
            raise InputError("node_positions must give [x, y] for each node.")
        nodes = replace(nodes, positions_m=frozen(np.array(teams.node_positions)))
    return nodes, (gains[0], gains[1])


def _nodes(
    section: network_schema.GainsKind | network_schema.GraphKind, links: int
) -> Nodes | None:
    if section.ends is None:
        return None
    if len(section.ends) != links:
        raise InputError(f"network.ends must give [from, to] for each of the {links} links.")
    ends = [(str(source), str(target)) for source, target in section.ends]
    return Nodes.of_links(ends, dict.fromkeys(_as_text(section.node_names) or ()))


def _in_order_of(
    names: list[str] | None, matrix: LabelledMatrix, context: Context
) -> tuple[Floats, list[str] | None]:
    """`network.names` orders a matrix whose labels are those names, and renames any other."""
    values, rows, columns = matrix
    if not (rows or columns):
        return values, names
    down, across, labels = square_orders(rows, columns, names, "the matrix")
    is_unmoved = down == sorted(down) and across == sorted(across)
    if names and is_unmoved and not matching_order(rows or columns or (), names):
        context.notes.append("network.names takes the place of the matrix's labels, by position")
    return values[np.ix_(down, across)], labels


def _from_graph(section: network_schema.GraphKind, context: Context) -> Network:
    names = _as_text(section.names)
    if section.file is None:
        edges = section.edges or []
        names = names or _vertices(edges, section.links)
        context.demand_bits = np.ones(len(names))
        with located("network.edges"):
            return Network.from_conflicts(_positions(edges, names), links=len(names), names=names)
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


def _read_graph(path: Path, section: network_schema.GraphKind, context: Context) -> GraphFile:
    if path.suffix.lower() not in ARRAY_SUFFIXES:
        sheet = read_sheet(path, section.dialect)
        if set(path.suffixes) & set(DIMACS_SUFFIXES) or _DIMACS_LINE.search(sheet.opening):
            return parse_dimacs(sheet.lines())
        if adjacency := read_adjacency(sheet, section.dialect):
            context.notes.append(f"{path.name} read as an adjacency matrix")
            values, names = _in_order_of(_as_text(section.names), adjacency, context)
            return GraphFile(values != 0, names)
        return _from_edges(read_conflicts(sheet), section)
    matrix = read_array(path, section.key)
    if matrix.ndim != 2 or len(matrix) != len(matrix.T) or not np.isin(matrix, (0, 1)).all():
        raise InputError("it is not an adjacency matrix. Give a square one, of 0 and 1.")
    return GraphFile(matrix != 0)


def _from_edges(edges: Edges, section: network_schema.GraphKind) -> GraphFile:
    """An edge list cannot show a vertex without edges, so `links` or `names` may list them all."""
    labels = list(edges.vertices)
    if all(map(str.isdecimal, labels)):
        labels.sort(key=lambda label: (len(label), label))
    if section.names or section.links not in (None, len(labels)):
        labels = _as_text(section.names) or _numbered(section.links or 0)
    check_link_count(len(labels))
    conflicts = np.zeros((len(labels), len(labels)), dtype=bool)
    conflicts[tuple(np.take(positions_among(labels, edges.vertices), edges.pairs.T))] = True
    return GraphFile(conflicts, labels)


def _vertices(edges: Sequence[Sequence[Label]], links: int | None) -> list[str]:
    """1…N if the edges use such numbers, and otherwise the labels that they use."""
    labels = list(dict.fromkeys(label for edge in edges for label in edge))
    numbers = [label for label in labels if isinstance(label, int)]
    if links is not None or (len(numbers) == len(labels) and min(numbers, default=1) >= 1):
        return _numbered(links or max(numbers, default=0))
    return list(dict.fromkeys(map(str, sorted(numbers) if len(numbers) == len(labels) else labels)))


def _numbered(links: int) -> list[str]:
    check_link_count(links)
    return [str(number) for number in range(1, links + 1)]


def _as_text(labels: Sequence[Label] | None) -> list[str] | None:
    return None if labels is None else list(map(str, labels))


def _positions(pairs: Sequence[Sequence[Label]], names: Sequence[str]) -> list[list[int]]:
    found = iter(positions_among(names, (label for pair in pairs for label in pair)))
    return [[next(found) for _ in pair] for pair in pairs]
