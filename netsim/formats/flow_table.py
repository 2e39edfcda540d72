"""Flow tables: where each flow starts and ends."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from netsim.errors import InputError, brief, no_such
from netsim.formats.tables import quantities
from netsim.formats.tables.columns import DEMAND, FROM, TO, known_node
from netsim.formats.tables.headings import Column, last_unit
from netsim.formats.tables.numbers import is_missing
from netsim.formats.tables.table import TableRows, open_table
from netsim.formats.text import Dialect
from netsim.limits import MAX_FLOWS
from netsim.model.labels import words_in
from netsim.model.network.attributes import RATE_WORDS


def _is_like_demand(heading: str) -> bool:
    """Unlike a link's, a flow's rate is what it asks for."""
    words = words_in(heading)
    is_rate = last_unit(heading, quantities.rate) or not set(words).isdisjoint(RATE_WORDS)
    return bool(is_rate) or DEMAND.resembles(heading)


_COLUMNS = (
    Column("name", ("flow", "flow name", "flow id", "id"), hints=("label",), is_text=True),
    replace(FROM, hints=("origin",)),
    replace(TO, hints=("sink", "gateway")),
    replace(DEMAND, resembles=_is_like_demand),
    Column("route", ("path", "via"), hints=("route nodes", "path nodes"), is_text=True),
)
_BETWEEN_NODES = ("-*>|→|=>", "[,;]", r"\|", r"\+", "/", r"\s", r"\s-\s", "-")


class FlowRow(NamedTuple):
    source: str
    destination: str
    demand_bits: float | None
    name: str | None
    route: list[str] | None


def read_flows(
    path: Path, dialect: Dialect, nodes: Mapping[str, int], has_demands: bool, notes: list[str]
) -> list[FlowRow]:
    """`has_demands`: does the scenario say how many bits the flows have, if the table does not?"""
    file = open_table(path, _COLUMNS, [("from", "to")], dialect)
    table = file.whole(MAX_FLOWS)
    if not len(table):
        raise InputError("it has no flows. Add a row for each.")
    sources, destinations = (_nodes_in(table, end, nodes) for end in ("from", "to"))
    for index, (source, destination) in enumerate(zip(sources, destinations, strict=True)):
        if source == destination:
            raise table.error(index, "to", f"it goes from {source} to itself. Name another node.")
    unset = [None] * len(table)
    names = table.unique_texts("name") if table.has("name") else unset
    demands = table.numbers("demand_bits", least=0).tolist() if table.has("demand_bits") else unset
    if not has_demands:
        file.check_default("demand_bits", "traffic.demand_bits")
    routes: list[list[str] | None] = list(unset)
    for index, cell in enumerate(table.cells_or_empty("route")):
        if cell in nodes or not is_missing(cell):
            way = _route(table, index, cell, nodes)
            first, last = sources[index], destinations[index]
            # A column `via` lists only the nodes between the ends.
            way = way if way[0] == first else [first, *way]
            routes[index] = way if way[-1] == last else [*way, last]
    notes.extend(file.notes())
    return list(map(FlowRow, sources, destinations, demands, names, routes))


def _route(table: TableRows, index: int, cell: str, nodes: Mapping[str, int]) -> list[str]:
    """A name may hold a space or a dash, so the separator is the one that leaves only nodes."""
    splits = [[cell], *(re.split(mark, cell.strip("[]()")) for mark in _BETWEEN_NODES)]
    ways = [[known_node(x.strip(" '\""), nodes) for x in split if x.strip()] for split in splits]
    way = max(filter(None, ways), key=lambda way: sum(x in nodes for x in way) / len(way))
    for name in way:
        if name not in nodes:
            problem = f"{no_such('node', name, nodes)} Write a route as 'a > b > c'."
            raise table.error(index, "route", f"in {brief(cell)}, {problem}")
    return way


def _nodes_in(table: TableRows, column: str, nodes: Mapping[str, int]) -> list[str]:
    names = [known_node(cell, nodes) for cell in table.texts(column)]
    for index, name in enumerate(names):
        if name not in nodes:
            raise table.error(index, column, no_such("node", name, nodes))
    return names
