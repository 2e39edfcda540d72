"""`compare`: runs several schedulers on one scenario."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace

from netsim.errors import CalledOff, InputError, Interrupted, PluginError, UnsuitableScenario
from netsim.experiments.compare.comparison import Comparison, Failure
from netsim.experiments.compare.warm_up import warm_up
from netsim.experiments.run.result import Result
from netsim.experiments.run.simulation import Simulation
from netsim.limits import COMPARE_RUN_LIMIT_S, ORACLE_TIME_LIMIT_S
from netsim.model.scenario import Scenario, require_scenario
from netsim.oracle.delay.answer import LeastDelay
from netsim.oracle.delay.delay import bound_for_runs
from netsim.oracle.effort import Progress
from netsim.oracle.solution import Solution
from netsim.oracle.solve import solve
from netsim.plugins.build import SchedulerLike, fresh_copy
from netsim.plugins.catalogue import PAPER_SCHEDULERS, quickest_first
from netsim.plugins.parameters import by_name
from netsim.search.choose import is_compiled
from netsim.workers.executor import check_run_time_limit, executor_for
from netsim.workers.inside import restart_time_limit
from netsim.workers.waiting import longest_wait, notices_of_long_waits, waiting_for_run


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
        oracle: Whether to call `solve` as well, and `least_delay` if packets arrive. Without them
            the runs have no ratios.
        time_limit_s: Seconds after which the oracle stops. The least backlog gets at most half of
            them, and stops within 2%. `None` means no limit.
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
    if not oracle:
        return comparison
    comparison = comparison.against(solution := solve(scenario, time_limit_s=time_limit_s))
    least = least_backlog_for(comparison.runs, solution, time_limit_s)
    return comparison.against(least) if least else comparison


def least_backlog_for(
    runs: Sequence[Result],
    solution: Solution,
    time_limit_s: float | None,
    progress: Progress | None = None,
) -> LeastDelay | None:
    """In what the solution has left of the oracle's time. None if it is of no use to any run."""
    if solution.overall_status == "interrupted" or all(run.packets_dropped for run in runs):
        return None
    return bound_for_runs(solution.scenario, time_limit_s, solution.elapsed_s, progress)


@dataclass
class _Runs:
    """It lives in the process where the runs happen."""

    scenario: Scenario
    schedulers: Mapping[str, SchedulerLike]
    time_limit_s: float | None
    ready: dict[str, Simulation] = field(default_factory=dict)

    def build(self, name: str) -> None:
        """Get a run ready, so that a mistake in any SPEC shows before time is spent on others."""
        restart_time_limit(self.time_limit_s)
        self.ready[name] = Simulation(self.scenario, fresh_copy(self.schedulers[name]))

    def play(self, name: str) -> Result:
        if name not in self.ready:
            self.build(name)
        restart_time_limit(self.time_limit_s)
        warm_up(self.scenario, self.schedulers[name])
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
    runs: dict[str, Result] = {}
    errors: dict[str, Exception] = {}

    def attempt(step: Callable[[_Runs, str], Result | None], name: str) -> None:
        try:
            with waiting_for_run(name, where, time_limit_s):
                if result := executor.call(step, name):
                    runs[name] = replace(result, scenario=scenario)
        except (PluginError, UnsuitableScenario) as error:
            errors[name] = error

    def comparison() -> Comparison:
        finished = tuple(runs[name] for name in schedulers if name in runs)
        failures = tuple(Failure(name, errors[name]) for name in schedulers if name in errors)
        return Comparison(scenario, tuple(schedulers), finished, failures)

    name = ""
    executor = executor_for(_Runs(scenario, schedulers, time_limit_s), time_limit_s)
    with closing(executor), notices_of_long_waits():
        try:
            for name in schedulers:
                attempt(_Runs.build, name)
            for name in (x for x in quickest_first(schedulers) if x not in errors):
                if progress:
                    progress(name)
                attempt(_Runs.play, name)
        except KeyboardInterrupt:
            for left in schedulers.keys() - runs.keys() - errors.keys():
                reason = "during its run" if left == name else "before its turn"
                errors[left] = CalledOff(f"Ctrl-C came {reason}.")
            raise Interrupted(str(longest_wait() or ""), comparison()) from None
    return comparison()
