"""Edge lists: two vertex names on a line."""

import ast
import re
from array import array
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from netsim.errors import InputError, brief, located, warn
from netsim.formats.tables.columns import FROM, TO
from netsim.formats.tables.headings import plain
from netsim.formats.tables.numbers import is_missing, looks_numeric
from netsim.formats.tables.row_names import is_one_short, is_quoted_as_by_r
from netsim.formats.tables.sheet import COMMENT_MARKS, Row, Sheet
from netsim.formats.tables.stray_rows import without_comments
from netsim.formats.tables.summary_rows import is_total_label, shape_of, summary_error
from netsim.formats.tables.text import reading_as
from netsim.formats.tables.workbook import check_saved
from netsim.limits import check_link_count
from netsim.model.arrays import Ints
from netsim.model.network.attributes import is_zero, unit_of_rate

UNNAMED = "third column"  # the key of an edge's number that has no heading
_WEIGHTS = ("weight", "conflict", "conflicts")
_HEADINGS = {plain(spelling) for column in (FROM, TO) for spelling in column.spellings} | {
    f"{word}{end}" for word in ("node", "vertex", "link") for end in "12ab"
}


class Edges(NamedTuple):
    vertices: list[str]  # in order of appearance
    pairs: Ints  # positions among them


def read_conflicts(sheet: Sheet) -> Edges:
    edge_list, ends = EdgeList(sheet), array("i")
    position: dict[str, int] = {}
    for names, row in edge_list.edges():
        ends.extend(position.setdefault(name, len(position)) for name in names)
        check_link_count(len(position))
        for key, value in edge_list.attributes(row).items() if len(row.cells) > 2 else ():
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


class EdgeList:
    """A list that may have a header, and more on each row than the two names."""

    def __init__(self, sheet: Sheet) -> None:
        self._sheet = sheet
        self._delimiter = next(filter(lambda mark: _splits(sheet, mark), sheet.delimiters), " ")
        self._opening = list(islice(sheet.data_rows(self._delimiter), 200))
        self._known = {cell for row in self._opening for cell in row.cells[:2]}
        self._numbered_shapes = {shape for shape in map(shape_of, self._known) if "9" in shape}
        header = self._header()
        self._top = top = header[0] if header else None
        self._named = header[1] if header else [0, 1]
        below = [row for row in self._opening if top and row.number > top.number]
        # R writes no heading above its row names.
        self._shift = int(bool(top and is_one_short(top, below) and is_quoted_as_by_r(top, below)))

    def headings_of_table(self) -> dict[str, str] | None:
        """Those of `from` and `to`, if the list is a table with further columns."""
        if not self._top or len(self._top.cells) < 3 or _has_dictionary(self._opening[-1]):
            return None
        return {"from": self._top.cells[self._named[0]], "to": self._top.cells[self._named[1]]}

    def edges(self) -> Iterator[tuple[list[str], Row]]:
        """The names of each edge's ends, and its row."""
        top, places = self._top or self._title(), [at + self._shift for at in self._named]
        uses: Counter[str] = Counter()
        totals, first = {}, None
        for row in without_comments(self._sheet.rows(self._delimiter), self._is_edge):
            if top and (row.number <= top.number or row.cells == top.cells):
                continue
            names, first = _ends(row, places), first or row
            if names[0] not in uses and is_total_label(names[0]):
                totals[names[0]] = row
            if not self._top and len(row.cells) != len(first.cells):
                _check_is_no_list_of_neighbours(max(row, first, key=lambda x: len(x.cells)))
            uses.update(names)
            yield names, row
        if not first:
            raise InputError("it has no edges. Give two vertex names on each line.")
        for label, row in totals.items():
            if uses[label] == 1:
                raise summary_error(row)
        if not top:
            _check_is_no_header(first, uses)

    def attributes(self, row: Row) -> dict[Any, Any]:
        """What the row has besides the two names."""
        if _has_dictionary(row):
            return _dictionary(row)
        cells = row.cells[self._shift :]
        if not self._top or len(cells) > len(self._top.cells):
            third = "".join(cells[2:3])
            return {UNNAMED if looks_numeric(third) else "status": third}
        pairs = enumerate(zip(self._top.cells, cells, strict=False))
        return {heading: cell for at, (heading, cell) in pairs if at not in self._named}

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
            elif index == 0 and len(named) != 2 and self._heads_numbers(row):
                return row, [0, 1]
            if len(named) == 2 and not self._is_among_edges(row, named):
                is_reversed = row.cells[named[0]].lower() in map(str.strip, TO.spellings)
                return row, named[::-1] if is_reversed else named
        return None

    def _heads_numbers(self, row: Row) -> bool:
        """As `u v rate_bps` does, whatever it calls the ends."""
        below = self._opening[1:]
        if not below or len(row.cells) < 3 or _has_dictionary(row):
            return False
        is_word = not (looks_numeric(row.cells[2]) or is_missing(row.cells[2]))
        fits = all(len(x.cells) == len(row.cells) and looks_numeric(x.cells[2]) for x in below)
        return is_word and fits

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
        # A gateway with a name may well have an edge to one of the numbered nodes.
        maybe_vertices = {row.cells[1] for row in above if len(row.cells) == len(first.cells)}
        for row in self._sheet.data_rows(self._delimiter, first.number - 1):
            if not _is_numeric(row) or maybe_vertices.intersection(row.cells[:2]):
                return None
        warn(f"the rows above row {first.number} are taken for a title, not for edges.")
        return above[-1]


def _check_is_no_header(first: Row, uses: Counter[str]) -> None:
    """An edge that stands alone at the top, and is written unlike the rest, may be a header."""

    def forms(names: Iterable[str]) -> set[str]:
        return {re.sub("aa+", "aa", shape_of(name)) for name in names}

    names = first.cells[:2]
    is_alone = len(uses) > 2 and all(uses[name] == 1 for name in names)
    is_odd = forms(names).isdisjoint(forms(uses.keys() - names))
    are_headings = all(plain(name) in _HEADINGS for name in names)
    is_odd |= any(name.lower() in ("from", "to") or unit_of_rate(name) for name in names)
    if (is_alone and is_odd) or (are_headings and (is_alone or names[0].isalpha())):
        raise InputError(
            f"{first.quoted} could be a header or an edge. If it is a header, remove it. If it is "
            "an edge, put the header 'from to' above it, with the file's own separator."
        )


def _check_is_no_list_of_neighbours(longer: Row) -> None:
    if not (_has_dictionary(longer) or longer.cells[2].startswith(COMMENT_MARKS)):
        raise InputError(
            f"{longer.quoted} has more cells than another row. Give each edge a row of its own, "
            "and any further columns a header, such as 'from to rate_mbps'."
        )


def _has_dictionary(row: Row) -> bool:
    return len(row.cells) > 2 and row.cells[2].startswith("{")


def _dictionary(row: Row) -> dict[Any, Any]:
    """As NetworkX writes an edge's attributes. Only literals are read, so no code runs."""
    text = row.cells[2] if row.cells[2].endswith("}") else row.line[row.line.find("{") :]
    text = re.sub(r"\bnp\.\w+\(([^()]*)\)", r"\1", text)  # NumPy's numbers
    text = re.sub(r"(?<=: )(nan|inf|np\.True_|np\.False_)(?=[,}])", _as_literal, text)
    with located(f"row {row.number}"), reading_as("a dictionary such as {'rate_bps': 5}"):
        return dict(ast.literal_eval(text))


def _as_literal(found: re.Match[str]) -> str:
    return repr(found[0].removeprefix("np.").removesuffix("_"))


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
