"""Schedules: sequences of groups with durations."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from netsim.model.groups import Group

# A queue within this fraction of its demand is empty: what is left is rounding.
EMPTY_TOLERANCE = 1e-12


class Interval(NamedTuple):
    """One step of a schedule, in which a group of links transmits for some time.

    It is a named tuple, and a schedule is a tuple of them.

    Attributes:
        links: The positions of the links that transmit, as a sorted tuple. A member is a `Send`
            where it also has a power, a channel, helpers or a flow to name.
        duration_s: How long they transmit.

    Example:
        >>> import netsim
        >>> network = netsim.Network.from_cardinality([6, 4])
        >>> [interval] = netsim.solve(netsim.Scenario(network, demand_bits=8)).schedule
        >>> interval.links, round(interval.duration_s, 6)
        ((0, 1), 2.0)
    """

    links: Group
    duration_s: float


Schedule = tuple[Interval, ...]


class Cells(Schedule):
    """A frame's schedule. Where it says so, each cell carries at most a packet of `packet_bits`."""

    packet_bits: float | None = None

    @classmethod
    def of(cls, steps: Iterable[Interval], packet_bits: float | None) -> "Cells":
        cells = cls(steps)
        cells.packet_bits = packet_bits
        return cells


def stretched(steps: Iterable[Interval], factor: float) -> Schedule:
    return tuple(Interval(group, duration_s * factor) for group, duration_s in steps)


def length_of(steps: Iterable[Interval]) -> float:
    return math.fsum(step.duration_s for step in steps)
