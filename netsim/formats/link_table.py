"""Link tables: where each link's two ends are."""

import math
import re
from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from netsim.errors import InputError, brief, located, suggest, warn
from netsim.formats.positions import points_in
from netsim.formats.tables.columns import (
    CHANNEL,
    LINK_COLUMNS,
    NODE_COLUMNS,
    channels_in,
    check_percentages,
    delivery_in,
)
from netsim.formats.tables.header import Header
from netsim.formats.tables.headings import plain
from netsim.formats.tables.numbers import NumberReader, is_missing
from netsim.formats.tables.sheet import Row
from netsim.formats.tables.table import TableRows, open_table
from netsim.formats.text import Dialect
from netsim.limits import MAX_LINKS
from netsim.model.arrays import Floats
from netsim.model.network.attributes import is_down, is_wire, is_zero, unknown_type
from netsim.model.network.links import checked_names
from netsim.model.paths.geodesy import FlatMap
from netsim.model.paths.nodes import Nodes
from netsim.model.paths.unnamed_ends import nodes_by_position
from netsim.model.radio.equipment import RADIO_KEYS, equipped
from netsim.model.radio.teams import with_teams
from netsim.units import counted, distinct_names

_ENDS = ("tx_x", "tx_y", "rx_x", "rx_y")
_ENDS_IN_DEGREES = ("tx_lon", "tx_lat", "rx_lon", "rx_lat")
# The columns of numbers for each link: the scenario's key that may take their place, and the least.
_VALUES = {
    "demand_bits": ("traffic.demand_bits", 0),
    "power_dbm": ("radio.power_dbm", -math.inf),
    "noise_dbm": ("radio.noise_dbm", -math.inf),
}
_AFTER_NODE = "\0"  # in a cell that a scenario gave as a list, whose names may hold anything else
_FREQUENCY = re.compile("(carrier|cent(er|re))?(freq|frequency)([kmg]?hz)?")

Positions = Mapping[str, Floats | None]  # None for a node that is offline
SetBy = Mapping[str, str]  # for a column that is not to be read, what takes its place


class Reading(NamedTuple):
    """What the scenario says about its links and nodes, and what is noted as they are read."""

    set_by: SetBy
    wired_types: Sequence[str] | None
    flat_map: FlatMap
    notes: list[str]


class Links(NamedTuple):
    tx_m: Floats
    rx_m: Floats
    names: list[str] | None
    nodes: Nodes | None
    values: dict[str, Floats]  # those of `_VALUES` that the table gives
    channels: list[int | None] | None
    delivery: Floats | None


def read_links(
    path: Path, dialect: Dialect, positions: Positions | None, reading: Reading
) -> Links:
    set_by, _, _, notes = reading
    needs = [_ENDS, _ENDS_IN_DEGREES] if positions is None else [("from", "to")]
    file = open_table(path, LINK_COLUMNS, needs, dialect)
    table = _working(file.whole(MAX_LINKS), "link", notes)
    links = _links_in(table, positions, reading)
    for name, (key, _) in _VALUES.items():
        if name not in set_by:
            file.check_default(name, key)
    if positions is None:
        file.check_default("tx_z")
        file.check_default("rx_z")
    file.check_default("channel")
    if "delivery" not in set_by:
        file.check_default("delivery", "network.delivery")
    if CHANNEL in file.header.absent:
        _check_one_band(table, dialect.key("columns"))
    notes.extend(file.notes())
    return links


def inline_links(
    links: Sequence[Mapping[str, str | float | list[Any]]],
    positions: Positions | None,
    reading: Reading,
) -> Links:
    """The links of a scenario file, read as if they were the rows of a table."""
    known = {column.name: column for column in LINK_COLUMNS}
    in_degrees = any("tx_lon" in link for link in links)
    coordinates = _ENDS_IN_DEGREES if in_degrees else _ENDS
    needed = ("from", "to") if positions else coordinates
    keys = list(dict.fromkeys([*needed, *(key for link in links for key in link)]))
    for key in keys:
        if key not in known:
            raise InputError(f"a link has the unknown key {key!r}. {suggest(key, known)}")
    rows = [
        Row(number, [_cell(link.get(key, ""), key, number) for key in keys])
        for number, link in enumerate(links, start=1)
    ]
    table = TableRows(Header.of([known[key] for key in keys]), rows, NumberReader(), {})
    found = _links_in(table, positions, reading, is_inline=True)
    if unused := [key for key in keys if key not in table.used]:
        reading.notes.append(f"unused in network.links: {', '.join(unused)}")
    return found


