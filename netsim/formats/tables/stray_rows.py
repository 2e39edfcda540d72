"""Refuses data behind a comment mark, and numbers that a comma has split."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain

from netsim.errors import InputError, brief
from netsim.formats.tables.header import Header
from netsim.formats.tables.headings import plain
from netsim.formats.tables.numbers import is_missing, looks_numeric
from netsim.formats.tables.sheet import Row, column_of

_FOR_NOTES = re.compile(r"(note|comment|remark|description|desc|memo|info|text)s?")
_THOUSANDS = re.compile(r"[-+−]?[1-9]\d{0,2}[, ]\d{3}(\.\d+)?")
_DIGIT_FIRST = re.compile(r"[-+−]?[.,]?\d")  # a number or a date
_MARK_WITHOUT_SPACE = re.compile(r"\s*[#%/]+[^\s#%/]")


def without_comments(rows: Iterable[Row], is_data: Callable[[list[str]], bool]) -> Iterator[Row]:
    """A mark with a space after it starts a comment. Without one, it may start a name."""
    for row in rows:
        if not row.is_comment:
            yield row
        elif _MARK_WITHOUT_SPACE.match(row.line) and is_data(row.uncommented):
            raise InputError(
                f"{row.quoted} could be a comment or data. For a comment, put a space after the "
                f"mark. For data, remove the mark, or write {brief(row.cells[0])} in double quotes."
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


def refuse_split_numbers(header: Header, rows: Sequence[Row]) -> None:
    """A row with a split number is no longer than the header if it leaves a later column empty."""
    if header.delimiter not in (",", " ") or not header.numeric:
        return
    for row, place in chain(_in_spare_column(header, rows), _odd_thousands(header, rows)):
        if (pair := _pair(header, row, place)) in row.line:  # and so is not quoted
            raise InputError(
                f"row {row.number}: the number {pair} looks split between the columns "
                f"{brief(header.cells[place - 1])} and {brief(header.cells[place])}. Write it as "
                f'1500 or 10.5; or if they are two cells, write "{row.cells[place]}" in quotes.'
            )


def _in_spare_column(header: Header, rows: Sequence[Row]) -> Iterator[tuple[Row, int]]:
    """Numbers in the unused column after the last one of numbers, where others have none."""
    place = max(header.numeric.values()) + 1
    if place >= len(header.cells) or place in header.places.values():
        return
    cells = column_of(rows, place)
    has_words = any(not (looks_numeric(cell) or is_missing(cell)) for cell in set(cells))
    is_for_notes = _FOR_NOTES.fullmatch(plain(header.cells[place]))
    is_ragged = len({row.line.count(",") for row in rows}) > 1
    if has_words or is_for_notes or is_ragged:
        for row, cell in zip(rows, cells, strict=True):
            is_decimals = (
                has_words and is_for_notes and header.delimiter == "," and cell.isdecimal()
            )
            if is_decimals or _THOUSANDS.fullmatch(_pair(header, row, place)):
                yield row, place


def _odd_thousands(header: Header, rows: Sequence[Row]) -> Iterator[tuple[Row, int]]:
    """Nobody writes 050 for a number of its own, as they do in 1,050. Nor is 500 a power in dBm."""
    name_at = {place: name for name, place in header.places.items()}
    for place in (at + 1 for at in header.numeric.values()):
        cells, name = column_of(rows, place), name_at.get(place, "")
        if name not in header.numeric and (name or all(len(cell) == 3 for cell in cells)):
            continue  # names, or codes that are all padded
        is_level = name.endswith("_dbm") and header.meanings[name].is_small
        for row, cell in zip(rows, cells, strict=True):
            is_odd = len(cell) == 3 and (cell[0] == "0" or is_level)
            if is_odd and _THOUSANDS.fullmatch(_pair(header, row, place)):
                yield row, place


def _pair(header: Header, row: Row, place: int) -> str:
    return header.delimiter.join(row.cells[place - 1 : place + 1])
