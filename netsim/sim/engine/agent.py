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
from netsim.model.arrays import frozen
from netsim.model.groups import Group
from netsim.model.scenario import Scenario
from netsim.model.streams import Stream
from netsim.model.timing import ROUNDING
from netsim.sim.contract import Decider, Decision, as_duration
from netsim.sim.engine.channel import Channel
from netsim.sim.engine.watchdog import Watchdog
from netsim.sim.state import Setting, State

# Waiting longer than this could overflow the clock.
_FOR_EVER_S = 1e250
_NO_TIME = 1e-9  # of Δ


class Agent:
    def __init__(
        self,
        channel: Channel,
        scenario: Scenario,
        scheduler: Decider,
        name: str,
        delta_s: float | None,
    ) -> None:
        """`delta_s` is the scheduler's own Δ, if it has one."""
        self.decisions = 0
        self.compute_s = 0.0
        self.pause_at_epochs = self.has_reached_an_epoch = False
        self.error: BaseException | None = None
        self.watchdog = Watchdog(channel, scenario)
        self._channel, self._scenario = channel, scenario
        self._scheduler, self._name = scheduler, name
        self._delta_s = delta_s or scenario.resolved_delta_s
        self._rng = Stream.SCHEDULER.generator(scenario.seed)
        self._has_sends = bool(channel.relays) or scenario.network.modes.vary
        self._has_packets = scenario.traffic.has_packets
        self._busy_since_s = 0.0
        self._tuned: Group = ()  # the modes that can go on sending with no dead time
        self._dead_s = 0.0
        self.process = channel.clock.env.process(self._run())

    def _run(self) -> ProcessGenerator:
        channel, timing = self._channel, self._scenario.timing
        clock, queues, relays = channel.clock, channel.queues, channel.relays
        end_s, is_plain = timing.end_s, timing.preempt and not (timing.delays_decisions or relays)
        backlog = relays.link_backlog if relays else queues.bits
        # Bits come, or dead time passes, with no news.
        is_restless = bool(relays or timing.switch_s) or self._scenario.traffic.is_saturated
        news = backlogged = checkpoint = 0
        try:
            yield clock.env.timeout(0)  # a user's own processes start first
            yield from self._wait_for_bits()
            self.has_reached_an_epoch = True
            while queues.backlogged and clock.now < end_s:
                if self.pause_at_epochs:
                    yield clock.env.timeout(0)
                if news != channel.news or backlogged != queues.backlogged or is_restless:
                    news, backlogged = channel.news, queues.backlogged
                    setting = self._setting(backlog)
                if self.decisions == checkpoint:
                    self._stop_if(self.watchdog.why_too_slow(self.decisions))
                    checkpoint = min(checkpoint + PROGRESS_WINDOW, timing.max_decisions)
                state = State(setting, clock.now, self.decisions, backlog.tobytes())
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
            self._dead_s += timing.switch_s
        # With no end of its own, a decision that serves nothing has to end with the news.
        preempt = timing.preempt or (duration_s == math.inf and not channel.book.serves(group))
        # A decision that ended whenever a relay empties could shrink without end.
        least_s = min(duration_s, self._delta_s)
        if not (channel.is_over or (preempt and news != channel.news)):
            if timing.slot_s:
                slot_end_s = timing.boundary_after(clock.now)
                until_s = max(timing.boundary_from(clock.now + duration_s), slot_end_s)
                least_end_s = timing.boundary_from(clock.now + least_s)
                yield from channel.transmit(group, math.inf, until_s, preempt)
                group = yield from self._hold(group, math.inf, least_end_s, preempt, news)
                group = yield from channel.carry_on(group, slot_end_s)
            else:
                began = clock.now, clock.residue
                yield from channel.transmit(group, duration_s, math.inf, preempt)
                left_s = least_s - clock.since(*began)
                group = yield from self._hold(group, left_s, math.inf, preempt, news)
        self._tuned = yield from self._see_out_slot(group)

    def _hold(
        self, group: Group, left_s: float, until_s: float, preempt: bool, news: int
    ) -> ProcessGenerator:
        """Those members that still have bits carry on, unless news ends it. Returns them."""
        channel = self._channel
        rounding_s = _NO_TIME * self._delta_s + ROUNDING * channel.clock.now
        while channel.relays and left_s > rounding_s and (group := channel.audible(group)):
            if channel.has_reached(until_s) or (preempt and news != channel.news):
                break
            left_s = yield from channel.transmit(group, left_s, until_s, preempt)
        return group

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
            self._busy_since_s = channel.clock.now

    def _ask(self, state: State) -> tuple[Group, float]:
        try:
            began = perf_counter()
            decision = self._scheduler.decide(state)
            self.compute_s += perf_counter() - began
            if not isinstance(decision, Decision):
                raise InputError(
                    f"it answered {brief(decision)}. Return netsim.Decision(group, duration_s)."
                )
            given, duration_s = decision.group, decision.duration_s
            book = self._channel.known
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
        if self._has_sends:
            group = self._channel.line_up(group)
        if duration_s > _FOR_EVER_S:
            self._stop_if(self.watchdog.why_never_ends(group, duration_s))
            return group, math.inf
        return group, duration_s

    def state(self) -> State:
        """The state at this instant, which need not be an epoch."""
        backlog, now_s = np.array(self._channel.backlog()), self._channel.clock.present[0]
        return State(self._setting(backlog), now_s, self.decisions, backlog.tobytes())

    def _setting(self, backlog: ArrayLike) -> Setting:
        channel = self._channel
        shared = self._scenario, channel.known, self._rng, self._delta_s, np.flatnonzero(backlog)
        setting = Setting(*shared, channel.queues.arrived_bits)
        setting.dead_s = self._dead_s
        if self._has_packets:
            setting.busy_since_s = self._busy_since_s
            setting.timelines = [log.timeline for log in channel.queues.logs]
        if relays := channel.relays:
            setting.link_arrived = frozen(np.array(relays.link_arrived_bits))
            setting.queues = relays.at_nodes(channel.air.elapsed_s)
        return setting

    def _stop_if(self, problem: str | None) -> None:
        if problem:
            raise self._error(StalledRun, problem)

    def _error(self, kind: type[SchedulerError], problem: str) -> SchedulerError:
        return kind(problem, self._name, self._channel.clock.now, self._channel.trace())
