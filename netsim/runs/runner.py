"""Runs the schedulers of a comparison or a study: in this process, or where they can be stopped."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from netsim.errors import CalledOff, InputError, NetsimError, PluginError, brief, plugin_traceback
from netsim.model.scenario import Scenario
from netsim.runs.child import Allow, Child, Lost
from netsim.runs.rehearsal import rehearse
from netsim.runs.result import Result
from netsim.runs.simulation import Simulation
from netsim.schedulers.build import SchedulerLike, Tuned, fresh_copy


@dataclass(frozen=True)
class Entrant:
    """A scheduler, under the name that it has in the tables."""

    name: str
    scheduler: SchedulerLike
    parameters: Mapping[str, Any] = field(default_factory=dict)

    def simulation(self, scenario: Scenario) -> Simulation:
        rehearse(scenario, self.scheduler)
        fresh = fresh_copy(self.scheduler)
        return Simulation(scenario, Tuned(fresh, self.parameters) if self.parameters else fresh)


class _Stage:
    """It lives in the process where the runs happen."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self._ready: dict[str, Simulation] = {}

    def build(self, entrant: Entrant) -> None:
        self._ready[entrant.name] = entrant.simulation(self.scenario)

    def play(self, entrant: Entrant) -> Result:
        simulation = self._ready.pop(entrant.name, None) or entrant.simulation(self.scenario)
        return replace(simulation.result(), scheduler=entrant.name)


_childs_stage: list[_Stage] = []


def _perform(step: str, entrant: Entrant, new: Scenario | None, limit_s: float) -> Iterator[Any]:
    if new is not None:
        _childs_stage[:] = [_Stage(new)]
    yield Allow(limit_s)
    try:
        answer = getattr(_childs_stage[0], step)(entrant)
        # The parent has the scenario, and a rate function in it might not travel back.
        answer = answer and replace(answer, scenario=None)
    except NetsimError as error:
        answer, vars(error)["frames_in_child"] = error, plugin_traceback(error)
    except Exception as error:
        answer = PluginError(f"scheduler {entrant.name}: its run raised {error!r}")
    yield Allow(math.inf)
    yield [answer]


class Runner:
    """With a `time_limit_s`, even an infinite one, runs happen in a child process.

    One that takes too long, exits or crashes there raises a `PluginError` like any other fault.
    """

    def __init__(self, time_limit_s: float | None) -> None:
        self._limit_s = time_limit_s
        self._stage: _Stage | None = None
        self._child: Child | None = None
        self.is_closed = False

    def build(self, scenario: Scenario, entrant: Entrant) -> None:
        """Get a run ready, so that a mistake in any SPEC shows before time is spent on others."""
        self._do("build", scenario, entrant)

    def play(self, scenario: Scenario, entrant: Entrant) -> Result:
        return replace(self._do("play", scenario, entrant), scenario=scenario)

    def close(self) -> None:
        """Another thread may call this, to end the run that is under way."""
        self.is_closed = True
        if self._child:
            self._child.close()

    def _do(self, step: str, scenario: Scenario, entrant: Entrant) -> Any:
        if self.is_closed:
            raise CalledOff("the work was stopped.")
        is_new = self._stage is None or self._stage.scenario is not scenario
        if self._stage is None or is_new:
            self._stage = _Stage(scenario)
        if self._limit_s is None:
            return getattr(self._stage, step)(entrant)
        if not (self._child and self._child.is_open):
            self._child, is_new = Child(), True
        stage, self._stage = self._stage, None  # in case the scenario never gets there
        news = scenario if is_new else None
        [event] = self._child.events(_perform, step, entrant, news, self._limit_s)
        self._stage = stage
        if isinstance(event, Lost):
            late = f"it passed the time limit of {self._limit_s:g} s for a run, and was stopped."
            raise PluginError(f"scheduler {entrant.name}: {late if event.hung else event.reason}")
        if isinstance(event[0], Exception):
            raise event[0]
        return event[0]


def check_run_time_limit(seconds: float | None) -> None:
    if seconds is not None and not (isinstance(seconds, int | float) and seconds > 0):
        raise InputError(f"the time limit for a run is {brief(seconds)}. Give seconds above zero.")
