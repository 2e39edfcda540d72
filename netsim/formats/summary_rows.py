"""The totals and averages that people put under a table."""

import math
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from statistics import fmean, median

from netsim.errors import InputError, brief, warn
from netsim.formats.header import Header
from netsim.formats.headings import plain
from netsim.formats.numbers import NumberReader, looks_numeric
from netsim.formats.sheet import Row, column_of

_TOTAL = (
    "(grand|sub|sum)?totals?|sum|average|avg|mean|summe|gesamt(summe|ergebnis)?|insgesamt"
    "|mittelwert|durchschnitt|somme|moyenne|totalg[eé]n[eé]ral|suma|promedio|média|totale|somma"
    "|totaal|gemiddelde?|summa|yhteensä|keskiarvo|razem|średnia|celkem|průměr|toplam|ortalama"
    "|итого|всего|сумма|среднее|合计|合計|总计|總計|平均值?|합계|평균"
)
# These could be names as well, so the numbers beside them must be checked.
_SUMMARY = _TOTAL + "|media|soma|mittel|medel|overall|median|m(in|ax)(imum)?|count|std(dev)?|σ"
MOST_SUMMARY_ROWS = 8

Statistic = Callable[[Sequence[float]], float]
_USUAL: tuple[Statistic, ...] = (math.fsum, fmean)
_OTHERS: tuple[Statistic, ...] = (min, max, median)


def is_total_label(cell: str) -> bool:
    return bool(re.fullmatch(_TOTAL, plain(cell[:40])))


def shape_of(name: str) -> str:
    """The same for names that are written alike, as n7 and m12 are."""
    return re.sub(r"\d+", "9", re.sub(r"[^\W\d]", "a", name))


def warn_left_out(file: str, what: str) -> None:
    warn(
        f"{file}: {what} is left out, as it looks like a total or an average. If it is data, give "
        "it another name or place."
    )


def warn_kept(file: str, row: Row) -> None:
    warn(
        f"{file}: {quoted(row)} looks like a total or an average of other rows. It is read "
        "as data all the same. If it is not, remove it."
    )


def quoted(row: Row) -> str:
    return f"row {row.number}, {brief(row.line or row.cells)},"


def half_a_digit(cell: str) -> float:
    """How far rounding may have moved this number."""
    digits = re.fullmatch(r"[^.,eE]*(?:[.,](\d*))?(?:[eE]([-+]?\d{1,2}))?", cell)
    return 0.501 * 10.0 ** (int(digits[2] or 0) - len(digits[1] or "")) if digits else 0.0


def without_summaries(
    rows: list[Row], header: Header, reader: NumberReader, file: str
) -> list[Row]:
    """The rows without the last ones that sum up the rest. In doubt a row stays, with a warning."""
    start = len(rows)
    while start > max(1, len(rows) - MOST_SUMMARY_ROWS) and _is_labelled(rows, start - 1):
        start -= 1
    labelled = start < len(rows)
    start = start if labelled else _start_of_unlabelled(rows, header, reader)
    ending, kept = _Ending(rows[:start], header, reader), rows[:start]
    for index, row in enumerate(kept):
        if is_total_label(row.cells[0]) and len(rows) > 1 and _is_labelled(rows, index):
            warn_kept(file, row)
    for row in rows[start:]:
        if ending.is_incomplete(row) or (labelled and ending.sums_up(row, labelled)):
            warn_left_out(file, quoted(row))
        else:
            _refuse_wrong_total(row, header)
            kept.append(row)
            warn_kept(file, row)
    return kept


def _start_of_unlabelled(rows: list[Row], header: Header, reader: NumberReader) -> int:
    """Where the sum, the mean, or both begin, under names that we do not know."""
    for start in range(max(2, len(rows) - 2), len(rows)):
        ending = _Ending(rows[:start], header, reader)
        if all(
            ending.sums_up(row, labelled=False)
            and (ending.is_incomplete(row) or ending.stands_out(row))
            for row in rows[start:]
        ):
            return start
    return len(rows)


def _refuse_wrong_total(row: Row, header: Header) -> None:
    name = column_of([row], header.places["name"])[0] if "name" in header.places else ""
    if plain(name) in ("total", "totals", "sum", "grandtotal"):
        raise InputError(
            f"row {row.number}, column {header.heading('name')}: {brief(name)} looks like a row "
            "of totals, though its numbers are not the sums. Remove it, or rename it."
        )


def _is_labelled(rows: list[Row], index: int) -> bool:
    """A word that other rows have too is a name, as that of a node called Max."""
    label = next((cell for cell in rows[index].cells if cell and not looks_numeric(cell)), "")
    is_known = re.fullmatch(_SUMMARY, plain(label[:40])) or is_total_label(label.partition(" ")[0])
    return bool(is_known) and sum(label in row.cells for row in rows) == 1


class _Ending:
    """Judges a row by the rows above it."""

    def __init__(self, above: list[Row], header: Header, reader: NumberReader) -> None:
        self._above, self._header, self._reader = above, header, reader
        # Such a column may be empty, as for idle time, and its reader refuses a stray name.
        self._checked = {
            header.places[n] for n, m in header.meanings.items() if m.column.is_checked
        }

    def is_incomplete(self, row: Row) -> bool:
        """Does it lack a cell that is needed, or have words where the others have numbers?"""
        numeric = self._header.numeric.values()
        needed = set(self._header.required) - self._checked
        cells = {at: column_of([self._above[0], row], at) for at in needed}
        return any(
            not cell or (at in numeric and looks_numeric(above) and not looks_numeric(cell))
            for at, (above, cell) in cells.items()
        )

    def sums_up(self, row: Row, labelled: bool) -> bool:
        """Every number must agree, unless a label speaks for it and one sum or mean is right."""
        statistics = _USUAL + _OTHERS * labelled
        agreed = []
        for name, place in self._header.numeric.items():
            (cell,), is_small = column_of([row], place), self._header.meanings[name].is_small
            values = self._values(column_of(self._above, place), is_small)
            if not (values and (stated := self._values([cell], is_small))):
                continue
            if not (stated[0] or labelled):  # a filler, under a column that has no total
                continue
            rounding = half_a_digit(cell) + 1e-9 * abs(stated[0])
            right = [each for each in statistics if abs(each(values) - stated[0]) <= rounding]
            # That a row repeats what all the others say shows nothing.
            is_telling = len(set(values)) > 1 or values[0] != stated[0]
            if labelled and is_telling and stated[0] and set(right) & set(_USUAL):
                return True
            if not (right or labelled):
                return False
            agreed.append((bool(right), is_telling or labelled))
        return all(right for right, _ in agreed) and any(telling for _, telling in agreed)

    def stands_out(self, row: Row) -> bool:
        """With few columns a sum is chance, as at the corner of a grid, unless its name is odd."""
        if len(self._header.numeric) >= 4:
            return True
        texts = set(self._header.places.values()) - set(self._header.numeric.values())
        texts -= self._checked

        def shape(each: Row) -> list[str]:
            return [shape_of(column_of([each], place)[0]) for place in texts]

        return shape(row) not in map(shape, self._above)

    def _values(self, cells: Sequence[str], is_small: bool) -> list[float]:
        values = []
        for cell in cells:
            with suppress(InputError):
                values.append(self._reader.read(cell, is_small))
        return [value for value in values if abs(value) < 1e300]
