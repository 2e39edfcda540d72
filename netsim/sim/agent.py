"""The agent: the SimPy process that asks the scheduler at each decision epoch."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from time import perf_counter
from typing import Generic, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from simpy.events import ProcessGenerator

from netsim.errors import (
    InputError,
    PluginError,
    SchedulerError,
    StalledRun,
    UnsuitableScenario,
    brief,
)
from netsim.limits import PROGRESS_WINDOW
from netsim.model.groups import Group
from netsim.model.scenario import Scenario
from netsim.model.streams import Stream
from netsim.sim.channel import Channel, Medium
from netsim.sim.contract import Decider, Decision, as_duration
from netsim.sim.state import Setting, State

# Waiting longer than this could overflow the clock.
FOR_EVER_S = 1e250
# A run is given up early only when it is this far from finishing within its limit.
_HOPELESS_FACTOR = 100


AnyChannel = TypeVar("AnyChannel", bound=Medium)


class BaseAgent(ABC, Generic[AnyChannel]):
    """Asks the scheduler, checks its answers, and stops a run that cannot end."""

    has_reached_an_epoch = True

    def __init__(
        self, channel: AnyChannel, scenario: Scenario, scheduler: Decider, name: str
    ) -> None:
        self.decisions = 0
        self.compute_s = 0.0
        self.pause_at_epochs = False
        self.error: BaseException | None = None
        self._channel = channel
        self._scenario = scenario
        self._scheduler = scheduler
        self._name = name
        self._rng = Stream.SCHEDULER.generator(scenario.seed)
        self._work_left_s = self.work_left_s()
        self.process = channel.env.process(self._guarded())

    def state(self) -> State:
        """The state at this instant, which need not be an epoch."""
        backlog = np.array(self._channel.backlog())
        return State(self._setting(backlog), self._channel.now, self.decisions, backlog.tobytes())

    def work_left_s(self) -> float:
        """How long TDMA would take from the latest epoch."""
        return float(self._scenario.seconds_alone(np.array(self._channel.queues.bits)).sum())

    @property
    def fraction_done(self) -> float:
        return 1 - self.work_left_s() / (self._scenario.offered_work_s or 1.0)

    def _setting(self, backlog: ArrayLike) -> Setting:
        return Setting(self._scenario, self._channel.book, self._rng, np.flatnonzero(backlog))

    @abstractmethod
    def _run(self) -> ProcessGenerator: ...

    def _guarded(self) -> ProcessGenerator:
        try:
            yield from self._run()
        except Exception as error:
            self.error = error  # SimPy raises a rebuilt copy, without the cause
            raise

    def _ask(self, state: State) -> tuple[Group, float]:
        try:
            began = perf_counter()
            decision = self._scheduler.decide(state)
            self.compute_s += perf_counter() - began
            if not isinstance(decision, Decision):
                raise InputError(
                    f"it answered {brief(decision)}. Return netsim.Decision(group, duration_s)."
                )
            group, duration_s = self._channel.book.as_group(decision[0]), decision[1]
            if not (type(duration_s) is float and duration_s > 0):
                duration_s = as_duration(duration_s)
        except (UnsuitableScenario, PluginError):
            raise
        except InputError as error:
            raise self._failure(str(error)) from None
        except (Exception, SystemExit) as error:
            raise self._failure(f"it raised {type(error).__name__}: {error}") from error
        if duration_s > FOR_EVER_S:
            self._check_it_ends(group, duration_s)
        return group, duration_s

    def _check_it_ends(self, group: Group, duration_s: float) -> None:
        network, audible = self._channel.book.network, self._channel.audible(group)
        if self._channel.book.senders(audible):
            return
        if not audible:
            reason = "no member has bits to send" if group else "it is empty"
        elif network.conflicts is not None and network.has_conflict(audible):
            first, second = np.argwhere(network.conflicts[np.ix_(audible, audible)])[0]
            names = network.names[audible[first]], network.names[audible[second]]
            reason = f"links {names[0]} and {names[1]} conflict"
        else:
            reason = "together, its members all have a rate of zero"
        raise self._stall(
            f"the decision (group {brief(group)}, duration {duration_s:g}) can never end, because "
            f"{reason}. Choose a group that sends something, or a finite duration."
        )

    def _check_progress(self) -> int:
        """Stop a run that cannot finish. Returns the count of decisions at which to look again."""
        limit, left_s = self._scenario.max_decisions, self.work_left_s()
        done_s, self._work_left_s = self._work_left_s - left_s, left_s
        remedy = "Make longer decisions, or raise simulation.max_decisions."
        if self.decisions == limit:
            raise self._stall(f"it has reached the limit of {limit:,} decisions. {remedy}")
        if self.decisions and done_s <= 0:
            raise self._stall(
                f"its last {PROGRESS_WINDOW:,} decisions served nothing. "
                "Choose links that have bits left and can send together, for long enough to count."
            )
        needed = PROGRESS_WINDOW * left_s / done_s if self.decisions else 0
        if needed > _HOPELESS_FACTOR * limit:
            raise self._stall(
                f"at this pace it needs about 10^{math.log10(needed):.0f} more decisions, "
                f"and the limit is {limit:,}. {remedy}"
            )
        return min(self.decisions + PROGRESS_WINDOW, limit)

    def _stall(self, problem: str) -> SchedulerError:
        return StalledRun(problem, self._name, self._channel.now, self._channel.trace())

    def _failure(self, problem: str) -> SchedulerError:
        return SchedulerError(problem, self._name, self._channel.now, self._channel.trace())


class Agent(BaseAgent[Channel]):
    def _run(self) -> ProcessGenerator:
        channel, queues = self._channel, self._channel.queues
        setting, backlogged, checkpoint = None, 0, 0
        while queues.backlogged:
            if setting is None or backlogged != queues.backlogged:
                setting, backlogged = self._setting(queues.bits), queues.backlogged
            if self.decisions == checkpoint:
                checkpoint = self._check_progress()
            state = State(setting, channel.now, self.decisions, queues.bits.tobytes())
            yield channel.transmit(*self._ask(state))
            self.decisions += 1
            if self.pause_at_epochs and queues.backlogged:
                yield channel.env.timeout(0)
