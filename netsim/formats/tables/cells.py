"""Names in the cells of a table, which netsim may have written itself."""

from collections.abc import Iterator, Sequence

from netsim.errors import brief, suggest
from netsim.formats.tables.headings import Column
from netsim.formats.tables.numbers import is_missing
from netsim.formats.tables.table import TableRows
from netsim.model.labels import noun_for, positions_by_spelling
from netsim.units import NEEDS_GUARD

LINK_COLUMN = Column("link", ("name", "link name"), is_text=True)


def unguarded(cell: str) -> str:
    """The text that `text_cell` was given, with any control characters still spelled out."""
    return cell[1:] if cell[:1] == "'" and cell[1:].startswith(NEEDS_GUARD) else cell


def positions_by_cell(names: Sequence[str]) -> dict[str, int]:
    """As `positions_by_spelling`, and also with the guard that netsim's CSV files put in front."""
    position = positions_by_spelling(names)
    guarded = {f"'{text}": at for text, at in position.items() if text.startswith(NEEDS_GUARD)}
    return position | {cell.strip(): at for cell, at in guarded.items()} | guarded


def link_positions(table: TableRows, known: Sequence[str], may_idle: bool) -> Iterator[int | None]:
    """The links that the `link` column names; None for idle time, which has no link."""
    position = positions_by_cell(known)
    for index, cell in enumerate(table.cells("link")):
        cell = cell if cell in position else cell.removesuffix(".0")  # as pandas writes 7
        if cell not in position and not (may_idle and is_missing(cell)):
            problem = f"the scenario has no {noun_for(known)} {brief(cell)}. {suggest(cell, known)}"
            if may_idle and "->" in cell:  # a schedule, perhaps for another day's topology
                problem += " If it has died, use the network that had it, and set network.out."
            raise table.error(index, "link", problem)
        yield position.get(cell)
