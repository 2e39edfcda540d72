"""Units and text for people: shared by the terminal, figures and reports."""

from __future__ import annotations

import unicodedata
from collections.abc import Sequence

Units = Sequence[tuple[float, str, float]]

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


def unit_for(largest: float, units: Units) -> tuple[float, str]:
    """The size and symbol of the unit that suits values up to `largest`."""
    fitting = [(size, symbol) for size, symbol, least in units if abs(largest) >= least]
    return (
        fitting[-1] if largest else next((size, symbol) for size, symbol, _ in units if size == 1)
    )


def printable(text: str) -> str:
    """A user's text with control characters spelled out, so that it cannot steer a terminal."""
    return "".join(
        repr(char)[1:-1] if unicodedata.category(char) in ("Cc", "Cs") else char for char in text
    )


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
