"""Users' text in the cells of a CSV file: how it is written, and how a link's name is read back."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, BinaryIO

from netsim.errors import brief, suggest
from netsim.formats.tables.headings import Column
from netsim.formats.tables.numbers import is_missing
from netsim.formats.tables.table import Table
from netsim.model.labels import noun_for, positions_by_spelling
from netsim.outcome.documents import NEEDS_GUARD
from netsim.units import spelled_out

LINK_COLUMN = Column("link", ("name", "link name"), is_text=True)


def text_cell(text: str) -> str:
    """A user's text as a CSV cell that no spreadsheet takes for a formula."""
    text = spelled_out(f"'{text}" if text.startswith(NEEDS_GUARD) else text)
    return '"' + text.replace('"', '""') + '"' if re.search(r'[,;"\s#%/]', text) else text


def unguarded(cell: str) -> str:
    """The text that `text_cell` was given, with any control characters still spelled out."""
    return cell[1:] if cell[:1] == "'" and cell[1:].startswith(NEEDS_GUARD) else cell


def csv_lines(keys: Iterable[str], rows: Iterable[dict[str, Any]]) -> Iterator[str]:
    def cell(value: Any) -> str:
        return "" if value is None else text_cell(value) if isinstance(value, str) else repr(value)

    keys = list(keys)
    yield ",".join(map(text_cell, keys)) + "\n"
    for row in rows:
        yield ",".join(cell(row.get(key)) for key in keys) + "\n"


def write_lines(file: BinaryIO, lines: Iterable[str]) -> None:
    file.writelines(line.encode() for line in lines)


def positions_by_cell(names: Sequence[str]) -> dict[str, int]:
    """As `positions_by_spelling`, and also with the guard that netsim's CSV files put in front."""
    position = positions_by_spelling(names)
    guarded = {f"'{text}": at for text, at in position.items() if text.startswith(NEEDS_GUARD)}
    return position | {cell.strip(): at for cell, at in guarded.items()} | guarded


def link_positions(table: Table, known: Sequence[str], may_idle: bool) -> Iterator[int | None]:
    """The links that the `link` column names; None for idle time, which has no link."""
    position = positions_by_cell(known)
    for index, cell in enumerate(table.cells("link")):
        cell = cell if cell in position else cell.removesuffix(".0")  # as pandas writes 7
        if cell not in position and not (may_idle and is_missing(cell)):
            problem = f"the scenario has no {noun_for(known)} {brief(cell)}. {suggest(cell, known)}"
            raise table.error(index, "link", problem)
        yield position.get(cell)
