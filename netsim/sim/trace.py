"""The trace: a run's intervals, from which any backlog at any time follows."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from netsim.errors import InputError, brief
from netsim.model.arrays import Floats, as_floats
from netsim.model.groups import Group
from netsim.model.schedule import Interval, Schedule


class TracedInterval(NamedTuple):
    """A stretch of time with constant rates. `rates_bps` has one entry for each of `links`."""

    start_s: float
    duration_s: float
    links: Group
    rates_bps: tuple[float, ...]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Trace:
    """Iterate over it for the intervals. Each refers to a table of groups, which repeat.

    Interval k used the group `g = group_index[k]`, whose members and their rates are the slice
    `group_starts[g] : group_starts[g + 1]` of `member_links` and `member_rates_bps`.
    `finish_s` is when each queue emptied, or NaN if it has not.
    """

    names: tuple[str, ...]
    demand_bits: Floats
    finish_s: Floats
    start_s: Floats
    duration_s: Floats
    group_index: NDArray[Any]
    group_starts: NDArray[Any]
    member_links: NDArray[Any]
    member_rates_bps: Floats

    def __len__(self) -> int:
        return len(self.start_s)

    def __getitem__(self, interval: int) -> TracedInterval:
        index = self.group_index[interval]
        members = slice(self.group_starts[index], self.group_starts[index + 1])
        return TracedInterval(
            float(self.start_s[interval]),
            float(self.duration_s[interval]),
            tuple(self.member_links[members].tolist()),
            tuple(self.member_rates_bps[members].tolist()),
        )

    def __iter__(self) -> Iterator[TracedInterval]:
        return map(self.__getitem__, range(len(self)))

    def __repr__(self) -> str:
        return f"<Trace: {len(self.names)} links, {len(self):,} intervals, {self.end_s:.6g} s>"

    @property
    def end_s(self) -> float:
        return float(self.start_s[-1] + self.duration_s[-1]) if len(self) else 0.0

    @property
    def schedule(self) -> Schedule:
        """The groups and their durations, as `netsim.verify` takes them."""
        return tuple(Interval(interval.links, interval.duration_s) for interval in self)

    @cached_property
    def served_bits(self) -> Floats:
        """What the channel carried for each link: Σ rate × duration."""
        return self._summed_over_time(self.member_rates_bps)

    @cached_property
    def airtime_s(self) -> Floats:
        """How long each link transmitted."""
        return self._summed_over_time(1.0)

    def _summed_over_time(self, per_member: Floats | float) -> Floats:
        seconds = np.bincount(self.group_index, self.duration_s, len(self.group_starts) - 1)
        amounts = np.repeat(seconds, np.diff(self.group_starts)) * per_member
        return np.bincount(self.member_links, amounts, len(self.names)).astype(float)

    @cached_property
    def group_changes(self) -> int:
        """How often the set of transmitting links changed, after the first."""
        members = self.member_links.tobytes()
        edges = (self.group_starts * self.member_links.itemsize).tolist()
        # The table may list one set of links several times.
        sets = np.array([hash(members[start:end]) for start, end in pairwise(edges)])
        return int(np.count_nonzero(np.diff(sets[self.group_index])))

    def rates_of(self, link: int) -> Floats:
        """The rate of the link at this position, in each interval."""
        entries = np.flatnonzero(self.member_links == link)
        by_group = np.zeros(len(self.group_starts) - 1)
        groups = self.group_starts.searchsorted(entries, side="right") - 1
        by_group[groups] = self.member_rates_bps[entries]
        return by_group[self.group_index]

    def breakpoints(self, link: int) -> tuple[Floats, Floats]:
        """The times at which this link's backlog changes slope, and its backlog at each.

        The first is the start of the run and the last its end. In between, backlog is linear.
        """
        rates = self.rates_of(link)
        times = np.append(self.start_s, self.end_s)
        backlog = self.demand_bits[link] - np.append(0.0, np.cumsum(rates * self.duration_s))
        if not np.isnan(self.finish_s[link]) and rates.any():
            backlog[np.flatnonzero(rates)[-1] + 1 :] = 0.0
        bends = np.ones(len(times), dtype=bool)
        bends[1:-1] = rates[1:] != rates[:-1]
        return times[bends], np.maximum(backlog[bends], 0.0)

    def backlog_at(self, times_s: ArrayLike) -> Floats:
        """Every link's backlog at each time, with shape (times, links); (links,) for one number."""
        times = as_floats(times_s, "times_s")
        if not (times >= 0).all():
            raise InputError(f"times_s is {brief(times_s)}. Give seconds, zero or more.")
        backlogs = [np.interp(times, *self.breakpoints(link)) for link in range(len(self.names))]
        return np.stack(backlogs, axis=-1)
