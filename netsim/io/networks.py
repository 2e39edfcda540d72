"""Builds the network that a scenario file describes."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from netsim.errors import InputError, brief, located, suggest
from netsim.io import schema
from netsim.io.graphs import GraphFile, parse_dimacs
from netsim.io.link_table import inline_link_table, links_in, read_link_table, read_node_positions
from netsim.io.matrix import ARRAY_SUFFIXES, pick_layout, read_array, read_text_matrix
from netsim.io.text import read_text
from netsim.limits import check_link_count
from netsim.model.arrays import Floats
from netsim.model.network import Network
from netsim.model.propagation import PathLoss, linear_gains


class Built(NamedTuple):
    network: Network
    demand_bits: Floats | None = None  # the data file's own, if it has any


@dataclass(frozen=True)
class Context:
    """What the rest of the scenario file says."""

    folder: Path
    seed: int
    radio: schema.Radio
    rate: Any

    def path(self, name: str) -> Path:
        """A file named by the scenario, which may have been written on Windows."""
        path = self.folder / name
        return path if "\\" not in name else self.folder / name.replace("\\", "/")

    def radio_arguments(self, power_dbm: Floats | None = None) -> dict[str, Any]:
        radio, noise_dbm = self.radio, self.radio.noise_dbm
        if radio.noise_dbm_per_hz is not None:
            noise_dbm = radio.noise_dbm_per_hz + 10 * math.log10(radio.bandwidth_hz)
        from_file = power_dbm is not None and "power_dbm" not in radio.model_fields_set
        return {
            "rate": self.rate,
            "power_dbm": power_dbm if from_file else radio.power_dbm,
            "noise_dbm": noise_dbm,
            "bandwidth_hz": radio.bandwidth_hz,
        }

    @property
    def path_loss(self) -> PathLoss:
        return PathLoss(*(getattr(self.radio, key) for key in schema.PROPAGATION_KEYS))


def build_network(section: Any, context: Context) -> Built:
    match section:
        case schema.RandomKind():
            layout = section.model_dump(exclude={"kind"})
            radio = context.radio_arguments()
            return Built(
                Network.random(**layout, seed=context.seed, path_loss=context.path_loss, **radio)
            )
        case schema.LinksKind():
            return _from_links(section, context)
        case schema.GainsKind():
            return _from_gains(section, context)
        case schema.GraphKind():
            return _from_graph(section, context)
    return Built(Network.from_cardinality(section.rates_bps, names=section.names))


def _from_links(section: schema.LinksKind, context: Context) -> Built:
    positions = None
    if section.nodes is not None:
        with located(path := context.path(section.nodes)):
            positions = read_node_positions(path, section.dialect)
    by_node = positions is not None
    if section.file is None:
        with located("network.links"):
            links = links_in(inline_link_table(section.links or [], by_node), positions)
    else:
        with located(path := context.path(section.file)):
            links = links_in(read_link_table(path, section.dialect, by_node), positions)
    network = Network.from_positions(
        links.tx_m,
        links.rx_m,
        path_loss=context.path_loss,
        names=links.names,
        nodes=links.nodes,
        **context.radio_arguments(links.power_dbm),
    )
    return Built(network, links.demand_bits)


def _from_gains(section: schema.GainsKind, context: Context) -> Built:
    place: object = "network.matrix"
    matrix: Any = section.matrix
    names = _as_text(section.names)
    if section.file is not None:
        with located(place := context.path(section.file)):
            if place.suffix.lower() in ARRAY_SUFFIXES:
                matrix = read_array(place, section.key)
            else:
                matrix, labels = read_text_matrix(place, section.dialect)
                names = names or labels
    with located(place):
        if isinstance(matrix, np.ndarray):
            matrix = pick_layout(matrix, section.index, section.layout_axis)
        gains = linear_gains(matrix, section.rows, section.unit)
    with located("network.conflicts"):
        conflicts = _positions(section.conflicts or [], names or _numbered(len(gains)))
    network = Network.from_gains(
        gains,
        rows="tx",
        unit="linear",
        names=names,
        conflicts=conflicts,
        positions_m=section.positions_m,
        **context.radio_arguments(),
    )
    return Built(network)


def _from_graph(section: schema.GraphKind, context: Context) -> Built:
    names = _as_text(section.names)
    if section.file is None:
        edges = section.edges or []
        names = names or _vertices(edges, section.links)
        with located("network.edges"):
            network = Network.from_conflicts(
                _positions(edges, names), links=len(names), names=names
            )
        return Built(network, np.ones(len(names)))
    with located(path := context.path(section.file)):
        graph = _read_graph(path, section)
        links = len(graph.conflicts)
        if section.links not in (None, links):
            raise InputError(f"it has {links} links, not {section.links}. Remove network.links.")
        network = Network.from_conflicts(graph.conflicts, links=links, names=names or graph.names)
    return Built(network, np.ones(links) if graph.weights is None else graph.weights)


def _read_graph(path: Path, section: schema.GraphKind) -> GraphFile:
    if path.suffix.lower() not in ARRAY_SUFFIXES:
        return parse_dimacs(read_text(path, section.encoding))
    matrix = read_array(path, section.key)
    if matrix.ndim != 2 or len(matrix) != len(matrix.T) or not np.isin(matrix, (0, 1)).all():
        raise InputError("it is not an adjacency matrix. Give a square one, of 0 and 1.")
    return GraphFile(matrix != 0)


def _vertices(edges: Sequence[Sequence[schema.Label]], links: int | None) -> list[str]:
    """1…N if the edges use such numbers, and otherwise the labels that they use."""
    labels = list(dict.fromkeys(label for edge in edges for label in edge))
    numbers = [label for label in labels if isinstance(label, int)]
    if links is not None or (len(numbers) == len(labels) and min(numbers, default=1) >= 1):
        return _numbered(links or max(numbers, default=0))
    return list(dict.fromkeys(map(str, sorted(numbers) if len(numbers) == len(labels) else labels)))


def _numbered(links: int) -> list[str]:
    check_link_count(links)
    return [str(number) for number in range(1, links + 1)]


def _as_text(labels: Sequence[schema.Label] | None) -> list[str] | None:
    return None if labels is None else list(map(str, labels))


def _positions(pairs: Sequence[Sequence[schema.Label]], names: Sequence[str]) -> list[list[int]]:
    place = {name: index for index, name in enumerate(names)}
    for label in (str(label) for pair in pairs for label in pair):
        if label not in place:
            raise InputError(f"there is no link {brief(label)}. {suggest(label, names)}")
    return [[place[str(label)] for label in pair] for pair in pairs]
