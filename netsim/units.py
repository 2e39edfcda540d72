"""Units and text for people: shared by the terminal, figures and reports."""

import html
import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path

Units = Sequence[tuple[float, str, float]]
Facts = list[tuple[str, str]]  # (label, text)

# The unit's size, its symbol, and the least value for which it is used.
TIME_UNITS: Units = (
    (1e-9, "ns", 0),
    (1e-6, "µs", 1e-6),
    (1e-3, "ms", 1e-3),
    (1.0, "s", 1),
    (3600.0, "h", 2e4),
    (86400.0, "days", 4e5),
)
BIT_UNITS: Units = (
    (1.0, "bits", 0),
    (1e3, "kbit", 1e4),
    (1e6, "Mbit", 1e6),
    (1e9, "Gbit", 1e9),
    (1e12, "Tbit", 1e12),
)
ENERGY_UNITS: Units = (
    (1e-9, "nJ", 0),
    (1e-6, "µJ", 1e-6),
    (1e-3, "mJ", 1e-3),
    (1.0, "J", 1),
    (1e3, "kJ", 1e4),
    (1e6, "MJ", 1e6),
)
RATE_UNITS: Units = tuple(
    (size, f"{name.removesuffix('s')}/s", least) for size, name, least in BIT_UNITS
)

# A spreadsheet runs a cell that starts with one of the first; a reader would trim the blanks.
NEEDS_GUARD = ("=", "+", "-", "@", "'", " ", "\t", "\r", "\n")


def unit_for(largest: float, units: Units) -> tuple[float, str]:
    """The size and symbol of the unit that suits values up to `largest`."""
    fitting = [(size, symbol) for size, symbol, least in units if abs(largest) >= least]
    return (
        fitting[-1] if largest else next((size, symbol) for size, symbol, _ in units if size == 1)
    )


def with_unit(value: float, units: Units) -> str:
    """Four digits in the unit that suits it, as in "400 ms"."""
    size, symbol = unit_for(value, units)
    return f"{value / size:.4g} {symbol}"


def printable(text: str) -> str:
    """A user's text with control characters spelled out, so that it cannot steer a terminal."""
    return "".join(
        repr(char)[1:-1] if unicodedata.category(char) in ("Cc", "Cs") else char for char in text
    )


def spelled_out(text: str) -> str:
    """As `printable`, for a file that can hold tabs and line breaks."""
    return re.sub(r"[^\t\n\r -~]+", lambda found: printable(found[0]), text)


def short_path(absolute: str) -> str:
    """For what people publish: the path from here, or else only the file's name."""
    path, here, home = Path(absolute), Path.cwd(), Path.home()
    if path.is_relative_to(here) and (here.is_relative_to(home) or not path.is_relative_to(home)):
        return path.relative_to(here).as_posix()
    return "~" if path == home else re.split(r"[\\/]", absolute.rstrip("\\/"))[-1]


def without_folders(text: str) -> str:
    """A SPEC or a message, with a `short_path` for each absolute one."""
    if "/" not in text and "\\" not in text:  # as with most names, of which each run has some
        return text
    root = r"(?:/(?!/)|[A-Za-z]:[\\/])"
    known = "|".join(re.escape(str(x)) for x in (Path.cwd(), Path.home()) if x.name) or "(?!)"
    forms = (
        rf"(?<=['\"]){root}[^'\"\n]+(?=['\"])",  # in quotes
        rf"(?:^|(?<= \+ )){root}[^,\n]+?\.py(?=:)",  # in a SPEC
        rf"(?<![^\s=:,'\"`(\[{{<])(?:{known}|{root}[^\s\\/]+[\\/])[^\s'\"`,;)\]}}>]*",
    )
    return re.sub("|".join(forms), lambda found: short_path(found[0]), text)


def slug(text: str) -> str:
    """Text as a safe part of a file name."""
    return re.sub(r"[^A-Za-z0-9_=.]+", "-", text).strip("-.=")[-60:].lstrip("-.") or "unnamed"


def listed(words: Sequence[str], last: str = "and") -> str:
    return f"{', '.join(words[:-1])} {last} {words[-1]}" if len(words) > 1 else words[0]


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def distinct_names(names: Iterable[str]) -> tuple[str, ...]:
    """The names, with a number after each repeat."""
    seen: Counter[str] = Counter()
    distinct: dict[str, None] = {}
    for name in names:
        numbered = name
        while numbered in distinct:
            seen[name] += 1
            numbered = f"{name} ({seen[name] + 1})"
        distinct[numbered] = None
    return tuple(distinct)


def rounded(value: float, digits: int, up: bool) -> str:
    """A bound rounded outwards, so that what is printed is still proven."""
    if value <= 0 or not math.isfinite(value):
        return f"{value:g}"
    step = 10.0 ** (math.floor(math.log10(value)) - digits + 1)
    steps = round(value / step, 6)
    return f"{(math.ceil(steps) if up else math.floor(steps)) * step:.{digits}g}"


def html_table(rows: Iterable[Sequence[str]]) -> str:
    """For a notebook. The first cell of a row is its heading, and everything stays text."""

    def cell(text: str, tag: str) -> str:
        # The classes keep MathJax away from dollar signs.
        look = 'style="text-align: left" class="tex2jax_ignore mathjax_ignore"'
        return f"<{tag} {look}>{html.escape(printable(text))}</{tag}>"

    lines = (
        cell(first, "th") + "".join(cell(text, "td") for text in rest) for first, *rest in rows
    )
    return "<table>" + "".join(f"<tr>{line}</tr>" for line in lines) + "</table>"
