"""Finds a table's header, and the place of each column in it."""

import re
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice
from typing import Self

from netsim.errors import InputError, brief, suggest, warn
from netsim.formats.tables import quantities
from netsim.formats.tables.headings import Column, Fit, Meaning, Vocabulary
from netsim.formats.tables.numbers import looks_numeric
from netsim.formats.tables.sheet import OpenQuote, Row, Sheet, column_of
from netsim.formats.text import Dialect, markup_of
from netsim.model.labels import is_count

Needs = Sequence[Sequence[str]]  # a header must have all the columns of one of these sets

_ROWS_ABOVE_HEADER = 200


@dataclass
class Header:
    """`places`, `meanings` and `doubts` are by our name for the column."""

    cells: list[str]
    delimiter: str
    number: int = 0
    places: dict[str, int] = field(default_factory=dict)
    meanings: dict[str, Meaning] = field(default_factory=dict)
    required: list[int] = field(default_factory=list)  # the places that every row must fill
    doubts: dict[str, str] = field(default_factory=dict)  # why a likely column was not read
    absent: list[Column] = field(default_factory=list)  # neither found nor mapped

    @classmethod
    def of(cls, columns: Sequence[Column], delimiter: str = "") -> Self:
        """For rows that have these columns in this order, and no header of their own."""
        places = {column.name: place for place, column in enumerate(columns)}
        meanings = {column.name: Meaning(column, Fit.OWN_NAME) for column in columns}
        return cls(list(places), delimiter, 0, places, meanings, list(places.values()))

    def heading(self, name: str) -> str:
        return self.cells[self.places[name]]

    @property
    def numeric(self) -> dict[int, Meaning]:
        """The known columns that hold numbers, by their places."""
        return {self.places[n]: x for n, x in self.meanings.items() if not x.column.is_text}


def find_header(sheet: Sheet, columns: Sequence[Column], needs: Needs, dialect: Dialect) -> Header:
    vocabulary = Vocabulary(columns, dialect)
    delimiter, row = _best_row(sheet, vocabulary, needs)
    row = _with_row_names(row, sheet.head(delimiter, row.number), delimiter, vocabulary, needs)
    rivals = _rivals(row, vocabulary)
    if missing := _missing(rivals, needs):
        wanted = " or ".join(", ".join(need) for need in needs[:2])
        if len(rivals) < 2 and (markup := markup_of(sheet.opening)):
            raise InputError(f"it is {markup}, and not a table. Give a CSV file with {wanted}.")
        raise InputError(
            f"it has no column {', '.join(missing)}; the nearest to a header is row "
            f"{row.number}, {brief(row.cells)}. Name the columns {wanted}"
            + dialect.or_set("columns", f' = {{ {missing[0]} = "your heading" }}')
        )
    for name, heading in vocabulary.mapped_headings.items():
        if heading and name not in rivals:
            raise InputError(f"it has no column {heading!r}. {suggest(heading, row.cells)}")
    header = Header(row.cells, delimiter, row.number)
    for name, found in rivals.items():
        fit = min(meaning.fit for _, meaning in found)
        best = [(place, meaning) for place, meaning in found if meaning.fit == fit]
        if not (doubt := _doubt(row, best, dialect)):
            header.places[name], header.meanings[name] = best[0]
        elif fit <= Fit.USUAL and len(best) > 1:
            raise InputError(f"row {row.number}: {doubt}")
        else:
            header.doubts[name] = doubt
    met = next((need for need in needs if set(need) <= header.places.keys()), None)
    if met is None:
        doubted = next(name for need in needs for name in need if name in header.doubts)
        raise InputError(f"row {row.number}: {header.doubts[doubted]}")
    header.required = [header.places[name] for name in met]
    settled = rivals.keys() | vocabulary.mapped_headings.keys()
    header.absent = [column for column in columns if column.name not in settled]
    return header


def _rivals(row: Row, vocabulary: Vocabulary) -> dict[str, list[tuple[int, Meaning]]]:
    """For each of our columns, the places of the headings that may mean it."""
    rivals = defaultdict(list)
    for place, heading in enumerate(row.cells):
        if meaning := vocabulary.meaning(heading):
            rivals[meaning.column.name].append((place, meaning))
    return rivals


