"""The least backlog of a whole run, narrowed down sweep by sweep."""

import math
from collections.abc import Sequence

from netsim.errors import NetsimError
from netsim.oracle.answer import OPTIMAL_GAP
from netsim.oracle.delay.future import Future
from netsim.oracle.delay.master import Certificate
from netsim.oracle.delay.plays import Play
from netsim.oracle.delay.rough import on_coarse_grid, with_links_alone
from netsim.oracle.delay.sweep import Sweep
from netsim.oracle.effort import Effort

_FIRST_GAP = 1e-2  # so that there is a range soon
_FINEST_GAP = 0.9 * OPTIMAL_GAP
_LONGER, _MOST_REACH = 4, 4**8
_GRACE_S = 1.0  # for a first schedule, whatever the time limit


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
        if not self._is_close and self._first.has_fixed_monotone_rates:
            self._take_rough(with_links_alone(self._future))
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
        if not self._first.is_done:
            self._take_rough(on_coarse_grid(self._future, self._effort))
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
        self._is_monotone &= not any(window.counterexample for window in sweep.windows)
        if sweep.is_done and sweep.bit_seconds < self.bit_seconds:
            self.plays = [play for window in sweep.windows for play in window.plays]
            self.bit_seconds = sweep.bit_seconds
            self.has_exact_line = not sweep.held_bit_seconds
        self._certify([x.certificate for x in sweep.windows if x.certificate], sweep.lower_bound)

    def _certify(self, certificates: Sequence[Certificate], bound: float) -> None:
        if bound > self.lower_bound:
            self.certificates, self.lower_bound = list(certificates), bound

    def _take_rough(self, certificate: Certificate | None) -> None:
        if certificate:
            self._certify([certificate], certificate.bound(self._future.on_grid(certificate.grid)))
