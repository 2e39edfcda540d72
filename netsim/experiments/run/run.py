"""The record of a finished run, from which its metrics and its summary are worked out."""

import math
from dataclasses import dataclass, replace
from typing import Self

from netsim.errors import InputError, require
from netsim.model.arrays import Floats
from netsim.model.scenario import Scenario
from netsim.oracle.reference import Reference
from netsim.oracle.solution import DeadlineSolution, Solution, require_solution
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

    def against(self, solution: Solution) -> Self:
        """Set this run beside the optimum, which gives it a ratio.

        Args:
            solution: What `solve` returned for the run's scenario, without a deadline.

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
        require_solution(solution)
        if isinstance(solution, DeadlineSolution):
            raise InputError("that solution is about energy. Give one that has no deadline.")
        if not self.scenario.asks_the_same_as(solution.scenario):
            raise InputError("that solution is for another network or other demands.")
        return replace(self, solution=solution.for_scenario(self.scenario))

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
        return least, max(self.length_s / self.lower_bound_s, least)


def require_run(value: object) -> None:
    require(value, Run, "a Result. Give what netsim.simulate returns.")
