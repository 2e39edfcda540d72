"""Several schedulers on one scenario."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from contextlib import closing
from dataclasses import dataclass, replace

from netsim.errors import (
    CalledOff,
    InputError,
    Interrupted,
    PluginError,
    UnsuitableScenario,
    require,
)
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
    """What `compare` returns: the runs of several schedulers on one scenario.

    Attributes:
        scenario: The scenario that was run.
        schedulers: The names of all the schedulers, in the order that you gave them.
        runs: A `Result` for each scheduler that finished, in that order.
        failures: An entry for each scheduler that did not finish. It has the name as `scheduler`,
            and the exception as `error`.
        solution: The `Solution` that the runs are measured against, or `None` if there is none.
        ranking: The runs as a list, best first. Those that emptied the queues come before those
            that the horizon cut off.
        ranked_by: The metric that decides the ranking. It is the first of these that applies:
            "geometric_mean_bps" under saturated traffic, "loss_ratio" if packets were dropped,
            "mean_delay_s" if arrivals never end, "mean_backlog_bits" if the horizon cut off every
            run, and otherwise "length_s".

    Example:
        >>> import netsim
        >>> schedulers = {"TDMA": "tdma", "Broken": lambda state: [99]}
        >>> comparison = netsim.compare(netsim.load("example-1"), schedulers)
        >>> comparison.runs
        (<Result TDMA: 1 s, 1.6667 × the optimum, 3 decisions>,)
        >>> [failure.scheduler for failure in comparison.failures]
        ['Broken']
    """

    scenario: Scenario
    schedulers: tuple[str, ...]
    runs: tuple[Result, ...]
    failures: tuple[Failure, ...]
    solution: Solution | None = None

    def against(self, solution: Solution) -> Comparison:
        """Set every run beside the optimum, as `Result.against` does for one.

        Args:
            solution: What `solve` returned for the same scenario, without a deadline.

        Returns:
            A new `Comparison`, whose runs have ratios.

        Example:
            >>> import netsim
            >>> scenario = netsim.load("example-1")
            >>> comparison = netsim.compare(scenario, ["tdma"], oracle=False)
            >>> round(comparison.against(netsim.solve(scenario)).runs[0].ratio, 3)
            1.667
        """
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


def require_comparison(value: object) -> None:
    require(value, Comparison, "a Comparison. Give what netsim.compare returns.")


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
        return "mean delay, least first; a packet that is still queued counts with its wait so far"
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
    """Run several schedulers on one scenario, and set each beside the optimum.

    All of them meet the same traffic and the same channel. One that fails does not stop the
    others. To compare over several seeds, pass one comparison for each seed to `average`.

    Args:
        scenario: The network and its traffic.
        schedulers: A list of schedulers, in any form that `simulate` takes, or a dict from labels
            to schedulers. The default is the ten algorithms of the paper below.
        oracle: Whether to call `solve` as well. Without it the runs have no ratios.
        time_limit_s: Seconds after which `solve` stops. `None` means no limit.
        progress: A function `progress(name)`, which is called as each scheduler starts.
        run_time_limit_s: Seconds after which a run is stopped and counts as a failure. With a
            limit, even `math.inf`, the runs happen in a child process, so a scheduler that exits
            or crashes fails only its own run. With `None` they happen in this process.

    Returns:
        A `Comparison`, with the runs and their ranking.

    Raises:
        KeyboardInterrupt: On Ctrl-C during the runs. Its attribute `partial` is the comparison
            so far.

    References:
        V. Angelakis, A. Ephremides, Q. He and D. Yuan, "Minimum-Length Scheduling with Finite
        Queues: Solution Characterization and Algorithmic Framework" (2012).

    Example:
        >>> import netsim
        >>> both = {"TDMA": "tdma", "Ours": lambda state: state.backlogged}
        >>> for run in netsim.compare(netsim.load("example-1"), both).ranking:
        ...     print(run.scheduler, round(run.ratio, 3))
        Ours 1.028
        TDMA 1.667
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
