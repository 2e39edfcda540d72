"""Conflict graphs from DIMACS files."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from netsim.errors import InputError, brief, located
from netsim.formats.tables.numbers import NumberReader
from netsim.formats.tables.sheet import COMMENT_MARKS
from netsim.limits import check_link_count
from netsim.model.arrays import Bools, Floats

# Colour lists and descriptions of how a graph was generated say nothing about conflicts.
_IGNORED_LINES = ("f", "d", "v", "x")


class GraphFile(NamedTuple):
    conflicts: Bools
    names: list[str] | None = None
    weights: Floats | None = None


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
