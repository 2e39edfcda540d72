"""Conflict graphs from edge lists: two vertex names on a line."""

import re
from array import array
from collections.abc import Sequence
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

import numpy as np

from netsim.errors import InputError, brief, warn
from netsim.formats.columns import FROM, TO
from netsim.formats.headings import plain
from netsim.formats.row_names import is_one_short, is_quoted_as_by_r
from netsim.formats.sheet import Row, Sheet
from netsim.formats.stray_rows import without_comments
from netsim.formats.summary_rows import is_total_label, quoted, shape_of, warn_left_out
from netsim.formats.workbook import check_saved
from netsim.limits import check_link_count
from netsim.model.arrays import Ints

_HEADINGS = {plain(spelling) for column in (FROM, TO) for spelling in column.spellings} | {
    f"{word}{end}" for word in ("node", "vertex", "link") for end in "12ab"
}


class Edges(NamedTuple):
    vertices: list[str]  # in order of appearance
    pairs: Ints  # positions among them


def read_edges(sheet: Sheet) -> Edges:
    return _EdgeList(sheet).read()


class _EdgeList:
    def __init__(self, sheet: Sheet) -> None:
        self._sheet = sheet
        self._delimiter = next(filter(lambda mark: _splits(sheet, mark), sheet.delimiters), " ")
        self._opening = list(islice(sheet.data_rows(self._delimiter), 200))
        self._known = {cell for row in self._opening for cell in row.cells[:2]}
        self._numbered_shapes = {shape for shape in map(shape_of, self._known) if "9" in shape}

    def read(self) -> Edges:
        header, places = self._header() or (self._title(), [0, 1])
        rows = without_comments(self._sheet.rows(self._delimiter), self._is_edge, self._sheet.name)
        position: dict[str, int] = {}
        ends = array("i")
        last = extra = None
        is_shifted = header and (not header.cells[0] or len(header.cells) <= max(places))
        width = 3 if is_shifted and 0 not in places else 2  # with the row names of R or pandas
        for row in rows:
            if header and (row.number <= header.number or row.cells == header.cells):
                continue
            if last:
                ends.extend(
                    position.setdefault(name, len(position)) for name in _ends(last, places)
                )
                check_link_count(len(position))
            last = row
            if len(row.cells) > width and row.cells[2:] != ["{}"]:
                extra = extra or row.number
        if not last:
            raise InputError("it has no edges. Give two vertex names on each line.")
        if ends and is_total_label(last.cells[0]) and last.cells[0] not in position:
            warn_left_out(self._sheet.name, quoted(last))
        else:
            ends.extend(position.setdefault(name, len(position)) for name in _ends(last, places))
        if extra:
            counted = "first two" if places == [0, 1] else "two named"
            warn(f"only the {counted} columns of an edge list count, and row {extra} has more.")
        edges = Edges(list(position), np.reshape(ends, (-1, 2)))
        if not header:
            self._doubt_first_edge(edges)
        return edges

    def _is_edge(self, cells: list[str]) -> bool:
        """Two words are a common remark, so one must be a vertex, or be written like one."""
        ends = set(cells[:2])
        is_like = bool(ends & self._known) or set(map(shape_of, ends)) <= self._numbered_shapes
        return is_like and len(cells) == len(self._opening[-1].cells)

    def _header(self) -> tuple[Row, list[int]] | None:
        for index, row in enumerate(self._opening[:20]):
            named = [at for at, cell in enumerate(row.cells) if plain(cell) in _HEADINGS]
            if index == 0 and len(row.cells) == 3 and not row.cells[0]:  # as pandas and R write
                named = [1, 2]
            if len(named) == 2 and not self._is_among_edges(row, named):
                below = self._opening[index + 1 :]
                shift = is_one_short(row, below) and is_quoted_as_by_r(row, below)
                is_reversed = row.cells[named[0]].lower() in map(str.strip, TO.spellings)
                return row, [at + shift for at in (named[::-1] if is_reversed else named)]
        return None

    def _is_among_edges(self, row: Row, named: list[int]) -> bool:
        """Vertices may be called node1 and node2, or source and target."""
        if named != [0, 1]:
            return False
        names = set(row.cells[:2])
        others = (each for each in self._opening if each.cells != row.cells)
        shapes = {shape_of(cell) for each in others for cell in each.cells[:2]}
        stems = {
            re.sub(r"\d", "", c) for each in self._opening for c in set(each.cells[:2]) - names
        }
        if all(n[-1].isdigit() and n[:-1] in stems and shape_of(n) in shapes for n in names):
            return True
        rows = self._sheet.data_rows(self._delimiter)
        return any(each.cells != row.cells and names & set(each.cells[:2]) for each in rows)

    def _title(self) -> Row | None:
        """The last of the rows of words above a list of numbers."""
        first = next(filter(_is_numeric, self._opening), None)
        above = [row for row in self._opening if first and row.number < first.number]
        if not (first and above) or any(row.cells[0].isdecimal() for row in above):
            return None
        if not all(map(_is_numeric, self._sheet.data_rows(self._delimiter, first.number))):
            return None
        warn(f"the rows above row {first.number} are taken for a title, not for edges.")
        return above[-1]

    def _doubt_first_edge(self, edges: Edges) -> None:
        """An edge that stands alone at the top, and is written unlike the rest, may be a header."""
        names, others = edges.vertices[:2], edges.vertices[2:]
        is_alone = len(edges.pairs) > 1 and edges.pairs[1:].min() > 1
        is_odd = not set(map(shape_of, names)) & set(map(shape_of, others))
        are_headings = all(plain(name) in _HEADINGS for name in names)
        if (is_alone and is_odd) or (are_headings and (is_alone or names[0].isalpha())):
            warn(
                f"{self._sheet.name}: {quoted(self._opening[0])} is read as an edge. If it is a "
                "header, remove it."
            )


def _ends(row: Row, places: Sequence[int]) -> list[str]:
    names = [row.cells[place] for place in places if place < len(row.cells)]
    check_saved(names)
    if len(names) < 2 or not all(names):
        raise InputError(f"row {row.number} is {brief(row.cells)}. Give two vertex names.")
    return names


def _is_numeric(row: Row) -> bool:
    return len(row.cells) > 1 and (row.cells[0] + row.cells[1]).isdecimal()


def _splits(sheet: Sheet, delimiter: str) -> bool:
    with suppress(InputError):
        rows = [row for row in islice(sheet.rows(delimiter), 200) if not row.is_comment]
        has_dictionary = bool(rows) and "{" in rows[-1].cells[0]  # as NetworkX writes
        return bool(rows) and len(rows[-1].cells) > 1 and not has_dictionary
    return False
