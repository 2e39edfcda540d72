"""The agent: the SimPy process that asks the scheduler at each epoch, and plays its decision."""

import math
from time import perf_counter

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
from netsim.model.send import Transmissions
from netsim.model.streams import Stream
from netsim.model.timing import ROUNDING
from netsim.sim.contract import Decider, Decision, as_duration
from netsim.sim.engine.channel import Channel
from netsim.sim.engine.snapshots import backlog_now, queues_now, trace_so_far
from netsim.sim.engine.watchdog import Watchdog
from netsim.sim.setting import GroupReader, Setting
from netsim.sim.state import State

# Waiting longer than this could overflow the clock.
_FOR_EVER_S = 1e250
_NO_TIME = 1e-9  # of Δ


class Agent:
    def __init__(
        self, channel: Channel, scheduler: Decider, name: str, delta_s: float | None
    ) -> None:
        """`delta_s` is the scheduler's own Δ, if it has one."""
        scenario = channel.scenario
        self.decisions = 0
        self.compute_s = 0.0
        self.pause_at_epochs = self.has_reached_an_epoch = False
        self.error: BaseException | None = None
        self.watchdog = Watchdog(channel)
        self._channel, self._timing = channel, scenario.timing
        self._scheduler, self._name = scheduler, name
        self._reader = GroupReader(scenario.network.modes, channel.ledger.hops)
        self._rng = Stream.SCHEDULER.generator(scenario.seed)
        self._delta_s = delta_s or scenario.resolved_delta_s
        # A decision that ended whenever a relay empties could shrink without end.
        self._least_s = self._delta_s if scenario.hops.has_relays else 0.0
        self._tuned: Transmissions = ()  # those that can go on sending with no dead time
        self._busy_since_s = self._dead_s = 0.0
        self._setting, self._revision = self._new_setting(), channel.ledger.revision
        self.process = channel.clock.env.process(self._run())

    def _run(self) -> ProcessGenerator:
        channel, timing = self._channel, self._timing
        clock, ledger, end_s = channel.clock, channel.ledger, timing.end_s
        has_rules = timing.delays_decisions or self._least_s or not timing.preempt
        checkpoint, wires = 0, channel.wires if channel.wires.links else None
        try:
            yield clock.env.timeout(0)  # a user's own processes start first
            yield from self._wait_for_bits()
            self.has_reached_an_epoch = True
            while ledger.occupied and clock.now < end_s:
                if self.pause_at_epochs:
                    yield clock.env.timeout(0)
                if self.decisions == checkpoint:
                    self._stop_if(self.watchdog.why_too_slow(self.decisions))
                    checkpoint = min(checkpoint + PROGRESS_WINDOW, timing.max_decisions)
                if self.watchdog.dead_ends is not None:
                    self._stop_if(self.watchdog.why_stranded(self.watchdog.dead_ends))
                group, duration_s = self._ask()
                group = channel.prepare(group)
                is_for_wires = wires and not channel.audible(group) and wires.are_busy
                if is_for_wires:
                    duration_s = min(duration_s, self._least_s or math.inf)
                elif duration_s > _FOR_EVER_S:
                    self._stop_if(self.watchdog.why_never_ends(group, duration_s))
                    duration_s = math.inf
                if is_for_wires:
                    yield from channel.wait_for_wires(duration_s, timing.preempt)
                    self._tuned = yield from self._see_out_slot(())
                elif has_rules:
                    yield from self._play(channel.audible(group), duration_s)
                else:
                    yield from channel.transmit(group, duration_s, math.inf, True)
                if not ledger.occupied:
                    yield from self._wait_for_bits()
                self.decisions += 1
        except Exception as error:
            self.error = error  # SimPy raises a rebuilt copy, without the cause
            raise

    # Asking

    def _ask(self) -> tuple[Transmissions, float]:
        channel, ledger = self._channel, self._channel.ledger
        if self._revision != ledger.revision or self._setting.book is not channel.known:
            self._setting, self._revision = self._new_setting(), ledger.revision
        backlog, queues = ledger.backlog.tobytes(), ledger.bits.tobytes()
        state = State(self._setting, channel.clock.now, self.decisions, backlog, queues)
        try:
            began = perf_counter()
            decision = self._scheduler.decide(state)
            self.compute_s += perf_counter() - began
            if not isinstance(decision, Decision):
                raise InputError(
                    f"it answered {brief(decision)}. Return netsim.Decision(group, duration_s)."
                )
            return self._reader.read(decision.group)[1], as_duration(decision.duration_s)
        except (UnsuitableScenario, PluginError):
            raise
        except InputError as error:
            raise self._error(SchedulerError, str(error)) from None
        except (Exception, SystemExit) as error:
            problem = f"it raised {type(error).__name__}: {error}"
            raise self._error(SchedulerError, problem) from error

    def state(self) -> State:
        """The state at this instant, which need not be an epoch."""
        channel = self._channel
        backlog, queues = backlog_now(channel).tobytes(), queues_now(channel).tobytes()
        return State(self._new_setting(), channel.clock.present[0], self.decisions, backlog, queues)

    def _new_setting(self) -> Setting:
        channel, ledger = self._channel, self._channel.ledger
        has_packets = channel.scenario.traffic.has_packets
        if self._reader.hops is not ledger.hops:
            self._reader = GroupReader(channel.scenario.network.modes, ledger.hops)
        return Setting(
            channel.scenario,
            self._reader,
            self._rng,
            self._delta_s,
            channel.known,
            ledger.arrived_bits.tobytes(),
            ledger.link_arrived_bits.tobytes(),
            [log.timeline for log in ledger.logs] if has_packets else [],
            self._busy_since_s,
            self._dead_s,
            bytes(channel.losses.failed) if channel.losses else None,
        )

    def _stop_if(self, problem: str | None) -> None:
        if problem:
            raise self._error(StalledRun, problem)

    def _error(self, kind: type[SchedulerError], problem: str) -> SchedulerError:
        return kind(problem, self._name, self._channel.clock.now, trace_so_far(self._channel))

    # Playing

    def _play(self, group: Transmissions, duration_s: float) -> ProcessGenerator:
        """Pay the dead time, transmit, and see out the slot."""
        channel, clock, timing = self._channel, self._channel.clock, self._timing
        changes = channel.changes
        joining = set(group).difference(self._tuned) if timing.switch_s else ()
        if any(member.link not in channel.wires.links for member in joining):
            yield from channel.transmit((), timing.switch_s)
            self._dead_s += timing.switch_s
            self._setting = self._new_setting()
        # With no end of its own, a decision that serves nothing has to end with a change.
        preempt = timing.preempt or (duration_s == math.inf and not channel.book.serves(group))
        least_s = min(duration_s, self._least_s)
        if not (channel.is_over or (preempt and changes != channel.changes)):
            if timing.slot_s:
                slot_end_s = timing.boundary_after(clock.now)
                until_s = max(timing.boundary_from(clock.now + duration_s), slot_end_s)
                least_end_s = timing.boundary_from(clock.now + least_s) if least_s else 0.0
                yield from channel.transmit(group, math.inf, until_s, preempt)
                group = yield from self._hold(group, math.inf, least_end_s, preempt, changes)
                group = yield from channel.carry_on(group, slot_end_s)
            else:
                began = clock.now, clock.residue
                yield from channel.transmit(group, duration_s, math.inf, preempt)
                chosen, left_s = group, least_s - clock.since(*began)
                group = yield from self._hold(group, left_s, math.inf, preempt, changes)
                left_s = least_s - clock.since(*began)
                is_ended = group or channel.is_over or (preempt and changes != channel.changes)
                if channel.wires.links and not is_ended and left_s > _NO_TIME * self._delta_s:
                    yield from self._hold_for_wires(chosen, left_s, preempt)
        self._tuned = yield from self._see_out_slot(group)

    def _hold(
        self, group: Transmissions, left_s: float, until_s: float, preempt: bool, changes: int
    ) -> ProcessGenerator:
        """Those members that still have bits carry on, unless a change ends it. Returns them."""
        channel = self._channel
        rounding_s = _NO_TIME * self._delta_s + ROUNDING * channel.clock.now
        while left_s > rounding_s and (group := channel.audible(group)):
            if channel.has_reached(until_s) or (preempt and changes != channel.changes):
                break
            left_s = yield from channel.transmit(group, left_s, until_s, preempt)
        return group

    def _hold_for_wires(
        self, group: Transmissions, left_s: float, preempt: bool
    ) -> ProcessGenerator:
        """A slow wire that feeds a fast radio would make its decisions shrink too."""
        if self._channel.wires.may_feed(group):
            yield from self._channel.wait_for_wires(left_s, preempt)

    def _see_out_slot(self, group: Transmissions) -> ProcessGenerator:
        channel, timing = self._channel, self._timing
        if timing.slot_s:
            return (yield from channel.carry_on(group, timing.boundary_from(channel.clock.now)))
        return channel.audible(group)

    def _wait_for_bits(self) -> ProcessGenerator:
        channel = self._channel
        while not (channel.ledger.occupied or channel.is_over):
            yield from channel.transmit((), math.inf, preempt=True)
            yield from self._see_out_slot(())
            self._busy_since_s = channel.clock.now
