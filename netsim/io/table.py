"""The one reader for tables with a header: links, schedules and the rest."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from pathlib import Path

import numpy as np

from netsim.errors import InputError, brief, suggest
from netsim.io.dialect import Dialect
from netsim.io.header import Column, find_header, place_columns, plain, spellings
from netsim.io.numbers import NumberReader
from netsim.io.sheet import COMMENT_MARKS, Row, Sheet, in_parts, read_sheet
from netsim.model.arrays import Floats


class Table:
    """Rows of text cells under known columns. Errors name the row and the column."""

    def __init__(
        self,
        header: Sequence[str],
        rows: list[Row],
        places: Mapping[Column, int],
        numbers: NumberReader,
    ) -> None:
        self._header = header
        self._rows = rows
        self._places = {column.name: place for column, place in places.items()}
        self._numbers = numbers

    def __len__(self) -> int:
        return len(self._rows)

    def has(self, *names: str) -> bool:
        return all(name in self._places for name in names)

    def error(self, index: int, name: str, problem: str) -> InputError:
        heading = self._header[self._places[name]]
        return InputError(f"row {self._rows[index].number}, column {heading}: {problem}")

    def cells(self, name: str) -> list[str]:
        place = self._places[name]
        return [row.cells[place] if place < len(row.cells) else "" for row in self._rows]

    def texts(self, name: str) -> list[str]:
        cells = self.cells(name)
        if "" in cells:
            raise self.error(cells.index(""), name, "the cell is empty. Fill it in.")
        return cells

    def check_unique(self, name: str, values: Sequence[str]) -> None:
        if len(values) > 1 and plain(values[-1]) in ("total", "totals", "sum", "grandtotal"):
            problem = f"{brief(values[-1])} looks like a row of totals. Remove it, or rename it."
            raise self.error(len(values) - 1, name, problem)
        first_use: dict[str, int] = {}
        for index, value in enumerate(values):
            if first_use.setdefault(value, index) != index:
                other = self._rows[first_use[value]].number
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
    ) -> Floats:
        """Finite numbers. An empty cell is an error, unless `empty` says what it stands for."""
        cells = self.cells(name)
        values = {} if empty is None else {"": empty}
        for index, cell in enumerate(cells):
            if cell in values:
                continue
            try:
                value = self._numbers.read(cell)
            except InputError as error:
                raise self.error(index, name, str(error)) from None
            if not (math.isfinite(value) and least <= value <= most):
                bound = f", {least:g} or more" if least > -math.inf else ""
                bound = f" from {least:g} to {most:g}" if most < math.inf else bound
                raise self.error(
                    index, name, f"{cell} is not allowed. Give a finite number{bound}."
                )
            values[cell] = value
        return np.array([values[cell] for cell in cells])


class TableFile:
    """A sheet whose header has all the columns of one of the sets in `needs`."""

    def __init__(
        self,
        sheet: Sheet,
        columns: Sequence[Column],
        needs: Sequence[Sequence[str]],
        dialect: Dialect,
    ) -> None:
        by_spelling = spellings(columns, dialect)
        self._sheet = sheet
        self._delimiter, self._header = find_header(sheet, by_spelling, needs, dialect)
        self._places = place_columns(self._header, by_spelling)
        for name, heading in dialect.columns.items():
            if all(column.name != name for column in self._places):
                remedy = suggest(heading, self._header.cells)
                raise InputError(f"it has no column {heading!r}. {remedy}")
        self._numbers = NumberReader(self._numeric_cells, dialect)

    def parts(self) -> Iterator[Table]:
        """The rows, some thousands at a time, for a reader that need not hold them all."""
        return map(self._table, in_parts(self._rows()))

    def whole(self, most_rows: int | None = None) -> Table:
        rows = list(islice(self._rows(), most_rows and most_rows + 1))
        if most_rows and len(rows) > most_rows:
            raise InputError(f"it has more than the limit of {most_rows:,} rows. Use fewer.")
        return self._table(rows)

    def _rows(self) -> Iterator[Row]:
        return _body(self._sheet, self._delimiter, self._header, self._places)

    def _table(self, rows: list[Row]) -> Table:
        return Table(self._header.cells, rows, self._places, self._numbers)

    def _numeric_cells(self) -> Iterator[str]:
        places = [place for column, place in self._places.items() if not column.is_text]
        return (row.cells[at] for row in self._rows() for at in places if at < len(row.cells))


def open_table(
    path: Path, columns: Sequence[Column], needs: Sequence[Sequence[str]], dialect: Dialect
) -> TableFile:
    return TableFile(read_sheet(path, dialect), columns, needs, dialect)


def _body(sheet: Sheet, delimiter: str, header: Row, places: Mapping[Column, int]) -> Iterator[Row]:
    width = len(header.cells)
    starts_with_text = any(column.is_text and place == 0 for column, place in places.items())
    for row in sheet.rows(delimiter):
        if row.number <= header.number or row.cells == header.cells:
            continue
        if row.is_comment:
            first = row.cells[0]
            looks_like_data = len(row.cells) > max(places.values()) and " " not in first[:3]
            if starts_with_text and looks_like_data and first not in COMMENT_MARKS:
                raise InputError(
                    f"row {row.number} could be a comment, or a row named {brief(first)}. Put a "
                    f'space after the {first[0]} for a comment, or write "{first}" in quotes.'
                )
        elif len(row.cells) > width or (delimiter == " " and len(row.cells) < width):
            raise InputError(
                f"row {row.number} has {len(row.cells)} cells, and the header has "
                f"{width}. Give one "
                "for each column; write 1500 rather than 1,500, and quote text that holds "
                "a separator."
            )
        else:
            yield row
