"""Conflict graphs from edge lists: two vertex names on a line."""

from __future__ import annotations

import re
from contextlib import suppress
from itertools import islice

from netsim.errors import InputError, brief, warn
from netsim.io.columns import FROM, TO
from netsim.io.sheet import Row, Sheet
from netsim.io.workbook import check_saved

_HEADINGS = {
    re.sub(r"\W", "", spelling) for column in (FROM, TO) for spelling in column.spellings
} | {f"{word}{end}" for word in ("node", "vertex", "link") for end in "12ab"}


def read_edges(sheet: Sheet) -> list[list[str]]:
    delimiter = next(filter(lambda mark: _splits(sheet, mark), sheet.delimiters), " ")
    rows = [row for row in sheet.rows(delimiter) if not row.is_comment]
    places = [0, 1]
    for index, row in enumerate(rows[:20]):
        named = [
            at
            for at, cell in enumerate(row.cells)
            if re.sub(r"[\W_]", "", cell.lower()) in _HEADINGS
        ]
        if len(named) == 2:
            is_reversed = row.cells[named[0]].lower() in map(str.strip, TO.spellings)
            rows, places = rows[index + 1 :], named[::-1] if is_reversed else named
            break
    else:
        rows = _below_title(rows)
    if not rows:
        raise InputError("it has no edges. Give two vertex names on each line.")
    for row in rows:
        check_saved([cell for at, cell in enumerate(row.cells) if at in places])
        if len(row.cells) <= max(places) or not all(row.cells[place] for place in places):
            raise InputError(f"row {row.number} is {brief(row.cells)}. Give two vertex names.")
    extra = next((row for row in rows if row.cells[2:] not in ([], ["{}"])), None)
    if extra and places == [0, 1]:
        warn(f"only the first two columns of an edge list count, and row {extra.number} has more.")
    return [[row.cells[place] for place in places] for row in rows]


def _splits(sheet: Sheet, delimiter: str) -> bool:
    with suppress(InputError):
        rows = [row for row in islice(sheet.rows(delimiter), 200) if not row.is_comment]
        has_dictionary = bool(rows) and "{" in rows[-1].cells[0]  # as NetworkX writes
        return bool(rows) and len(rows[-1].cells) > 1 and not has_dictionary
    return False


def _below_title(rows: list[Row]) -> list[Row]:
    """Words above a list of numbers are a title or a header."""
    is_numeric = [len(row.cells) > 1 and (row.cells[0] + row.cells[1]).isdecimal() for row in rows]
    first = is_numeric.index(True) if True in is_numeric else 0
    is_title = all(is_numeric[first:]) and not any(row.cells[0].isdecimal() for row in rows[:first])
    if first and is_title:
        warn(f"the rows above row {rows[first].number} are taken for a title, not for edges.")
    return rows[first:] if is_title else rows
