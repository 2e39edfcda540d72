"""Link tables: where each link's two ends are."""

import math
import re
from collections.abc import Container, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from netsim.errors import InputError, brief, suggest, warn
from netsim.formats.columns import LINK_COLUMNS, NODE_COLUMNS
from netsim.formats.dialect import Dialect
from netsim.formats.header import Header
from netsim.formats.headings import Fit
from netsim.formats.numbers import NumberReader, is_missing
from netsim.formats.sheet import Row
from netsim.formats.table import Table, open_table
from netsim.limits import MAX_LINKS
from netsim.model.arrays import Floats
from netsim.model.geodesy import local_metres
from netsim.units import distinct_names

_ENDS = ("tx_x", "tx_y", "rx_x", "rx_y")
_ENDS_IN_DEGREES = ("tx_lon", "tx_lat", "rx_lon", "rx_lat")
_VALUES = ("demand_bits", "power_dbm", "noise_dbm")
_FARTHEST_M = 1e15

Positions = Mapping[str, Floats]
Listed = Mapping[tuple[int, str], list[str]]  # by row and column: nodes that came as a list
SetBy = Mapping[str, str]  # for a column that is not to be read, what takes its place


class Links(NamedTuple):
    tx_m: Floats
    rx_m: Floats
    names: list[str] | None
    nodes: list[tuple[str, str]] | None
    values: dict[str, Floats]  # those of `_VALUES` that the table gives
    also_to: dict[int, list[str]]  # by link: its receivers after the first
    helpers: dict[int, list[str]]
    channels: list[int | None] | InputError | None  # or why that column cannot be read


def read_links(
    path: Path, dialect: Dialect, positions: Positions | None, set_by: SetBy, notes: list[str]
) -> Links:
    needs = [_ENDS, _ENDS_IN_DEGREES] if positions is None else [("from", "to")]
    file = open_table(path, LINK_COLUMNS, needs, dialect)
    links = _links_in(file.whole(MAX_LINKS), positions, set_by, notes, {})
    notes.extend(file.notes())
    return links


def inline_links(
    links: Sequence[Mapping[str, str | float | list[Any]]],
    positions: Positions | None,
    set_by: SetBy,
    notes: list[str],
) -> Links:
    """The links of a scenario file, read as if they were the rows of a table."""
    known = {column.name: column for column in LINK_COLUMNS}
    in_degrees = any("tx_lon" in link for link in links)
    needed = ("from", "to") if positions else _ENDS_IN_DEGREES if in_degrees else _ENDS
    keys = list(dict.fromkeys([*needed, *(key for link in links for key in link)]))
    for key in keys:
        if key not in known:
            raise InputError(f"a link has the unknown key {key!r}. {suggest(key, known)}")
    rows, listed = [], {}
    for index, link in enumerate(links):
        cells = {key: str(link.get(key, "")) for key in keys}
        for key, value in link.items():
            if isinstance(value, list):
                if key not in ("to", "helpers"):
                    raise InputError(f"row {index + 1}: {key} is a list. Give one value.")
                listed[index, key] = list(map(str, value))
                cells[key] = "+".join(listed[index, key])
        rows.append(Row(index + 1, list(cells.values())))
    table = Table(Header.of([known[key] for key in keys]), rows, NumberReader(), {})
    found = _links_in(table, positions, set_by, notes, listed)
    if unused := [key for key in keys if key not in table.used]:
        notes.append(f"unused in network.links: {', '.join(unused)}")
    return found


def read_node_positions(path: Path, dialect: Dialect, notes: list[str]) -> dict[str, Floats]:
    file = open_table(path, NODE_COLUMNS, [("name", "x", "y"), ("name", "lon", "lat")], dialect)
    table = file.whole()
    if not len(table):
        raise InputError("it has no nodes. Add a row for each.")
    names = table.texts("name")
    table.check_unique("name", names)
    positions = dict(zip(names, _points(table, [""]), strict=True))
    notes.extend(file.notes())
    return positions


def _points(table: Table, prefixes: Sequence[str]) -> Floats:
    """In metres: every row's point under the first prefix, and then under the next."""

    def has(*axes: str) -> bool:
        return table.has(*(prefix + axis for prefix in prefixes for axis in axes))

    def values(axis: str, limit: float = _FARTHEST_M) -> Floats:
        columns = [table.numbers(prefix + axis, least=-limit, most=limit) for prefix in prefixes]
        return np.concatenate(columns)

    for name in (f"{prefix}z" for prefix in prefixes if table.has(f"{prefix}z") and not has("z")):
        if table.header.meanings[name].fit <= Fit.USUAL:
            raise InputError("it has a height for one end only. Give both tx_z and rx_z.")
        heading = brief(table.header.heading(name))
        warn(f"the column {heading} is not used, as the other end has no height. Give both.")
    if has("x", "y"):
        return np.column_stack([values(axis) for axis in "xyz" if has(axis)])
    lon = values("lon", 360)
    return local_metres(lon, values("lat", 90), values("z") if has("z") else 0 * lon)


