"""Rows that may not be what they seem: data behind a comment mark, and numbers split by a comma."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence

from netsim.errors import InputError, brief, warn
from netsim.formats.header import Header
from netsim.formats.headings import plain
from netsim.formats.numbers import is_missing, looks_numeric
from netsim.formats.sheet import Row, column_of
from netsim.units import counted

_FOR_TEXT = re.compile(r"(note|comment|remark|description|desc|memo|info|text)s?")
_THOUSANDS = re.compile(r"[-+−]?[1-9]\d{0,2}[, ]\d{3}(\.\d+)?")
_DIGIT_FIRST = re.compile(r"[-+−]?[.,]?\d")  # a number or a date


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
    excess = len(cells) - len(header.cells)
    if len(cells) <= max(header.required):
        return False
    if numeric := set(header.required) & set(header.numeric.values()):
        shifts = (0, max(0, min(excess, 2)))  # a name may hold the delimiter
        return any(all(_DIGIT_FIRST.match(cells[at + by]) for at in numeric) for by in shifts)
    return excess <= 0 and not any(cell.count(" ") > 1 for cell in cells)


def split_number(header: Header, rows: Sequence[Row]) -> str | None:
    """A doubt about the first row in which the delimiter seems to have split a number in two.

    Such a row is no longer than the header if it leaves a later column empty. The shift then puts
    a number there. A case that is all but certain is an error.
    """
    if header.delimiter not in (",", " ") or not header.numeric:
        return None
    return _number_in_spare_column(header, rows) or _odd_thousands(header, rows)


def _number_in_spare_column(header: Header, rows: Sequence[Row]) -> str | None:
    spare = max(header.numeric.values()) + 1
    cells = column_of(rows, spare)
    are_numbers = {looks_numeric(cell) for cell in set(cells) if not is_missing(cell)}
    if True not in are_numbers:
        return None
    is_for_text = False in are_numbers or _FOR_TEXT.fullmatch(plain(header.cells[spare]))
    is_unused = spare not in header.places.values()
    is_ragged = len({row.line.count(",") for row in rows}) > 1
    for row, cell in zip(rows, cells, strict=True):
        if _is_thousands(header, row, spare):
            if is_for_text and is_unused and header.delimiter == ",":
                raise InputError(_looks_split(header, row, spare))
            if is_for_text or (is_unused and is_ragged):
                return _looks_split(header, row, spare)
        elif is_for_text and is_unused and cell.isdecimal() and _is_bare(cell, row):
            return (
                f"row {row.number} has a number under {brief(header.cells[spare])}, so a number "
                f"in {brief(row.line)} may be split by a comma. Write it as 1500 or 10.5; or "
                f'else write "{cell}" in quotes.'
            )
    return None


def _is_bare(cell: str, row: Row) -> bool:
    return f",{cell}" in row.line and f'"{cell}"' not in row.line


def _odd_thousands(header: Header, rows: Sequence[Row]) -> str | None:
    """Nobody writes 050 for a number of its own, as they do in 1,050. Nor is 500 a power in dBm."""
    name_at = {place: name for name, place in header.places.items()}
    for place in (at + 1 for at in header.numeric.values() if at + 1 < len(header.cells)):
        meaning = header.meanings.get(name_at.get(place, ""))
        if meaning and meaning.column.is_text:
            continue
        is_level = meaning and meaning.is_small and meaning.column.name.endswith("_dbm")
        cells = column_of(rows, place)
        for cell in dict.fromkeys(cells):
            if len(cell) == 3 and cell.isdecimal() and (cell[0] == "0" or is_level):
                row = rows[cells.index(cell)]
                if _is_thousands(header, row, place):
                    return _looks_split(header, row, place)
    return None


def _is_thousands(header: Header, row: Row, place: int) -> bool:
    pair = header.delimiter.join(row.cells[place - 1 : place + 1])
    return bool(_THOUSANDS.fullmatch(pair)) and pair in row.line


def _looks_split(header: Header, row: Row, place: int) -> str:
    left, right = row.cells[place - 1 : place + 1]
    return (
        f"row {row.number}: the number {left}{header.delimiter}{right} looks split between the "
        f"columns {brief(header.cells[place - 1])} and {brief(header.cells[place])}. Write "
        f'{left}{right}; or if they are two cells, write "{right}" in quotes.'
    )
