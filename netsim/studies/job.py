"""A study as work to do: one task for each network, which any process can carry out."""

import math
import pickle
import random
import warnings
from collections.abc import Iterator
from dataclasses import astuple, dataclass, replace
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from netsim.config.scenario_file import ScenarioSource
from netsim.config.study_file import SCENARIO
from netsim.errors import InputWarning
from netsim.formats.text import files_held_in
from netsim.model.scenario import Scenario
from netsim.oracle.offline_answers import OFFLINE_KEYS, BestRates, Offline
from netsim.oracle.solution import Solution
from netsim.oracle.solve import solve
from netsim.runs.averages import metrics_of
from netsim.runs.result import Result
from netsim.runs.runner import Entrant, Runner
from netsim.runs.simulation import Simulation
from netsim.runs.waiting import Wait
from netsim.schedulers.finding import SHIPPED
from netsim.store.journal import Metrics, Optimum, RunKey

Point = dict[str, Any]

_ORACLE_REMEDY = "oracle_time_limit_s, in the study's file, makes it settle for a proven range."
_BLANK = dict.fromkeys(("length_s", "optimum_s", "lower_bound_s", "ratio", "error"))


class ShippedEntrant(Entrant):
    """Its `scheduler` is a plug-in, packed with its modules. It runs only in a child process."""

    def simulation(self, scenario: Scenario) -> Simulation:
        # Unpacked and seeded anew, so that no row depends on what ran before it in this process.
        scheduler, shipped = pickle.loads(self.scheduler)  # type: ignore[arg-type]
        SHIPPED.set(shipped)
        random.seed(scenario.seed)
        np.random.seed(scenario.seed % 2**32)
        return Entrant(self.name, scheduler, self.parameters).simulation(scenario)


class HeldScenario(NamedTuple):
    """A scenario with the contents of every file that it reads."""

    source: ScenarioSource
    files: dict[str, bytes]


class Run(NamedTuple):
    """One of the runs on every network. `changes` are to the scenario."""

    key: RunKey
    entrant: Entrant
    changes: Point


class Task(NamedTuple):
    seed: int
    network: str  # a key of `Job.networks`
    runs: tuple[RunKey, ...]
    optimum: Optimum | None = None  # if it is known already
    needs_oracle: bool = True


class Finished(NamedTuple):
    run: RunKey
    metrics: Metrics


# What a task has to tell: whom it waits for now, what it has found, or None at its end.
News = Wait | Optimum | Finished | None


def failure(run: RunKey, error: str) -> Finished:
    return Finished(run, _BLANK | {"error": error})


@dataclass(frozen=True)
class Job:
    """`run_time_limit_s` is its `Runner`'s."""

    scenarios: dict[str | None, HeldScenario]
    fixed: Point
    networks: dict[str, Point]
    runs: dict[RunKey, Run]
    oracle_time_limit_s: float | None
    run_time_limit_s: float | None
    oracle_remedy: str = _ORACLE_REMEDY  # what a user who waits for the oracle is told

    def carry_out(self, task: Task, runner: Runner) -> Iterator[News]:
        """A run that fails is finished too, with its error in place of metrics."""
        point, optimum = self.networks[task.network], task.optimum
        loaded: tuple[Point, Scenario] | None = None
        for key, entrant, changes in map(self.runs.__getitem__, task.runs):
            yield Wait(entrant.name, where(task.seed, point | changes | dict(entrant.parameters)))
            try:
                if loaded is None or loaded[0] != changes:
                    loaded = changes, self._scenario(point | changes | {"seed": task.seed})
                result = runner.play(loaded[1], entrant)
                if task.needs_oracle and result.scenario.has_oracle:
                    if optimum is None or not _covers(optimum, result.scenario):
                        yield Wait("the oracle", where(task.seed, point), self.oracle_remedy)
                        yield (optimum := self._solve(result.scenario))
                    result = _against(result, optimum)
                bounds = {"optimum_s": result.optimum_s, "lower_bound_s": result.lower_bound_s}
                yield Finished(key, _BLANK | bounds | metrics_of(result))
            except Exception as error:
                yield failure(key, str(error) or type(error).__name__)
        yield None

    def _solve(self, scenario: Scenario) -> Optimum:
        solution = solve(scenario, time_limit_s=self.oracle_time_limit_s).between_guards(1.0)
        if solution.outcome == "interrupted":
            raise KeyboardInterrupt
        offline, rates = solution.offline, solution.best_rates
        # With fading, rates are over this time, and a drain that outlasts it may be given up.
        is_bound = scenario.fading and (rates or (offline and offline.length_s == math.inf))
        return Optimum(
            *(solution.status, solution.length_s, solution.lower_bound_s, solution.drain_bound_s),
            offline=attrgetter(*OFFLINE_KEYS)(offline) if offline else None,
            best_rates=astuple(rates)[:-1] if rates else None,
            measured_s=scenario.timing.measured_s if is_bound else None,
        )

    def _scenario(self, changes: Point) -> Scenario:
        source, files = self.scenarios[changes.get(SCENARIO)]
        changes = {key: value for key, value in changes.items() if key != SCENARIO}
        with files_held_in(files), warnings.catch_warnings():
            warnings.simplefilter("ignore", InputWarning)  # they were given as the study began
            return source.load(self.fixed | changes)


def _covers(optimum: Optimum, scenario: Scenario) -> bool:
    """An older journal has no offline optima."""
    if scenario.has_offline_optimum and not (optimum.offline or optimum.best_rates):
        return False
    return optimum.measured_s in (None, scenario.timing.measured_s)


def _against(result: Result, optimum: Optimum) -> Result:
    status, length_s, lower_bound_s, drain_bound_s, offline, rates, _ = optimum
    fluid = Solution(result.scenario, status, length_s, lower_bound_s, np.empty(0), (), 0.0)
    foreseen: dict[str, Any] = {
        "offline": offline and Offline(*offline),
        "best_rates": rates and BestRates(*rates),
    }
    return result.against(replace(fluid, drain_bound_s=drain_bound_s, **foreseen))


def where(seed: int, point: Point) -> str:
    return ", ".join([f"seed {seed}", *(f"{key} = {value}" for key, value in point.items())])
