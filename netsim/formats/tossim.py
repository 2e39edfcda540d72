"""Readings without a header: TOSSIM's lines `gain SRC DST DB`, or just `SRC DST DB`."""

import re
from collections.abc import Iterator
from itertools import takewhile

from netsim.errors import InputError, brief
from netsim.formats.tables.columns import FROM, TO
from netsim.formats.tables.headings import plain
from netsim.formats.tables.numbers import is_missing
from netsim.formats.tables.sheet import Row, Sheet


class Entries(Sheet):
    """The rows of such a file from the first entry on, without their keyword."""

    def __init__(self, sheet: Sheet, delimiter: str, first: Row) -> None:
        self.name, self.delimiters = sheet.name, [delimiter]
        self._sheet, self._first = sheet, first.number
        self.has_gains = False  # whether a row so far has that keyword, and so is no reading
        self.noise_rows: dict[int, Row] = {}  # those so far, by their number

    def rows(self, delimiter: str) -> Iterator[Row]:
        for row in self._sheet.rows(delimiter):
            cells = row.uncommented if row.is_comment else row.cells
            keyword = cells[0].lower()
            if row.is_comment:
                yield row._replace(cells=cells[1:]) if keyword == "gain" and cells[1:] else row
            elif keyword == "gain" and _has(row, 4, delimiter):
                self.has_gains = True
                yield row._replace(cells=cells[1:])
            elif keyword == "noise":
                if len(cells) < 3:
                    raise InputError(f"{row.quoted} is not 'noise NODE DBM'. Correct it.")
                self.noise_rows[row.number] = row._replace(cells=cells[1:3])
            elif row.number >= self._first:
                if keyword == "gain" or not _has(row, 3, delimiter):
                    raise InputError(
                        f"row {row.number}: {brief(cells)} is neither 'gain SRC DST DB' nor "
                        "'SRC DST DB'. Correct it."
                    )
                yield row


def _has(row: Row, cells: int, delimiter: str) -> bool:
    """The last of them may be empty."""
    return cells in (len(row.cells), len(row.cells) + row.line.endswith(delimiter))


def with_keywords(sheet: Sheet) -> Entries | None:
    for delimiter in sheet.delimiters:
        entries = list(filter(_is_entry, sheet.head(delimiter, count=50)))
        if any(len(x.cells) == 4 and x.cells[0].lower() in ("gain", "noise") for x in entries):
            return Entries(sheet, delimiter, entries[0])
    return None


def bare(sheet: Sheet) -> Entries | None:
    """None if words above the entries may name their columns in another order."""
    for delimiter in sheet.delimiters:
        rows = sheet.head(delimiter, count=50)
        if first := next((row for row in rows if len(row.cells) == 3 or _is_entry(row)), None):
            is_plain = len(first.cells) == 3 and _is_entry(first)
            comments = takewhile(lambda row: row.is_comment, sheet.rows(delimiter))
            is_reordered = any(_names_another_order(row.uncommented) for row in comments)
            return Entries(sheet, delimiter, first) if is_plain and not is_reordered else None
    return None


def _names_another_order(cells: list[str]) -> bool:
    return len(cells) == 3 and any(
        plain(cell) in map(plain, column.spellings) and at != place
        for place, column in enumerate((FROM, TO))
        for at, cell in enumerate(cells)
    )


def _is_entry(row: Row) -> bool:
    last = row.cells[-1]
    return len(row.cells) > 2 and (
        bool(re.match(r"[-−+]?(\d|inf$)", last, re.IGNORECASE)) or is_missing(last)
    )
