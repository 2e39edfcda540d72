"""Flow tables: where each flow starts and ends."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from netsim.errors import InputError, no_such, warn
from netsim.formats.columns import DEMAND, FROM, TO
from netsim.formats.dialect import Dialect
from netsim.formats.headings import Column
from netsim.formats.measured import node_name
from netsim.formats.table import Table, open_table
from netsim.limits import MAX_FLOWS

_COLUMNS = (
    Column("name", ("flow", "flow name", "flow id", "id"), hints=("label",), is_text=True),
    replace(FROM, hints=("origin",)),
    replace(TO, hints=("sink", "gateway")),
    DEMAND,
    Column("route", ("path", "via"), is_text=True),
)


class FlowRow(NamedTuple):
    source: str
    destination: str
    demand_bits: float | None
    name: str | None


def known_node(label: object, nodes: Collection[str]) -> str:
    """The label as the network spells it, where 7.0 stands for 7."""
    return str(label) if str(label) in nodes else node_name(label)


def read_flows(
    path: Path, dialect: Dialect, nodes: Mapping[str, int], notes: list[str]
) -> list[FlowRow]:
    file = open_table(path, _COLUMNS, [("from", "to")], dialect)
    table = file.whole(MAX_FLOWS)
    if not len(table):
        raise InputError("it has no flows. Add a row for each.")
    sources, destinations = (_nodes_in(table, end, nodes) for end in ("from", "to"))
    for index, (source, destination) in enumerate(zip(sources, destinations, strict=True)):
        if source == destination:
            raise table.error(index, "to", f"it goes from {source} to itself. Name another node.")
    names = demands = [None] * len(table)
    if table.has("name"):
        table.check_unique("name", names := table.texts("name"))  # type: ignore[assignment]
    if table.has("demand_bits"):
        demands = table.numbers("demand_bits", least=0).tolist()
    if table.has("route"):
        warn(f"{path.name}: a table's routes are not used. List such flows in traffic.flows.")
    notes.extend(file.notes())
    return list(map(FlowRow, sources, destinations, demands, names))


def _nodes_in(table: Table, column: str, nodes: Mapping[str, int]) -> list[str]:
    names = [known_node(cell, nodes) for cell in table.texts(column)]
    for index, name in enumerate(names):
        if name not in nodes:
            raise table.error(index, column, no_such("node", name, nodes))
    return names