def _links_in(
    table: Table, node_positions: Positions | None, set_by: SetBy, notes: list[str], listed: Listed
) -> Links:
    if not len(table):
        raise InputError("it has no links. Add a row for each.")
    names = table.texts("name") if table.has("name") else None
    if names:
        table.check_unique("name", names)
    nodes, also_to, helpers = None, {}, {}
    if table.has("from", "to"):
        nodes = list(zip(table.texts("from"), table.texts("to"), strict=True))
        if node_positions is not None:
            _check_node_pairs(table, nodes, named=bool(names))
        names = names or _names_between(nodes)
        known = node_positions or {node for pair in nodes for node in pair}
        for index, (source, target) in enumerate(nodes):
            first, *also_to[index] = listed.get((index, "to")) or _receivers(target, known)
            nodes[index] = source, first
            if also_to[index] and first == source:
                problem = f"{brief(source)} cannot send to itself. Name only the other nodes."
                raise table.error(index, "to", problem)
        for index, cell in enumerate(table.cells("helpers") if table.has("helpers") else ()):
            helpers[index] = listed.get((index, "helpers")) or _nodes_in(cell, known)
        # With coordinates of its own, a link within one site is a link like any other.
        nodes = [
            (source, target if target != source else f"{source} (receiver)")
            for source, target in nodes
        ]
    elif any(listed.values()):
        raise InputError("helpers and multicast need nodes. Give each link its from and to.")
    if node_positions is not None:
        ends = zip(("from", "to"), zip(*nodes or (), strict=True), strict=True)
        tx_m, rx_m = (_positions_of(table, *end, node_positions) for end in ends)
    else:
        tx_m, rx_m = np.split(_points(table, ["tx_", "rx_"]), 2)
    values = dict(_values(table, set_by, notes))
    return Links(tx_m, rx_m, names, nodes, values, also_to, helpers, _channels(table))


def _nodes_in(cell: str, known: Container[str]) -> list[str]:
    """Names that are joined by plus signs, commas or semicolons, unless the whole is one."""
    return [cell] if cell in known else [x.strip() for x in re.split("[+,;]", cell) if x.strip()]


def _receivers(cell: str, known: Container[str]) -> list[str]:
    names = _nodes_in(cell, known)
    return names if any(name in known for name in names) else [cell]


def _channels(table: Table) -> list[int | None] | InputError | None:
    if not table.has("channel"):
        return None
    pins: list[int | None] = []
    for index, cell in enumerate(table.cells("channel")):
        if number := re.fullmatch(r"([0-9]{1,4})([.,]0*)?", cell):
            pins.append(int(number[1]))
        elif is_missing(cell) or cell.lower() == "any":
            pins.append(None)
        else:
            problem = f"{brief(cell)} is no channel. Give a whole number from 0, or leave it empty."
            return table.error(index, "channel", problem)
    return pins


def _values(table: Table, set_by: SetBy, notes: list[str]) -> Iterator[tuple[str, Floats]]:
    for name in filter(table.has, _VALUES):
        if key := set_by.get(name):
            table.pass_over(name)
            notes.append(f"{key} takes the place of {brief(table.header.heading(name))}")
        else:
            yield name, table.numbers(name, least=0 if name == "demand_bits" else -math.inf)


def _check_node_pairs(table: Table, pairs: Sequence[tuple[str, str]], named: bool) -> None:
    for index, (source, target) in enumerate(pairs):
        if source == target:
            problem = f"the link ends where it starts, at {brief(source)}. Name another node."
            raise table.error(index, "to", problem)
    if not named:
        table.check_unique("to", [f"{source}->{target}" for source, target in pairs])


def _names_between(pairs: Sequence[tuple[str, str]]) -> list[str]:
    plain = [f"{source}->{target}" for source, target in pairs]
    names = list(distinct_names(plain))
    if repeats := [name for name, first in zip(names, plain, strict=True) if name != first]:
        warn(
            f"{len(repeats)} rows repeat the from and to of an earlier one. Each is kept as a link "
            f"of its own, such as {repeats[0]!r}. Remove them if they are duplicates."
        )
    return names


def _positions_of(table: Table, end: str, nodes: Sequence[str], positions: Positions) -> Floats:
    for index, node in enumerate(nodes):
        if node not in positions:
            problem = f"the node {brief(node)} has no position. {suggest(node, positions)}"
            raise table.error(index, end, problem)
    return np.array([positions[node] for node in nodes])