def _cell(value: object, key: str, row: int) -> str:
    if not isinstance(value, list):
        return str(value)
    if key not in ("to", "helpers"):
        raise InputError(f"row {row}: {key} is a list. Give one value.")
    return "".join(f"{node}{_AFTER_NODE}" for node in value)


def read_node_positions(path: Path, dialect: Dialect, reading: Reading) -> Positions:
    notes = reading.notes
    file = open_table(path, NODE_COLUMNS, [("name", "x", "y"), ("name", "lon", "lat")], dialect)
    table = file.whole()
    if not len(table):
        raise InputError("it has no nodes. Add a row for each.")
    positions: dict[str, Floats | None] = dict.fromkeys(table.unique_texts("name"))
    online = _working(table, "node", notes)
    names = online.texts("name")
    positions.update(zip(names, points_in(online, [""], names, reading.flat_map), strict=True))
    file.check_default("z")
    notes.extend(file.notes())
    return positions


def _working(table: TableRows, noun: str, notes: list[str]) -> TableRows:
    """Without the rows that a column such as `status` marks as down."""
    works = []
    rows = zip(table.rows, table.others(), table.cells_or_empty("delivery"), strict=True)
    for row, attributes, delivery in rows:
        with located(f"row {row.number}"):
            works.append(not (is_down(attributes) or is_zero(delivery)))
    if works and not any(works):
        raise InputError(f"every {noun} is marked as down. Give some that work.")
    if down := works.count(False):
        notes.append(f"left out {counted(down, noun)} marked as down")
    return table.only(works)


def _check_one_band(table: TableRows, key: str | None) -> None:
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
    table: TableRows, positions: Positions | None, reading: Reading, is_inline: bool = False
) -> Links:
    set_by, wired_types, flat_map, notes = reading
    placed = {node: place for node, place in (positions or {}).items() if place is not None}
    if offline := set(positions or ()) - placed.keys():
        pairs = zip(table.cells("from"), table.cells("to"), strict=True)
        works = list(map(offline.isdisjoint, pairs))
        notes.append(f"left out {counted(works.count(False), 'link')} at such nodes")
        table = table.only(works)
    if not len(table):
        raise InputError("it has no links. Add a row for each.")
    names = table.unique_texts("name") if table.has("name") else None
    nodes, channels = None, channels_in(table) if table.has("channel") else None
    equipment = _equipment(table, wired_types, is_inline)
    if table.has("from", "to"):
        nodes = equipped(_named_nodes(table, placed, names), equipment)
        kinds = [
            (nodes.radios.get(x), x in nodes.wires, channels and channels[x])
            for x in range(len(table))
        ]
        names = names or _names_between(table, kinds, may_repeat=not placed)
    elif any(equipment):
        raise InputError("wires and named radios need nodes. Give each link its from and to.")
    elif any(table.cells_or_empty("helpers")) or _AFTER_NODE in "".join(table.cells_or_empty("to")):
        raise InputError("helpers and multicast need nodes. Give each link its from and to.")
    if nodes and nodes.positions_m is not None:
        tx_m, rx_m = nodes.positions_m[np.array(nodes.ends).T]
    else:
        ends = [pair[end] for end in (0, 1) for pair in nodes.pairs] if nodes else None
        tx_m, rx_m = np.split(points_in(table, ["tx_", "rx_"], ends, flat_map), 2)
    if table.has("from") != table.has("to"):
        labels = list(zip(table.cells_or_empty("from"), table.cells_or_empty("to"), strict=True))
        names = list(checked_names(names, len(table)))
        nodes = nodes_by_position(np.stack([tx_m, rx_m], axis=1), names, labels)
    values = dict(_values(table, set_by, notes))
    if channels and nodes:
        channels = [None if link in nodes.wires else pin for link, pin in enumerate(channels)]
    return Links(tx_m, rx_m, names, nodes, values, channels, _delivery(table, set_by))


def _delivery(table: TableRows, set_by: SetBy) -> Floats | None:
    """A link whose cell is empty is lossless."""
    if not table.has("delivery"):
        return None
    if "delivery" in set_by:
        table.pass_over("delivery")
        return None
    shares = delivery_in(table)
    check_percentages(table.header, np.fmax.reduce(shares))
    return np.nan_to_num(shares, nan=1.0)


