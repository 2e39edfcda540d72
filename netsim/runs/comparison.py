"""Several schedulers on one scenario."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace

from netsim.errors import InputError, PluginError, UnsuitableScenario
from netsim.limits import ORACLE_TIME_LIMIT_S
from netsim.model.description import scenario_facts
from netsim.model.scenario import Scenario
from netsim.oracle.solution import Solution
from netsim.oracle.solve import solve
from netsim.runs.facts import verdict_text
from netsim.runs.metrics import metrics
from netsim.runs.result import Result
from netsim.runs.simulation import Simulation
from netsim.schedulers.build import SchedulerLike, fresh_copy
from netsim.schedulers.catalogue import PAPER_SCHEDULERS
from netsim.schedulers.parameters import by_name
from netsim.units import counted, html_table


@dataclass(frozen=True)
class Failure:
    """A scheduler that did not finish."""

    scheduler: str
    error: Exception


@dataclass(frozen=True, eq=False)
class Comparison:
    """The runs in the order asked for, those that failed, and the oracle's answer if it ran."""

    scenario: Scenario
    schedulers: tuple[str, ...]
    runs: tuple[Result, ...]
    failures: tuple[Failure, ...]
    solution: Solution | None = None

    def against(self, solution: Solution) -> Comparison:
        """This comparison with the oracle's answer beside every run."""
        runs = tuple(run.against(solution) for run in self.runs)
        return replace(self, runs=runs, solution=solution)

    @property
    def ranked_by(self) -> str:
        """The metric that ranks the runs: their length, unless the horizon ends them all."""
        if self.scenario.is_endless:
            return "mean_delay_s"
        all_cut_off = self.scenario.horizon_s and not any(run.drained for run in self.runs)
        return "mean_backlog_bits" if all_cut_off else "length_s"

    @property
    def ranking(self) -> list[Result]:
        """The runs, best first. Those that drained come before those that the horizon cut off."""
        otherwise = "mean_delay_s" if self.scenario.is_endless else "mean_backlog_bits"

        def score(run: Result) -> tuple[bool, float]:
            value = run.length_s if run.drained else metrics(run)[otherwise]
            return not run.drained, math.inf if value is None else float(f"{value:.9g}")

        return sorted(self.runs, key=score)

    def _repr_html_(self) -> str:
        rows = [(run.scheduler, verdict_text(run)) for run in self.ranking]
        rows += [(failure.scheduler, f"failed: {failure.error}") for failure in self.failures]
        oracle = [self.solution.headline] if self.solution else []
        return html_table([*scenario_facts(self.scenario), *oracle, ranking_fact(self), *rows])


def ranking_fact(comparison: Comparison) -> tuple[str, str]:
    cut_off = sum(not run.drained for run in comparison.runs)
    return "Ranked by", ranking_text(comparison.ranked_by, cut_off)


def ranking_text(key: str, cut_off: int) -> str:
    """What a ranking means, where `cut_off` runs had bits left at the horizon."""
    if key == "mean_delay_s":
        return "mean delay of the delivered packets, least first"
    if key == "mean_backlog_bits":
        return "mean backlog, least first, since no run drains before the horizon"
    rest = f"; then by mean backlog, for {counted(cut_off, 'run')} that the horizon cuts off"
    return "length, shortest first" + rest * bool(cut_off)


def compare(
    scenario: Scenario,
    schedulers: Iterable[SchedulerLike] | Mapping[str, SchedulerLike] = PAPER_SCHEDULERS,
    *,
    oracle: bool = True,
    time_limit_s: float | None = ORACLE_TIME_LIMIT_S,
    progress: Callable[[str], None] | None = None,
) -> Comparison:
    """Run each scheduler, by default the paper's ten. One that fails does not stop the others.

    `time_limit_s` is the oracle's. `progress` is told the name of each scheduler as it starts.
    """
    chosen = by_name(schedulers)
    if not chosen:
        raise InputError("there are no schedulers to compare. Name at least one.")
    announce = progress or (lambda name: None)
    runs, failures, ready = [], [], []
    # All are built first, so that a mistyped name costs no time.
    for name, scheduler in chosen.items():
        try:
            ready.append((name, Simulation(scenario, fresh_copy(scheduler))))
        except PluginError as error:
            failures.append(Failure(name, error))
    while ready:
        name, simulation = ready.pop(0)
        announce(name)
        try:
            runs.append(replace(simulation.result(), scheduler=name))
        except (PluginError, UnsuitableScenario) as error:
            failures.append(Failure(name, error))
    comparison = Comparison(scenario, tuple(chosen), tuple(runs), tuple(failures))
    if not oracle or scenario.why_no_oracle:
        return comparison
    return comparison.against(solve(scenario, time_limit_s=time_limit_s))
