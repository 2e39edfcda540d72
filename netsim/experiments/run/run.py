"""The record of a finished run, from which its metrics and its summary are worked out."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from netsim.errors import InputError, require
from netsim.model.arrays import Floats, Ints
from netsim.model.scenario import Scenario
from netsim.oracle.delay.answer import LeastDelay
from netsim.oracle.delay.future import has_the_same_future
from netsim.oracle.reference import Reference
from netsim.oracle.solution import DeadlineSolution, Solution, require_solution
from netsim.sim.stability import Stability, is_stable
from netsim.sim.statistics import QueueStatistics
from netsim.sim.trace.trace import Trace


@dataclass(frozen=True, eq=False, repr=False)
class Run:
    """The numbers of a `Result`, whose facts and document need what is worked out from these."""

    scenario: Scenario
    scheduler: str
    length_s: float
    decisions: int
    trace: Trace
    delta_s: float | None
    compute_s: float
    solution: Solution | None = None
    queues: QueueStatistics | None = None
    drained: bool = True
    spec: str | None = None  # which repeats the run, where `scheduler` may be only a label
    duration_rule: str | None = None  # not known for a folder of the first release
    silenced_s: float | None = None  # nor is this
    stability: Stability | None = None
    least_backlog: LeastDelay | None = None

    def against(self, solution: Solution | LeastDelay) -> Self:
        """Set this run beside the optimum, which gives it a ratio.

        Args:
            solution: What `solve` returned for the run's scenario, without a deadline. Or what
                `least_delay` returned, which gives the run its `delay_ratio`. For both, call this
                twice.

        Returns:
            A new `Result` that has this solution. The original is not changed.

        Raises:
            InputError: If the solution is for another network or other traffic.

        Example:
            >>> import netsim
            >>> scenario = netsim.load("example-1")
            >>> result = netsim.simulate(scenario, "tdma").against(netsim.solve(scenario))
            >>> round(result.length_s, 3), round(result.optimum_s, 3), round(result.ratio, 3)
            (1.0, 0.6, 1.667)
        """
        if isinstance(solution, LeastDelay):
            if not has_the_same_future(self.scenario, solution.scenario):
                raise InputError(
                    "that least backlog is for another network, other packets or fading, or "
                    "another horizon or warm-up. Ask least_delay about the run's own scenario."
                )
            return replace(self, least_backlog=solution.in_brief())
        require_solution(solution)
        if isinstance(solution, DeadlineSolution):
            raise InputError("that solution is about energy. Give one that has no deadline.")
        if solution.margin_db:
            raise InputError("that solution is for weaker signals. Give one that has no margin.")
        if not self.scenario.asks_the_same_as(solution.scenario):
            raise InputError("that solution is for another network or other demands.")
        run = replace(self, solution=solution.for_scenario(self.scenario))
        # Just above a load of 1, the backlog may grow too slowly to show.
        if run.stable and (run.load or 0) > 1 and not run.scenario.traffic.can_drop:
            return replace(run, stability="undecided")
        return run

    @property
    def stable(self) -> bool | None:
        return is_stable(self.stability)

    @property
    def bit_seconds(self) -> float:
        """The area under the total backlog, from the warm-up on."""
        if self.queues is None:
            times_s, sent_bits = self.trace.departed()
            return float(np.trapezoid(self.trace.starting_bits - sent_bits, times_s))
        return float(np.nansum(self.queues.mean_backlog_bits)) * self.measured_s

    @property
    def measured_s(self) -> float:
        return max(self.length_s - self.scenario.warmup_s, 0.0)

    @property
    def backlog_reference(self) -> LeastDelay | None:
        """The least backlog says nothing about a run that dropped packets."""
        return None if self.packets_dropped else self.least_backlog

    @property
    def delay_ratio(self) -> float | None:
        best = self.backlog_reference
        bound = best and best.lower_bound_bit_seconds
        return self.bit_seconds / bound if bound else None

    @property
    def delay_ratio_low(self) -> float | None:
        """The same over the area of the best schedule that is known."""
        if not (self.least_backlog and (most := self.delay_ratio)):
            return None
        return min(max(self.bit_seconds / self.least_backlog.bit_seconds, 1.0), most)

    @property
    def finish_s(self) -> Floats:
        return self.trace.finish_s

    @property
    def served_bits(self) -> Floats:
        return self.trace.served_bits

    @property
    def delivered_s(self) -> Floats:
        return self.trace.flow_finish_s

    @property
    def slots_sent(self) -> Ints | None:
        return self.trace.link_slots_sent

    @property
    def slots_lost(self) -> Ints | None:
        return self.trace.link_slots_lost

    @property
    def packets_dropped(self) -> int:
        return int(self.queues.packets_dropped.sum()) if self.queues else 0

    @property
    def loss_ratio(self) -> float | None:
        """Of the packets that came after the warm-up and have left, the share that was dropped."""
        if self.queues is None:
            return None
        lost = float(self.queues.packets_dropped_after_warmup.sum())
        left = lost + float(self.queues.packets_delivered.sum())
        return lost / left if left else None

    @property
    def delivered_all(self) -> bool:
        return self.drained and not self.packets_dropped

    @property
    def reference(self) -> Reference:
        """What the oracle says about this run."""
        if self.solution is None:
            return Reference("", "")
        return self.solution.reference.for_run(self.delivered_all)

    @property
    def optimum_s(self) -> float | None:
        return self.reference.optimum_s

    @property
    def lower_bound_s(self) -> float | None:
        return self.reference.lower_bound_s

    @property
    def load(self) -> float | None:
        return self.reference.load

    @property
    def ratio(self) -> float | None:
        if self.optimum_s is None:
            return None
        return self.length_s / self.optimum_s if self.optimum_s else 1.0

    @property
    def ratio_range(self) -> tuple[float, float] | None:
        if not self.lower_bound_s:
            return None
        least = max(self.length_s / (self.reference.best_known_s or math.inf), 1.0)
        most = self.length_s / self.lower_bound_s
        if self.scenario.draws_losses:  # a lucky run counts, or the mean would be too high
            return min(least, most), most
        return least, max(most, least)


def require_run(value: object) -> None:
    require(value, Run, "a Result. Give what netsim.simulate returns.")
