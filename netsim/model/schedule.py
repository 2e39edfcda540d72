"""Schedules: sequences of groups with durations."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from netsim.model.groups import Group

# A queue within this fraction of its demand is empty: what is left is rounding.
EMPTY_TOLERANCE = 1e-12


class Interval(NamedTuple):
    """A group of link positions, and how long it transmits."""

    links: Group
    duration_s: float


Schedule = tuple[Interval, ...]


def length_of(steps: Iterable[Interval]) -> float:
    return math.fsum(step.duration_s for step in steps)
