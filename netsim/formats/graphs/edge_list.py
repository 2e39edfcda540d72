"""Lists of edges: two names on a line, or a table with further columns."""

import ast
import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

from netsim.errors import InputError, brief, located, warn
from netsim.formats.tables.columns import (
    CHANNEL,
    DELIVERY,
    EQUIPMENT_COLUMNS,
    FROM,
    RATE,
    TO,
    channels_in,
)
from netsim.formats.tables.headings import plain
from netsim.formats.tables.numbers import is_missing, looks_numeric
from netsim.formats.tables.sheet import COMMENT_MARKS, Row, Sheet
from netsim.formats.tables.stray_rows import is_total_label, total_error, without_comments
from netsim.formats.tables.table import TableFile, table_in
from netsim.formats.text import Dialect, reading_as
from netsim.model.network.attributes import unit_of_rate

ListedEdge = tuple[Row, str, str, dict[Any, Any]]  # its row, its two ends and its attributes

UNNAMED = "third column"  # the key of an edge's number that has no heading
_COLUMNS = (FROM, TO, RATE, CHANNEL, DELIVERY, *EQUIPMENT_COLUMNS)
_HEADINGS = {plain(spelling) for column in (FROM, TO) for spelling in column.spellings} | {
    f"{word}{end}" for word in ("node", "vertex", "link") for end in "12ab"
}


def table_of_edges(sheet: Sheet, dialect: Dialect) -> TableFile | None:
    """None for a plain list, whose rows are no more than its header, if any, says."""
    head = sheet.head(delimiter := sheet.delimiter_of_data())
    row, places = _header(sheet, delimiter, head) or (None, [])
    if row and not _has_dictionary(head[-1]) and (len(row.cells) > 2 or _is_from_r(head)):
        ends = {"from": row.cells[places[0]], "to": row.cells[places[1]]}
        dialect = replace(dialect, columns=ends | dict(dialect.columns))
    if dialect.columns.keys() & {"from", "to"}:
        return table_in(sheet, _COLUMNS, [("from", "to")], dialect)
    with suppress(InputError):  # the header may be a comment, as numpy.savetxt writes it
        return table_in(sheet, _COLUMNS, [("from", "to", "rate_bps")], dialect)
    return None


def edges_in(file: TableFile) -> Iterator[ListedEdge]:
    for table in file.parts():
        attributes = table.others()
        known: dict[str, Any] = {
            x.name: table.cells(x.name) for x in EQUIPMENT_COLUMNS if table.has(x.name)
        }
        if table.has("rate_bps"):
            known["rate_bps"] = table.numbers("rate_bps", least=0, empty=math.nan).tolist()
        if table.has("channel"):
            known["channel"] = channels_in(table)
        if table.has("delivery"):  # as text, like an attribute of any other graph
            is_percent = table.header.meanings["delivery"].unit.name
            known["delivery_percent" if is_percent else "delivery"] = table.cells("delivery")
        for key, values in known.items():
            for of_edge, value in zip(attributes, values, strict=True):
                of_edge[key] = value
        yield from zip(table.rows, table.texts("from"), table.texts("to"), attributes, strict=True)


