"""A study as work to do: one task for each network, which any process can carry out."""

import math
import warnings
from collections.abc import Iterator
from contextlib import nullcontext
from dataclasses import astuple, dataclass, field, replace
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from netsim.config.assembly import OwnCurve, OwnFunction
from netsim.config.scenario_file import ScenarioSource
from netsim.config.study_file import SCENARIO
from netsim.errors import InputWarning, Lost
from netsim.experiments.compare.averages import metrics_of
from netsim.experiments.compare.entrant import Entrant
from netsim.experiments.compare.waiting import remedy_for_a_run, waiting_for
from netsim.experiments.run.result import Result
from netsim.formats.tables.text import files_held_in
from netsim.model.scenario import Scenario
from netsim.oracle.length.solution import Solution
from netsim.oracle.offline_answers import OFFLINE_KEYS, BestRates, Offline
from netsim.oracle.solve import solve
from netsim.store.documents import comparison_of_one
from netsim.store.journal import Metrics, Optimum, RunKey
from netsim.units import without_folders
from netsim.workers.executor import Executor
from netsim.workers.inside import allow
from netsim.workers.opened_files import Checksums
from netsim.workers.shipping import Shipment

Point = dict[str, Any]

DOCUMENT = "document"
_KILLED = -9
_ORACLE_REMEDY = "After oracle_time_limit_s, in the study's file, it settles for a proven range."
_BLANK = dict.fromkeys(("length_s", "optimum_s", "lower_bound_s", "ratio", "error"))


@dataclass(frozen=True)
class HeldScenario:
    """A scenario with the contents of every file that it has read, and what a command adds."""

    source: ScenarioSource
    files: dict[str, bytes] = field(default_factory=dict)
    overrides: Point = field(default_factory=dict)
    rates: tuple[OwnCurve, OwnFunction] = (None, None)

    def load(self, changes: Point) -> Scenario:
        with files_held_in(self.files):
            return self.source.load(self.overrides | changes, *self.rates)


class Run(NamedTuple):
    """One of the runs on every network. `changes` are to the scenario."""

    entrant: Entrant
    changes: Point
    shipment: Shipment | None  # a plug-in's, which runs only in a worker


class Task(NamedTuple):
    seed: int
    network: str  # a key of `Job.networks`
    runs: tuple[RunKey, ...]
    optimum: Optimum | None = None  # if it is known already
    needs_oracle: bool = True


class Finished(NamedTuple):
    run: RunKey
    metrics: Metrics
    files: Checksums  # that a plug-in has read


News = Optimum | Finished


def failure(run: RunKey, error: object) -> Finished:
    text = without_folders(str(error)) or type(error).__name__
    return Finished(run, _BLANK | {"error": text}, {})


@dataclass(frozen=True)
class Job:
    """It is what the calls of an executor share. With a `run_time_limit_s`, that has workers."""

    scenarios: dict[str | None, HeldScenario]
    fixed: Point
    networks: dict[str, Point]
    runs: dict[RunKey, Run]
    oracle_time_limit_s: float | None  # None leaves the oracle out
    run_time_limit_s: float | None
    oracle_remedy: str = _ORACLE_REMEDY  # what a user who waits for the oracle is told
    keeps_documents: bool = False  # whether a row also holds its run's whole JSON document
    _loaded: list[tuple[Point, Scenario]] = field(init=False, default_factory=list)

    def carry_out(self, task: Task, executor: Executor) -> Iterator[News]:
        """A run that fails is finished too, with its error in place of metrics."""
        point = self.networks[task.network]
        oracle_wait = "the oracle", where(task.seed, point), self.oracle_remedy
        for key in task.runs:
            entrant, changes, _ = self.runs[key]
            setting = where(task.seed, point | changes | dict(entrant.parameters))
            run_wait = entrant.name, setting, remedy_for_a_run(self.run_time_limit_s)
            try:
                news = _call(executor, run_wait, Job._play, task, key, False)
                news = news or _call(executor, oracle_wait, Job._optimum, task, key)
                if isinstance(news, Optimum):
                    yield news
                    task = task._replace(optimum=news)
                    news = _call(executor, run_wait, Job._play, task, key, True)
            except Lost as loss:
                news = failure(key, entrant.failure(loss, self.run_time_limit_s))
            yield news

    def _play(self, task: Task, key: RunKey, is_solved: bool) -> Finished | None:
        """None if the oracle must come first."""
        (entrant, _, shipment), files = self.runs[key], Checksums()
        try:
            scenario = self._scenario(task, key)
            is_judged = task.needs_oracle and self.oracle_time_limit_s and scenario.has_oracle
            if is_judged and not (is_solved or _covers(task.optimum, scenario)):
                return None
            allow(self.run_time_limit_s)
            plain = nullcontext(entrant.scheduler)
            with shipment.unpacked(task.seed, files) if shipment else plain as scheduler:
                result = replace(entrant, scheduler=scheduler).simulation(scenario).result()
            allow(None)
            result = _against(result, task.optimum) if is_judged and task.optimum else result
            bounds = {"optimum_s": result.optimum_s, "lower_bound_s": result.lower_bound_s}
            row = _BLANK | bounds | metrics_of(result)
            if self.keeps_documents:
                row[DOCUMENT] = comparison_of_one(result)
            return Finished(key, row, files)
        except Exception as error:
            return failure(key, error)._replace(files=files)

    def _optimum(self, task: Task, key: RunKey) -> News:
        try:
            return self._solve(self._scenario(task, key))
        except Exception as error:
            return failure(key, error)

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

    def _scenario(self, task: Task, key: RunKey) -> Scenario:
        point: Point = self.networks[task.network] | self.runs[key].changes | {"seed": task.seed}
        if not self._loaded or self._loaded[0][0] != point:
            changes = {name: value for name, value in point.items() if name != SCENARIO}
            # Any warnings were given as the study began.
            with warnings.catch_warnings(action="ignore", category=InputWarning):
                scenario = self.scenarios[point.get(SCENARIO)].load(self.fixed | changes)
            self._loaded[:] = [(point, scenario)]
        return self._loaded[0][1]


def _call(executor: Executor, wait: tuple[str, ...], *call: Any) -> Any:
    with waiting_for(*wait):
        try:
            return executor.call(*call)
        except Lost as loss:
            if loss.exit_code != _KILLED:
                raise
        return executor.call(*call)  # a kill may have come from outside


def _covers(optimum: Optimum | None, scenario: Scenario) -> bool:
    if optimum is None:
        return False
    if scenario.has_offline_optimum and not (optimum.offline or optimum.best_rates):
        return False  # an older journal has no offline optima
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
