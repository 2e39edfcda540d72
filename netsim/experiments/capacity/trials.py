"""Tells by a run or two whether a scheduler is stable at one load."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from netsim.experiments.run.simulation import Simulation, trend_so_far
from netsim.model.scenario import Scenario
from netsim.plugins.build import SchedulerLike, fresh_copy
from netsim.search.budget import Budget, OutOfTime
from netsim.sim.stability import Trend, shortest_run_s
from netsim.workers.inside import restart_time_limit

_SHORT_PACKETS, LONG_PACKETS = 2_500, 20_000
_WARMUP = 0.2  # of a run
_NARROW = 0.1  # within such a range, a short run cannot tell
# The `drift` at which a short run is clearly stable or unstable, and that of a load near the limit.
_CLEARLY_STABLE, _CLEARLY_UNSTABLE, _CRITICAL = 0.1, 3.0, 0.7
SMALL_LOAD = 2.0**-20  # which passes every limit on the traffic
_LOOKS_AT_THE_CLOCK = 500  # in a run


class Step(NamedTuple):
    scheduler: str
    seed: int
    low: float
    high: float
    time_limit_s: float

    @property
    def load(self) -> float:
        return (self.low + self.high) / 2


@dataclass(frozen=True)
class Trials:
    """It lives in the process where the runs happen. Its `scenario` has the small load."""

    scenario: Scenario
    schedulers: Mapping[str, SchedulerLike | None]
    run_time_limit_s: float | None

    def scenario_at(self, load: float, seed: int, packets: int) -> Scenario:
        scenario, arrivals = self.scenario, self.scenario.traffic.steady
        assert arrivals and scenario.horizon_s
        arrivals = replace(arrivals, rate_bps=arrivals.rate_bps * load / SMALL_LOAD)
        least_s = 2 * shortest_run_s(scenario) * packets / _SHORT_PACKETS
        horizon_s = max(packets / arrivals.packets_per_s.sum(), least_s)
        if packets == LONG_PACKETS:
            horizon_s = max(horizon_s, scenario.horizon_s)
        return replace(
            scenario,
            demand_bits=0 * scenario.demand_bits,
            flows=scenario.flows_without_demands,
            arrivals=arrivals,
            seed=seed,
            horizon_s=horizon_s,
            warmup_s=_WARMUP * horizon_s,
            trace=False,
        )

    def is_stable(self, step: Step) -> bool | None:
        """None if the time runs out."""
        budget = Budget(step.time_limit_s)
        try:
            if step.high - step.low > _NARROW:
                stability, drift = self._trend(step, _SHORT_PACKETS, budget)
                if stability != "undecided" and not _CLEARLY_STABLE < drift < _CLEARLY_UNSTABLE:
                    return stability == "stable"
            stability, drift = self._trend(step, LONG_PACKETS, budget)
        except OutOfTime:
            return None
        return stability != "unstable" and drift < _CRITICAL

    def _trend(self, step: Step, packets: int, budget: Budget) -> Trend:
        restart_time_limit(self.run_time_limit_s)
        scenario = self.scenario_at(step.load, step.seed, packets)
        given = self.schedulers[step.scheduler]
        simulation = Simulation(scenario, given and fresh_copy(given))
        if budget.limit_s < math.inf:
            for time_s in np.linspace(0, scenario.timing.end_s, _LOOKS_AT_THE_CLOCK)[1:-1].tolist():
                budget.check()
                simulation.run(time_s)
        simulation.result()
        trend = trend_so_far(simulation)
        assert trend
        return trend
