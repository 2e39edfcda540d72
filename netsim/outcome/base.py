"""The parts of a result. Whatever prints, stores or draws one asks for these, not for its type."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar, NamedTuple, Protocol, Self, TypeVar

from numpy.typing import NDArray

from netsim.errors import InputError
from netsim.model.scenario import Scenario
from netsim.outcome.documents import Document
from netsim.units import Facts, html_table

Arrays = Mapping[str, NDArray[Any]]
Kind = TypeVar("Kind", bound="Outcome")

_MOST_ROWS = 30


class Table(NamedTuple):
    """Cells of text, for the terminal, the report, Markdown and LaTeX alike."""

    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    text: Sequence[int] = (0,)  # the columns that hold words; the others hold numbers
    notes: tuple[str, ...] = ()
    may_be_cut: bool = False  # whether its first rows will do, where room is short

    def first_rows(self, most: int) -> Sequence[Sequence[str]]:
        return self.rows[:most] if self.may_be_cut else self.rows


@dataclass(frozen=True)
class Figure:
    """How to draw a figure, said without importing matplotlib.

    `draw` names a function of `netsim.plot`, which is called with the `subject` and the
    `arguments`. Or it is a function `draw(subject, ax=ax, **arguments)` that fills a new Axes.
    """

    draw: str | Callable[..., object]
    subject: object
    arguments: Mapping[str, Any] = field(default_factory=dict)
    options: tuple[str, ...] = ()  # further arguments that `netsim plot` may give, such as "links"
    names: str = "link"  # what the option "links" names in it: each "link", "flow" or "node"
    is_usual: bool = True  # whether a report has it, and `netsim plot` draws it unasked
    why_not: str | None = None  # if it cannot be drawn of this result: the reason and the remedy
    file_stem: str | None = None  # where `netsim plot` does not name the file after the figure


class Repeat(NamedTuple):
    """What a folder keeps so that its result can be made again."""

    scenario: Scenario
    scheduler: str | None = None  # a SPEC, in place of the scenario's own


class Stored(Protocol):
    """A result folder, open for reading."""

    folder: Path
    document: Document  # its result.json

    @property
    def scenario(self) -> Scenario: ...

    @property
    def arrays(self) -> Arrays: ...

    def part(self, name: str, kind: type[Kind]) -> Kind:
        """The result in the folder of this name inside it."""


class Outcome(ABC):
    """Any result. It must give its `facts` and its `document`, and may give any other part."""

    command: ClassVar[str]  # the one that gives this kind of result
    summary_options: ClassVar[tuple[str, ...]] = ()  # those of `netsim plot` for `summary_table`

    # For people.

    @property
    @abstractmethod
    def facts(self) -> Facts:
        """The result in a few lines."""

    @property
    def report_facts(self) -> Facts:
        """What a plain report adds, since its reader has not seen the command run."""
        return []

    @property
    def tables(self) -> Sequence[Table]:
        """What follows the facts, in the terminal and in a report."""
        return ()

    def summary_table(self, **options: Any) -> Table:
        """The table for a paper, which `summary.md` and `summary.tex` hold."""
        raise InputError(
            "a table needs a folder that compare, capacity, study or score wrote. Name one."
        )

    @property
    def figures(self) -> Mapping[str, Figure]:
        """By their names in `netsim plot --figure`."""
        return {}

    @property
    def usual_figures(self) -> Mapping[str, Figure]:
        return {name: x for name, x in self.figures.items() if x.is_usual and not x.why_not}

    @property
    def page(self) -> str:
        """The report's template. The plain one shows the facts, the figures and the tables."""
        return "plain"

    def _repr_html_(self) -> str:
        tables = ([x.headings, *x.first_rows(_MOST_ROWS)] for x in self.tables)
        return html_table(self.facts) + "".join(map(html_table, tables))

    # For programs, and for its folder.

    @abstractmethod
    def document(self) -> Document:
        """What `--json` prints."""

    def stored_document(self) -> Document:
        """What `result.json` holds, beside the scenario."""
        return self.document()

    @property
    def repeat(self) -> Repeat | None:
        """None for a result of many scenarios."""
        return None

    @property
    def file_names(self) -> Sequence[str]:
        """The files beside `result.json`. The end of a name says what fills the file.

        A `.csv` is one of `csv_files`, a `.png` one of `figures`, and a `.md` or `.tex` the
        `summary_table`. `arrays.npz` has the network's arrays, and those of `arrays`.
        """
        return ()

    def csv_files(self) -> Mapping[str, Iterable[str]]:
        """The lines of each, by its name. Generators, since a file may be long."""
        return {}

    def arrays(self) -> Arrays:
        return {}

    def parts(self) -> Mapping[str, Outcome]:
        """The results that are stored in folders inside its own, by the names of those."""
        return {}

    @classmethod
    def restore(cls, stored: Stored) -> Self:
        """The result that a folder holds. Any exception but an InputError means it is damaged."""
        raise NotImplementedError
