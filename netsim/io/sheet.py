"""Splits a delimited text file into rows of cells."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from netsim.errors import InputError
from netsim.io.text import read_text

COMMENT_MARKS = ("#", "%", "//")
_DELIMITERS = ("\t", ";", ",", "|", " ")
_PADDING = " \t\u00a0\u3000\u200b\ufeff"


@dataclass(frozen=True)
class Dialect:
    """What a scenario may say about a file, where the file itself leaves it open."""

    encoding: str | None = None
    decimal: str | None = None


class Row(NamedTuple):
    number: int  # as an editor or a spreadsheet shows it
    cells: list[str]  # trimmed, and without empty ones at the end
    is_comment: bool


class Sheet:
    """The rows of a file. The reader chooses among `delimiters`, since it knows what to expect."""

    def __init__(self, text: str) -> None:
        self._lines = text.split("\n")
        self.delimiters = [mark for mark in _DELIMITERS if mark in text or mark == " "]
        if stated := re.fullmatch(r'"?sep=(.)"?', self._lines[0].strip(" "), re.IGNORECASE):
            self._lines[0], self.delimiters = "", [stated[1].replace('"', ",")]

    def rows(self, delimiter: str) -> Iterator[Row]:
        """The rows that are not empty."""
        numbered = enumerate(self._lines, start=1)
        for number, line in numbered:
            is_comment = line.lstrip(_PADDING).startswith(COMMENT_MARKS)
            if delimiter == " ":
                line = line.replace("\t", " ").strip()
            if '"' in line and not is_comment:
                cells = _split_quoted(number, line, numbered, delimiter)
            else:
                cells = line.split(None if delimiter == " " else delimiter)
            cells = [cell.strip(_PADDING) for cell in cells]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                yield Row(number, cells, is_comment)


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


def read_sheet(path: Path, dialect: Dialect) -> Sheet:
    return Sheet(read_text(path, dialect.encoding))
