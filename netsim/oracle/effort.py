"""How long a question may be worked on, and why the work stopped."""

import math
from collections.abc import Callable

from netsim.errors import InputError
from netsim.model.arrays import finite_number
from netsim.oracle.answer import Status
from netsim.search.budget import Budget, OutOfTime
from netsim.search.generic.blackbox import SearchTooLarge

Progress = Callable[[float, float], None]


class Effort:
    """`status` is "gap" until the time limit or Ctrl-C. `bounds` tells `progress` where we are."""

    def __init__(self, time_limit_s: float | None, gap: float, progress: Progress | None) -> None:
        if not 0 <= finite_number(gap, "gap") < 1:
            raise InputError(
                f"gap is {gap:g}. Give a fraction from 0 up to 1, such as 0.01 for 1%."
            )
        if time_limit_s is None or time_limit_s == math.inf:
            time_limit_s = math.inf
        else:
            finite_number(time_limit_s, "the time limit", positive=True)
        self.gap = gap
        self.status: Status = "gap"
        self.bounds: Callable[[], tuple[float, float]] | None = None
        self.scale = 1.0  # from those bounds to the answer's, which allows for guards
        self._progress = progress
        self.budget = Budget(time_limit_s, self.report)
        self._whole = self

    def part(self, share: float) -> "Effort":
        """For a question on the way, with this share of the time that is left. It is silent."""
        limit_s = max(self.budget.remaining_s * share, math.ulp(0.0))
        part = Effort(limit_s, self.gap, None)
        part.status, part._whole = self.status, self
        return part

    def report(self) -> None:
        if self._progress and self.bounds:
            self._progress(*(x if self.scale == 1 else x * self.scale for x in self.bounds()))

    def spend_on(self, work: Callable[[], object]) -> bool:
        """Do the work for as long as is allowed, which may be not at all. Did it end by itself?"""
        try:
            if self.status == "gap":
                work()
                return True
        except OutOfTime:
            self.status = "time_limit"
        except KeyboardInterrupt:
            self.status = self._whole.status = "interrupted"
        except SearchTooLarge:
            pass
        return False