def listed_edges(sheet: Sheet) -> Iterator[ListedEdge]:
    """Those of a plain list. Its first row may be an edge, whatever the names in it."""
    head = sheet.head(delimiter := sheet.delimiter_of_data())
    top, places = _header(sheet, delimiter, head) or (_title(sheet, delimiter, head), [0, 1])
    sample = head[-1].cells if head else []
    numeric = [at for at, cell in enumerate(sample) if looks_numeric(cell)]
    uses: Counter[str] = Counter()
    rows_of: dict[str, Row] = {}  # the first that starts with each name
    first = None
    for row in without_comments(sheet.rows(delimiter), len(sample), numeric):
        if top and (row.number <= top.number or row.cells == top.cells):
            continue
        source, target = (row.cells[at] if at < len(row.cells) else "" for at in places)
        if not (source and target):
            raise InputError(f"row {row.number} is {brief(row.cells)}. Give two vertex names.")
        first = first or row
        if len(row.cells) != len(first.cells):
            _check_is_no_list_of_neighbours(max(row, first, key=lambda x: len(x.cells)))
        rows_of.setdefault(source, row)
        uses[source] += 1
        uses[target] += 1
        yield row, source, target, _attributes(row) if len(row.cells) > 2 else {}
    if not first:
        raise InputError("it has no edges. Give two vertex names on each line.")
    for name, its_row in rows_of.items():
        is_count = its_row is row and target == str(uses.total() // 2 - 1) and name.isalpha()
        if uses[name] == 1 and (is_total_label(name) or (is_count and len(name) > 1)):
            raise total_error(its_row)
    if not top:
        _check_is_no_header(first, uses)


def _header(sheet: Sheet, delimiter: str, head: list[Row]) -> tuple[Row, list[int]] | None:
    """With the places of the two ends."""
    for index, row in enumerate(head[:20]):
        named = [at for at, cell in enumerate(row.cells) if plain(cell) in _HEADINGS]
        if index == 0 and len(row.cells) == 3 and not row.cells[0]:  # as pandas and R write
            named = [1, 2]
        elif index == 0 and len(named) != 2 and _heads_numbers(row, head[1:]):
            return row, [0, 1]
        if len(named) == 2 and not (named == [0, 1] and _is_edge(row, sheet.data_rows(delimiter))):
            is_reversed = row.cells[named[0]].lower() in map(str.strip, TO.spellings)
            return row, named[::-1] if is_reversed else named
    return None


def _heads_numbers(row: Row, below: list[Row]) -> bool:
    """As `u v rate_bps` does, whatever it calls the ends."""
    if not below or len(row.cells) < 3 or _has_dictionary(row):
        return False
    fits = all(len(x.cells) == len(row.cells) and looks_numeric(x.cells[2]) for x in below)
    return fits and not (looks_numeric(row.cells[2]) or is_missing(row.cells[2]))


def _is_edge(row: Row, rows: Iterable[Row]) -> bool:
    """Vertices may be called source and target, or node1 and node2 among others like them."""
    names = (re.sub(r"\d$", r"\\d+", re.escape(name)) for name in row.cells[:2])
    is_alike = re.compile("|".join(names)).fullmatch
    return any(any(map(is_alike, other.cells[:2])) for other in rows if other.cells != row.cells)


def _is_from_r(head: list[Row]) -> bool:
    """R quotes its row names, and writes no heading above them."""
    return len(head[-1].cells) > len(head[0].cells) and all(x.line.startswith('"') for x in head)


def _title(sheet: Sheet, delimiter: str, head: list[Row]) -> Row | None:
    """The last of the rows of words above a list of numbers."""
    first = next(filter(_is_numeric, head), None)
    above = [row for row in head if first and row.number < first.number]
    if not (first and above) or any(row.cells[0].isdecimal() for row in above):
        return None
    # A gateway with a name may well have an edge to one of the numbered nodes.
    maybe_vertices = {row.cells[1] for row in above if len(row.cells) == len(first.cells)}
    for row in sheet.data_rows(delimiter, first.number - 1):
        if not _is_numeric(row) or maybe_vertices.intersection(row.cells[:2]):
            return None
    warn(f"the rows above row {first.number} are taken for a title, not for edges.")
    return above[-1]


def _is_numeric(row: Row) -> bool:
    return len(row.cells) > 1 and (row.cells[0] + row.cells[1]).isdecimal()


def _check_is_no_header(first: Row, uses: Counter[str]) -> None:
    """An edge that stands alone at the top, and is written unlike the rest, may be a header."""

    def forms(names: Iterable[str]) -> set[str]:
        lettered = (re.sub(r"[^\W\d]", "a", name) for name in names)
        return {re.sub("aa+", "aa", re.sub(r"\d+", "9", name)) for name in lettered}

    names = first.cells[:2]
    is_alone = len(uses) > 2 and all(uses[name] == 1 for name in names)
    is_odd = forms(names).isdisjoint(forms(uses.keys() - names))
    is_odd |= any(name.lower() in ("from", "to") or unit_of_rate(name) for name in names)
    are_headings = all(plain(name) in _HEADINGS for name in names)
    if (is_alone and is_odd) or (are_headings and (is_alone or names[0].isalpha())):
        raise InputError(
            f"{first.quoted} could be a header or an edge. If it is a header, remove it. If it is "
            "an edge, put the header 'from to' above it, with the file's own separator."
        )


def _check_is_no_list_of_neighbours(longer: Row) -> None:
    if not (_has_dictionary(longer) or longer.cells[2].startswith(COMMENT_MARKS)):
        raise InputError(
            f"{longer.quoted} has more cells than another row. Give each edge a row of its own, "
            "and any further columns a header, such as 'from to rate_mbps'."
        )


def _has_dictionary(row: Row) -> bool:
    return len(row.cells) > 2 and row.cells[2].startswith("{")


def _attributes(row: Row) -> dict[Any, Any]:
    """A third cell, or a dictionary as NetworkX writes it. Only literals count, so no code runs."""
    third = row.cells[2]
    if not _has_dictionary(row):
        return {UNNAMED if looks_numeric(third) else "status": third}
    text = third if third.endswith("}") else row.line[row.line.find("{") :]
    text = re.sub(r"\bnp\.(?:\w+\(([^()]*)\)|(True|False)_)", r"\1\2", text)  # NumPy's values
    text = re.sub(r"(?<=: )(nan|inf)(?=[,}])", r"'\1'", text)
    with located(f"row {row.number}"), reading_as("a dictionary such as {'rate_bps': 5}"):
        return dict(ast.literal_eval(text))
