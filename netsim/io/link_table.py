"""Link tables: where each link's two ends are."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from netsim.errors import InputError, brief, suggest, warn
from netsim.io.columns import LINK_COLUMNS, NODE_COLUMNS
from netsim.io.dialect import Dialect
from netsim.io.numbers import NumberReader
from netsim.io.sheet import Row
from netsim.io.table import Table, open_table
from netsim.limits import MAX_LINKS
from netsim.model.arrays import Floats
from netsim.model.geodesy import local_metres
from netsim.units import distinct_names

_ENDS = ("tx_x", "tx_y", "rx_x", "rx_y")
_ENDS_IN_DEGREES = ("tx_lon", "tx_lat", "rx_lon", "rx_lat")
_FARTHEST_M = 1e15


class Links(NamedTuple):
    tx_m: Floats
    rx_m: Floats
    names: list[str] | None
    nodes: list[tuple[str, str]] | None
    demand_bits: Floats | None
    power_dbm: Floats | None


def read_link_table(path: Path, dialect: Dialect, by_node: bool) -> Table:
    needs = [("from", "to")] if by_node else [_ENDS, _ENDS_IN_DEGREES]
    return open_table(path, LINK_COLUMNS, needs, dialect).whole(MAX_LINKS)


def inline_link_table(links: Sequence[Mapping[str, str | float]], by_node: bool) -> Table:
    """The links of a scenario file, as if they were the rows of a table."""
    known = {column.name: column for column in LINK_COLUMNS}
    in_degrees = any("tx_lon" in link for link in links)
    needed = ("from", "to") if by_node else _ENDS_IN_DEGREES if in_degrees else _ENDS
    header = list(dict.fromkeys([*needed, *(key for link in links for key in link)]))
    for key in header:
        if key not in known:
            raise InputError(f"a link has the unknown key {key!r}. {suggest(key, known)}")
    rows = [
        Row(number, [str(link.get(key, "")) for key in header], False)
        for number, link in enumerate(links, start=1)
    ]
    places = {known[key]: place for place, key in enumerate(header)}
    return Table(header, rows, places, NumberReader(tuple))


def read_node_positions(path: Path, dialect: Dialect) -> dict[str, Floats]:
    needs = [("name", "x", "y"), ("name", "lon", "lat")]
    table = open_table(path, NODE_COLUMNS, needs, dialect).whole()
    if not len(table):
        raise InputError("it has no nodes. Add a row for each.")
    names = table.texts("name")
    table.check_unique("name", names)
    return dict(zip(names, _points(table, [""]), strict=True))


def _points(table: Table, prefixes: Sequence[str]) -> Floats:
    """In metres: every row's point under the first prefix, and then under the next."""

    def has(*axes: str) -> bool:
        return table.has(*(prefix + axis for prefix in prefixes for axis in axes))

    def values(axis: str, limit: float = _FARTHEST_M) -> Floats:
        columns = [table.numbers(prefix + axis, least=-limit, most=limit) for prefix in prefixes]
        return np.concatenate(columns)

    if not has("z") and any(table.has(f"{prefix}z") for prefix in prefixes):
        raise InputError("it has a height for one end only. Give both tx_z and rx_z.")
    if has("x", "y"):
        return np.column_stack([values(axis) for axis in "xyz" if has(axis)])
    lon = values("lon", 360)
    return local_metres(lon, values("lat", 90), values("z") if has("z") else 0 * lon)


def links_in(table: Table, node_positions: Mapping[str, Floats] | None) -> Links:
    if not len(table):
        raise InputError("it has no links. Add a row for each.")
    names = table.texts("name") if table.has("name") else None
    if names:
        table.check_unique("name", names)
    nodes = None
    if table.has("from", "to"):
        nodes = list(zip(table.texts("from"), table.texts("to"), strict=True))
        if node_positions is not None:
            _check_node_pairs(table, nodes, named=bool(names))
        names = names or _names_between(nodes)
        # With coordinates of its own, a link within one site is a link like any other.
        nodes = [
            (source, target if target != source else f"{source}\0") for source, target in nodes
        ]
    if node_positions is not None:
        tx_m, rx_m = (_positions_of(table, end, node_positions) for end in ("from", "to"))
    else:
        tx_m, rx_m = np.split(_points(table, ["tx_", "rx_"]), 2)
    demand_bits = table.numbers("demand_bits", least=0) if table.has("demand_bits") else None
    power_dbm = table.numbers("power_dbm") if table.has("power_dbm") else None
    return Links(tx_m, rx_m, names, nodes, demand_bits, power_dbm)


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


def _positions_of(table: Table, end: str, positions: Mapping[str, Floats]) -> Floats:
    nodes = table.texts(end)
    for index, node in enumerate(nodes):
        if node not in positions:
            problem = f"the node {brief(node)} has no position. {suggest(node, positions)}"
            raise table.error(index, end, problem)
    return np.array([positions[node] for node in nodes])
