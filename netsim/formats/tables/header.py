"""Finds a table's header, and the place of each column in it."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice

from netsim.errors import InputError, brief, suggest
from netsim.formats.tables import quantities
from netsim.formats.tables.dialect import Dialect
from netsim.formats.tables.headings import Column, Fit, Meaning, Vocabulary
from netsim.formats.tables.json_text import markup_of
from netsim.formats.tables.row_names import are_distinct, are_words, lacks_corner
from netsim.formats.tables.sheet import Row, Sheet, column_of

Needs = Sequence[Sequence[str]]  # a header must have all the columns of one of these sets

_ROWS_ABOVE_HEADER = 200


@dataclass(frozen=True)
class Header:
    """`places`, `meanings` and `doubts` are by our name for the column.

    `doubts` says why a column that the file may have was not read.
    """

    cells: list[str]
    places: dict[str, int]
    meanings: dict[str, Meaning]
    required: list[int]  # the places that every row must fill
    number: int = 0
    delimiter: str = ""
    doubts: dict[str, str] = field(default_factory=dict)
    absent: list[Column] = field(default_factory=list)  # neither found nor mapped

    @classmethod
    def of(cls, columns: Sequence[Column], delimiter: str = "") -> Header:
        """For rows that have these columns in this order, and no header of their own."""
        places = {column.name: place for place, column in enumerate(columns)}
        meanings = {column.name: Meaning(column, Fit.OWN_NAME) for column in columns}
        return cls(list(places), places, meanings, list(places.values()), 0, delimiter)

    def heading(self, name: str) -> str:
        return self.cells[self.places[name]]

    @property
    def numeric(self) -> dict[str, int]:
        """The places of the columns that hold numbers."""
        return {n: at for n, at in self.places.items() if not self.meanings[n].column.is_text}


def find_header(sheet: Sheet, columns: Sequence[Column], needs: Needs, dialect: Dialect) -> Header:
    vocabulary = Vocabulary(columns, dialect)
    delimiter, row = _best_row(sheet, vocabulary, needs)
    row = _with_row_names(sheet, delimiter, row, vocabulary, needs)
    if missing := _missing(known := _known(row, vocabulary), needs):
        if len(known) < 2 and (markup := markup_of(sheet.opening)):
            raise InputError(
                f"it is {markup}, and not a table. Give a CSV file with the columns "
                f"{' or '.join(', '.join(need) for need in needs[:2])}."
            )
        raise InputError(
            f"it has no column {', '.join(missing)}; the nearest to a header is row "
            f"{row.number}, {brief(row.cells)}. Name the columns "
            f"{' or '.join(', '.join(need) for need in needs[:2])}"
            + dialect.or_set("columns", f' = {{ {missing[0]} = "your heading" }}')
        )
    rivals: dict[str, list[tuple[int, Meaning]]] = defaultdict(list)
    for place, heading in enumerate(row.cells):
        if meaning := vocabulary.meaning(heading):
            rivals[meaning.column.name].append((place, meaning))
    for name, heading in vocabulary.mapped_headings.items():
        if heading and name not in rivals:
            raise InputError(f"it has no column {heading!r}. {suggest(heading, row.cells)}")
    header = Header(row.cells, {}, {}, [], row.number, delimiter)
    for name, found in rivals.items():
        fit = min(meaning.fit for _, meaning in found)
        best = [(place, meaning) for place, meaning in found if meaning.fit == fit]
        if not (doubt := _doubt(row, best, dialect)):
            header.places[name], header.meanings[name] = best[0]
        elif fit <= Fit.USUAL and len(best) > 1:
            raise InputError(f"row {row.number}: {doubt}")
        else:
            header.doubts[name] = doubt
    met = next((need for need in needs if set(need) <= header.places.keys()), ())
    for name, doubt in header.doubts.items():
        if not met and any(name in need for need in needs):
            raise InputError(f"row {row.number}: {doubt}")
    header.required.extend(header.places[name] for name in met)
    settled = rivals.keys() | vocabulary.mapped_headings.keys()
    header.absent.extend(column for column in columns if column.name not in settled)
    return header


def _known(row: Row, vocabulary: Vocabulary) -> set[str]:
    return {meaning.column.name for meaning in map(vocabulary.meaning, row.cells) if meaning}


def _missing(known: set[str], needs: Needs) -> list[str]:
    return min(([name for name in need if name not in known] for need in needs), key=len)


def _best_row(sheet: Sheet, vocabulary: Vocabulary, needs: Needs) -> tuple[str, Row]:
    """The delimiter and the row that give the columns needed. Whatever is above is a title."""
    candidates = []
    for delimiter in sheet.delimiters:
        with suppress(InputError):  # quotes that only the wrong delimiter leaves open
            for row in islice(sheet.rows(delimiter), _ROWS_ABOVE_HEADER):
                if row.is_comment:  # numpy.savetxt writes its header as one
                    row = row._replace(cells=row.uncommented)
                known = _known(row, vocabulary)
                score = len(_missing(known, needs)), row.is_comment, delimiter == " ", -len(known)
                candidates.append((score, delimiter, row))
    if not candidates:
        raise InputError(f"it is empty. It needs a header row with {', '.join(needs[0])}.")
    return min(candidates, key=lambda candidate: candidate[0])[1:]


def _with_row_names(
    sheet: Sheet, delimiter: str, header: Row, vocabulary: Vocabulary, needs: Needs
) -> Row:
    """The header, with a cell above the row names of R or pandas. They may serve as names."""
    below: list[Row] = []
    with suppress(InputError):  # it is reported when the rows are read
        below.extend(islice(sheet.data_rows(delimiter, header.number), _ROWS_ABOVE_HEADER))
    columns = [meaning and meaning.column for meaning in map(vocabulary.meaning, header.cells)]
    known = _known(header, vocabulary)
    missing = _missing(known, needs)
    if missing in ([], ["name"]) and lacks_corner(header, below, columns, delimiter):
        header = header._replace(cells=["", *header.cells])
    first = column_of(below, 0)
    is_free = not header.cells[0] and "name" not in known
    can_name = vocabulary.has("name") and are_distinct(first)
    if is_free and can_name and (missing == ["name"] or are_words(first)):
        return header._replace(cells=["name", *header.cells[1:]])
    return header


def _doubt(row: Row, best: Sequence[tuple[int, Meaning]], dialect: Dialect) -> str | None:
    (first, (column, fit, unit)), *others = best
    heading = row.cells[first]
    if others:
        return (
            f"the columns {heading!r} and {row.cells[others[0][0]]!r} both mean {column.name}. "
            "Remove or rename one"
            + dialect.or_set("columns", f' = {{ {column.name} = "{heading}" }}')
        )
    if unit.is_unclear:
        prefix = unit.name[0].upper().replace("K", "k")
        return (
            f"{heading!r} could be in bits or in bytes. Write {prefix}bit or {prefix}B"
            + dialect.or_set("columns", f' = {{ size_{prefix}B = "{heading}" }} for bytes')
        )
    if column.quantity is quantities.amount and fit != Fit.MAPPED and re.search(r"/s\b", heading):
        return f"{heading!r} is a rate, where an amount is needed. Give the bits" + dialect.or_set(
            "columns", f' = {{ {column.name} = "{heading}" }} for those of one second'
        )
    return None
