"""Numbers as people and spreadsheets write them."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Iterable
from functools import cached_property

from netsim.errors import InputError, brief
from netsim.io.dialect import Dialect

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


def looks_numeric(cell: str) -> bool:
    """Is it a number, perhaps with a unit, in some convention or other?"""
    return bool(_WITH_UNIT.fullmatch(cell))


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


class NumberReader:
    """Reads the numbers of one file. `cells` lists them all, to settle what a comma means."""

    def __init__(self, cells: Callable[[], Iterable[str]], dialect: Dialect | None = None) -> None:
        self._cells = cells
        self._dialect = dialect or Dialect()
        self._stated = self._dialect.decimal

    @cached_property
    def has_decimal_commas(self) -> bool:
        if self._stated:
            return self._stated == ","
        return any("," in cell and _decimal_mark(_tidy(cell)) == "," for cell in self._cells())

    @cached_property
    def _has_decimal_points(self) -> bool:
        return any("." in cell and _decimal_mark(_tidy(cell)) == "." for cell in self._cells())

    def read(self, cell: str) -> float:
        """The cell's value, which may be infinite or NaN."""
        if "_" not in cell and (cell[-4:-3] != "." or not self.has_decimal_commas):
            try:
                return float(cell)
            except ValueError:
                pass
        text = _tidy(cell)
        if not text:
            raise InputError("the cell is empty. Write a number; 0 if that is what you mean.")
        mark = _decimal_mark(text) or self._mark_for_unclear(text)
        try:
            if "_" in text or (mark is None and "," in text):
                raise ValueError
            return float(
                text.replace(".", "").replace(",", ".") if mark == "," else text.replace(",", "")
            )
        except ValueError:
            raise InputError(f"{brief(cell)} is not a number. Write it without a unit.") from None

    def _mark_for_unclear(self, text: str) -> str | None:
        if not _EITHER_WAY.fullmatch(text):
            return None
        if self._stated:
            return self._stated
        if "," in text and self.has_decimal_commas and not self._has_decimal_points:
            return ","
        if "." in text and not self.has_decimal_commas:
            return "."
        raise InputError(
            f"{text!r} could mean {text.replace(',', '.').rstrip('0').rstrip('.')} or "
            f"{re.sub('[.,]', '', text)}. Write it one of those ways"
            + self._dialect.or_set("decimal", ' to the decimal mark, "," or "."')
        )
