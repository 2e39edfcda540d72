"""Refuses rows that may not be what they seem: totals, comments, and numbers split by a comma."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence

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
_FOR_NOTES = re.compile(r"(note|comment|remark|description|desc|memo|info|text)s?", re.IGNORECASE)
_THOUSANDS = re.compile(r"[-+−]?[1-9]\d{0,2}[, ]\d{3}(\.\d+)?")
_DIGIT_FIRST = re.compile(r"[-+−]?[.,]?\d")  # a number or a date
_MARK_WITHOUT_SPACE = re.compile(r"\s*[#%/]+[^\s#%/]")


def total_error(row: Row) -> InputError:
    return InputError(
        f"{row.quoted} looks like a total or an average of other rows. Remove it. If it is data, "
        "move it to the top, and do not call it Total or the like."
    )


def refuse_totals(rows: list[Row], header: Header, reader: NumberReader, is_last: bool) -> None:
    """A total shows by its label; or, whatever the language, by what its numbers add up to."""
    named = {header.places[name] for name in ("name", "from", "to") if name in header.places}
    # The readers of these two know which names may stand there.
    if 0 not in (*header.numeric, header.places.get("link"), header.places.get("flow")):
        named.add(0)
    columns = [column_of(rows, place) for place in sorted(named)]
    uses = Counter(cell for column in columns for cell in column)
    worded = set()  # the rows with a label of their own, other than one like n7
    for index, cells in enumerate(zip(*columns, strict=True)):
        if uses[label := next(filter(None, cells), "")] == 1:
            if is_total_label(label):
                raise total_error(rows[index])
            shares_a_node = any(uses[cell] > 1 for cell in cells if cell)
            if re.fullmatch(r"(\D\D+)?", label) and not shares_a_node:
                worded.add(index)
    last = {len(rows) - 1} if is_last else set()
    if not (header.numeric and (suspects := sorted(at for at in worded | last if at > 1))):
        return
    numeric = header.numeric.items()
    values = np.column_stack([reader.known(column_of(rows, at), x.is_small) for at, x in numeric])
    sums, terms = values.cumsum(axis=0), (values != 0).cumsum(axis=0)
    for index in suspects:
        stated, above = values[index], index - 1
        given = stated != 0  # people put 0 or nothing under a column that has no total
        shown = [column_of([rows[index]], at)[0] for at, _ in numeric]
        adds_up = rounds_to(sums[above], stated, shown)
        # With under three signs it is chance, as for nodes at 0, 10, 20 and 30 m.
        signs = given.sum()
        if index in worded:
            signs = terms[above, given].sum() + np.count_nonzero(sums[above, ~given])
        if terms[above, given].max(initial=0) > 1 and signs >= 3 and adds_up[given].all():
            raise total_error(rows[index])
        if index in worded and index in last:
            varies = np.ptp(values[:index, given], axis=0) > 0
            if varies.sum() > 1 and (adds_up | rounds_to(sums[above] / index, stated, shown)).all():
                raise total_error(rows[index])


def rounds_to(exact: Floats, stated: Floats, cells: Sequence[str]) -> Bools:
    """For each of the `stated` numbers: is it the exact one, to the digits that its cell shows?"""
    digits = (re.search(r"(?:[.,](\d*))?(?:[eE]([-+]?\d\d?))?$", cell) for cell in cells)
    last_digit = np.array([10.0 ** (int(x[2] or 0) - len(x[1] or "")) for x in digits if x])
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
