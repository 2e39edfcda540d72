"""Link tables: where each link's two ends are."""

import math
import re
from collections.abc import Container, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from netsim.errors import InputError, brief, located, suggest, warn
from netsim.formats.positions import points_in
from netsim.formats.tables.columns import CHANNEL, LINK_COLUMNS, NODE_COLUMNS, channels_in
from netsim.formats.tables.header import Header
from netsim.formats.tables.headings import plain
from netsim.formats.tables.numbers import NumberReader
from netsim.formats.tables.sheet import Row
from netsim.formats.tables.table import Table, open_table
from netsim.formats.text import Dialect
from netsim.limits import MAX_LINKS
from netsim.model.arrays import Floats
from netsim.model.network.attributes import is_down
from netsim.units import counted, distinct_names

_ENDS = ("tx_x", "tx_y", "rx_x", "rx_y")
_ENDS_IN_DEGREES = ("tx_lon", "tx_lat", "rx_lon", "rx_lat")
# The columns that a key of the scenario may take the place of.
_VALUES = {
    "demand_bits": "traffic.demand_bits",
    "power_dbm": "radio.power_dbm",
    "noise_dbm": "radio.noise_dbm",
}
_FREQUENCY = re.compile("(carrier|cent(er|re))?(freq|frequency)([kmg]?hz)?")

Positions = Mapping[str, Floats | None]  # None for a node that is offline
Listed = Mapping[tuple[int, str], list[str]]  # by row number and column: nodes that came as a list
SetBy = Mapping[str, str]  # for a column that is not to be read, what takes its place


class Links(NamedTuple):
    tx_m: Floats
    rx_m: Floats
    names: list[str] | None
    nodes: list[tuple[str, str]] | None
    values: dict[str, Floats]  # those of `_VALUES` that the table gives
    also_to: dict[int, list[str]]  # by link: its receivers after the first
    helpers: dict[int, list[str]]
    channels: list[int | None] | None
    labels: list[tuple[str, str]] | None = None  # if only one end has names: "" for the other


def read_links(
    path: Path, dialect: Dialect, positions: Positions | None, set_by: SetBy, notes: list[str]
) -> Links:
    needs = [_ENDS, _ENDS_IN_DEGREES] if positions is None else [("from", "to")]
    file = open_table(path, LINK_COLUMNS, needs, dialect)
    table = _working(file.whole(MAX_LINKS), "link", notes)
    links = _links_in(table, positions, set_by, notes, {})
    for name, key in _VALUES.items():
        if name not in set_by:
            file.check_default(name, key)
    for name in ("tx_z", "rx_z") if positions is None else ():
        file.check_default(name)
    file.check_default("channel")
    if CHANNEL in file.header.absent:
        _check_one_band(table, dialect.key("columns"))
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
                listed[index + 1, key] = list(map(str, value))
                cells[key] = "+".join(listed[index + 1, key])
        rows.append(Row(index + 1, list(cells.values())))
    table = Table(Header.of([known[key] for key in keys]), rows, NumberReader(), {})
    found = _links_in(table, positions, set_by, notes, listed)
    if unused := [key for key in keys if key not in table.used]:
        notes.append(f"unused in network.links: {', '.join(unused)}")
    return found


def read_node_positions(path: Path, dialect: Dialect, notes: list[str]) -> Positions:
    file = open_table(path, NODE_COLUMNS, [("name", "x", "y"), ("name", "lon", "lat")], dialect)
    table = file.whole()
    if not len(table):
        raise InputError("it has no nodes. Add a row for each.")
    table.check_unique("name", names := table.texts("name"))
    positions: dict[str, Floats | None] = dict.fromkeys(names)
    online = _working(table, "node", notes)
    names = online.texts("name")
    positions.update(zip(names, points_in(online, [""], names), strict=True))
    file.check_default("z")
    notes.extend(file.notes())
    return positions


def _working(table: Table, noun: str, notes: list[str]) -> Table:
    """Without the rows that a column such as `status` marks as down."""
    works = []
    for index, attributes in enumerate(table.others()):
        with located(f"row {table.row_number(index)}"):
            works.append(not is_down(attributes))
    if works and not any(works):
        raise InputError(f"every {noun} is marked as down. Give some that work.")
    if down := works.count(False):
        notes.append(f"left out {counted(down, noun)} marked as down")
    return table.only(works)


def _check_one_band(table: Table, key: str | None) -> None:
    for heading in table.header.cells:
        if not _FREQUENCY.fullmatch(plain(heading)):
            continue
        if len({row.get(heading) for row in table.others()} - {None, ""}) > 1:
            raise InputError(
                f"its links differ in {brief(heading)}, and would all share one channel. Give a "
                f'column channel; or in {key}, set channel = "{heading}" if that holds whole '
                'numbers, or channel = "" for one channel.'
            )


def _links_in(
    table: Table, node_positions: Positions | None, set_by: SetBy, notes: list[str], listed: Listed
) -> Links:
    if offline := {node for node, place in (node_positions or {}).items() if place is None}:
        pairs = zip(table.cells("from"), table.cells("to"), strict=True)
        works = list(map(offline.isdisjoint, pairs))
        notes.append(f"left out {counted(works.count(False), 'link')} at such nodes")
        table = table.only(works)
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
            given = listed.get((table.row_number(index), "to"))
            first, *also_to[index] = given or _receivers(target, known)
            nodes[index] = source, first
            if also_to[index] and first == source:
                problem = f"{brief(source)} cannot send to itself. Name only the other nodes."
                raise table.error(index, "to", problem)
        for index, cell in enumerate(table.cells("helpers") if table.has("helpers") else ()):
            given = listed.get((table.row_number(index), "helpers"))
            helpers[index] = given or _nodes_in(cell, known)
        # With coordinates of its own, a link within one site is a link like any other.
        nodes = [
            (source, target if target != source else f"{source} (receiver)")
            for source, target in nodes
        ]
    elif any(listed.values()) or (table.has("helpers") and any(table.cells("helpers"))):
        raise InputError("helpers and multicast need nodes. Give each link its from and to.")
    if node_positions is not None:
        ends = zip(("from", "to"), zip(*nodes or (), strict=True), strict=True)
        tx_m, rx_m = (_positions_of(table, *end, node_positions) for end in ends)
    else:
        at_ends = [pair[end] for end in (0, 1) for pair in nodes or ()]
        tx_m, rx_m = np.split(points_in(table, ["tx_", "rx_"], at_ends), 2)
    values = dict(_values(table, set_by, notes))
    channels = channels_in(table) if table.has("channel") else None
    return Links(tx_m, rx_m, names, nodes, values, also_to, helpers, channels, _labels(table))


def _labels(table: Table) -> list[tuple[str, str]] | None:
    if table.has("from") == table.has("to"):
        return None
    ends = (table.cells(end) if table.has(end) else [""] * len(table) for end in ("from", "to"))
    return list(zip(*ends, strict=True))


def _nodes_in(cell: str, known: Container[str]) -> list[str]:
    """Names that are joined by plus signs, commas or semicolons, unless the whole is one."""
    return [cell] if cell in known else [x.strip() for x in re.split("[+,;]", cell) if x.strip()]


def _receivers(cell: str, known: Container[str]) -> list[str]:
    names = _nodes_in(cell, known)
    return names if any(name in known for name in names) else [cell]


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
