"""The least backlog of a whole run, narrowed down sweep by sweep."""

import math
from collections.abc import Sequence
from itertools import groupby, takewhile

import numpy as np

from netsim.errors import NetsimError
from netsim.oracle.answer import OPTIMAL_GAP
from netsim.oracle.columns.generator import ColumnGenerator
from netsim.oracle.delay.future import Future
from netsim.oracle.delay.grid import Grid
from netsim.oracle.delay.master import Certificate, DelayMaster
from netsim.oracle.delay.plays import Play
from netsim.oracle.delay.stages import KnownGroups, Stages
from netsim.oracle.delay.sweep import Sweep
from netsim.oracle.effort import Effort
from netsim.oracle.offline.epochs import Blocks

_FIRST_GAP = 1e-2  # so that there is a range soon
_FINEST_GAP = 0.9 * OPTIMAL_GAP
_LONGER, _MOST_REACH = 4, 4**8
_GRACE_S = 1.0  # for a first schedule, whatever the time limit
_ROUGH_WINDOWS = 4  # the rough LP has as many rows as these


class Narrowing:
    """It holds the best schedule and the best certificate so far, and can be stopped anywhere."""

    def __init__(self, future: Future, effort: Effort) -> None:
        self._future, self._effort = future, effort
        self._gap = max(effort.gap, _FINEST_GAP)
        self._sweep = self._first = Sweep(future, effort, max(self._gap, _FIRST_GAP), 1)
        self.plays: list[Play] = []
        self.certificates: list[Certificate] = []
        self.bit_seconds, self.lower_bound = math.inf, 0.0
        self.has_exact_line = False  # do the `plays` say what waits at each moment?
        self._is_monotone = True

    def narrow(self) -> None:
        effort = self._effort
        effort.bounds = lambda: (max(self.lower_bound, self._sweep.bound_so_far), self.bit_seconds)
        effort.spend_on(self._sweep_until_close)
        if not self._first.is_done:
            self._end_first_schedule()
        self._take(self._sweep)
        if not self._is_monotone:
            self.certificates, self.lower_bound = [], 0.0
        if self.lower_bound > self.bit_seconds * (1 + OPTIMAL_GAP):
            raise NetsimError("the bound on the backlog is above the oracle's own schedule.")
        self.lower_bound = min(self.lower_bound, self.bit_seconds)

    @property
    def _is_close(self) -> bool:
        return self.lower_bound >= self.bit_seconds * (1 - self._gap) or not self._is_monotone

    def _sweep_until_close(self) -> None:
        self._first.go_on(until_congested=True)
        if self._first.is_congested:
            self._bound_roughly()
        self._first.go_on()
        self._take(self._first)
        gap, reach = max(self._gap, _FIRST_GAP), 1
        while not self._is_close and reach < _MOST_REACH:
            if self._sweep.has_costly_cuts and self.lower_bound < self.bit_seconds * (1 - gap):
                reach *= _LONGER
            elif gap > self._gap:
                gap = max(gap / 100, self._gap)
            else:
                return
            self._sweep = Sweep(self._future, self._effort, gap, reach)
            self._sweep.go_on()
            self._take(self._sweep)

    def _end_first_schedule(self) -> None:
        grace = Effort(_GRACE_S)
        grace.spend_on(lambda: self._first.end_greedily(grace))
        if grace.status == "interrupted":
            self._effort.status = grace.status

    def _take(self, sweep: Sweep) -> None:
        self._is_monotone &= not sweep.counterexample
        if sweep.is_done and sweep.bit_seconds < self.bit_seconds:
            self.plays, self.bit_seconds = sweep.plays, sweep.bit_seconds
            self.has_exact_line = not sweep.held_bit_seconds
        self._certify(sweep.certificates, sweep.lower_bound)

    def _certify(self, certificates: Sequence[Certificate], bound: float) -> None:
        if bound > self.lower_bound:
            self.certificates, self.lower_bound = list(certificates), bound

    def _bound_roughly(self) -> None:
        """One LP on a coarse grid, with no cuts. That is enough where the backlog is long."""
        future, effort, queues = self._future, self._effort, self._future.queues
        rows = 1 + queues.count + len(queues.links) * queues.has_relays
        points = _ROUGH_WINDOWS * effort.options.window_rows // rows
        end_s = min(
            future.last_arrival_s + future.scenario.offered_work_s, future.scenario.timing.end_s
        )
        coming = takewhile(lambda epoch: epoch.start_s < end_s, future.epochs_from(0.0))
        alike = [list(some) for _, some in groupby(coming, lambda x: (x.block, x.counts))]
        epochs = [some[0]._replace(end_s=min(some[-1].end_s, end_s)) for some in alike]
        if points < 2 or 2 * len(epochs) > effort.options.most_offline_rows:
            return
        grid = Grid(epochs, np.linspace(0, end_s, points))
        blocks, added = Blocks(future.scenario, effort), future.on_grid(grid)
        known = {x.block: KnownGroups(blocks[x.block], queues.links) for x in epochs}
        master = DelayMaster(queues, grid, stages := Stages(grid, known), added)
        master.solve(effort)
        ColumnGenerator(stages, master, effort, _FIRST_GAP).prove()
        self._is_monotone &= not stages.counterexample
        self._certify([master.certificate], master.certificate.bound(added))
