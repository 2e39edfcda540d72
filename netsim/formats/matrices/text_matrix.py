"""Square matrices from tables, with or without labels."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

import numpy as np

from netsim.errors import InputError, located
from netsim.formats.tables.numbers import NumberReader, is_missing, proven_marks
from netsim.formats.tables.sheet import Row, Sheet
from netsim.formats.tables.stray_rows import (
    is_total_label,
    rounds_to,
    total_error,
    without_comments,
)
from netsim.formats.text import Dialect
from netsim.limits import MAX_LINKS, check_link_count
from netsim.model.arrays import Floats
from netsim.model.labels import is_count

_ROWS_ABOVE = 100
_THREE_DECIMALS = re.compile(r"\.\d{3}\b")
_COMPLEX = re.compile(r"[\d.][ij]\)?$")


class LabelledMatrix(NamedTuple):
    values: Floats
    rows: list[str] | None
    columns: list[str] | None


class _Outline(NamedTuple):
    """What is kept of each row while the layout is worked out."""

    number: int
    first: str
    width: int


class _Layout(NamedTuple):
    body: list[_Outline]
    rows: list[str] | None
    columns: list[str] | None


def read_text_matrix(sheet: Sheet, dialect: Dialect, unit: str) -> LabelledMatrix:
    delimiter = sheet.delimiter_of_data()
    body, row_labels, column_labels = _layout(sheet, delimiter)
    skipped, size = int(row_labels is not None), len(body)

    def rows() -> Iterator[Row]:
        for row in islice(sheet.data_rows(delimiter, body[0].number - 1), size):
            cells = row.cells[skipped : skipped + size]
            yield row._replace(cells=list(map(_magnitude, cells)) if unit == "amplitude" else cells)

    def proven() -> set[str]:
        return proven_marks(cell for row in rows() for cell in row.cells)

    reader, matrix = NumberReader(proven, dialect, delimiter), np.empty((size, size))
    for index, row in enumerate(rows()):
        matrix[index] = _numbers(row, skipped, reader, unit.endswith("db"))
    if size > 2 and unit != "adjacency" and _ends_in_totals(matrix, row.cells):
        raise total_error(row)
    return LabelledMatrix(matrix, row_labels, column_labels)


def read_adjacency(sheet: Sheet, dialect: Dialect) -> LabelledMatrix | None:
    """None if the table is no square of 0 and 1, and so may be a list of edges."""
    head = sheet.head(sheet.delimiter_of_data(), count=20)
    cells = {cell for row in head[1:] for cell in row.cells[1:]}
    is_binary = all(re.fullmatch(r"[01]([.,]0+(e\+0+)?)?", cell) for cell in cells)
    if is_binary and len(head) > 2 and len(head[-1].cells) > 2:
        with suppress(InputError):
            matrix = read_text_matrix(sheet, dialect, "adjacency")
            if np.isin(matrix.values, (0, 1)).all():
                return matrix
    return None


def _layout(sheet: Sheet, delimiter: str) -> _Layout:
    opening = list(islice(sheet.data_rows(delimiter), _ROWS_ABOVE))
    if not opening:
        raise InputError("it is empty. Give one row and one column for each link.")
    width = len(opening[-1].cells)
    rows = without_comments(sheet.rows(delimiter), width, range(1, width))
    body: list[_Outline] = []
    for row in islice(rows, MAX_LINKS + 200):
        if len(body) > 1 and is_total_label(row.cells[0]):
            raise total_error(row)
        body.append(_Outline(row.number, row.cells[0], len(row.cells)))
    width = body[-1].width
    while len(opening) > 1 and body[0].width < max(width - 1, 2) and _is_text(body[0].first):
        del opening[0], body[0]  # a title
    layout = _labelled(opening[0].cells, body, width, opening[-1].cells[-1])
    check_link_count(size := len(layout.body))
    for each in layout.body:
        if (values := each.width - (layout.rows is not None)) != size:
            raise InputError(
                f"the matrix is not square: it has {size} rows, and row {each.number} has {values} "
                "values. Give one row and one column for each link, and no totals."
            )
    return layout


def _labelled(top: list[str], rows: list[_Outline], width: int, a_value: str) -> _Layout:
    """Labels that are numbers show by the corner above them, or by a row or column too many."""
    firsts, height = [row.first for row in rows], len(rows)

    def are_numbering(cells: Sequence[str]) -> bool:
        are_whole = all(map(str.isdecimal, cells)) and len(set(cells)) == len(cells) > 1
        return _are_row_numbers(cells) or (are_whole and not a_value.isdecimal())

    could_label = all(_is_text(cell) or cell.removesuffix(".0").isdecimal() for cell in top[1:])
    has_corner = could_label and (is_missing(top[0]) or _is_text(top[0]))
    # MATLAB and NumPy can put only a number in the corner, and R puts nothing there.
    is_numbered = height > 2 and is_count(top[1:], 1) and is_count(firsts[1:], 1)
    has_corner |= is_numbered and top[0] == "0"
    lacks_corner = len(top) == width - 1 and (_is_text(top[-1]) or set(top) == set(firsts[1:]))
    is_framed = height == width and (has_corner or lacks_corner)
    if height > 1 and (is_framed or (has_corner and not top[0]) or _is_text(top[-1])):
        body = rows[1:]
        has_labels = _is_text(firsts[-1]) or is_framed
        return _Layout(body, firsts[1:] if has_labels else None, top[-len(body) :])
    if height == width + 1 and not _is_text(firsts[-1]) and are_numbering(top):
        return _Layout(rows[1:], None, None if _are_row_numbers(top) else top)
    if _is_text(firsts[-1]) or (height == width - 1 and are_numbering(firsts)):
        return _Layout(rows, firsts, None)
    return _Layout(rows, None, None)


def _ends_in_totals(matrix: Floats, cells: list[str]) -> bool:
    """Does the last row hold the sums of the columns above it, or their means?"""
    last = matrix[-1]
    if len(set(last)) < 2 or not np.isfinite(matrix).all():
        return False
    with np.errstate(over="ignore"):
        sums = matrix[:-1].sum(axis=0)
    return any(rounds_to(exact, last, cells).all() for exact in (sums, sums / (len(last) - 1)))


def _are_row_numbers(cells: Sequence[str]) -> bool:
    """From 0, as pandas counts, or from 1, as R does."""
    return is_count(cells) or is_count(cells, 1)


def _magnitude(cell: str) -> str:
    """A complex coefficient, as numpy or MATLAB writes it, becomes its amplitude."""
    if _COMPLEX.search(cell):
        with suppress(ValueError):
            return f"{abs(complex(cell.replace('i', 'j').replace('−', '-').replace(' ', ''))):.17e}"
    return cell


def _is_text(cell: str) -> bool:
    try:
        NumberReader().read(_magnitude(cell), is_small=True)
    except InputError:
        return not is_missing(cell)
    return False


def _numbers(row: Row, skipped: int, reader: NumberReader, is_small: bool) -> list[float]:
    text = " ".join(row.cells)
    is_clear = not _THREE_DECIMALS.search(text) or reader.mark_in(".", is_small) == "."
    if is_clear and "_" not in text:
        with suppress(ValueError):
            return list(map(float, row.cells))
    values = []
    for column, cell in enumerate(row.cells, start=skipped + 1):
        try:
            values.append(reader.read(cell, is_small))
        except InputError:
            with located(f"row {row.number}, column {column}"):
                raise
    return values
