"""Several schedulers on one scenario."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from contextlib import closing
from dataclasses import dataclass, field, replace

from netsim.errors import (
    CalledOff,
    InputError,
    Interrupted,
    Lost,
    PluginError,
    Stopped,
    UnsuitableScenario,
    require,
)
from netsim.experiments.compare.entrant import Entrant
from netsim.experiments.compare.waiting import (
    longest_wait,
    notices_of_long_waits,
    remedy_for_a_run,
    waiting_for,
)
from netsim.experiments.run.facts import verdict_text
from netsim.experiments.run.metrics import RATE_KEYS, badness, metrics
from netsim.experiments.run.result import Result
from netsim.experiments.run.simulation import Simulation
from netsim.limits import COMPARE_RUN_LIMIT_S, ORACLE_TIME_LIMIT_S
from netsim.model.description import scenario_facts
from netsim.model.scenario import Scenario, require_scenario
from netsim.oracle.length.solution import Solution
from netsim.oracle.solve import solve
from netsim.plugins.build import SchedulerLike
from netsim.plugins.catalogue import PAPER_SCHEDULERS, quickest_first
from netsim.plugins.parameters import by_name
from netsim.search.choose import is_compiled
from netsim.units import counted, html_table, without_folders
from netsim.workers.executor import check_run_time_limit, executor_for
from netsim.workers.inside import allow

ENDINGS: dict[str, type[Exception]] = {"unfinished": CalledOff, "stopped": Stopped}


@dataclass(frozen=True)
class Failure:
    """A scheduler that did not finish."""

    scheduler: str
    error: Exception

    @property
    def status(self) -> str:
        return next((x for x, kind in ENDINGS.items() if isinstance(self.error, kind)), "failed")

    @property
    def text(self) -> str:
        """The error, as it may be published."""
        return without_folders(str(self.error))


@dataclass(frozen=True, eq=False)
class Comparison:
    """What `compare` returns: the runs of several schedulers on one scenario.

    Attributes:
        scenario: The scenario that was run.
        schedulers: The names of all the schedulers, in the order that you gave them.
        runs: A `Result` for each scheduler that finished, in that order.
        failures: An entry for each scheduler that did not finish. It has the name as `scheduler`,
            the exception as `error`, and a `status` of "failed", "stopped" by the time limit, or
            "unfinished" after Ctrl-C.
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
        rows += [
            (failure.scheduler, f"{failure.status}: {failure.text}") for failure in self.failures
        ]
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
            to schedulers. The default is the ten algorithms of the paper below, which run quickest
            first.
        oracle: Whether to call `solve` as well. Without it the runs have no ratios.
        time_limit_s: Seconds after which `solve` stops. `None` means no limit.
        progress: A function `progress(name)`, which is called as each scheduler starts.
        run_time_limit_s: Seconds after which a run is stopped and counts as a failure. With a
            limit, even `math.inf`, the runs happen in a child process, so a scheduler that exits
            or crashes fails only its own run. With `None` they happen in this process. But the
            default schedulers then get 10 s each, unless the rates come from a function of yours.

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
    if schedulers is PAPER_SCHEDULERS and is_compiled(require_scenario(scenario).network):
        run_time_limit_s = run_time_limit_s or COMPARE_RUN_LIMIT_S
    comparison = run_all(scenario, by_name(schedulers), run_time_limit_s, progress)
    if not (oracle and scenario.has_oracle):
        return comparison
    return comparison.against(solve(scenario, time_limit_s=time_limit_s))


@dataclass
class _Contest:
    """It lives in the process where the runs happen."""

    scenario: Scenario
    entrants: dict[str, Entrant]
    time_limit_s: float | None
    ready: dict[str, Simulation] = field(default_factory=dict)

    def build(self, name: str) -> None:
        """Get a run ready, so that a mistake in any SPEC shows before time is spent on others."""
        allow(self.time_limit_s)
        self.ready[name] = self.entrants[name].simulation(self.scenario)

    def play(self, name: str) -> Result:
        if name not in self.ready:
            self.build(name)
        allow(self.time_limit_s)
        # The caller has the scenario, and a rate function in it might not travel back.
        return replace(self.ready.pop(name).result(), scheduler=name, scenario=None)  # type: ignore[arg-type]


def run_all(
    scenario: Scenario,
    schedulers: Mapping[str, SchedulerLike],
    time_limit_s: float | None,
    progress: Callable[[str], None] | None,
) -> Comparison:
    """The comparison without the oracle."""
    if not schedulers:
        raise InputError("there are no schedulers to compare. Name at least one.")
    where = f"seed {require_scenario(scenario).seed}"
    entrants = {name: Entrant(name, scheduler) for name, scheduler in schedulers.items()}
    runs: dict[str, Result] = {}
    errors: dict[str, Exception] = {}

    def attempt(step: Callable[[_Contest, str], Result | None], name: str) -> None:
        try:
            with waiting_for(name, where, remedy_for_a_run(time_limit_s)):
                if result := executor.call(step, name):
                    runs[name] = replace(result, scenario=scenario)
        except Lost as loss:
            errors[name] = entrants[name].failure(loss, time_limit_s)
        except (PluginError, UnsuitableScenario) as error:
            errors[name] = error

    def comparison() -> Comparison:
        finished = tuple(runs[name] for name in entrants if name in runs)
        failures = tuple(Failure(name, errors[name]) for name in entrants if name in errors)
        return Comparison(scenario, tuple(entrants), finished, failures)

    name, executor = "", executor_for(_Contest(scenario, entrants, time_limit_s), time_limit_s)
    with closing(executor), notices_of_long_waits():
        try:
            for name in entrants:
                attempt(_Contest.build, name)
            for name in (x for x in quickest_first(entrants) if x not in errors):
                if progress:
                    progress(name)
                attempt(_Contest.play, name)
        except KeyboardInterrupt:
            for left in entrants.keys() - runs.keys() - errors.keys():
                reason = "during its run" if left == name else "before its turn"
                errors[left] = CalledOff(f"Ctrl-C came {reason}.")
            raise Interrupted(str(longest_wait() or ""), comparison()) from None
    return comparison()
