"""The first column of a table from R or pandas, which has no heading."""

from collections.abc import Sequence

from netsim.errors import warn
from netsim.formats.tables.headings import Column
from netsim.formats.tables.numbers import looks_numeric
from netsim.formats.tables.sheet import Row, column_of
from netsim.model.labels import is_count


def are_words(cells: Sequence[str]) -> bool:
    return all(cell and not looks_numeric(cell) for cell in cells)


def are_distinct(cells: Sequence[str]) -> bool:
    return len(set(cells)) == len(cells) > 0


def are_row_numbers(cells: Sequence[str]) -> bool:
    """From 0, as pandas counts, or from 1, as R does."""
    return is_count(cells) or is_count(cells, 1)


def is_one_short(header: Row, below: Sequence[Row]) -> bool:
    fits = all(len(row.cells) == len(header.cells) + 1 for row in below)
    return fits and are_distinct(column_of(below, 0))


def is_quoted_as_by_r(header: Row, below: Sequence[Row]) -> bool:
    return all(row.line.startswith('"') for row in (header, *below))


def lacks_corner(
    header: Row, below: Sequence[Row], columns: Sequence[Column | None], delimiter: str
) -> bool:
    """Does the header leave out the row names, as R's `write.table` does?

    Rows may also be one cell too long by mistake, so something else must speak for it.
    """
    if not is_one_short(header, below):
        return False
    numeric = [at for at, column in enumerate(columns) if column and not column.is_text]
    words_under_numbers = {at for at in numeric if are_words(column_of(below, at))}
    if 0 in words_under_numbers or is_quoted_as_by_r(header, below):
        return True
    if not is_count(column_of(below, 0), 1):
        return False
    if words_under_numbers:
        return True
    if delimiter == "," or (columns[0] and columns[0].name == "name"):
        return False
    warn(
        f"the rows below row {header.number} have one cell more than the header, so their first "
        "is taken for a row number. If it is not, give every column a heading."
    )
    return True
