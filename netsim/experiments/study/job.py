"""A study as work to do: one task for each network, which any process can carry out."""

import math
import warnings
from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext
from dataclasses import astuple, dataclass, field
from typing import Any, NamedTuple

import numpy as np

from netsim.config.study_file import SCENARIO
from netsim.errors import InputWarning, Lost, PluginError
from netsim.experiments.compare.comparison import Comparison
from netsim.experiments.compare.warm_up import warm_up
from netsim.experiments.run.metrics import metrics_of
from netsim.experiments.run.result import Result, bounds_of
from netsim.experiments.run.simulation import Simulation
from netsim.experiments.study.journal import DOCUMENT, Metrics, Optimum, RunKey
from netsim.experiments.study.scenarios import Point, Scenarios
from netsim.model.scenario import Scenario
from netsim.oracle.delay.answer import LeastDelay
from netsim.oracle.delay.delay import bound_for_runs
from netsim.oracle.effort import Effort
from netsim.oracle.offline_answers import BestRates, FadedLoad, Offline
from netsim.oracle.solution import Solution
from netsim.oracle.solve import shortest_schedule
from netsim.plugins.build import Tuned
from netsim.units import without_folders
from netsim.workers.executor import Executor
from netsim.workers.inside import restart_time_limit
from netsim.workers.opened_files import Checksums
from netsim.workers.shipping import Shipment
from netsim.workers.waiting import waiting_for, waiting_for_run

_KILLED = -9
_BLANK = dict.fromkeys(("length_s", "optimum_s", "lower_bound_s", "ratio", "error"))


class RunSetup(NamedTuple):
    """One of the runs on every network. A built-in has a `spec`, and a plug-in a `shipment`."""

    name: str
    spec: str | None
    shipment: Shipment | None
    parameters: Point  # for the scheduler
    changes: Point  # to the scenario

    def scheduler(self, seed: int, files: Checksums) -> AbstractContextManager[Any]:
        return self.shipment.unpacked(seed, files) if self.shipment else nullcontext(self.spec)


class OracleLimit(NamedTuple):
    seconds: float  # for each network
    remedy: str  # what a user who waits for the oracle is told


class Task(NamedTuple):
    seed: int
    network: str  # a key of `Job.networks`
    runs: tuple[RunKey, ...]
    optimum: Optimum | None = None  # if it is known already
    needs_oracle: bool = True


class FinishedRun(NamedTuple):
    key: RunKey
    metrics: Metrics
    files: Checksums  # that a plug-in has read


Record = Optimum | FinishedRun  # what a task yields for the journal


def failure(key: RunKey, error: object) -> FinishedRun:
    text = without_folders(str(error)) or type(error).__name__
    return FinishedRun(key, _BLANK | {"error": text}, {})


@dataclass(frozen=True)
class Job:
    """It is what the calls of an executor share. With a `run_time_limit_s`, that has workers."""

    scenarios: Scenarios
    fixed: Point
    networks: dict[str, Point]
    runs: dict[RunKey, RunSetup]
    oracle: OracleLimit | None  # None leaves the oracle out
    run_time_limit_s: float | None = None
    keeps_documents: bool = False  # whether a row also holds its run's whole JSON document
    _last_loaded: list[tuple[Point, Scenario]] = field(init=False, default_factory=list)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_last_loaded": []}

    def carry_out(self, task: Task, executor: Executor) -> Iterator[Record]:
        """A run that fails is finished too, with its error in place of metrics."""
        for key in task.runs:
            try:
                record = self._call_run(executor, task, key)
                if record is None:
                    record = self._call_oracle(executor, task, key)
                if isinstance(record, Optimum):
                    yield record
                    task = task._replace(optimum=record)
                    record = self._call_run(executor, task._replace(needs_oracle=False), key)
            except PluginError as error:
                record = failure(key, error)
            yield record

    def _call_run(self, executor: Executor, task: Task, key: RunKey) -> Any:
        run = self.runs[key]
        place = where(task.seed, self.networks[task.network] | run.changes | run.parameters)
        with waiting_for_run(run.name, place, self.run_time_limit_s):
            return _call(executor, Job._play, task, key)

    def _call_oracle(self, executor: Executor, task: Task, key: RunKey) -> Record:
        assert self.oracle
        place = where(task.seed, self.networks[task.network])
        try:
            with waiting_for("the oracle", place, self.oracle.remedy):
                return _call(executor, Job._solve, task, key, self.oracle.seconds)
        except Lost as loss:
            return failure(key, f"the oracle: {loss}")

    def _play(self, task: Task, key: RunKey) -> FinishedRun | None:
        """None if the oracle must come first."""
        run, files = self.runs[key], Checksums()
        try:
            scenario = self.scenario(task.seed, task.network, run.changes)
            if self.oracle and task.needs_oracle and not _covers(task.optimum, scenario):
                return None
            restart_time_limit(self.run_time_limit_s)
            warm_up(scenario, run.spec)
            with run.scheduler(task.seed, files) as given:
                result = Simulation(scenario, Tuned(given, run.parameters)).result()
            restart_time_limit(None)
            if self.oracle and task.optimum:
                result = _against(result, task.optimum)
            bounds = {"optimum_s": result.optimum_s, "lower_bound_s": result.lower_bound_s}
            metrics: Metrics = _BLANK | bounds | metrics_of(result)
            if self.keeps_documents:
                metrics[DOCUMENT] = _document_of(result)
            return FinishedRun(key, metrics, files)
        except Exception as error:
            return failure(key, error)._replace(files=files)

    def _solve(self, task: Task, key: RunKey, time_limit_s: float) -> Record:
        try:
            scenario = self.scenario(task.seed, task.network, self.runs[key].changes)
            solution = shortest_schedule(scenario, effort := Effort(time_limit_s))
            is_cut = effort.status == "interrupted"  # the oracle answers Ctrl-C, even with a proof
            least = None if is_cut else bound_for_runs(scenario, time_limit_s, effort.elapsed_s)
        except Exception as error:
            return failure(key, error)
        if is_cut or (least and least.status == "interrupted"):
            raise KeyboardInterrupt
        return _optimum_of(solution, least)

    def scenario(self, seed: int, network: str, changes: Point) -> Scenario:
        point: Point = self.networks[network] | changes | {"seed": seed}
        if not self._last_loaded or self._last_loaded[0][0] != point:
            keys = {name: value for name, value in point.items() if name != SCENARIO}
            # Any warnings were given as the study began.
            with warnings.catch_warnings(action="ignore", category=InputWarning):
                scenario = self.scenarios[point.get(SCENARIO)].load(self.fixed | keys)
            self._last_loaded[:] = [(point, scenario)]
        return self._last_loaded[0][1]


