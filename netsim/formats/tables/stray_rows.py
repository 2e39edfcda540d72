"""Refuses rows that may not be what they seem: totals, comments, and numbers split by a comma."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from enum import IntEnum
from string import digits

import numpy as np

from netsim.errors import InputError, brief
from netsim.formats.tables.header import Header
from netsim.formats.tables.numbers import NumberReader, is_missing, looks_numeric
from netsim.formats.tables.sheet import Row, column_of
from netsim.model.arrays import Bools, Floats

is_total_label = re.compile(
    r"\W*((grand.?|sub.?)?totals?([\W_].*)?|(sum|all|overall|average|avg|mean|median|m(in|ax)imum)"
    r"( of .*| links| nodes| flows| edges| packets)?\W*)",
    re.IGNORECASE,
).fullmatch
_WORD = re.compile(r"(\D\D+|[^\0-\x7f])?")  # a sign such as Σ counts, and so does no label
_FOR_NOTES = re.compile(r"(note|comment|remark|description|desc|memo|info|text)s?", re.IGNORECASE)
_THOUSANDS = re.compile(r"[-+−]?[1-9]\d{0,2}[, ]\d{3}(\.\d+)?")
_DIGIT_FIRST = re.compile(r"[-+−]?[.,]?\d")  # a number or a date
_MARK_WITHOUT_SPACE = re.compile(r"\s*[#%/]+[^\s#%/]")


def total_error(row: Row) -> InputError:
    return InputError(
        f"{row.quoted} looks like a total or an average of other rows. Remove it. If it is data, "
        "move it to the top, and do not call it Total or the like."
    )


class _Label(IntEnum):
    """How much a row's label speaks for a total."""

    USUAL = 0
    ODD = 1  # such as zz9, below n7 and n8
    WORD = 2
    TOTAL = 3  # but other rows have it too, so it may name a node


def check_totals(rows: list[Row], header: Header, reader: NumberReader, is_last: bool) -> list[str]:
    """A total shows by its label; or, whatever the language, by what its numbers add up to.

    Nodes at 0, 10, 20 and 30 m add up by chance. So with too few signs, it only returns a note.
    """
    labels, last = _telling_labels(rows, header), len(rows) - 1 if is_last else None
    suspects = {index: label for index, label in labels.items() if label >= _Label.WORD}
    if last:
        suspects[last] = labels.get(last, _Label.USUAL)
    if not (header.numeric and suspects):
        return []
    numeric = header.numeric.items()
    values = np.column_stack([reader.known(column_of(rows, at), x.is_small) for at, x in numeric])
    sums, terms = values.cumsum(axis=0), (values != 0).cumsum(axis=0)
    for index, label in suspects.items():
        if index < 2:
            continue
        row, stated, above = rows[index], values[index], index - 1
        given = stated != 0  # people put 0 or nothing under a column that has no total
        shown = [column_of([row], at)[0] for at, _ in numeric]
        adds_up = rounds_to(sums[above], stated, shown)
        is_sum = terms[above, given].max(initial=0) > 1 and adds_up[given].all()
        signs = given.sum() + label
        if label == _Label.WORD:
            signs = terms[above, given].sum() + np.count_nonzero(sums[above, ~given])
        if is_sum and signs >= 3:
            raise total_error(row)
        if index == last or label == _Label.TOTAL:
            varying = int(np.count_nonzero(np.ptp(values[:index, given], axis=0)))
            is_mean = varying and (adds_up | rounds_to(sums[above] / index, stated, shown)).all()
            if is_mean and min(varying, 3) + label >= 4:
                raise total_error(row)
            if is_sum or is_mean:
                return [f"{row.quoted} is taken as data, though it could be a total or an average"]
    return []


