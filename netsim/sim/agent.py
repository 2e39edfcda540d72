"""The agent: the SimPy process that asks the scheduler at each epoch, and plays its decision."""

import math
from time import perf_counter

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
from netsim.sim.channel import Channel
from netsim.sim.contract import Decider, Decision, as_duration
from netsim.sim.garbage import collection_timer
from netsim.sim.state import Setting, State
from netsim.sim.watchdog import Watchdog

# Waiting longer than this could overflow the clock.
_FOR_EVER_S = 1e250


class Agent:
    def __init__(self, channel: Channel, scenario: Scenario, scheduler: Decider, name: str) -> None:
        self.decisions = 0
        self.compute_s = 0.0
        self.pause_at_epochs = self.has_reached_an_epoch = False
        self.error: BaseException | None = None
        self.watchdog = Watchdog(channel, scenario)
        self._channel, self._scenario = channel, scenario
        self._scheduler, self._name = scheduler, name
        self._rng = Stream.SCHEDULER.generator(scenario.seed)
        self._tuned: Group = ()  # the links that can go on sending with no dead time
        self.process = channel.clock.env.process(self._run())

    def _run(self) -> ProcessGenerator:
        channel, timing = self._channel, self._scenario.timing
        clock, queues = channel.clock, channel.queues
        end_s, is_plain = timing.end_s, timing.preempt and not timing.delays_decisions
        news = backlogged = checkpoint = 0
        try:
            yield clock.env.timeout(0)  # a user's own processes start first
            yield from self._wait_for_bits()
            self.has_reached_an_epoch = True
            while queues.backlogged and clock.now < end_s:
                if self.pause_at_epochs:
                    yield clock.env.timeout(0)
                if news != channel.news or backlogged != queues.backlogged:
                    news, backlogged = channel.news, queues.backlogged
                    setting = self._setting(queues.bits)
                if self.decisions == checkpoint:
                    self._stop_if(self.watchdog.why_too_slow(self.decisions))
                    checkpoint = min(checkpoint + PROGRESS_WINDOW, timing.max_decisions)
                state = State(setting, clock.now, self.decisions, queues.bits.tobytes())
                group, duration_s = self._ask(state)
                if is_plain:  # a shortcut: none of the rules in `_play` applies
                    yield from channel.transmit(group, duration_s, math.inf, True)
                else:
                    yield from self._play(channel.audible(group), duration_s)
                if not queues.backlogged:
                    yield from self._wait_for_bits()
                self.decisions += 1
        except Exception as error:
            self.error = error  # SimPy raises a rebuilt copy, without the cause
            raise

    def _play(self, group: Group, duration_s: float) -> ProcessGenerator:
        """Pay the dead time, transmit, and see out the slot."""
        channel, clock, timing = self._channel, self._channel.clock, self._scenario.timing
        news = channel.news
        if timing.switch_s and not set(group) <= set(self._tuned):
            yield from channel.transmit((), timing.switch_s)
        # With no end of its own, a decision that serves nothing has to end with the news.
        preempt = timing.preempt or (duration_s == math.inf and not channel.book.serves(group))
        if not (channel.is_over or (preempt and news != channel.news)):
            if timing.slot_s:
                slot_end_s = timing.boundary_after(clock.now)
                until_s = max(timing.boundary_from(clock.now + duration_s), slot_end_s)
                yield from channel.transmit(group, math.inf, until_s, preempt)
                group = yield from channel.carry_on(group, slot_end_s)
            else:
                yield from channel.transmit(group, duration_s, math.inf, preempt)
        self._tuned = yield from self._see_out_slot(group)

    def _see_out_slot(self, group: Group) -> ProcessGenerator:
        channel, timing = self._channel, self._scenario.timing
        if timing.slot_s:
            return (yield from channel.carry_on(group, timing.boundary_from(channel.clock.now)))
        return channel.audible(group)

    def _wait_for_bits(self) -> ProcessGenerator:
        channel = self._channel
        while not (channel.queues.backlogged or channel.is_over):
            yield from channel.transmit((), math.inf, preempt=True)
            yield from self._see_out_slot(())

    def _ask(self, state: State) -> tuple[Group, float]:
        try:
            began = perf_counter() - collection_timer.seconds
            decision = self._scheduler.decide(state)
            self.compute_s += perf_counter() - collection_timer.seconds - began
            if not isinstance(decision, Decision):
                raise InputError(
                    f"it answered {brief(decision)}. Return netsim.Decision(group, duration_s)."
                )
            given, duration_s = decision
            book = self._channel.book
            group = book.trusted if given is book.trusted else book.as_group(given)
            if not (type(duration_s) is float and duration_s > 0):
                duration_s = as_duration(duration_s)
        except (UnsuitableScenario, PluginError):
            raise
        except InputError as error:
            raise self._error(SchedulerError, str(error)) from None
        except (Exception, SystemExit) as error:
            problem = f"it raised {type(error).__name__}: {error}"
            raise self._error(SchedulerError, problem) from error
        if duration_s > _FOR_EVER_S:
            self._stop_if(self.watchdog.why_never_ends(group, duration_s))
            return group, math.inf
        return group, duration_s

    def state(self) -> State:
        """The state at this instant, which need not be an epoch."""
        backlog, now_s = np.array(self._channel.backlog()), self._channel.clock.present[0]
        return State(self._setting(backlog), now_s, self.decisions, backlog.tobytes())

    def _setting(self, backlog: ArrayLike) -> Setting:
        book, arrived = self._channel.book, self._channel.queues.arrived_bits
        return Setting(self._scenario, book, self._rng, np.flatnonzero(backlog), arrived)

    def _stop_if(self, problem: str | None) -> None:
        if problem:
            raise self._error(StalledRun, problem)

    def _error(self, kind: type[SchedulerError], problem: str) -> SchedulerError:
        return kind(problem, self._name, self._channel.clock.now, self._channel.trace())
