"""The channel, which turns a group into rates, and time into bits."""

import math

import numpy as np
from simpy import Environment
from simpy.events import ProcessGenerator

from netsim.model.groups import Group
from netsim.model.network.network import Network
from netsim.model.scenario import Scenario
from netsim.model.schedule import EMPTY_TOLERANCE
from netsim.sim.engine.air import SILENCE, Air
from netsim.sim.engine.clock import Clock, Instant
from netsim.sim.engine.drops import Drops
from netsim.sim.engine.packets import NO_PACKET, PacketLog, QueueStatistics
from netsim.sim.engine.relays import Relays
from netsim.sim.engine.transmitter import Queues
from netsim.sim.ratebook import RateBook
from netsim.sim.trace.recorder import Recorder
from netsim.sim.trace.relay_trace import RelayTrace
from netsim.sim.trace.trace import Trace


class Channel:
    """One process at a time sends on it, with `yield from channel.transmit(…)`."""

    def __init__(self, env: Environment, scenario: Scenario) -> None:
        network, traffic, timing = scenario.network, scenario.traffic, scenario.timing
        self.clock = clock = Clock(env, timing)
        self.book = RateBook(network, routes := scenario.routes, timing.collisions == "local")
        self.known = self.book  # what schedulers take the rates to be
        self.recorder = Recorder(network.modes, scenario.link_demand_bits, timing.trace)
        self.news = 0  # arrivals, expiries and fading blocks so far
        self.active_sources = 0
        self.silenced_s = 0.0  # in which a collision silenced links that had no part in it
        self._is_endless = traffic.is_endless
        self._is_static = scenario.is_fluid and not timing.horizon_s
        self.air = air = Air(clock)
        # A static run's trace says all that there is to know about its queues.
        needs_logs = routes or not self._is_static or timing.warmup_s or not timing.trace
        logged_bits = traffic.demand_bits.tolist() if needs_logs else ()
        logs = [PacketLog(clock, self.recorder, bits) for bits in logged_bits]
        self.relays = Relays(air, routes, traffic.demand_bits, logs) if routes else None
        self.queues = self.relays or Queues(air, traffic.demand_bits, logs)
        self._drops: Drops | None = None
        if traffic.can_drop:
            self._drops = Drops(clock, self.queues, self.recorder, traffic)
        self._full_bits = scenario.saturated_bits if traffic.is_saturated else 0.0
        self._has_chores = bool(self.relays or self._drops or self._full_bits)
        self._end_s, self._expiry_s = timing.end_s, math.inf

    def line_up(self, group: Group) -> Group:
        """Make ready for a decision's members, and return them as `transmit` takes them."""
        if self.relays:
            self.relays.assign(group)
        return self.book.network.modes.tuned(group)

    def transmit(
        self, group: Group, duration_s: float, until_s: float = math.inf, preempt: bool = False
    ) -> ProcessGenerator:
        """Put a group on the air until its time is up, a member empties or, if `preempt`, news.

        Each turn of the loop is one interval, in which the rates stay the same. Returns what is
        left of the duration.
        """
        clock, air, bits = self.clock, self.air, self.queues.bits
        for link in group:
            if not bits[link]:
                group = self.audible(group)
                break
        left_s, news, wakes = duration_s, self.news, air.wakes
        while True:
            members, span_s, waking = (book := self.book).members(group), left_s, []
            for link, rate in members.items():
                waking.append(wakes[link])
                if bits[link] < rate * span_s:
                    span_s = bits[link] / rate
            air.start = start = clock.now, clock.residue
            air.group, air.rates_bps = group, members
            if self._is_static:  # a shortcut, since nothing can cut the interval short
                end = clock.sleep(span_s)
            else:
                span_s = yield from self._sleep(span_s, until_s, preempt)
                end = clock.env.timeout(0)
            air.span_s = span_s
            end.callbacks = waking  # so they debit their queues before this process goes on
            yield end
            air.rates_bps = SILENCE
            self.recorder.record(start[0], span_s, group, members)
            if not any(members.values()) and book.is_silenced(group):
                self.silenced_s += span_s
            if self._has_chores:
                self._after_interval(start, span_s)
            if (
                self._is_static
                or span_s >= left_s * (1 - EMPTY_TOLERANCE)
                or self.audible(group) != group
                or (preempt and news != self.news)
                or self.has_reached(until_s)
            ):
                return left_s - span_s
            left_s -= span_s

    def _after_interval(self, start: Instant, span_s: float) -> None:
        if self.relays:
            self.recorder.record_turns(start[0], self.relays.settle(start, span_s))
        if self._drops:
            self.news += self._drops.expire()
            self._expiry_s = self._drops.expiry_s
            if self.is_drained:  # which also ends a decision that serves nothing
                self._end_s = -math.inf
        if self._full_bits:
            self.top_up()

    def top_up(self) -> None:
        """Saturated traffic makes up for what has left. That is no news, and ends no decision."""
        for position in range(len(self.queues.levels)):
            bits = self._full_bits - self.queues.at_source(position, 0.0)
            if bits > self._full_bits * EMPTY_TOLERANCE:
                self.recorder.record_arrival(self.clock.now, position, bits)
                self.queues.enqueue(position, bits, NO_PACKET)

    def carry_on(self, group: Group, until_s: float) -> ProcessGenerator:
        """Transmit until then. Members that empty fall silent. Returns those that are left."""
        while not (self.has_reached(until_s) or self.is_drained):
            group = self.audible(group)
            yield from self.transmit(group, math.inf, until_s)
        return self.audible(group)

    def _sleep(self, span_s: float, until_s: float, preempt: bool) -> ProcessGenerator:
        """Sleep through an interval, and return how long it was. New rates or an expiry end it."""
        clock, book, news = self.clock, self.book, self.news
        start = clock.now, clock.residue
        while not (
            yield from clock.advance(span_s - clock.since(*start), min(until_s, self._expiry_s))
        ):
            if (
                book is not self.book
                or (preempt and news != self.news)
                or self.has_reached(min(until_s, self._expiry_s))
            ):
                return clock.since(*start)
        return span_s

    def has_reached(self, until_s: float) -> bool:
        return self.clock.since(min(until_s, self._end_s)) >= 0

    def receive(self, link: int, bits: float) -> None:
        """A packet arrives for the link, or the flow, at this position."""
        packet, drops = self.recorder.record_arrival(self.clock.now, link, bits), self._drops
        if not drops or drops.admits(link, bits, packet, self.air.elapsed_s):
            self.queues.enqueue(link, bits, packet)
            self._expiry_s = drops.expiry_s if drops else math.inf
        self.news += 1

    def fade_to(self, network: Network, known: Network) -> None:
        self.book = self.book.for_block(network)
        self.known = self.book if known is network else self.book.for_block(known)
        self.news += 1

    def audible(self, group: Group) -> Group:
        """The members that have bits. The others are silent."""
        bits = self.queues.bits
        for member in group:
            if not bits[member]:
                return tuple([link for link in group if bits[link]])
        return group

    @property
    def is_drained(self) -> bool:
        return not (self.queues.backlogged or self.active_sources or self._is_endless)

    @property
    def is_over(self) -> bool:
        return self.is_drained or self.has_reached(math.inf)

    def backlog(self) -> list[float]:
        """Each link's bits at this instant, even in the middle of an interval."""
        return self.queues.backlog(self.air.elapsed_s)

    def trace(self, is_final: bool = False) -> Trace:
        """The run up to this instant. A long one is not copied if nothing more is to be sent."""
        recorder, relays = self.recorder if is_final else self.recorder.copy(), self.relays
        if span_s := self.air.elapsed_s:
            start_s, group = self.air.start[0], self.air.group
            recorder.record(start_s, span_s, group, self.air.rates_bps)
            if relays:
                recorder.record_turns(start_s, relays.turns_so_far(group, span_s))
        if relays is None:
            return recorder.trace(self.queues.finish_s)
        plain = recorder.trace(relays.link_finish_s())
        return RelayTrace(**vars(plain), **recorder.turns(), **relays.accounts(self.air.elapsed_s))

    def statistics(self) -> QueueStatistics | None:
        """Those of a finished run, if it kept logs."""
        queues = self.queues
        amounts = zip(queues.logs, queues.levels, queues.arrived_bits, strict=False)
        rows = [log.metrics(level, arrived_bits) for log, level, arrived_bits in amounts]
        if not rows:
            return None
        columns = {key: np.array([row[key] for row in rows], float) for key in rows[0]}
        if self.relays:  # a flow's log sees only its last hop
            columns["airtime_s"] = np.array(self.relays.airtime_s)
        return QueueStatistics(**columns)
