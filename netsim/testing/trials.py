"""The part of `check` and `stress` that touches the plug-in, in a worker process."""

import hashlib
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import fields, is_dataclass
from typing import Any, NamedTuple

import numpy as np

from netsim.errors import (
    InputError,
    Lost,
    NetsimError,
    PluginError,
    StalledRun,
    UnsuitableScenario,
    plugin_traceback,
)
from netsim.experiments.run.result import Result
from netsim.experiments.run.simulation import Simulation
from netsim.oracle.solve import solve
from netsim.plugins.build import SchedulerLike, build_scheduler, fresh_copy
from netsim.search.budget import Budget
from netsim.sim.needs import needs_of, unmet_needs
from netsim.testing.cases import EVERY_KIND, Case
from netsim.workers.executor import Pool
from netsim.workers.inside import restart_time_limit
from netsim.workers.packing import pack

# In units of the time allowed for one decision. Importing a large library is slow.
_LOADING_LIMIT, _RUN_LIMIT = 6, 12
_ORACLE_LIMIT_S = 60.0
_WRITE_ERRORS = ("read-only", "WRITEABLE", "cannot assign to field", "of 'State' object has no")


class Trial(NamedTuple):
    """How one run ended: with a digest of its trace, a fault, or neither if it tested nothing."""

    case: Case
    digest: str = ""
    fault: str = ""  # the name of the check that it fails
    message: str = ""
    ratio: float = 0.0
    elapsed_s: float = 0.0  # without compiling
    is_last: bool = False  # whether the process is lost, or too slow to go on with


def _explained(error: BaseException) -> str:
    return f"{error}\n{plugin_traceback(error)}".strip()


@contextmanager
def worker_for(scheduler: SchedulerLike, limit_s: float) -> Iterator[tuple[Pool, tuple[str, ...]]]:
    """A new process that has loaded the plug-in, and what the plug-in needs."""
    with closing(Pool(pack(scheduler), is_quiet=True)) as worker:
        try:
            needs = worker.call(_load, limit_s)
        except Lost as loss:
            raise PluginError(_cause_of(loss, _LOADING_LIMIT * limit_s)) from None
        except NetsimError as error:
            kind = InputError if isinstance(error, InputError) else PluginError
            raise kind(_explained(error)) from None
        yield worker, needs


def _load(scheduler: SchedulerLike, limit_s: float) -> tuple[str, ...]:
    restart_time_limit(_LOADING_LIMIT * limit_s)
    return needs_of(build_scheduler(fresh_copy(scheduler)).plugin)


def _cause_of(loss: Lost, limit_s: float) -> str:
    late = f"it gave no answer within {limit_s:g} s, and was stopped."
    return late if loss.exit_code is None else str(loss)


def run_trial(worker: Pool, case: Case, limit_s: float, wants_ratio: bool = False) -> Trial:
    try:
        return worker.call(_timed_attempt, case, limit_s, wants_ratio)
    except Lost as loss:
        fault = "bounded-time" if loss.exit_code is None else "stays-alive"
        return Trial(case, fault=fault, message=_cause_of(loss, limit_s), is_last=True)


def _timed_attempt(
    scheduler: SchedulerLike, case: Case, limit_s: float, wants_ratio: bool
) -> Trial:
    clock = Budget()
    trial, result = _attempt(scheduler, case, limit_s)
    restart_time_limit(_ORACLE_LIMIT_S)
    ratio = result.against(solve(result.scenario)).ratio if result and wants_ratio else None
    return trial._replace(ratio=ratio or 0.0, elapsed_s=clock.elapsed_s)


def _attempt(scheduler: SchedulerLike, case: Case, limit_s: float) -> tuple[Trial, Result | None]:
    restart_time_limit(_LOADING_LIMIT * limit_s)
    scenario, budget = case.scenario(), Budget(_RUN_LIMIT * limit_s)
    before = _contents(scenario)
    renewed = time.monotonic()
    try:
        simulation = Simulation(scenario, fresh_copy(scheduler))
        if unmet_needs(simulation.scheduler, scenario):
            return Trial(case), None
        restart_time_limit(limit_s)
        while simulation.step():
            if time.monotonic() > renewed + limit_s / 20:
                renewed = time.monotonic()
                restart_time_limit(limit_s)
                if budget.remaining_s < 0:
                    slow = f"one small run took more than {budget.limit_s:g} s."
                    return Trial(case, fault="bounded-time", message=slow, is_last=True), None
        result = simulation.result()
    except UnsuitableScenario as error:
        return Trial(case, message=str(error)), None
    except NetsimError as error:
        return Trial(case, fault=_failed_check(error, case), message=_explained(error)), None
    if _contents(scenario) != before:
        changed = "it changed the scenario or its network."
        return Trial(case, fault="read-only", message=changed), None
    if not result.decisions:
        return Trial(case), result
    return Trial(case, hashlib.sha256(repr(result.trace.schedule).encode()).hexdigest()), result


def _failed_check(error: NetsimError, case: Case) -> str:
    cause = error.__cause__
    if isinstance(cause, SystemExit):
        return "stays-alive"
    if any(words in str(cause) for words in _WRITE_ERRORS):
        return "read-only"
    if isinstance(cause, AttributeError) and str(cause).startswith("'State'") and not cause.name:
        return "read-only"
    if case.topic != EVERY_KIND:
        return case.topic
    return "empties-queues" if isinstance(error, StalledRun) else "well-formed"


def _contents(value: Any) -> Any:
    """A copy of all that a scenario holds, to compare later."""
    if is_dataclass(value):
        return [_contents(getattr(value, each.name)) for each in fields(value) if each.compare]
    return value.tobytes() if isinstance(value, np.ndarray) else repr(value)
