"""Link tables: where each link's two ends are."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from netsim.errors import InputError, brief, suggest
from netsim.io.sheet import Dialect, Row
from netsim.io.table import Column, Table, read_table
from netsim.limits import MAX_LINKS
from netsim.model.arrays import Floats

_ENDS = ("tx_x", "tx_y", "rx_x", "rx_y")
LINK_COLUMNS = (
    Column("name", ("link", "link name", "link id", "id", "label"), is_text=True),
    Column("from", ("src", "source"), is_text=True),
    Column("to", ("dst", "destination"), is_text=True),
    *(Column(name, (f"{name} m",)) for name in (*_ENDS, "tx_z", "rx_z")),
    Column("demand_bits", ("demand", "bits")),
    Column("power_dbm", ("tx power dbm",)),
)
_NODE_COLUMNS = (
    Column("name", ("node", "id"), is_text=True),
    *(Column(axis, (f"{axis} m",)) for axis in "xyz"),
)


class Links(NamedTuple):
    tx_m: Floats
    rx_m: Floats
    names: list[str] | None
    nodes: list[tuple[str, str]] | None
    demand_bits: Floats | None
    power_dbm: Floats | None


def read_link_table(path: Path, dialect: Dialect, by_node: bool) -> Table:
    needs = [("from", "to")] if by_node else [_ENDS]
    return read_table(path, LINK_COLUMNS, needs, dialect, most_rows=MAX_LINKS)


def inline_link_table(links: Sequence[Mapping[str, str | float]], by_node: bool) -> Table:
    """The links of a scenario file, as if they were the rows of a table."""
    known = {column.name: column for column in LINK_COLUMNS}
    needed = ("from", "to") if by_node else _ENDS
    header = list(dict.fromkeys([*needed, *(key for link in links for key in link)]))
    for key in header:
        if key not in known:
            raise InputError(f"a link has the unknown key {key!r}. {suggest(key, known)}")
    rows = [
        Row(number, [str(link.get(key, "")) for key in header], False)
        for number, link in enumerate(links, start=1)
    ]
    return Table(header, rows, {known[key]: place for place, key in enumerate(header)})


def read_node_positions(path: Path, dialect: Dialect) -> dict[str, Floats]:
    table = read_table(path, _NODE_COLUMNS, [("name", "x", "y")], dialect)
    names = table.texts("name")
    table.check_unique("name", names)
    positions = np.column_stack([table.numbers(axis) for axis in "xyz" if table.has(axis)])
    return dict(zip(names, positions, strict=True))


def links_in(table: Table, node_positions: Mapping[str, Floats] | None) -> Links:
    if not len(table):
        raise InputError("it has no links. Add a row for each.")
    nodes = _node_pairs(table) if table.has("from", "to") else None
    names = table.texts("name") if table.has("name") else None
    if names:
        table.check_unique("name", names)
    elif nodes:
        table.check_unique("to", [f"{source}->{target}" for source, target in nodes])
    if node_positions is not None:
        tx_m, rx_m = (_positions_of(table, end, node_positions) for end in ("from", "to"))
    else:
        if table.has("tx_z") != table.has("rx_z"):
            raise InputError("it has a height for one end only. Give both tx_z and rx_z.")
        axes = "xyz" if table.has("tx_z") else "xy"
        tx_m, rx_m = (
            np.column_stack([table.numbers(f"{end}_{axis}") for axis in axes])
            for end in ("tx", "rx")
        )
    demand_bits = table.numbers("demand_bits", least=0) if table.has("demand_bits") else None
    power_dbm = table.numbers("power_dbm") if table.has("power_dbm") else None
    return Links(tx_m, rx_m, names, nodes, demand_bits, power_dbm)


def _node_pairs(table: Table) -> list[tuple[str, str]]:
    pairs = list(zip(table.texts("from"), table.texts("to"), strict=True))
    for index, (source, target) in enumerate(pairs):
        if source == target:
            raise table.error(
                index,
                "to",
                f"the link ends where it starts, at {brief(source)}. Name another node.",
            )
    return pairs


def _positions_of(table: Table, end: str, positions: Mapping[str, Floats]) -> Floats:
    nodes = table.texts(end)
    for index, node in enumerate(nodes):
        if node not in positions:
            problem = f"the node {brief(node)} has no position. {suggest(node, positions)}"
            raise table.error(index, end, problem)
    return np.array([positions[node] for node in nodes])
