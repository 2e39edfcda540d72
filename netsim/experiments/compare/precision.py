"""Columns of numbers with one precision, which their confidence intervals set."""

import math
from collections.abc import Iterable
from statistics import median
from typing import NamedTuple

_NOISE = 1e-9  # of the column's largest value
_MOST_DIGITS = 9
_PLAIN_POWERS = range(-3, 8)


class Precision(NamedTuple):
    """Numbers are written in units of 10^power, with this many decimals."""

    power: int
    decimals: int

    def text(self, value: float, sign: str = "") -> str:
        digits = f"{value / 10.0**self.power:{sign}z.{self.decimals}f}"
        return f"{digits}e{self.power}" if self.power else digits

    def bound(self, value: float, up: bool) -> float:
        """Rounded outwards, so that what is printed is still proven."""
        step = 10.0 ** (self.power - self.decimals)
        return (math.ceil if up else math.floor)(round(value / step, 6)) * step

    def estimate(self, mean: float, half_width: float | None, sign: str = "") -> str:
        return self.text(mean, sign) + ("" if half_width is None else f" ± {self.text(half_width)}")


def precision_for(
    values: Iterable[float | None], half_widths: Iterable[float | None], digits: int
) -> Precision:
    """A typical interval gets two digits. With no intervals, the largest value gets `digits`."""
    sizes = [abs(value) for value in values if value]
    widths = [width for width in half_widths if width]
    if not (largest := max(sizes + widths, default=0.0)):
        return Precision(0, 0)
    sizes, widths = ([x for x in each if x > _NOISE * largest] for each in (sizes, widths))
    first = _place(largest)
    if widths:
        typical = _place(median(widths)) - 1
        last = min(typical, max(_place(min(widths)), typical - 2))
    else:
        last = 0 if all(size % 1 == 0 for size in sizes) and first < digits else first - digits + 1
    # No small value beside a large one is to read as zero, unless its interval swamps it.
    smallest = max(min(sizes, default=largest), min(widths, default=0.0))
    last = max(min(last, _place(smallest) - (smallest % 1 > 0)), first - _MOST_DIGITS + 1)
    power = 0 if first in _PLAIN_POWERS else first - first % 3
    return Precision(power, max(power - last, 0))


def _place(value: float) -> int:
    """The power of ten of its first digit."""
    return math.floor(math.log10(value))