def _equipment(
    table: TableRows, wired_types: Sequence[str] | None, is_inline: bool
) -> list[dict[str, Any]]:
    """For each row, what `equipped` takes. A file may have columns that suit only some rows."""
    said = [
        dict(zip(("wired", "type"), row, strict=True))
        for row in zip(*map(table.cells_or_empty, ("wired", "type")), strict=True)
    ]
    are_wires = []
    for row, attributes in zip(table.rows, said, strict=True):
        with located(f"row {row.number}"):
            are_wires.append(is_wire(attributes, wired_types))
    # Where none is a wire, the column may sort radio links in any way.
    if None in are_wires and any(are_wires):
        with located(f"row {table.rows[unknown := are_wires.index(None)].number}"):
            raise unknown_type(said[unknown])
    found: list[dict[str, Any]] = [{"wired": True} if wired else {} for wired in are_wires]
    for key in filter(table.has, RADIO_KEYS):
        for keys, cell in zip(found, table.cells(key), strict=True):
            if not is_missing(cell) and (is_inline or "wired" not in keys):
                keys[key] = cell
    if table.has("rate_bps") and (is_inline or any(are_wires)):
        rates_bps = table.numbers("rate_bps", least=0, empty=math.nan).tolist()
        for keys, rate_bps in zip(found, rates_bps, strict=True):
            if not math.isnan(rate_bps) and (is_inline or "wired" in keys):
                keys["rate_bps"] = rate_bps
    return found


def _named_nodes(table: TableRows, placed: Mapping[str, Floats], names: list[str] | None) -> Nodes:
    """`placed` is empty if the links have coordinates of their own."""
    sources, targets = table.texts("from"), table.texts("to")
    known = placed or {*sources, *targets}
    pairs, also_to, helpers = [], {}, {}
    for index, (source, cell) in enumerate(zip(sources, targets, strict=True)):
        receivers = _nodes_in(cell, known)
        if _AFTER_NODE not in cell and not any(name in known for name in receivers):
            receivers = [cell]
        target, *also_to[index] = receivers
        for end, node in (("from", source), ("to", target)):
            if placed and node not in placed:
                problem = f"the node {brief(node)} has no position. {suggest(node, placed)}"
                raise table.error(index, end, problem)
        if target == source:
            if placed or also_to[index]:
                problem = f"{brief(source)} cannot send to itself. Name only other nodes."
                raise table.error(index, "to", problem)
            # With coordinates of its own, a link within one site is a link like any other.
            target = f"{source} (receiver)"
        pairs.append((source, target))
    for index, cell in enumerate(table.cells_or_empty("helpers")):
        if cell:
            helpers[index] = _nodes_in(cell, known)
    nodes = with_teams(Nodes.of_links(pairs, placed), also_to, helpers, names)
    return replace(nodes, positions_m=np.array(list(placed.values()))) if placed else nodes


def _nodes_in(cell: str, known: Container[str]) -> list[str]:
    """Names that are joined by plus signs, commas or semicolons, unless the whole is one."""
    if _AFTER_NODE in cell:
        return cell.split(_AFTER_NODE)[:-1]
    return [cell] if cell in known else [x.strip() for x in re.split("[+,;]", cell) if x.strip()]


def _values(table: TableRows, set_by: SetBy, notes: list[str]) -> Iterator[tuple[str, Floats]]:
    for name, (_, least) in _VALUES.items():
        if table.has(name) and name in set_by:
            table.pass_over(name)
            notes.append(f"{set_by[name]} takes the place of {brief(table.header.heading(name))}")
        elif table.has(name):
            yield name, table.numbers(name, least=least)


def _names_between(table: TableRows, kinds: Sequence[Any], may_repeat: bool) -> list[str]:
    """Links between the same nodes are no repeats if they are of other `kinds`."""
    targets = (cell.strip(_AFTER_NODE).replace(_AFTER_NODE, "+") for cell in table.cells("to"))
    given = list(map("->".join, zip(table.cells("from"), targets, strict=True)))
    names, first_of = list(distinct_names(given)), {}  # type: ignore[var-annotated]
    alike = [
        first_of.setdefault(x, name)
        for x, name in zip(zip(given, kinds, strict=True), names, strict=True)
    ]
    if not may_repeat:
        table.check_unique("to", alike)
    if repeats := [name for name, first in zip(names, alike, strict=True) if name != first]:
        warn(
            f"{len(repeats)} rows repeat the from and to of an earlier one. Each is kept as a link "
            f"of its own, such as {repeats[0]!r}. Remove them if they are duplicates."
        )
    return names
