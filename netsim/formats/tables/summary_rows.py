"""Refuses the totals and averages that people put in a table, which would pass for data."""

import math
import re
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from statistics import fmean

from netsim.errors import InputError
from netsim.formats.tables.header import Header
from netsim.formats.tables.headings import plain
from netsim.formats.tables.numbers import NumberReader
from netsim.formats.tables.sheet import Row, column_of

_LABEL = re.compile(
    "subtotal.*|((grand|sum)?totals?|sum|all|overall|average|avg|mean|median|m(in|ax)imum"
    "|summe|gesamt(summe|ergebnis)?|insgesamt|mittelwert|durchschnitt|somme|moyenne"
    "|totalg[eé]n[eé]ral|suma|promedio|média|totale|somma|totaal|gemiddelde?|summa|razem|średnia"
    "|итого|всего|сумма|среднее|合计|合計|总计|總計|平均值?|합계|평균)"
    "(of)?(all)?(links|nodes|flows|edges|packets|rows|bits|demand)?"
)
# With fewer signs a sum is chance, as at the corner of a grid; and so is a mean, at its centre.
_SIGNS_OF_SUM, _SIGNS_OF_MEAN = 3, 4


def is_total_label(cell: str) -> bool:
    return bool(_LABEL.fullmatch(plain(cell[:40])))


def shape_of(name: str) -> str:
    """The same for names that are written alike, as n7 and m12 are."""
    return re.sub(r"\d+", "9", re.sub(r"[^\W\d]", "a", name))


def half_a_digit(cell: str) -> float:
    """How far rounding may have moved this number."""
    digits = re.fullmatch(r"[^.,eE]*(?:[.,](\d*))?(?:[eE]([-+]?\d{1,2}))?", cell)
    return 0.501 * 10.0 ** (int(digits[2] or 0) - len(digits[1] or "")) if digits else 0.0


def summary_error(row: Row) -> InputError:
    return InputError(
        f"{row.quoted} looks like a total or an average of other rows. Remove it. If it is data, "
        "give it another name, and do not put it last."
    )


def refuse_summaries(rows: list[Row], header: Header, reader: NumberReader, is_last: bool) -> None:
    """A row shows by its label, wherever it stands. The last one may show by its numbers too."""
    named = [header.places[name] for name in ("name", "from", "to") if name in header.places]
    is_checked = any(
        header.places[n] == 0 for n, m in header.meanings.items() if m.column.is_checked
    )
    is_free = not is_checked and 0 not in header.numeric.values()
    columns = [column_of(rows, place) for place in sorted({*named, 0} if is_free else named)]
    labels = [next(filter(None, cells), "") for cells in zip(*columns, strict=True)]
    uses = Counter(cell for column in columns for cell in column)
    for index, label in enumerate(labels):
        # A word that other rows have too is the name of a node.
        if uses[label] == 1 and is_total_label(label):
            raise summary_error(rows[index])
        is_qualified = " " in label and is_total_label(label.partition(" ")[0])  # "Total north"
        if is_qualified and _sums_up(rows[index], rows[:index], header, reader, _SIGNS_OF_SUM - 1):
            raise summary_error(rows[index])
    if is_last and len(rows) > 2:
        has_odd_name = bool(named) and shape_of(labels[-1]) not in map(shape_of, labels[:-1])
        if _sums_up(rows[-1], rows[:-1], header, reader, int(has_odd_name)):
            raise summary_error(rows[-1])


def _sums_up(row: Row, above: list[Row], header: Header, reader: NumberReader, signs: int) -> bool:
    """Is each of its numbers the sum of the column above, or each the mean? That is a sign each."""
    columns, zeros = [], 0
    for name, place in header.numeric.items():
        (cell,), is_small = column_of([row], place), header.meanings[name].is_small
        stated = _values([cell], reader, is_small)
        # People put 0 or nothing under a column that has no total.
        if any(stated) and (values := _values(column_of(above, place), reader, is_small)):
            columns.append((values, stated[0], half_a_digit(cell) + 1e-9 * abs(stated[0])))
        elif place in header.required:
            signs += not cell
            zeros += 1
    signs += zeros >= 4  # both ends of a link

    def all_are(statistic: Callable[[list[float]], float]) -> bool:
        return all(abs(statistic(values) - x) <= rounding for values, x, rounding in columns)

    adds_several = any(sum(map(bool, values)) > 1 for values, _, _ in columns)
    if adds_several and all_are(math.fsum):
        return signs + len(columns) >= _SIGNS_OF_SUM
    varying = sum(len(set(values)) > 1 for values, _, _ in columns)
    return bool(varying) and all_are(fmean) and signs + min(varying, 3) >= _SIGNS_OF_MEAN


def _values(cells: Sequence[str], reader: NumberReader, is_small: bool) -> list[float]:
    values = []
    for cell in cells:
        with suppress(InputError):
            values.append(reader.read(cell, is_small))
    return [value for value in values if abs(value) < 1e300]
