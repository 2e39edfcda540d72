"""Finds each scheduler's greatest stable load by bisection, with a run at each step."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import closing
from statistics import fmean

import numpy as np

from netsim.errors import InputError, Interrupted, PluginError, UnsuitableScenario
from netsim.experiments.capacity.result import LOAD_KEYS, Capacity
from netsim.experiments.capacity.trials import LONG_PACKETS, SMALL_LOAD, Step, Trials
from netsim.experiments.run.metrics import Row
from netsim.limits import MAX_CAPACITY_SEEDS
from netsim.model.arrays import finite_number, whole_number
from netsim.model.scenario import Scenario, require_scenario
from netsim.oracle.effort import Effort
from netsim.oracle.load import with_load
from netsim.plugins.build import SchedulerLike
from netsim.plugins.parameters import by_name
from netsim.search.budget import Budget
from netsim.units import without_folders
from netsim.workers.dispatch import Dispatcher
from netsim.workers.executor import Executor, check_run_time_limit


def capacity(
    scenario: Scenario,
    schedulers: Iterable[SchedulerLike] | Mapping[str, SchedulerLike] = (),
    *,
    seeds: int = 3,
    gap: float = 0.04,
    time_limit_s: float | None = None,
    workers: int | None = 0,
    run_time_limit_s: float | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Capacity:
    """Find the greatest load at which each scheduler keeps the queues stable.

    It scales all arrival rates by one factor, and halves the range of loads from 0 to 1 by a run at
    its middle. That run has 2,500 packets; or, if it is near the limit, 20,000 or the scenario's
    horizon, whichever is longer. Queues start empty. A scheduler whose backlog levels off only
    after much longer gets too low a figure, which a longer horizon mends.

    Args:
        scenario: A network with `Poisson`, `Periodic`, `OnOff` or `Bernoulli` arrivals.
        schedulers: A list of schedulers, in any form that `simulate` takes, or a dict from labels
            to schedulers. With none, it is the scenario's own. One that fails does not stop the
            others.
        seeds: How many seeds to search on, from the scenario's own upwards. The network stays.
        gap: Stop once each seed's range of loads is no wider than this.
        time_limit_s: Seconds after which to stop, with wider ranges. `None` means no limit.
        workers: The number of worker processes, as for `study`.
        run_time_limit_s: Seconds after which a run is stopped and counts as a failure, as for
            `compare`.
        progress: A function `progress(done, total)`, which is called with the steps that are done.

    Returns:
        A `Capacity`, with a row for each scheduler.

    Raises:
        InputError: If the traffic ends or is saturated, or if packets can be dropped.
        KeyboardInterrupt: On Ctrl-C. Its attribute `partial` is the `Capacity` so far.

    Example:
        On two links that conflict, slotted ALOHA with p = 0.2 gets through in 32% of the slots.

        >>> import netsim
        >>> rivals = netsim.Network.from_conflicts([(0, 1)], links=2)
        >>> coin = netsim.Bernoulli(rate_bps=0.1, packet_bits=1)
        >>> scenario = netsim.Scenario(rivals, arrivals=coin, slot_s=1, horizon_s=100)
        >>> found = netsim.capacity(scenario, ["slotted-aloha,p=0.2"], seeds=1, gap=0.25)
        >>> found.schedulers[0]["stable_load_low"], found.schedulers[0]["stable_load_high"]
        (0.25, 0.5)
    """
    clock, named = Effort(time_limit_s), by_name(schedulers)
    check_run_time_limit(run_time_limit_s)
    _refuse_unless_endless(require_scenario(scenario))
    if not 0 < finite_number(gap, "gap") < 1:
        raise InputError(f"gap is {gap:g}. Give a range of loads between 0 and 1, such as 0.04.")
    if whole_number(seeds, "seeds", least=1) > MAX_CAPACITY_SEEDS:
        raise InputError(
            f"{seeds:,} seeds are past the limit of {MAX_CAPACITY_SEEDS:,}. Give fewer."
        )
    if workers is not None:
        whole_number(workers, "workers")
    trials = Trials(
        with_load(scenario, SMALL_LOAD), named or {scenario.scheduler: None}, run_time_limit_s
    )
    steps = math.ceil(-math.log2(gap))
    trials.scenario_at(1 - 0.5**steps, scenario.seed, LONG_PACKETS)  # it may be past a limit
    search = _Bisection(scenario, trials, range(scenario.seed, scenario.seed + seeds), steps)
    try:
        with closing(Dispatcher(trials, _step, run_time_limit_s, workers, None)) as dispatcher:
            search.go_on(dispatcher, clock, progress or (lambda *counts: None))
    except KeyboardInterrupt:
        raise Interrupted("", search.result("interrupted")) from None
    return search.result("time_limit")


def _refuse_unless_endless(scenario: Scenario) -> None:
    if not scenario.traffic.steady:
        now = "are saturated" if scenario.is_endless else "end"
        raise InputError(
            f"capacity needs packets that keep arriving, and this scenario's {now}. Set "
            "traffic.arrivals to poisson, periodic, on-off or bernoulli."
        )
    if key := scenario.traffic.dropping_key:
        raise InputError(
            f"capacity has no answer with {key}, since queues that drop packets are stable at any "
            "load. Remove that key."
        )
    if scenario.channel.vary and not scenario.channel.has_long_run:
        problem = scenario.channel.hindrance(None) or scenario.channel
        raise InputError(f"capacity cannot model {problem}. Change that, or use run at some loads.")


def _step(step: Step, executor: Executor) -> Iterator[bool | Exception | None]:
    try:
        yield executor.call(Trials.is_stable, step)
    except (PluginError, UnsuitableScenario) as error:
        yield error


class _Bisection:
    """All schedulers and seeds take each step in turn, so that all have a range at any time."""

    def __init__(self, scenario: Scenario, trials: Trials, seeds: range, steps: int) -> None:
        self._scenario, self._seeds, self._steps = scenario, seeds, steps
        self._ranges = {name: dict.fromkeys(seeds, (0.0, 1.0)) for name in trials.schedulers}
        self._errors: dict[str, str] = {}

    def go_on(
        self,
        dispatcher: Dispatcher[Step, bool | Exception | None],
        clock: Budget,
        progress: Callable[[int, int], None],
    ) -> None:
        done, count = 0, len(self._ranges) * len(self._seeds)
        for _ in range(self._steps):
            for step, found in dispatcher.carry_out(self._next_steps(clock), count):
                if isinstance(found, Exception):
                    where = f"at a load of {step.load:.3g} on seed {step.seed}"
                    self._errors.setdefault(step.scheduler, without_folders(f"{where}: {found}"))
                elif found is not None:
                    narrower = (step.load, step.high) if found else (step.low, step.load)
                    self._ranges[step.scheduler][step.seed] = narrower
                progress(done := done + 1, count * self._steps)

    def _next_steps(self, clock: Budget) -> Iterator[Step]:
        for seed in self._seeds:
            for name, ranges in self._ranges.items():
                if name not in self._errors and clock.remaining_s > 0:
                    yield Step(name, seed, *ranges[seed], clock.remaining_s)

    def result(self, if_unfinished: str) -> Capacity:
        rows = list(map(self._row, self._ranges))
        is_finished = all(row["error"] or row["stable_load"] for row in rows)
        status = "finished" if is_finished else if_unfinished
        return Capacity(self._scenario, status, tuple(self._seeds), rows)

    def _row(self, name: str) -> Row:
        lows, highs = np.array([*self._ranges[name].values()]).T.tolist()
        is_narrow = max(np.subtract(highs, lows)) <= 0.5**self._steps
        loads = [fmean(lows + highs) if is_narrow else None, min(lows), max(highs)]
        if error := self._errors.get(name):
            loads = [None] * len(LOAD_KEYS)
        return {"scheduler": name, **dict(zip(LOAD_KEYS, loads, strict=True)), "error": error}
