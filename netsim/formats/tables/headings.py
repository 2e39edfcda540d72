"""What one heading means: which column it is, and in what unit."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

from netsim.errors import InputError, suggest
from netsim.formats.tables.quantities import OWN, Quantity, Unit, angle, power, share
from netsim.formats.text import Dialect

_BETWEEN_WORDS = re.compile(r"^|(?<=[^\W_])(?=[\W_])|(?<=[a-z])(?=[A-Z])")
_LONGEST = 200


@dataclass(frozen=True)
class Column:
    """A column that a reader understands. Spellings ignore case, spaces and punctuation.

    A unit of its `quantity` may follow any spelling, and must follow those `with_unit`. These and
    the `hints` give way to a better heading. `resembles` tells a heading that is none of these, but
    may well mean this column, so that a default must not take its place.
    """

    name: str
    spellings: tuple[str, ...] = ()
    quantity: Quantity | None = None
    hints: tuple[str, ...] = ()
    with_unit: tuple[str, ...] = ()
    is_text: bool = False
    resembles: Callable[[str], bool] = lambda heading: False


class Fit(IntEnum):
    """How well a heading fits a column, from the best down."""

    MAPPED = 0
    OWN_NAME = 1
    USUAL = 2
    CONVERTED = 3
    HINTED = 4


class Meaning(NamedTuple):
    column: Column
    fit: Fit
    unit: Unit = OWN

    @property
    def is_small(self) -> bool:
        """Decibels, degrees and shares never reach a thousand."""
        is_level = self.column.quantity is power and not self.unit.is_linear
        return (
            is_level or self.column.quantity in (angle, share) or self.column.name.endswith("_db")
        )


@lru_cache(4096)  # every table asks for some thousand spellings
def plain(heading: str) -> str:
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", heading).casefold())


class Vocabulary:
    """The headings of one kind of table, with those that the scenario maps.

    A column that is mapped to "" is one that the file does not have, whatever its headings say.
    """

    def __init__(self, columns: Sequence[Column], dialect: Dialect) -> None:
        self._whole: dict[str, Meaning] = {}
        self._stems: dict[str, list[tuple[Column, Fit]]] = defaultdict(list)
        for column in columns:
            for fit, stems in ((Fit.HINTED, column.hints), (Fit.USUAL, column.spellings)):
                for stem in map(plain, stems):
                    self._whole[stem] = Meaning(column, fit)
                    self._stems[stem].append((column, fit))
            for stem in map(plain, column.with_unit):
                self._stems[stem].append((column, Fit.HINTED))
        self._whole |= {plain(column.name): Meaning(column, Fit.OWN_NAME) for column in columns}
        self._mapped: dict[str, Meaning] = {}
        self.mapped_headings: dict[str, str] = {}  # by our name for the column
        for key, heading in dialect.columns.items():
            if not (meaning := self._usual(key)):
                names = [column.name for column in columns]
                raise InputError(
                    f"{dialect.key('columns')} maps the unknown {key!r}. {suggest(key, names)}"
                )
            column, _, unit = meaning
            if self.mapped_headings.setdefault(column.name, heading) != heading:
                raise InputError(f"{dialect.key('columns')} maps {column.name} twice. Keep one.")
            if unit is OWN and column.quantity:
                unit = last_unit(heading, column.quantity) or OWN
            if heading:
                self._mapped[plain(heading)] = Meaning(column, Fit.MAPPED, unit)

    def meaning(self, heading: str) -> Meaning | None:
        if self._mapped and (mapped := self._mapped.get(plain(heading))):
            return mapped
        meaning = self._usual(heading)
        return None if meaning and meaning.column.name in self.mapped_headings else meaning

    def _usual(self, heading: str) -> Meaning | None:
        if len(heading) > _LONGEST or not re.search(r"[^\W\d]", heading):
            return None
        key = plain(heading)
        meaning = self._whole.get(key) or next(self._with_units(heading, key), None)
        if meaning and meaning.column.quantity is share and "%" in heading:  # `plain` drops it
            return meaning._replace(unit=share("%") or OWN)
        return meaning

    def _with_units(self, heading: str, key: str) -> Iterator[Meaning]:
        for letters in (count for count in range(len(key)) if key[:count] in self._stems):
            text = unicodedata.normalize("NFKC", heading)
            cut = [0, *(letter.end() for letter in re.finditer(r"[^\W_]", text))][: letters + 1][-1]
            for column, fit in self._stems[key[:letters]]:
                unit = column.quantity and column.quantity(text[cut:])
                # A short symbol counts only if it stands apart, or "th" would be t in hours.
                is_apart = _BETWEEN_WORDS.match(text, cut) or len(key) - letters > 2
                if unit is OWN:
                    yield Meaning(column, fit)
                elif unit and is_apart:
                    yield Meaning(column, max(fit, Fit.CONVERTED), unit)


def last_unit(heading: str, quantity: Quantity) -> Unit | None:
    """The unit of this quantity in which the heading ends."""
    text = unicodedata.normalize("NFKC", heading[-_LONGEST:])
    ends = (text[cut.start() :] for cut in _BETWEEN_WORDS.finditer(text))
    return next(filter(None, map(quantity, ends)), None)
