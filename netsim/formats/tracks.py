"""Where nodes are over time: a table of times, nodes and positions."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from netsim.errors import InputError, brief, no_such
from netsim.formats.positions import FARTHEST_M
from netsim.formats.tables.columns import NODE_COLUMNS, known_node
from netsim.formats.tables.table import TableRows, open_table
from netsim.formats.text import Dialect
from netsim.formats.times import TIME_COLUMNS, times_in
from netsim.model.arrays import Floats, Ints
from netsim.model.paths.geodesy import FLAT_WITHIN_M, FlatMap

_NAME, *_AXES = NODE_COLUMNS
_COLUMNS = (
    *TIME_COLUMNS,
    replace(_NAME, name="node", spellings=("name", *_NAME.spellings)),
    *_AXES,
)
_NEEDS = [
    (time, "node", *axes) for time in ("time_s", "date") for axes in (("x", "y"), ("lon", "lat"))
]


class Tracks(NamedTuple):
    """For each row: its node's position among the names, its time, and its point."""

    nodes: Ints
    times_s: Floats
    points_m: Floats


def read_tracks(
    path: Path,
    dialect: Dialect,
    names: Sequence[str],
    places_m: Floats,
    flat_map: FlatMap,
    notes: list[str],
) -> Tracks:
    """`places_m` are the nodes' own. A table with no heights leaves those as they are."""
    file = open_table(path, _COLUMNS, _NEEDS, dialect)
    place, times = {name: node for node, name in enumerate(names)}, None
    numbers, nodes, points = [], [], []
    for table in file.parts():
        times = times or times_in(table, dialect)
        times.add(table)
        numbers += [row.number for row in table.rows]
        nodes.append(own := _nodes_in(table, place))
        points.append(_points_in(table, places_m[own], flat_map))
    if times is None:
        raise InputError("it has no rows. Add one for each time and node.")
    file.check_default("z")
    times_s = times.times_s(np.ones(len(numbers), dtype=bool), notes, "row")
    tracks = Tracks(np.concatenate(nodes), times_s, np.concatenate(points))
    if late := out_of_order(tracks.nodes, times_s, may_repeat=False):
        before, row = late
        raise InputError(
            f"row {numbers[row]}: its time is not after that of row {numbers[before]}, which is "
            f"for the node {brief(names[tracks.nodes[row]])} too. Sort each node's rows by time, "
            "and give it one position at each."
        )
    notes.extend(file.notes())
    return tracks


def out_of_order(owners: Ints, times_s: Floats, may_repeat: bool) -> tuple[int, int] | None:
    """The first row whose time falls behind an earlier one of its owner, after that one."""
    order = np.argsort(owners, kind="stable")
    gaps_s = np.diff(times_s[order])
    late = np.flatnonzero(
        (np.diff(owners[order]) == 0) & (gaps_s < 0 if may_repeat else gaps_s <= 0)
    )
    if not len(late):
        return None
    first = late[order[late + 1].argmin()]
    return order.item(first), order.item(first + 1)


def _nodes_in(table: TableRows, place: dict[str, int]) -> Ints:
    names = [known_node(cell, place) for cell in table.texts("node")]
    for index, name in enumerate(names):
        if name not in place:
            raise table.error(index, "node", no_such("node", name, place))
    return np.array([place[name] for name in names], np.int64)


def _points_in(table: TableRows, own_m: Floats, flat_map: FlatMap) -> Floats:
    axes = ("lon", "lat") if flat_map.is_in_use else ("x", "y")
    if not table.has(*axes):
        raise InputError(
            f"the network's positions are given as {' and '.join(axes)}, and these are not. Give "
            "both in the same form."
        )
    if table.has("z") and own_m.shape[1] == 2:
        raise InputError(
            f"it has the heights {brief(table.header.heading('z'))}, and the network's positions "
            "have none. Give those heights too, or remove the column."
        )
    points = own_m.copy()
    if table.has("z"):
        points[:, 2] = table.numbers("z", least=-FARTHEST_M, most=FARTHEST_M)
    limits = (360, 90) if flat_map.is_in_use else (FARTHEST_M,) * 2
    east, north = (
        table.numbers(x, least=-most, most=most) for x, most in zip(axes, limits, strict=True)
    )
    if not flat_map.is_in_use:
        points[:, 0], points[:, 1] = east, north
        return points
    if (is_far := flat_map.distances_m(east, north) > FLAT_WITHIN_M).any():
        problem = (
            f"this point is over {FLAT_WITHIN_M / 1000:g} km from the network. Give its position, "
            "or remove the row."
        )
        raise table.error(int(is_far.argmax()), "lon", problem)
    return flat_map.metres(east, north, points[:, 2])
