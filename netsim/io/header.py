"""Finds a table's header, and which of its headings mean which columns."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import islice

from netsim.errors import InputError, brief, suggest, warn
from netsim.io.dialect import Dialect
from netsim.io.sheet import Row, Sheet

_ROWS_ABOVE_HEADER = 200


@dataclass(frozen=True)
class Column:
    """A column that a reader understands. Spellings ignore case, spaces and punctuation."""

    name: str
    spellings: tuple[str, ...] = ()
    is_text: bool = False


def plain(heading: str) -> str:
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", heading).casefold())


def spellings(columns: Sequence[Column], dialect: Dialect) -> dict[str, Column]:
    by_name, renamed = {column.name: column for column in columns}, dialect.columns
    for name in renamed:
        if name not in by_name:
            raise InputError(
                f"{dialect.key('columns')} maps the unknown {name!r}. {suggest(name, by_name)}"
            )
    usual = {
        plain(spelling): column
        for column in columns
        if column.name not in renamed
        for spelling in (column.name, *column.spellings)
    }
    return usual | {plain(heading): by_name[name] for name, heading in renamed.items()}


def find_header(
    sheet: Sheet,
    by_spelling: Mapping[str, Column],
    needs: Sequence[Sequence[str]],
    dialect: Dialect,
) -> tuple[str, Row]:
    """The delimiter and the row that give the columns needed. Whatever is above is a title."""
    candidates = []
    for delimiter in sheet.delimiters:
        with suppress(InputError):  # quotes that only the wrong delimiter leaves open
            for row in islice(sheet.rows(delimiter), _ROWS_ABOVE_HEADER):
                if row.is_comment:  # numpy.savetxt writes its header as one
                    first = row.cells[0].lstrip("#%/ ")
                    skipped = not first and delimiter == " "
                    row = row._replace(cells=[first, *row.cells[1:]][skipped:])
                known = {
                    by_spelling[key].name for key in map(plain, row.cells) if key in by_spelling
                }
                missing = min(([n for n in need if n not in known] for need in needs), key=len)
                score = len(missing), row.is_comment, delimiter == " ", -len(known)
                candidates.append((score, missing, delimiter, row))
    if not candidates:
        raise InputError(f"it is empty. It needs a header row with {', '.join(needs[0])}.")
    _, missing, delimiter, header = min(candidates, key=lambda candidate: candidate[0])
    if missing:
        raise InputError(
            f"it has no column {', '.join(missing)}; the nearest to a header is row "
            f"{header.number}, {brief(header.cells)}. Name the columns "
            f"{' or '.join(', '.join(need) for need in needs)}"
            + dialect.or_set("columns", f' = {{ {missing[0]} = "your heading" }}')
        )
    return delimiter, header


def place_columns(header: Row, by_spelling: Mapping[str, Column]) -> dict[Column, int]:
    places: dict[Column, int] = {}
    # A column under our own name outranks one that is merely a usual spelling, such as `id`.
    exact = {key for key in map(plain, header.cells) if key in by_spelling}
    for place, heading in enumerate(header.cells):
        key = plain(heading)
        column = by_spelling.get(key)
        if column is None or (column.is_text and key != plain(column.name) in exact):
            continue
        if column in places:
            raise InputError(
                f"row {header.number}: the columns {header.cells[places[column]]!r} and "
                f"{heading!r} both mean {column.name}. Remove or rename one."
            )
        places[column] = place
    absent = {plain(c.name): c.name for c in by_spelling.values() if c not in places}
    for heading in header.cells:
        alike = get_close_matches(plain(heading), absent, n=1, cutoff=0.7)
        if alike and plain(heading) not in by_spelling and len(alike[0]) > 5:
            warn(
                f"the column {heading!r} is not used. If it holds {absent[alike[0]]}, in that "
                "unit, give it that name."
            )
    return places
