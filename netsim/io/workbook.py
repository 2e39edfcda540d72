"""The cells of an .xlsx file, as text. Formulas count by their saved values, and never run."""

from __future__ import annotations

import io
import zipfile
from typing import Any

from netsim.errors import InputError, suggest
from netsim.io.dialect import Dialect
from netsim.io.text import check_size, reading_as
from netsim.limits import MAX_FILE_BYTES

_MOST_ROWS = 2**20  # as in Excel


class Stored(str):
    """A cell that holds a number. Its point is a decimal one, and says nothing of text cells."""


def worksheet_rows(data: bytes, dialect: Dialect) -> list[tuple[int, list[str]]]:
    """The numbered rows of the sheet that is named, or of the only one that holds anything."""
    import openpyxl  # slow to import, and seldom needed

    name = dialect.sheet
    with reading_as("an .xlsx workbook"):
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            check_size(sum(member.file_size for member in archive.infolist()))
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        titles = [sheet.title for sheet in book.worksheets]
        if name is not None and name not in titles:
            key = dialect.key("sheet")
            raise InputError(f"it has no sheet {name!r}. Set {key}. {suggest(name, titles)}")
        filled = {
            title: rows for title in ([name] if name else titles) if (rows := _rows(book[title]))
        }
    if len(filled) > 1:
        key = dialect.key("sheet")
        remedy = f"Set {key}. {suggest('', filled)}" if key else "Save one of them alone."
        raise InputError(f"it has {len(filled)} sheets. {remedy}")
    return next(iter(filled.values()), [])


def _rows(sheet: Any) -> list[tuple[int, list[str]]]:
    sheet.reset_dimensions()  # the size that a file states is often wrong
    rows, cells = [], 0
    for number, values in enumerate(sheet.iter_rows(values_only=True), start=1):
        cells += len(values)
        check_size(8 * cells if number <= _MOST_ROWS else MAX_FILE_BYTES + 1)
        if any(value is not None for value in values):
            rows.append((number, [_text(value) for value in values]))
    return rows


def _text(value: object) -> str:
    if isinstance(value, float):
        return Stored(int(value) if value.is_integer() and abs(value) < 1e15 else value)
    return "" if value is None else str(value)
