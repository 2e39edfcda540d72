"""Schedules: sequences of groups with durations."""

from typing import NamedTuple

from netsim.model.groups import Group

# A queue within this fraction of its demand is empty: what is left is rounding.
EMPTY_TOLERANCE = 1e-12


class Interval(NamedTuple):
    """A group of link positions, and how long it transmits."""

    links: Group
    duration_s: float


Schedule = tuple[Interval, ...]
