"""The cells of an .xlsx file, as text. Formulas count by their saved values, and never run."""

import io
import re
import zipfile
from collections.abc import Iterator, Sequence
from typing import Any

from netsim.errors import InputError, brief, suggest
from netsim.formats.tables.dialect import Dialect
from netsim.formats.tables.text import check_size, reading_as
from netsim.limits import MAX_FILE_BYTES

_MOST_ROWS = 2**20  # as in Excel
_FORMULA = re.compile(rb"<(\w+:)?f[ >/]")
_NEVER_CALCULATED = re.compile(rb"fullCalcOnLoad=.(1|true)")

Rows = list[tuple[int, list[str]]]


class Stored(str):
    """A cell that holds a number. Its point is a decimal one, and says nothing of text cells."""


class Unsaved(str):
    """A formula whose value is not in the file. The text is the cell's name and the formula."""


def check_saved(cells: Sequence[str]) -> None:
    if Unsaved in map(type, cells):
        place, _, formula = next(c for c in cells if isinstance(c, Unsaved)).partition("=")
        raise InputError(
            f"the cell {place} holds the formula {brief('=' + formula)}, but not its value. Open "
            "the file in a spreadsheet program, recalculate and save it; or write the values."
        )


def worksheet_rows(data: bytes, dialect: Dialect) -> Rows:
    """The numbered rows of the sheet that is named, or of the only one that holds anything."""
    name = dialect.sheet
    with reading_as("an .xlsx workbook"):
        book = _Book(data)
        titles = book.titles
        if name is not None and name not in titles:
            key = dialect.key("sheet")
            raise InputError(f"it has no sheet {name!r}. Set {key}. {suggest(name, titles)}")
        sheets = {title: book.rows(title) for title in ([name] if name else titles)}
    filled = {title: rows for title, rows in sheets.items() if _has_values(rows)}
    if len(filled) > 1:
        key = dialect.key("sheet")
        remedy = f"Set {key}. {suggest('', filled)}" if key else "Save one of them alone."
        raise InputError(f"it has {len(filled)} sheets. {remedy}")
    return next(filter(None, (filled or sheets).values()), [])


def _has_values(rows: Rows) -> bool:
    return any(cell and not isinstance(cell, Unsaved) for _, cells in rows for cell in cells)


class _Book:
    """openpyxl gives either values or formulas, so a book that has formulas is opened twice."""

    def __init__(self, data: bytes) -> None:
        from openpyxl import load_workbook  # slow to import, and seldom needed

        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            check_size(sum(member.file_size for member in archive.infolist()))

            def has(pattern: re.Pattern[bytes], part: str) -> bool:
                return any(pattern.search(archive.read(n)) for n in archive.namelist() if part in n)

            has_formulas = has(_FORMULA, "worksheets/")
            self._is_uncalculated = has(_NEVER_CALCULATED, "workbook")
        self._values = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        self._formulas = load_workbook(io.BytesIO(data), read_only=True) if has_formulas else None
        self.titles = [sheet.title for sheet in self._values.worksheets]

    def rows(self, title: str) -> Rows:
        rows = {
            number: [_text(cell.value) for cell in cells]
            for number, cells in _numbered(self._values[title])
            if any(cell.value is not None for cell in cells)
        }
        for cell in self._unsaved(title):
            texts = rows.setdefault(cell.row, [])
            texts += [""] * (cell.column - len(texts))
            formula = str(getattr(cell.value, "text", cell.value)).lstrip("=")
            texts[cell.column - 1] = Unsaved(f"{cell.coordinate}={formula}")
        return sorted(rows.items())

    def _unsaved(self, title: str) -> list[Any]:
        if self._formulas is None:
            return []
        rows = zip(_numbered(self._formulas[title]), _numbered(self._values[title]), strict=True)
        pairs = (pair for (_, a), (_, b) in rows for pair in zip(a, b, strict=True))
        formulas = [(cell, saved) for cell, saved in pairs if cell.data_type == "f"]
        # XlsxWriter saves 0 for every formula, and asks the spreadsheet to calculate them.
        if self._is_uncalculated and not any(saved.value for _, saved in formulas):
            return [cell for cell, _ in formulas]
        is_text = ("str", "s")  # an empty text is a value too
        return [cell for cell, s in formulas if s.value is None and s.data_type not in is_text]


def _numbered(sheet: Any) -> Iterator[tuple[int, Sequence[Any]]]:
    sheet.reset_dimensions()  # the size that a file states is often wrong
    count = 0
    for number, cells in enumerate(sheet.iter_rows(), start=1):
        count += len(cells)
        check_size(8 * count if number <= _MOST_ROWS else MAX_FILE_BYTES + 1)
        yield number, cells


def _text(value: object) -> str:
    if isinstance(value, float):
        return Stored(int(value) if value.is_integer() and abs(value) < 1e15 else value)
    return "" if value is None else str(value)