def _missing(known: dict[str, list[tuple[int, Meaning]]], needs: Needs) -> list[str]:
    return min(([name for name in need if name not in known] for need in needs), key=len)


def _best_row(sheet: Sheet, vocabulary: Vocabulary, needs: Needs) -> tuple[str, Row]:
    """The delimiter and the row that give the columns needed. Whatever is above is a title."""
    candidates = []
    for delimiter in sheet.delimiters:
        with suppress(OpenQuote):
            for row in islice(sheet.rows(delimiter), _ROWS_ABOVE_HEADER):
                if row.is_comment:  # numpy.savetxt writes its header as one
                    row = row._replace(cells=row.uncommented)
                known = _rivals(row, vocabulary)
                score = len(_missing(known, needs)), row.is_comment, delimiter == " ", -len(known)
                candidates.append((score, delimiter, row))
    if not candidates:
        raise InputError(f"it is empty. It needs a header row with {', '.join(needs[0])}.")
    return min(candidates, key=lambda candidate: candidate[0])[1:]


def _doubt(row: Row, best: Sequence[tuple[int, Meaning]], dialect: Dialect) -> str | None:
    (first, (column, fit, unit)), *others = best
    heading = row.cells[first]
    mapping = f' = {{ {column.name} = "{heading}" }}'
    if others:
        return (
            f"the columns {heading!r} and {row.cells[others[0][0]]!r} both mean {column.name}. "
            f"Remove or rename one{dialect.or_set('columns', mapping)}"
        )
    if unit.is_unclear:
        prefix = unit.name[0].upper().replace("K", "k")
        return (
            f"{heading!r} could be in bits or in bytes. Write {prefix}bit or {prefix}B"
            + dialect.or_set("columns", f' = {{ size_{prefix}B = "{heading}" }} for bytes')
        )
    if column.quantity is quantities.amount and fit != Fit.MAPPED and re.search(r"/s\b", heading):
        remedy = dialect.or_set("columns", f"{mapping} for those of one second")
        return f"{heading!r} is a rate, where an amount is needed. Give the bits{remedy}"
    return None


def _with_row_names(
    header: Row, below: list[Row], delimiter: str, vocabulary: Vocabulary, needs: Needs
) -> Row:
    """The header, with a cell above the row names of R or pandas. They may serve as names."""
    first, known = column_of(below, 0), _rivals(header, vocabulary)
    missing, cells = _missing(known, needs), header.cells
    if not below or len(set(first)) < len(first) or missing not in ([], ["name"]):
        return header
    if _lacks_corner(header, below, delimiter, vocabulary):
        cells = ["", *cells]
    is_free = not cells[0] and "name" not in known and vocabulary.meaning("name")
    if is_free and (missing or _are_words(first)):
        cells = ["name", *cells[1:]]
    return header._replace(cells=cells)


def _lacks_corner(header: Row, below: list[Row], delimiter: str, vocabulary: Vocabulary) -> bool:
    """Does the header leave out the row names, as R's `write.table` does?

    Rows may also be one cell too long by mistake, so something else must speak for it.
    """
    if any(len(row.cells) != len(header.cells) + 1 for row in below):
        return False
    columns = [meaning and meaning.column for meaning in map(vocabulary.meaning, header.cells)]
    numeric = [at for at, column in enumerate(columns) if column and not column.is_text]
    words_under_numbers = {at for at in numeric if _are_words(column_of(below, at))}
    if 0 in words_under_numbers or all(row.line.startswith('"') for row in (header, *below)):
        return True
    if not is_count(column_of(below, 0), 1):
        return False
    if words_under_numbers:
        return True
    if delimiter == "," or (columns[0] and columns[0].name == "name"):
        return False
    warn(
        f"the rows below row {header.number} have one cell more than the header, so their first "
        "is taken for a row number. If it is not, give every column a heading."
    )
    return True


def _are_words(cells: Sequence[str]) -> bool:
    return all(cell and not looks_numeric(cell) for cell in cells)