def _call(executor: Executor, *call: Any) -> Any:
    try:
        return executor.call(*call)
    except Lost as loss:
        if loss.exit_code != _KILLED:
            raise
    return executor.call(*call)  # a kill may have come from outside


def _document_of(result: Result) -> dict[str, Any]:
    """What a comparison of this run alone would say."""
    ranked_by = Comparison(result.scenario, (result.scheduler,), (result,), ()).ranked_by
    return bounds_of(result.solution) | {"ranked_by": ranked_by, "run": result.document(timed=True)}


def _optimum_of(solution: Solution, least: LeastDelay | None) -> Optimum:
    solution, scenario = solution.between_guards(1.0), solution.scenario
    offline, rates = solution.offline, solution.best_rates
    # On a channel that changes, rates are over the measured time, and a drain that outlasts it may
    # be given up.
    is_given_up = offline and offline.length_s == math.inf
    depends_on_time = scenario.channel.vary and (rates or is_given_up)
    depends_on_time = depends_on_time or scenario.traffic.has_packets  # as the least backlog does
    return Optimum(
        solution.status,
        solution.length_s,
        solution.lower_bound_s,
        solution.drain_bound_s,
        offline=tuple(offline.as_keys().values()) if offline else None,
        best_rates=astuple(rates)[:-1] if rates else None,
        measured_s=_measured_s(scenario) if depends_on_time else None,
        faded_load=solution.faded_load,
        least_backlog=least.numbers if least else None,
    )


def _measured_s(scenario: Scenario) -> tuple[float | None, ...]:
    """The keys of `[simulation]` that an answer may depend on. Packets may come in slots."""
    steady = scenario.traffic.steady
    return *scenario.timing.measured_s, *([scenario.slot_s] if steady and steady.is_slotted else [])


def _covers(optimum: Optimum | None, scenario: Scenario) -> bool:
    if optimum is None:
        return False
    if scenario.has_offline_optimum and not (optimum.offline or optimum.best_rates):
        return False
    if optimum.measured_s is None:
        return not scenario.traffic.has_packets
    return optimum.measured_s == _measured_s(scenario)


def _against(result: Result, optimum: Optimum) -> Result:
    solution = Solution(
        result.scenario,
        optimum.status,
        optimum.length_s,
        optimum.lower_bound_s,
        np.empty(0),
        schedule=(),
        elapsed_s=0.0,
        drain_bound_s=optimum.drain_bound_s,
        offline=Offline(*optimum.offline) if optimum.offline else None,
        best_rates=BestRates(*optimum.best_rates) if optimum.best_rates else None,
        faded_load=FadedLoad(*optimum.faded_load) if optimum.faded_load else None,
    )
    if optimum.least_backlog:
        result = result.against(LeastDelay(result.scenario, *optimum.least_backlog))
    return result.against(solution)


def where(seed: int, point: Point) -> str:
    return ", ".join([f"seed {seed}", *(f"{key} = {value}" for key, value in point.items())])