def _telling_labels(rows: list[Row], header: Header) -> dict[int, _Label]:
    """By the index of their rows. One that is surely a total's is an error."""
    named = {header.places[name] for name in ("name", "from", "to") if name in header.places}
    # The readers of these two know which names may stand there.
    if 0 not in (*header.numeric, header.places.get("link"), header.places.get("flow")):
        named.add(0)
    columns = [column_of(rows, place) for place in sorted(named)]
    uses = Counter(cell for column in columns for cell in column)
    firsts: dict[str, tuple[int, tuple[str, ...]]] = {}  # the first row that has each label
    for index, cells in enumerate(zip(*columns, strict=True)):
        firsts.setdefault(next(filter(None, cells), ""), (index, cells))
    labels = {}
    for text, (index, cells) in firsts.items():
        is_alone = all(uses[cell] == cells.count(cell) for cell in cells if cell or not text)
        if is_total_label(text):
            if uses[text] == cells.count(text):
                raise total_error(rows[index])
            labels[index] = _Label.TOTAL
        elif is_alone and _WORD.fullmatch(text):
            labels[index] = _Label.WORD
        elif is_alone and index == len(rows) - 1 and len(text) > 1:
            stem = text.strip(digits)
            if sum(other.strip(digits) == stem for other in uses) == 1:
                labels[index] = _Label.ODD
    return labels


def rounds_to(exact: Floats, stated: Floats, cells: Sequence[str]) -> Bools:
    """For each of the `stated` numbers: is it the exact one, to the digits that its cell shows?"""
    endings = (re.search(r"(?:[.,](\d*))?(?:[eE]([-+]?\d\d?))?$", cell) for cell in cells)
    last_digit = np.array([10.0 ** (int(x[2] or 0) - len(x[1] or "")) for x in endings if x])
    size = abs(stated)
    return abs(exact - stated) <= np.minimum(0.5 * last_digit, 0.01 * size) + 1e-9 * size


def without_comments(rows: Iterable[Row], width: int, numeric: Collection[int]) -> Iterator[Row]:
    """A mark with a space after it starts a comment. Without one, it may start a name.

    A row of data has `width` cells, with numbers at the `numeric` places.
    """
    for row in rows:
        if not row.is_comment:
            yield row
        elif _MARK_WITHOUT_SPACE.match(row.line) and _fits(row.uncommented, width, numeric):
            raise InputError(
                f"{row.quoted} could be a comment or data. For a comment, put a space after the "
                f"mark. For data, remove the mark, or write {brief(row.cells[0])} in double quotes."
            )


def _fits(cells: list[str], width: int, numeric: Collection[int]) -> bool:
    if not numeric:
        return 1 < len(cells) <= width and all(cell.count(" ") < 2 for cell in cells)
    numbers = {at for at, cell in enumerate(cells) if _DIGIT_FIRST.match(cell)}
    excess = min(max(len(cells) - width, 0), 2)  # a name may hold the delimiter
    return any(numbers >= {at + shift for at in numeric} for shift in (0, excess))


def refuse_split_numbers(rows: list[Row], header: Header) -> None:
    """A row with a split number is no longer than the header if it leaves a later column empty."""
    numeric = header.numeric
    texts = set(header.places.values()) - numeric.keys()
    for place in {at + 1 for at in numeric} - texts if header.delimiter in (",", " ") else ():
        cells = column_of(rows, place)
        is_level = place in numeric and numeric[place].column.name.endswith("_dbm")
        is_any_odd = is_level and numeric[place].is_small  # no radio sends 500 dBm
        are_decimals = False
        if max(numeric) < place < len(header.cells):  # a spare column, which the rest spills into
            has_words = any(not (looks_numeric(x) or is_missing(x)) for x in set(cells))
            is_for_notes = bool(_FOR_NOTES.fullmatch(header.cells[place]))
            is_ragged = len({row.line.count(",") for row in rows}) > 1
            is_any_odd = has_words or is_for_notes or is_ragged
            are_decimals = has_words and is_for_notes and header.delimiter == ","
        # Nobody writes 050 for a number of its own, unless all are padded so.
        is_padded = place not in numeric and all(len(cell) == 3 for cell in cells)
        for row, cell in zip(rows, cells, strict=True):
            if is_any_odd or (cell[:1] == "0" and not is_padded):
                pair = header.delimiter.join(row.cells[place - 1 : place + 1])
                is_number = _THOUSANDS.fullmatch(pair) or (are_decimals and cell.isdecimal())
                if cell and is_number and pair in row.line:  # and so is not quoted
                    raise InputError(
                        f"row {row.number}: the number {pair} looks split between the columns "
                        f"{brief(header.cells[place - 1])} and {brief(header.cells[place])}. Write "
                        f'it as 1500 or 10.5; or if they are two cells, write "{cell}" in quotes.'
                    )
