"""Numbers as people and spreadsheets write them."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache

from netsim.errors import InputError, brief
from netsim.formats.tables.workbook import StoredNumber
from netsim.formats.text import Dialect

_LOOK_ALIKES = str.maketrans({"−": "-", "–": "-", "‐": "-", "\u2019": "'", "\u200b": None})
_SPACED_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}([ ']\d{3})+([.,]\d+)?")
# One mark and three digits, like 1,500: a fraction in one country, and thousands in another.
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}
_FRACTION = re.compile(r"[+-]?\d*([.,])\d+([eE][+-]?\d+)?")
_WITH_UNIT = re.compile(r"[-+−–]?[.,]?\d[\d.,' \u00a0\u202f]*([eE][-+]?\d+)?([^\W\d]{1,5}|%)?")
_MISSING = re.compile(
    r"#?n[/.]?[adv]\.?|<na>|[-+]?nan|nat|none|null|nil|missing|undefined|unknown|\\n|[-−–—?.]*",
    re.IGNORECASE,
)


def looks_numeric(cell: str) -> bool:
    """Is it a number, perhaps with a unit, in some convention or other?"""
    return bool(_WITH_UNIT.fullmatch(cell if cell.isascii() else _tidy(cell)))


def is_missing(cell: str) -> bool:
    """Is it empty, or one of the ways in which programs and people write "no value"?"""
    return bool(_MISSING.fullmatch(cell))


def _tidy(cell: str) -> str:
    text = unicodedata.normalize("NFKC", cell).translate(_LOOK_ALIKES).strip().replace("∞", "inf")
    return re.sub("[ ']", "", text) if _SPACED_THOUSANDS.fullmatch(text) else text


def _decimal_mark(text: str) -> str | None:
    """The decimal mark that this number proves to be in use, if it proves one."""
    if _EITHER_WAY.fullmatch(text):
        return None
    if fraction := _FRACTION.fullmatch(text):
        return fraction[1]
    return next((mark for mark, form in _GROUPED.items() if form.fullmatch(text)), None)


def proven_marks(cells: Iterable[str], are_small: bool = False) -> set[str]:
    """The decimal marks that these numbers prove. Those that `are_small` never reach 1,000."""
    marks: set[str] = set()
    for cell in cells:
        may_add = "," in cell or cell.count(".") > (1 if "." in marks else 0)
        if may_add and not isinstance(cell, StoredNumber):
            text = _tidy(cell)
            is_fraction = are_small and _EITHER_WAY.fullmatch(text)
            marks.update(text[-4] if is_fraction else _decimal_mark(text) or "")
    return marks


class NumberReader:
    """Reads the numbers of one file. `proven` finds its decimal marks, if one is in doubt."""

    def __init__(
        self,
        proven: Callable[[], set[str]] = set,
        dialect: Dialect | None = None,
        delimiter: str = ",",
    ) -> None:
        self._proven = cache(proven)
        self._dialect = dialect or Dialect()
        self._delimiter = delimiter
        self.notes: list[str] = []

    def mark_in(self, own: str, is_small: bool = False) -> str | None:
        """The decimal mark of a number like 1.500 or 1,500, whose `own` mark is given."""
        if self._dialect.decimal or is_small:
            return self._dialect.decimal or own
        proven = self._proven()
        if self._delimiter in ", " and own == "." and "," not in proven:
            return "."
        if len(proven) != 1 or (self._delimiter == "," and proven == {"."}):
            return None
        return min(proven)

    def is_guess(self, cell: str) -> bool:
        """Is the cell's point taken for a decimal one only because that is usual with spaces?"""
        is_open = self._delimiter == " " and not self._dialect.decimal
        return is_open and bool(_EITHER_WAY.fullmatch(cell)) and not self._proven()

    def read(self, cell: str, is_small: bool = False) -> float:
        """The cell's value, which may be infinite or NaN."""
        is_plain = (
            cell[-4:-3] != "." or isinstance(cell, StoredNumber) or not _EITHER_WAY.fullmatch(cell)
        )
        if is_plain and cell.isascii() and "_" not in cell:
            try:
                return float(cell)
            except ValueError:
                pass
        text = _tidy(cell)
        if not text:
            raise InputError("the cell is empty. Write a number; 0 if that is what you mean.")
        mark = self._settled(text, is_small) if _EITHER_WAY.fullmatch(text) else _decimal_mark(text)
        try:
            if "_" in text or (mark is None and "," in text):
                raise ValueError
            return float(
                text.replace(".", "").replace(",", ".") if mark == "," else text.replace(",", "")
            )
        except ValueError:
            remedy = "Give a value." if is_missing(cell) else "Write it without a unit."
            raise InputError(f"{brief(cell)} is not a number. {remedy}") from None

    def known(self, cells: Iterable[str], is_small: bool) -> list[float]:
        """The cells' values, with 0 for any that is no ordinary number."""
        values = []
        for cell in cells:
            value = 0.0
            with suppress(InputError):
                value = self.read(cell, is_small)
            values.append(value if abs(value) < 1e300 else 0.0)
        return values

    def either_way(self, text: str) -> str:
        """What to say of a number like 1.500 that nothing settles."""
        return (
            f"{text!r} could mean {text.replace(',', '.').rstrip('0').rstrip('.')} or "
            f"{text[:-4] + text[-3:]}. Write it one of those ways"
            + self._dialect.or_set("decimal", ' to the decimal mark, "," or "."')
        )

    def _settled(self, text: str, is_small: bool) -> str:
        mark = self.mark_in(text[-4], is_small)
        if mark is None:
            raise InputError(self.either_way(text))
        if mark != text[-4] and not self.notes:
            self.notes.append(f"{text!r} read as {text[:-4] + text[-3:]}")
        return mark
