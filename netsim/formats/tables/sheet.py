"""Splits a delimited text file, or a spreadsheet, into rows of cells."""

import csv
import re
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import NamedTuple, TypeVar

from netsim.errors import InputError, brief
from netsim.formats.tables.dialect import Dialect
from netsim.formats.tables.text import Text, first_bytes, read_bytes
from netsim.formats.tables.workbook import worksheet_rows
from netsim.limits import MAX_LINE_CHARACTERS

COMMENT_MARKS = ("#", "%", "//")
_DELIMITERS = ("\t", ";", ",", "|", " ")
# Such as #DIV/0!, #NAME? and #N/A, in any language, or the ### of a narrow column.
_SPREADSHEET_ERROR = re.compile(r"#([A-ZÀ-Я¡¿/0_]+[!?]|N/?[ADV]\b|##+[,;\t])")
_OPENING = 20_000
_ROWS_IN_A_PART = 4096
_PADDING = " \t\u00a0\u3000\u200b\ufeff"

AnyRow = TypeVar("AnyRow")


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
        first = self.cells[0].lstrip("#%/ ")
        is_apart = not first and self.line.lstrip().lstrip("#%/")[:1] == " "
        return [first, *self.cells[1:]][is_apart:] or [""]


def column_of(rows: Sequence[Row], place: int) -> list[str]:
    return [row.cells[place] if place < len(row.cells) else "" for row in rows]


class Sheet:
    """The rows of a file. The reader chooses among `delimiters`, since it knows what to expect."""

    def __init__(self, name: str, text: Text) -> None:
        self.name = name
        if text.longest_line > MAX_LINE_CHARACTERS:
            raise InputError(
                f"it has a line longer than the limit of {MAX_LINE_CHARACTERS:,} characters. "
                "Give each row a line of its own."
            )
        self.lines = text.lines
        self.opening = text.read(_OPENING).lstrip("\ufeff")  # where a file may describe itself
        self.delimiters = [mark for mark in _DELIMITERS if mark in text.punctuation or mark == " "]
        stated = re.match(r' *"?sep=(.)"? *$', self.opening, re.IGNORECASE | re.MULTILINE)
        self._skipped = bool(stated)
        if stated:
            self.delimiters = [stated[1].replace('"', ",")]

    def rows(self, delimiter: str) -> Iterator[Row]:
        """The rows that are not empty."""
        numbered = islice(enumerate(self.lines(), start=1), self._skipped, None)
        padding = _PADDING.replace(delimiter, "")
        needs_care = re.compile(f'["#%/{padding}]').search
        for number, line in numbered:
            if not needs_care(line):  # as in most rows of most long files
                cells = line.split(None if delimiter == " " else delimiter)
                if cells and cells[-1]:
                    yield Row(number, cells, False, line)
                    continue
            is_comment = _is_comment(line.lstrip(_PADDING))
            if delimiter == " ":
                line = line.replace("\t", " ").strip()
            if '"' in line and not is_comment:
                cells = _split_quoted(number, line, numbered, delimiter)
            else:
                cells = line.split(None if delimiter == " " else delimiter)
            if cells := _trimmed(cells):
                yield Row(number, cells, is_comment, line)

    def data_rows(self, delimiter: str, below: int = 0) -> Iterator[Row]:
        """Those that are no comments, from the one after row number `below`."""
        return (row for row in self.rows(delimiter) if row.number > below and not row.is_comment)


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
        raise InputError(
            f'row {number}: a quote (") is never closed. Close or remove it.'
        ) from None


class _Worksheet(Sheet):
    """A spreadsheet's cells, which need no splitting."""

    def __init__(self, name: str, rows: list[tuple[int, list[str]]]) -> None:
        self.name = name
        self.delimiters = ["\t"]
        self._rows = rows
        self.lines = lambda: (" ".join(cells) for _, cells in rows)
        self.opening = " ".join(cell for _, cells in rows[:20] for cell in cells)

    def rows(self, delimiter: str) -> Iterator[Row]:
        for number, texts in self._rows:
            if cells := _trimmed(texts):
                yield Row(number, cells, _is_comment(cells[0]) and not any(cells[1:]))


def _is_comment(text: str) -> bool:
    return text.startswith(COMMENT_MARKS) and not _SPREADSHEET_ERROR.match(text)


def _trimmed(cells: list[str]) -> list[str]:
    cells = [cell.strip(_PADDING) if type(cell) is str else cell for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def in_parts(rows: Iterator[AnyRow]) -> Iterator[list[AnyRow]]:
    while part := list(islice(rows, _ROWS_IN_A_PART)):
        yield part


def read_sheet(path: Path, dialect: Dialect) -> Sheet:
    start = first_bytes(path, 4)
    if start == b"PK\x03\x04":
        return _Worksheet(path.name, worksheet_rows(read_bytes(path), dialect))
    if start == b"\xd0\xcf\x11\xe0":
        raise InputError("it is an old or encrypted Excel file. Save it as .xlsx or CSV.")
    return Sheet(path.name, Text(path, dialect))
