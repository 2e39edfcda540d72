"""The cells of a workbook, as text. Formulas count by their saved values, and never run."""

import io
import re
import zipfile
from typing import Any

from netsim.errors import InputError, suggest
from netsim.formats.text import Dialect, check_size, reading_as

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
WORKBOOK_STARTS = (_ZIP, _OLE)

# calamine shows a formula with no saved value as an empty cell, so those are looked for here.
_XLSX_FORMULA = re.compile(
    rb"<(?:\w+:)?c\b([^<>]*)>\s*<(?:\w+:)?f\b(?:[^<>]*/>|[^<]*<[^<>]*>)\s*(?:<(?:\w+:)?v>([^<]*))?"
)
_ODS_UNSAVED = re.compile(rb"<table:table-cell(?![^<>]*value-type=)[^<>]* table:formula=")
_XLS_UNSAVED = re.compile(rb"\x06\0.{8}\x03\0{5}\xff\xff", re.DOTALL)


class StoredNumber(str):
    """A cell that holds a number. Its point is a decimal one, and says nothing of text cells."""


def worksheet_cells(data: bytes, dialect: Dialect) -> list[list[str]]:
    """The rows of the sheet that is named, or of the only one that holds anything."""
    from python_calamine import load_workbook

    key = dialect.key("sheet")
    with reading_as("a workbook, or has a password or over 100 million cells"):
        if formula := _unsaved_formula(data):
            raise InputError(
                f"{formula} holds a formula, but not its value. Open the file in a spreadsheet "
                "program, recalculate and save it; or write the values."
            )
        book = load_workbook(io.BytesIO(data))
        if dialect.sheet and dialect.sheet not in book.sheet_names:
            remedy = suggest(dialect.sheet, book.sheet_names)
            raise InputError(f"it has no sheet {dialect.sheet!r}. Set {key}. {remedy}")
        names = [dialect.sheet] if dialect.sheet else book.sheet_names
        sheets = {name: _cells(book, name) for name in names}
    filled = {name: rows for name, rows in sheets.items() if any(map(any, rows))}
    if len(filled) > 1:
        remedy = f"Set {key}. {suggest('', filled)}" if key else "Save one of them alone."
        raise InputError(f"it has {len(filled)} sheets. {remedy}")
    return next(iter(filled.values()), [])


def _cells(book: Any, name: str) -> list[list[str]]:
    sheet = book.get_sheet_by_name(name, load_merged_cells=False)
    check_size(8 * sheet.total_height * sheet.total_width)
    rows = sheet.to_python(skip_empty_area=False, preserve_errors=True)
    return [list(map(_text, row)) for row in rows]


def _text(value: Any) -> str:
    if isinstance(value, float):
        return StoredNumber(int(value) if value.is_integer() and abs(value) < 1e15 else value)
    return str(getattr(value, "value", value))  # that of an error is #DIV/0! or the like


def _unsaved_formula(data: bytes) -> str | None:
    """Which cell has one, as far as that is known."""
    if data.startswith(_OLE):
        return "a cell" if _XLS_UNSAVED.search(data) else None
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_size(sum(member.file_size for member in archive.infolist()))
        xml = b"".join(archive.read(name) for name in archive.namelist() if name.endswith(".xml"))
    if _ODS_UNSAVED.search(xml):
        return "a cell"
    formulas = _XLSX_FORMULA.findall(xml)
    # XlsxWriter saves 0 for every formula, and asks the spreadsheet to calculate them.
    are_fillers = re.search(rb"fullCalcOnLoad=.(1|true)", xml) and all(
        value in (b"", b"0") for _, value in formulas
    )
    for attributes, value in formulas:
        is_text = re.search(rb"\bt=.(str|inlineStr)", attributes)  # which may well be empty
        if are_fillers or not (value or is_text):
            place = re.search(rb"\br=.(\w+)", attributes)
            return f"the cell {place[1].decode()}" if place else "a cell"
    return None
