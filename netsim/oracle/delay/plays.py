"""A schedule epoch by epoch, with the total backlog that it leaves."""

import math
from collections.abc import Iterable, Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from netsim.model.arrays import Floats
from netsim.model.schedule import Interval, Schedule, length_of
from netsim.oracle.offline.greedy import filled_up, greedy_steps
from netsim.oracle.offline.queues import QueueGraph
from netsim.search.base import Searcher


class Epoch(NamedTuple):
    """It has one channel and no arrival. It `counts` unless it is part of the warm-up."""

    start_s: float
    end_s: float
    block: int
    counts: bool


class Play(NamedTuple):
    """The steps of one epoch, and then idle time. `bits` wait as it begins, and after each step."""

    epoch: Epoch
    steps: list[Interval]
    bits: list[float]

    @property
    def idle_s(self) -> float:
        return max(self.epoch.end_s - self.epoch.start_s - length_of(self.steps), 0.0)

    @property
    def filled_up(self) -> list[Interval]:
        return filled_up(self.steps, self.epoch.end_s - self.epoch.start_s)

    @property
    def corners_s(self) -> list[float]:
        """The time of each of `bits`."""
        start_s, end_s, *_ = self.epoch
        after_s = accumulate((step.duration_s for step in self.steps), initial=0.0)
        return [min(start_s + each, end_s) for each in after_s]

    @property
    def bit_seconds(self) -> float:
        if not self.epoch.counts:
            return 0.0
        sides = zip(self.steps, self.bits, self.bits[1:], strict=False)
        area = sum([step.duration_s * (before + after) / 2 for step, before, after in sides])
        return area + self.bits[-1] * self.idle_s if self.bits[-1] else area

    def with_greedy_rest(self, queues: QueueGraph, levels: Floats, searcher: Searcher) -> "Play":
        """With its idle time put to use. It updates the `levels` of the queues."""
        steps, bits = self.steps.copy(), self.bits.copy()
        # Without relays no member is ever empty, so that a replay gives exactly these bits.
        patience = 0.25 if queues.has_relays else 0.0
        for step in greedy_steps(
            queues, levels, searcher, self.epoch.start_s, self.idle_s, patience
        ):
            steps.append(step)
            bits.append(float(levels.sum()))
        return Play(self.epoch, steps, bits)


def bit_seconds_of(plays: Iterable[Play]) -> float:
    return math.fsum(play.bit_seconds for play in plays)


def schedule_of(plays: Sequence[Play]) -> Schedule:
    """From time zero, with empty groups for idle time, and up to the last bit that it sends."""
    steps = [step for play in plays for step in play.filled_up]
    while steps and not steps[-1].links:
        steps.pop()
    return tuple(steps)


def backlog_line(plays: Sequence[Play]) -> Floats:
    """Times, and the total backlog at each, as two rows."""
    if not plays:
        return np.zeros((2, 0))
    times_s, bits = [0.0], [0.0]
    for play in plays:
        times_s += [play.epoch.start_s, *play.corners_s]
        bits += [bits[-1], *play.bits]
    if bits[-1]:
        times_s.append(plays[-1].epoch.end_s)
        bits.append(bits[-1])
    return np.array([times_s, bits])
