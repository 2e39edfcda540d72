"""Several schedulers on one scenario."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

from netsim.errors import InputError, PluginError, UnsuitableScenario
from netsim.limits import ORACLE_TIME_LIMIT_S
from netsim.model.scenario import Scenario
from netsim.oracle.solution import Solution
from netsim.oracle.solve import solve
from netsim.runs.result import Result
from netsim.runs.simulation import Simulation
from netsim.schedulers.build import SchedulerLike, fresh_copy, name_of
from netsim.schedulers.catalogue import PAPER_SCHEDULERS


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
    def ranking(self) -> list[Result]:
        """The runs, shortest first."""
        return sorted(self.runs, key=lambda run: float(f"{run.length_s:.9g}"))


def compare(
    scenario: Scenario,
    schedulers: Iterable[SchedulerLike] = PAPER_SCHEDULERS,
    *,
    oracle: bool = True,
    time_limit_s: float | None = ORACLE_TIME_LIMIT_S,
    progress: Callable[[str], None] | None = None,
) -> Comparison:
    """Run each scheduler, by default the paper's ten. One that fails does not stop the others.

    `time_limit_s` is the oracle's. `progress` is told the name of each scheduler as it starts.
    """
    chosen = [schedulers] if isinstance(schedulers, str) else list(schedulers)
    if not chosen:
        raise InputError("there are no schedulers to compare. Name at least one.")
    announce = progress or (lambda name: None)
    runs, failures, ready = [], [], []
    # All are built first, so that a mistyped name costs no time.
    names = _distinct(map(name_of, chosen))
    for name, scheduler in zip(names, chosen, strict=True):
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
    comparison = Comparison(scenario, names, tuple(runs), tuple(failures))
    return comparison.against(solve(scenario, time_limit_s=time_limit_s)) if oracle else comparison


def _distinct(names: Iterable[str]) -> tuple[str, ...]:
    """Two lambdas, or two instances of a class, must not be taken for one scheduler."""
    seen: Counter[str] = Counter()
    distinct = []
    for name in names:
        seen[name] += 1
        distinct.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return tuple(distinct)
