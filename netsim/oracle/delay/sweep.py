"""One pass through a run, window by window."""

import math

import numpy as np

from netsim.model.arrays import Floats
from netsim.oracle.delay.future import Future
from netsim.oracle.delay.plays import Epoch, Play
from netsim.oracle.delay.stages import KnownGroups
from netsim.oracle.delay.window import FOR_CUTS, Window
from netsim.oracle.effort import Effort
from netsim.oracle.offline.epochs import Blocks
from netsim.search.budget import Budget

_LONGEST = 8  # times the usual window, if no cut is cheap
_FEWEST_EPOCHS = 6
_CHEAP_CUT = 0.03  # of the gap
_DEAR_CUT = 0.1  # of a window's area
_LONG_IDLE = 1e3  # times the busy time: an LP with both would lose its digits
_IDLE_EPOCHS = 3  # end a window, so that the LP has few blocks in which nothing waits
_MOST_KNOWN_GROUPS = 3_000
_GREEDY_STEPS = 5_000  # which take well under a second


class Sweep:
    """A greedy rule plays ahead until few bits wait. That ends a window, which is then improved.

    Prices are zero at each cut, so the windows' bounds add up. What one leaves, the next carries
    on with, so their schedules join. With a greater `reach`, the windows are longer.
    """

    def __init__(self, future: Future, effort: Effort, gap: float, reach: int) -> None:
        self._future, self._effort, self._gap, self._reach = future, effort, gap, reach
        queues, self._blocks = future.queues, Blocks(future.scenario, effort)
        rows_per_epoch = 4 + 3 * (queues.count + len(queues.links)) * queues.has_relays
        epochs = effort.options.window_rows / rows_per_epoch
        self._usual = epochs * reach
        self._longest = max(_LONGEST * epochs, _FEWEST_EPOCHS) * reach
        self._known: dict[int, KnownGroups] = {}
        self._open: Window | None = None
        self._now_s, self._levels = 0.0, np.zeros(queues.count)
        self.windows: list[Window] = []
        self.bit_seconds = self.lower_bound = 0.0  # so far
        self.held_bit_seconds = 0.0  # of packets that wait for their batch, and are in no play
        self.is_done = False
        self.is_congested = False  # has a window left so much that short ones are of no use?

    @property
    def bound_so_far(self) -> float:
        return self.lower_bound + (self._open.lower_bound if self._open else 0.0)

    @property
    def has_costly_cuts(self) -> bool:
        """Do they take more of the gap than the windows leave them?"""
        loss = sum(window.cut_loss for window in self.windows)
        return loss > FOR_CUTS * self._gap * self.bit_seconds

    @property
    def has_fixed_monotone_rates(self) -> bool:
        if self._future.scenario.channel.vary:
            return False
        return self._blocks[0].assumes_monotone and not self._blocks[0].counterexample

    def go_on(self, until_congested: bool = False) -> None:
        """A window that is stopped while it is improved counts with its best so far."""
        while not (self.is_done or (until_congested and self.is_congested)):
            self._advance(self._effort, improves=True)

    def end_greedily(self, budget: Budget) -> None:
        """If many packets are to come, the greedy rule takes them in batches to save time."""
        batches = max(_GREEDY_STEPS // len(self._future.queues.links), 1)
        self._future, self.held_bit_seconds = self._future.in_batches(self._now_s, batches)
        self.bit_seconds += self.held_bit_seconds
        while not self.is_done:
            self._advance(budget, improves=False)

    def _advance(self, budget: Budget, improves: bool) -> None:
        future = self._future
        plays, left = self._play_ahead(budget)
        self._open = window = Window(future.queues, plays, self._levels, left, future.on_grid)
        try:
            if improves and 0 < window.bit_seconds < math.inf:
                window.close_gap(self._known_in(plays), self._gap, budget)
        finally:
            self._take(window)

    def _take(self, window: Window) -> None:
        future, end_s = self._future, window.plays[-1].epoch.end_s
        self._open = None
        self.windows.append(window)
        self.bit_seconds += window.bit_seconds
        self.lower_bound += window.lower_bound
        self._now_s, self._levels = end_s, window.left
        is_drained = end_s > future.last_arrival_s and not window.left.any()
        self.is_done = is_drained or end_s >= future.end_s
        if self.is_done and not (is_drained or future.scenario.horizon_s):
            self.bit_seconds = math.inf
        self.is_congested |= 0 < _DEAR_CUT * window.bit_seconds < self._cut_cost(window.left)
        self._blocks.forget_before(window.plays[-1].epoch.block)

    def _known_in(self, plays: list[Play]) -> dict[int, KnownGroups]:
        kept = {n: x for n, x in self._known.items() if len(x.rows) < _MOST_KNOWN_GROUPS}
        self._known = {
            block: kept.get(block) or KnownGroups(self._blocks[block], self._future.queues.links)
            for block in sorted({play.epoch.block for play in plays})
        }
        return self._known

    def _play_ahead(self, budget: Budget) -> tuple[list[Play], Floats]:
        """The greedy rule's plays up to the next cut, and what they leave."""
        future, levels = self._future, self._levels.copy()
        plays: list[Play] = []
        lefts: list[Floats] = []
        area = busy_s = 0.0
        stop_s, idle_epochs = math.inf, 0
        for epoch in future.epochs_from(self._now_s):
            budget.check()
            levels += future.queues.arrivals(np.array([epoch.start_s]), epoch.end_s)[0]
            play = self._greedy(epoch, levels)
            area, busy_s = area + play.bit_seconds, busy_s + sum(x.duration_s for x in play.steps)
            is_over = epoch.end_s > future.last_arrival_s or play.idle_s > _LONG_IDLE * busy_s
            if is_over and stop_s == math.inf and not levels.any():
                # The best schedule may take longer than this one to empty the queues.
                stop_s = play.corners_s[-1] + self._reach * busy_s / 2
            if epoch.start_s < stop_s < epoch.end_s:
                play = play._replace(epoch=epoch._replace(end_s=stop_s))
            plays.append(play)
            lefts.append(levels.copy())
            idle_epochs = 0 if play.steps or levels.any() else idle_epochs + 1
            if play.epoch.end_s >= stop_s or idle_epochs >= _IDLE_EPOCHS * self._reach:
                break
            if len(plays) >= self._usual and stop_s == math.inf:
                # At first it waits for a cut that costs nothing.
                cheap = _CHEAP_CUT * self._gap * area if len(plays) >= 2 * self._usual else 0.0
                if self._cut_cost(levels) <= cheap / self._reach**2:
                    break
                if len(plays) >= self._longest:
                    half = len(plays) // 2
                    last = half + int(np.argmin(list(map(self._cut_cost, lefts[half:]))))
                    return plays[: last + 1], lefts[last]
        return plays, levels

    def _greedy(self, epoch: Epoch, levels: Floats) -> Play:
        play = Play(epoch, [], [float(levels.sum())])
        if not levels.any():
            return play
        return play.with_greedy_rest(self._future.queues, levels, self._blocks[epoch.block])

    def _cut_cost(self, levels: Floats) -> float:
        """About the area that a bound loses if it forgets these bits."""
        return float(levels.sum() * (levels @ self._future.queues.seconds_per_bit))
