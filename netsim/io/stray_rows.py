"""Rows that may not be what they seem: data behind a comment mark, and numbers split by a comma."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Sequence

from netsim.errors import InputError, brief, warn
from netsim.io.header import Header
from netsim.io.headings import plain
from netsim.io.numbers import is_missing, looks_numeric
from netsim.io.sheet import Row, column_of
from netsim.units import counted

_FOR_TEXT = re.compile(r"(note|comment|remark|description|desc|memo|info|text)s?")
_THOUSANDS = re.compile(r"[-+−]?[1-9]\d{0,2},\d{3}(\.\d+)?")
_DIGIT_FIRST = re.compile(r"[-+−]?[.,]?\d")  # a number or a date
_WHOLE = re.compile(r"[-+−]?\d+")


def without_comments(
    rows: Iterable[Row], is_data: Callable[[list[str]], bool], file: str
) -> Iterator[Row]:
    """At the end, one warning quotes the first comment whose cells would pass for data."""
    first, count = None, 0
    for row in rows:
        if not row.is_comment:
            yield row
        elif not row.line or is_data(row.uncommented):  # a workbook has no comments of this kind
            first, count = first or row, count + 1
    if first:
        others = f", with {counted(count - 1, 'more row')} like it" * (count > 1)
        could_be_name = first.line and re.match(r"[#%/]+.*\w", first.cells[0])
        cure = f", or write {brief(first.cells[0])} in double quotes" if could_be_name else ""
        warn(
            f"{file}: row {first.number}, {brief(first.line or first.cells[0])}, is skipped as a "
            f"comment{others}. To keep it, remove the comment mark{cure}."
        )


def fits(header: Header, cells: Sequence[str]) -> bool:
    """Would these cells pass for a row under this header?"""
    if not max(header.required) < len(cells) <= len(header.cells) + 2 * (header.delimiter == " "):
        return False
    if numeric := set(header.required) & set(header.numeric.values()):
        shifts = (0, max(0, len(cells) - len(header.cells)))  # a name may hold spaces
        return any(all(_DIGIT_FIRST.match(cells[at + by]) for at in numeric) for by in shifts)
    return len(cells) <= len(header.cells) and not any(c.count(" ") > 1 for c in cells)


def split_number(header: Header, rows: Sequence[Row]) -> str | None:
    """A doubt about the first row in which a comma seems to have split a number in two.

    Such a row is no longer than the header if it leaves a column after the numbers empty. The
    shift then puts a number there. A case that is all but certain is an error.
    """
    if header.delimiter != "," or not header.numeric:
        return None
    spare = max(header.numeric.values()) + 1
    cells = column_of(rows, spare)
    filled = [cell for cell in set(cells) if not is_missing(cell)]
    if spare in header.places.values() or not any(map(looks_numeric, filled)):
        return _zeros_split_off(header, rows)
    is_for_text = _FOR_TEXT.fullmatch(plain(header.cells[spare])) or not all(
        map(looks_numeric, filled)
    )
    is_ragged = len({row.line.count(",") for row in rows}) > 1
    for row, cell in zip(rows, cells, strict=True):
        if not looks_numeric(cell):
            continue
        pair = f"{row.cells[spare - 1]},{cell}"
        is_thousands = _THOUSANDS.fullmatch(pair) and pair in row.line
        if is_thousands and is_for_text:
            raise InputError(_looks_split(header, row, spare))
        if is_thousands and is_ragged and row.line.count(",") >= len(header.cells) - 1:
            return _looks_split(header, row, spare)
        if is_for_text and f'"{cell}"' not in row.line and _WHOLE.fullmatch(cell):
            return (
                f"row {row.number} has a number under {brief(header.cells[spare])}, so a number "
                f"in {brief(row.line)} may be split by a comma. Write it as 1500 or 10.5; or "
                f'else write "{cell}" in quotes.'
            )
    return _zeros_split_off(header, rows)


def _zeros_split_off(header: Header, rows: Sequence[Row]) -> str | None:
    """Nobody writes 000 or 050 for a number of its own, as they do in 12,000 and 1,050."""
    for place in (at + 1 for at in header.numeric.values()):
        if place in header.places.values() and place not in header.numeric.values():
            continue
        cells = column_of(rows, place)
        for cell in dict.fromkeys(cells):
            if len(cell) == 3 and cell[0] == "0" and cell.isdecimal():
                row = rows[cells.index(cell)]
                pair = f"{row.cells[place - 1]},{cell}"
                if _THOUSANDS.fullmatch(pair) and pair in row.line:
                    return _looks_split(header, row, place)
    return None


def _looks_split(header: Header, row: Row, place: int) -> str:
    left, right = row.cells[place - 1 : place + 1]
    return (
        f"row {row.number}: the number {left},{right} looks split by its comma, between the "
        f"columns {brief(header.cells[place - 1])} and {brief(header.cells[place])}. Write "
        f'{left}{right}; or if they are two cells, write "{right}" in quotes.'
    )
