"""Square matrices from tables, with or without labels."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netsim.errors import InputError, located
from netsim.io.dialect import Dialect
from netsim.io.numbers import NumberReader, proven_marks
from netsim.io.sheet import Row, Sheet, read_sheet
from netsim.io.workbook import check_saved
from netsim.limits import MAX_LINKS, check_link_count


def read_text_matrix(
    path: Path, dialect: Dialect, unit: str
) -> tuple[NDArray[Any], list[str] | None]:
    """A square matrix, and the links' names if its rows or columns are labelled."""
    sheet = read_sheet(path, dialect)
    delimiter = _matrix_delimiter(sheet)
    rows = list(islice(_data_rows(sheet, delimiter), MAX_LINKS + 100))
    for row in rows:
        check_saved(row.cells)
    if not rows:
        raise InputError("it is empty. Give one row and one column for each link.")
    if unit == "amplitude":
        rows = [row._replace(cells=list(map(_magnitude, row.cells))) for row in rows]
    width = len(rows[-1].cells)
    while len(rows) > 1 and len(rows[0].cells) < max(width - 1, 2) and _is_text(rows[0].cells[0]):
        del rows[0]  # a title
    top = rows[0].cells
    # Labels that are numbers show only by the empty or wordy corner above them.
    has_header = len(rows) > 1 and (
        not top[0] or _is_text(top[-1]) or (_is_text(top[0]) and len(rows) == width)
    )
    body = rows[has_header:]
    has_labels = _is_text(body[-1].cells[0]) or (
        has_header
        and width == len(body) + 1
        and (len(top) < width or not top[0] or _is_text(top[0]))
    )
    check_link_count(len(body))
    for row in body:
        if len(row.cells) - has_labels != len(body):
            raise InputError(
                f"the matrix is not square: it has {len(body)} rows, and row {row.number} has "
                f"{len(row.cells) - has_labels} values. Give one row and one column for each link."
            )
    cells = (cell for row in body for cell in row.cells[has_labels:])
    reader = NumberReader(lambda: proven_marks(cells), dialect, delimiter)
    matrix = np.array([_numbers(row, has_labels, reader, unit == "db") for row in body])
    row_names = [row.cells[0] for row in body] if has_labels else None
    return _aligned(matrix, row_names, top[-len(body) :] if has_header else None)


def _magnitude(cell: str) -> str:
    """A complex coefficient, as numpy or MATLAB writes it, becomes its amplitude."""
    if re.search(r"[\d.][ij]\)?$", cell):
        with suppress(ValueError):
            return f"{abs(complex(cell.replace('i', 'j').replace('−', '-').replace(' ', ''))):.17e}"
    return cell


def _data_rows(sheet: Sheet, delimiter: str) -> Iterator[Row]:
    return (row for row in sheet.rows(delimiter) if not row.is_comment)


def _matrix_delimiter(sheet: Sheet) -> str:
    for delimiter in sheet.delimiters:
        with suppress(InputError):
            rows = list(islice(_data_rows(sheet, delimiter), 20))
            if rows and len([cell for cell in rows[-1].cells if cell]) > 1:
                return delimiter
    return sheet.delimiters[0]


def _is_text(cell: str) -> bool:
    try:
        NumberReader().read(cell, is_small=True)
    except InputError:
        return True
    return False


def _numbers(row: Row, skipped: int, reader: NumberReader, is_small: bool) -> NDArray[Any]:
    cells = row.cells[skipped:]
    if reader.mark_in(".", is_small) == "." and "_" not in "".join(cells):
        with suppress(ValueError):
            return np.array(list(map(float, cells)))
    values = np.empty(len(cells))
    for column, cell in enumerate(cells):
        try:
            values[column] = reader.read(cell, is_small)
        except InputError:
            with located(f"row {row.number}, column {column + skipped + 1}"):
                raise
    return values


def _aligned(
    matrix: NDArray[Any], rows: list[str] | None, columns: list[str] | None
) -> tuple[NDArray[Any], list[str] | None]:
    """Put the columns in the order of the rows, where both carry the same labels."""
    if rows and columns and len(set(rows)) == len(rows) and set(rows) == set(columns):
        place = {name: index for index, name in enumerate(columns)}
        return matrix[:, [place[name] for name in rows]], rows
    if rows and columns and len(set(rows)) == len(rows) and (shared := set(rows) & set(columns)):
        stray = next(name for name in rows if name not in shared)
        raise InputError(f"the row {stray!r} has no column of that name. Label both alike.")
    return matrix, rows or columns
