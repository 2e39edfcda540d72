"""Splits a delimited text file, or a workbook, into rows of cells."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from netsim.errors import InputError, brief
from netsim.formats.tables.workbook import WORKBOOK_STARTS, worksheet_cells
from netsim.formats.text import Dialect, Text, opener
from netsim.limits import MAX_LINE_CHARACTERS

COMMENT_MARKS = ("#", "%", "//")
_DELIMITERS = "\t;,|"
# Such as #DIV/0!, #NAME? and #N/A, in any language, or the ### of a narrow column.
_SPREADSHEET_ERROR = re.compile(r"#([A-ZÀ-Я¡¿/0_]+[!?]|N/?[ADV]\b|##+[,;\t])")
_PADDING = " \t\u00a0\u3000\u200b\ufeff"


class Row(NamedTuple):
    number: int  # as an editor or a spreadsheet shows it
    cells: list[str]  # trimmed, and without empty ones at the end
    is_comment: bool = False
    line: str = ""  # as it stands in a text file

    @property
    def quoted(self) -> str:
        """For a message, as the subject of a sentence."""
        return f"row {self.number}, {brief(self.line or ', '.join(self.cells))},"

    @property
    def uncommented(self) -> list[str]:
        first, *others = self.cells
        if first := first.lstrip("#%/ "):
            return [first, *others]
        is_apart = self.line.lstrip().lstrip("#%/").startswith(" ")
        return others if is_apart and others else ["", *others]


def column_of(rows: Sequence[Row], place: int) -> list[str]:
    return [row.cells[place] if place < len(row.cells) else "" for row in rows]


class Sheet:
    """The rows of a file. The reader chooses among `delimiters`, since it knows what to expect."""

    def __init__(self, name: str, text: Iterable[str]) -> None:
        self.name, self.text = name, text  # in pieces, as a `Text` gives it
        self.opening = next(iter(text), "")[:20_000]  # where a file may describe itself
        found = {mark for piece in text for mark in _DELIMITERS if mark in piece}
        self.delimiters = [mark for mark in _DELIMITERS if mark in found] + [" "]
        stated = re.match(r' *"?sep=([^"])"? *$', self.opening, re.IGNORECASE | re.MULTILINE)
        self._lines_above = 0
        if stated:
            self.delimiters, self._lines_above = [stated[1]], 1

    def lines(self) -> Iterator[str]:
        for piece in self.text:
            lines = piece.removesuffix("\n").split("\n")
            if len(lines[-1]) > MAX_LINE_CHARACTERS:
                raise InputError(
                    f"it has a line longer than the limit of {MAX_LINE_CHARACTERS:,} characters. "
                    "Give each row a line of its own."
                )
            yield from lines

    def rows(self, delimiter: str) -> Iterator[Row]:
        """The rows that are not empty."""
        numbered = islice(enumerate(self.lines(), start=1), self._lines_above, None)
        separator = None if delimiter == " " else delimiter
        needs_care = re.compile(f'["#%/{_PADDING.replace(delimiter, "")}]').search
        for number, line in numbered:
            cells = line.split(separator)
            if cells and cells[-1] and not needs_care(line):  # as in most rows of most long files
                yield Row(number, cells, False, line)
                continue
            is_comment = _is_comment(line.lstrip(_PADDING))
            if delimiter == " ":
                line = line.replace("\t", " ").strip()
            if '"' in line and not is_comment:
                cells = _split_quoted(number, line.lstrip("\ufeff"), numbered, delimiter)
            if cells := _trimmed(cells):
                yield Row(number, cells, is_comment, line)

    def data_rows(self, delimiter: str, below: int = 0) -> Iterator[Row]:
        """Those that are no comments, from the one after row number `below`."""
        return (row for row in self.rows(delimiter) if row.number > below and not row.is_comment)

    def head(self, delimiter: str, below: int = 0, count: int = 200) -> list[Row]:
        """The first `data_rows`, to judge the file by. A wrong delimiter may leave a quote open."""
        try:
            return list(islice(self.data_rows(delimiter, below), count))
        except OpenQuote:
            return []

    def delimiter_of_data(self) -> str:
        """For a file that need have no header: the first that splits a row below any title."""
        for delimiter in self.delimiters:
            for row in self.head(delimiter, count=20)[-1:]:
                # Commas within {} are those of NetworkX's attributes.
                if sum(map(bool, row.cells)) > 1 and "{" not in row.cells[0]:
                    return delimiter
        return self.delimiters[-1]


class _Worksheet(Sheet):
    """A workbook's cells, which need no splitting."""

    def __init__(self, name: str, cells: list[list[str]]) -> None:
        super().__init__(name, ["\n".join(map(" ".join, cells))])
        self.delimiters, self._cells = ["\t"], cells

    def rows(self, delimiter: str) -> Iterator[Row]:
        for number, cells in enumerate(map(_trimmed, self._cells), start=1):
            if cells:
                yield Row(number, cells, len(cells) == 1 and _is_comment(cells[0]))


class OpenQuote(InputError):
    """A fault of the file, or else of the delimiter that was tried."""


def _split_quoted(
    number: int, line: str, following: Iterator[tuple[int, str]], delimiter: str
) -> list[str]:
    def lines() -> Iterator[str]:
        yield line + "\n"
        yield from (later + "\n" for _, later in following)
        raise csv.Error

    try:
        return next(csv.reader(lines(), delimiter=delimiter, skipinitialspace=True))
    except (csv.Error, ValueError):
        problem = 'a quote (") is never closed. Close or remove it.'
        raise OpenQuote(f"row {number}: {problem}") from None


def _is_comment(text: str) -> bool:
    return text.startswith(COMMENT_MARKS) and not _SPREADSHEET_ERROR.match(text)


def _trimmed(cells: list[str]) -> list[str]:
    cells = [cell.strip(_PADDING) if type(cell) is str else cell for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def read_sheet(path: Path, dialect: Dialect) -> Sheet:
    open_bytes = opener(path)
    with open_bytes() as file:
        if (start := file.read(4)) in WORKBOOK_STARTS:
            return _Worksheet(path.name, worksheet_cells(start + file.read(), dialect))
    return Sheet(path.name, Text(open_bytes, path, dialect))
