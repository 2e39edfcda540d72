"""The one reader for tables with a header: links, schedules and the rest."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from difflib import get_close_matches
from itertools import compress, islice, product
from pathlib import Path
from typing import Any

import numpy as np

from netsim.errors import InputError, brief
from netsim.formats.tables import quantities
from netsim.formats.tables.header import Header, Needs, find_header
from netsim.formats.tables.headings import Column, Fit, plain
from netsim.formats.tables.numbers import NumberReader, is_missing, looks_numeric, proven_marks
from netsim.formats.tables.sheet import Row, Sheet, column_of, read_sheet
from netsim.formats.tables.stray_rows import check_totals, refuse_split_numbers, without_comments
from netsim.formats.text import Dialect
from netsim.model.arrays import Bools, Floats
from netsim.model.labels import is_count

_MOST_LISTED = 12
_ROWS_IN_A_PART = 2048


class TableRows:
    """Rows of text cells under known columns. Errors name the row and the column.

    `used` gathers whether each column was read, or passed over on purpose.
    """

    def __init__(
        self, header: Header, rows: list[Row], numbers: NumberReader, used: dict[str, bool]
    ) -> None:
        self.header = header
        self.used = used
        self.rows = rows
        self._numbers = numbers

    def __len__(self) -> int:
        return len(self.rows)

    def has(self, *names: str) -> bool:
        return all(name in self.header.places for name in names)

    def error(self, index: int, name: str, problem: str) -> InputError:
        heading = self.header.heading(name)
        return InputError(f"row {self.rows[index].number}, column {heading}: {problem}")

    def cells(self, name: str) -> list[str]:
        self.used[name] = True
        return column_of(self.rows, self.header.places[name])

    def cells_or_empty(self, name: str) -> list[str]:
        return self.cells(name) if self.has(name) else [""] * len(self)

    def pass_over(self, name: str) -> None:
        self.used[name] = False

    def others(self) -> list[dict[str, Any]]:
        """For each row, the cells of the columns that are not known, by their headings."""
        known = set(self.header.places.values())
        headings = {at: text for at, text in enumerate(self.header.cells) if at not in known}
        return [
            {heading: row.cells[at] for at, heading in headings.items() if at < len(row.cells)}
            for row in self.rows
        ]

    def only(self, chosen: Iterable[bool]) -> TableRows:
        return TableRows(self.header, list(compress(self.rows, chosen)), self._numbers, self.used)

    def texts(self, name: str) -> list[str]:
        cells = self.cells(name)
        if "" in cells:
            raise self.error(cells.index(""), name, "the cell is empty. Fill it in.")
        return cells

    def unique_texts(self, name: str) -> list[str]:
        self.check_unique(name, cells := self.texts(name))
        return cells

    def check_unique(self, name: str, values: Sequence[str]) -> None:
        first_use: dict[str, int] = {}
        for index, value in enumerate(values):
            if first_use.setdefault(value, index) != index:
                other = self.rows[first_use[value]].number
                raise self.error(
                    index, name, f"{brief(value)} is in row {other} too. Give each its own name."
                )

    def numbers(
        self,
        name: str,
        *,
        least: float = -math.inf,
        most: float = math.inf,
        empty: float | None = None,
        is_placeholder: Callable[[Floats], Bools] | None = None,
    ) -> Floats:
        """Finite numbers, in netsim's unit.

        A missing one is an error, or stands for `empty`. So does a number that `is_placeholder`.
        """
        cells = self.cells(name)
        given = [cell for cell in dict.fromkeys(cells) if empty is None or not is_missing(cell)]
        meaning, stated = self.header.meanings[name], np.empty(len(given))
        is_small, unit = meaning.is_small, meaning.unit
        for at, cell in enumerate(given):
            try:
                if cell.endswith("%") and meaning.column.quantity is quantities.share:
                    stated[at] = self._numbers.read(cell[:-1], is_small) / (100 / unit.over)
                else:
                    stated[at] = self._numbers.read(cell, is_small)
            except InputError as error:
                raise self.error(cells.index(cell), name, str(error)) from None
        is_in_bits = meaning.column.quantity is quantities.amount and not unit.name
        if is_in_bits and (guess := next(filter(self._numbers.is_guess, given), None)):
            raise self.error(cells.index(guess), name, self._numbers.either_way(guess))
        if is_placeholder:
            is_real = ~is_placeholder(stated)
            given, stated = list(compress(given, is_real)), stated[is_real]
        values = unit.converted(stated)
        is_allowed = np.isfinite(values) & (least <= values) & (values <= most)
        if not is_allowed.all():
            cell = given[is_allowed.argmin()]
            bound = " above 0" if unit.is_linear else _range_text(least, most)
            problem = f"{cell} is not allowed. Give a finite number{bound}."
            raise self.error(cells.index(cell), name, problem)
        value_of = dict(zip(given, values.tolist(), strict=True))
        return np.array([value_of.get(cell, empty) for cell in cells], dtype=float)


class TableFile:
    """The rows of a sheet below its header."""

    def __init__(self, sheet: Sheet, header: Header, dialect: Dialect) -> None:
        self._sheet, self.header, self._dialect = sheet, header, dialect
        self._numbers = NumberReader(self._proven_marks, dialect, self.header.delimiter)
        self._used: dict[str, bool] = {}
        self._filled_with_numbers: set[int] = set()
        self._doubts: list[str] = []

    def parts(self) -> Iterator[TableRows]:
        """The rows, some thousands at a time, for a reader that need not hold them all."""
        rows = self._rows()
        part = list(islice(rows, _ROWS_IN_A_PART))
        while part:
            following = list(islice(rows, _ROWS_IN_A_PART))
            if len(following) < _ROWS_IN_A_PART:  # a total is judged by the rows above it
                part, following = part + following, []
            yield self._checked(part, is_last=not following)
            part = following

    def whole(self, most_rows: int | None = None) -> TableRows:
        rows = list(islice(self._rows(), most_rows and most_rows + 1))
        if most_rows and len(rows) > most_rows:
            raise InputError(f"it has more than the limit of {most_rows:,} rows. Use fewer.")
        return self._checked(rows, is_last=True)

    def unused(self) -> list[str]:
        """The headings of the columns of numbers that nothing has read."""
        places = self._filled_with_numbers - {self.header.places[name] for name in self._used}
        return [self.header.cells[at] or f"column {at + 1}" for at in sorted(places)]

    def check_default(self, name: str, key: str | None = None) -> None:
        """Once it is read: refuse a default for a column that the file seems to have after all.

        `key` is the scenario's way to give the value itself.
        """
        by_key = f" Or else set {key}, which takes its place." if key else ""
        if doubt := self.header.doubts.get(name):
            raise InputError(f"row {self.header.number}: {doubt}{by_key}")
        absent = [column for column in self.header.absent if column.name == name]
        known = set(self.header.places.values())
        for column, place in product(absent, sorted(self._filled_with_numbers - known)):
            heading = self.header.cells[place]
            if _is_misspelt(heading, name) or column.resembles(heading):
                raise InputError(
                    f"the column {brief(heading)} may hold {name}, but its heading is not "
                    f"understood. If it does, set {self._dialect.key('columns')} = "
                    f'{{ {name} = "{heading}" }}, with any other unit in that name. If not, set '
                    f'{{ {name} = "" }} there.{by_key}'
                )

    def notes(self) -> list[str]:
        """Once it is read: what was converted or taken on a hint, and what was left."""
        notes = []
        for name, (column, fit, unit) in self.header.meanings.items():
            if self._used.get(name) and not column.is_text and (unit.name or fit == Fit.HINTED):
                conversion = f", from {unit.name}" if unit.name else ""
                notes.append(f"{brief(self.header.heading(name))} read as {name}{conversion}")
        if unused := self.unused():
            listed = ", ".join(map(brief, unused[:_MOST_LISTED]))
            if len(unused) > _MOST_LISTED:
                listed += f" and {len(unused) - _MOST_LISTED:,} more"
            notes.append(
                f"unused in {self._sheet.name}: {listed} "
                f"({self._dialect.key('columns')} maps a heading to a column)"
            )
        return notes + self._doubts + self._numbers.notes

    def _rows(self) -> Iterator[Row]:
        header, width = self.header, len(self.header.cells)
        rows = self._sheet.rows(header.delimiter)
        below = (row for row in rows if row.number > header.number and row.cells != header.cells)
        for row in without_comments(below, width, header.numeric.keys() & header.required):
            if len(row.cells) > width or (header.delimiter == " " and len(row.cells) < width):
                raise InputError(
                    f"{row.quoted} has {len(row.cells)} cells, and the header has {width}. Give "
                    "one for each column; write 1500 rather than 1,500, and quote text that holds "
                    "a separator."
                )
            yield row

    def _checked(self, rows: list[Row], is_last: bool) -> TableRows:
        self._doubts += check_totals(rows, self.header, self._numbers, is_last)
        refuse_split_numbers(rows, self.header)
        for place, heading in enumerate(self.header.cells):
            if place not in self._filled_with_numbers:
                cells = column_of(rows, place)
                is_index = not heading and (is_count(cells) or is_count(cells, 1))
                if not is_index and _mostly_numbers(cells):
                    self._filled_with_numbers.add(place)
        return TableRows(self.header, rows, self._numbers, self._used)

    def _proven_marks(self) -> set[str]:
        """The columns that are read settle it, or else others that hold nothing but numbers."""
        header = self.header
        is_small = {at: meaning.is_small for at, meaning in header.numeric.items()}
        texts = set(header.places.values()) - is_small.keys()
        marks: dict[int, set[str]] = defaultdict(set)
        below = self._rows()
        while rows := list(islice(below, _ROWS_IN_A_PART)):
            for at in set(range(len(header.cells))) - texts:
                cells = set(filter(None, column_of(rows, at)))
                if at in is_small or all(looks_numeric(c) and c.count(".") < 3 for c in cells):
                    marks[at] |= proven_marks(cells, is_small.get(at, False))
                else:  # such as IP addresses
                    texts.add(at)
        used = {mark for at in is_small for mark in marks[at]}
        return used or {mark for at in marks.keys() - texts for mark in marks[at]}


def open_table(path: Path, columns: Sequence[Column], needs: Needs, dialect: Dialect) -> TableFile:
    return table_in(read_sheet(path, dialect), columns, needs, dialect)


def table_in(sheet: Sheet, columns: Sequence[Column], needs: Needs, dialect: Dialect) -> TableFile:
    return TableFile(sheet, find_header(sheet, columns, needs, dialect), dialect)


def _is_misspelt(heading: str, name: str) -> bool:
    """A heading that adds to the name, as `rx_power_dbm` does, is another word."""
    found, wanted = plain(heading), plain(name)
    is_near = len(name) > 7 and bool(get_close_matches(found, [wanted], 1, 0.85))
    return is_near and wanted not in found


def _mostly_numbers(cells: Sequence[str]) -> bool:
    sample = list(islice(filter(None, cells), 100))
    return 0 < len(sample) <= 3 * sum(map(looks_numeric, sample))


def _range_text(least: float, most: float) -> str:
    if most < math.inf:
        return f" from {least:g} to {most:g}"
    return f", {least:g} or more" if least > -math.inf else ""
