"""Conflict graphs from DIMACS files and from lists of edges."""

import math
from array import array
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from netsim.errors import InputError, brief, located
from netsim.formats.graphs.edge_list import UNNAMED, edges_in, listed_edges, table_of_edges
from netsim.formats.tables.headings import plain
from netsim.formats.tables.numbers import NumberReader
from netsim.formats.tables.sheet import COMMENT_MARKS, Sheet
from netsim.formats.text import Dialect
from netsim.limits import check_link_count
from netsim.model.arrays import Bools, Floats, Ints
from netsim.model.network.attributes import is_zero, unit_of_rate

# Colour lists and descriptions of how a graph was generated say nothing about conflicts.
_IGNORED_LINES = ("f", "d", "v", "x")
_WEIGHTS = ("weight", "conflict", "conflicts")


class GraphFile(NamedTuple):
    conflicts: Bools
    names: list[str] | None = None
    weights: Floats | None = None


class Edges(NamedTuple):
    vertices: list[str]  # in order of appearance
    pairs: Ints  # positions among them


def read_conflicts(sheet: Sheet, dialect: Dialect) -> Edges:
    """From a list of edges."""
    ends = array("i")
    position: dict[str, int] = {}
    table = table_of_edges(sheet, dialect)
    for row, first, second, attributes in edges_in(table) if table else listed_edges(sheet):
        ends.append(position.setdefault(first, len(position)))
        ends.append(position.setdefault(second, len(position)))
        check_link_count(len(position))
        for key, value in attributes.items():
            if unit_of_rate(str(key)) is not None:
                raise InputError(
                    f"{row.quoted} has a rate, which a conflict has not. If the vertices are "
                    'radios, set network.kind = "topology". If they are links, remove the rates.'
                )
            is_weight = key in (UNNAMED, "status") or plain(str(key)) in _WEIGHTS
            if is_weight and (is_zero(value) or str(value).lower() == "false"):
                raise InputError(
                    f"{row.quoted} may say that these two do not conflict. List only the pairs "
                    "that do, with nothing after their names."
                )
    return Edges(list(position), np.reshape(ends, (-1, 2)))


def parse_dimacs(lines: Iterable[str]) -> GraphFile:
    """`p edge N M`, then `e U V` for each edge and `n V WEIGHT` for each demand other than 1."""
    conflicts, stated_edges, edge_lines = np.zeros((0, 0), dtype=bool), 0, 0
    weights: dict[int, float] = {}
    for number, line in enumerate(lines, start=1):
        kind, *fields = line.lower().split() or ["c"]
        if kind.startswith(("c", *COMMENT_MARKS)) or kind in _IGNORED_LINES:
            continue
        try:
            if kind == "p" and not len(conflicts) and len(fields) >= 2:
                check_link_count(links := _whole(fields[1]))
                conflicts = np.zeros((links, links), dtype=bool)
                stated_edges = _whole(fields[2]) if len(fields) > 2 else 0
            elif kind == "e" and len(conflicts) and len(fields) >= 2:
                conflicts[_vertex(fields[0], conflicts), _vertex(fields[1], conflicts)] = True
                edge_lines += 1
            elif kind == "n" and len(conflicts) and len(fields) == 2:
                weight = _weight(fields[1])
                if weights.setdefault(_vertex(fields[0], conflicts), weight) != weight:
                    raise InputError(f"vertex {fields[0]} has another weight already. Keep one.")
            else:
                raise InputError(
                    f"{brief(line)} does not belong here. A DIMACS graph has one line "
                    "'p edge VERTICES EDGES', and then lines 'e U V' and 'n V WEIGHT'."
                )
        except InputError:
            with located(f"line {number}"):
                raise
    if not len(conflicts):
        raise InputError("it has no line 'p edge VERTICES EDGES'. Add one above the edges.")
    # Some headers count each edge in both directions while the file lists it once.
    if edge_lines < stated_edges != 2 * edge_lines:
        raise InputError(
            f"its 'p' line promises {stated_edges} edges, and only {edge_lines} follow. "
            "If the file is not cut short, correct that line."
        )
    demands = np.ones(len(conflicts))
    demands[list(weights)] = list(weights.values())
    return GraphFile(conflicts, None, demands)


def _whole(field: str) -> int:
    if not field.isdecimal() or len(field) > 18:
        raise InputError(f"{brief(field)} is not a count or a vertex. Give a whole number.")
    return int(field)


def _vertex(field: str, conflicts: Bools) -> int:
    vertex = _whole(field)
    if not 1 <= vertex <= len(conflicts):
        raise InputError(f"there is no vertex {vertex}. They count from 1 to {len(conflicts)}.")
    return vertex - 1


def _weight(field: str) -> float:
    weight = NumberReader().read(field)
    if not 0 <= weight < math.inf:
        raise InputError(f"the weight is {field}. Give a finite number, zero or more.")
    return weight
