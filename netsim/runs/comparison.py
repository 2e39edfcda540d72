"""Several schedulers on one scenario."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from contextlib import closing
from dataclasses import dataclass, replace

from netsim.errors import CalledOff, InputError, Interrupted, PluginError, UnsuitableScenario
from netsim.limits import ORACLE_TIME_LIMIT_S
from netsim.model.description import scenario_facts
from netsim.model.scenario import Scenario, require_scenario
from netsim.oracle.solution import Solution
from netsim.oracle.solve import solve
from netsim.runs.facts import verdict_text
from netsim.runs.metrics import RATE_KEYS, badness, metrics
from netsim.runs.result import Result
from netsim.runs.runner import Entrant, Runner, check_run_time_limit
from netsim.runs.waiting import Wait, Waiting
from netsim.schedulers.build import SchedulerLike
from netsim.schedulers.catalogue import PAPER_SCHEDULERS
from netsim.schedulers.exits import no_silent_exit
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
        return replace(self, runs=runs, solution=runs[0].solution if runs else solution)

    @property
    def ranked_by(self) -> str:
        """The metric that ranks the runs: their length, unless that would mislead."""
        if self.scenario.traffic.is_saturated:
            return "geometric_mean_bps"
        if any(run.loss_ratio for run in self.runs):
            return "loss_ratio"  # dropping shortens delays and lengths alike
        if self.scenario.is_endless:
            return "mean_delay_s"
        all_cut_off = self.scenario.horizon_s and not any(run.drained for run in self.runs)
        return "mean_backlog_bits" if all_cut_off else "length_s"

    @property
    def ranking(self) -> list[Result]:
        """The runs, best first. Those that drained come before those that the horizon cut off."""
        otherwise = "mean_delay_s" if self.scenario.is_endless else "mean_backlog_bits"

        def score(run: Result) -> tuple[float, ...]:
            if self.scenario.traffic.is_saturated:
                return tuple(badness(key, metrics(run)[key]) for key in RATE_KEYS)
            value = run.length_s if run.drained else metrics(run)[otherwise]
            return run.loss_ratio or 0.0, not run.drained, badness(otherwise, value)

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
    if key == "geometric_mean_bps":
        return "the geometric mean of the rates, greatest first"
    if key == "loss_ratio":
        return "the share of packets that are dropped, least first"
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
    run_time_limit_s: float | None = None,
) -> Comparison:
    """Run each scheduler, by default the paper's ten. One that fails does not stop the others.

    `schedulers` is a list, or a dict from labels to schedulers. `time_limit_s` is the oracle's.
    `progress` is told the name of each scheduler as it starts. With `run_time_limit_s`, even an
    infinite one, the runs happen in a child process, and one that takes more seconds, exits or
    crashes is a failure. After Ctrl-C, the exception's `partial` is the comparison so far.

    >>> import netsim
    >>> both = {"Ours": lambda state: state.backlogged, "TDMA": "tdma"}
    >>> [run.scheduler for run in compare(netsim.load("example-1"), both).ranking]
    ['Ours', 'TDMA']
    """
    check_run_time_limit(run_time_limit_s)
    with closing(Runner(run_time_limit_s)) as runner, Waiting() as waiting, no_silent_exit():
        comparison = run_all(scenario, by_name(schedulers), runner, waiting, progress)
    if not (oracle and scenario.has_oracle):
        return comparison
    return comparison.against(solve(scenario, time_limit_s=time_limit_s))


def run_all(
    scenario: Scenario,
    schedulers: Mapping[str, SchedulerLike],
    runner: Runner,
    waiting: Waiting,
    progress: Callable[[str], None] | None,
) -> Comparison:
    """The comparison without the oracle."""
    if not schedulers:
        raise InputError("there are no schedulers to compare. Name at least one.")
    where = f"seed {require_scenario(scenario).seed}"
    to_run = {name: Entrant(name, scheduler) for name, scheduler in schedulers.items()}
    runs: list[Result] = []
    failures: list[Failure] = []

    def attempt(step: Callable[[Scenario, Entrant], Result | None], name: str) -> None:
        waiting.begin(runner, Wait(name, where))
        try:
            if result := step(scenario, to_run[name]):
                runs.append(result)
                del to_run[name]
        except (PluginError, UnsuitableScenario) as error:
            failures.append(Failure(name, error))
            del to_run[name]
        waiting.end(runner)

    name = ""
    try:
        for name in list(to_run):
            attempt(runner.build, name)
        for name in list(to_run):
            if progress:
                progress(name)
            attempt(runner.play, name)
    except KeyboardInterrupt:
        for left in to_run:
            reason = "during its run" if left == name else "before its turn"
            failures.append(Failure(left, CalledOff(f"Ctrl-C came {reason}.")))
        partial = Comparison(scenario, tuple(schedulers), tuple(runs), tuple(failures))
        raise Interrupted(waiting.longest(), partial) from None
    return Comparison(scenario, tuple(schedulers), tuple(runs), tuple(failures))
