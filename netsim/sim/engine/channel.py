"""The channel, which turns a group into rates, and time into intervals."""

import math
from array import array

from simpy import Environment
from simpy.events import ProcessGenerator

from netsim.model.network.network import Network
from netsim.model.scenario import Scenario
from netsim.model.schedule import EMPTY_TOLERANCE
from netsim.model.send import Transmissions
from netsim.sim.engine.air import Air
from netsim.sim.engine.clock import Clock
from netsim.sim.engine.drops import Drops
from netsim.sim.engine.ledger import Ledger
from netsim.sim.engine.losses import Losses
from netsim.sim.engine.packets import NO_PACKET, PacketLog
from netsim.sim.engine.transmitter import SingleHopTransmitter, Transmitter
from netsim.sim.engine.wires import Wires
from netsim.sim.portions import share_out
from netsim.sim.ratebook import RateBook, RatedGroup
from netsim.sim.trace.recorder import Recorder


class Channel:
    """One process at a time sends on it: `prepare` a group, and then `yield from transmit(…)`."""

    def __init__(self, env: Environment, scenario: Scenario, cell_bits: float = math.inf) -> None:
        """A link puts no more than `cell_bits` on the air in one slot."""
        network, traffic, timing = scenario.network, scenario.traffic, scenario.timing
        self.scenario, self._timing = scenario, timing
        self.clock = clock = Clock(env, timing)
        self.book = RateBook(network, timing.collisions)
        self.known = self.book  # what schedulers take the rates to be
        self.recorder = Recorder(
            network.modes, timing.trace, bool(timing.changes), scenario.draws_losses
        )
        self.changes = 0  # arrivals, expiries and new networks so far
        self.active_sources = 0
        self.will_change = timing.channel.vary
        self.silenced_s = 0.0  # in which a collision silenced links that had no part in it
        self.on_air: RatedGroup | None = None

        self._is_static = scenario.is_fluid and not (timing.horizon_s or network.wires)
        self._has_relays = scenario.hops.has_relays
        logs = []
        # Otherwise the trace says all that there is to know about the queues.
        if self._has_relays or not self._is_static or timing.warmup_s or not timing.trace:
            logs = [PacketLog(clock, self.recorder, bits) for bits in traffic.demand_bits.tolist()]
        self.ledger = ledger = Ledger(clock, scenario.hops, traffic.demand_bits, logs)
        if self._has_relays:
            self.air, kind = Air(clock, array("d", [0.0] * network.links)), Transmitter
        else:
            self.air, kind = Air(clock, ledger.backlog), SingleHopTransmitter
        self.transmitters = [kind(self.air, ledger, link) for link in range(network.links)]
        self._prepared: list[Transmitter] = []
        self.wires = Wires(scenario, self.air, ledger, self.transmitters)
        self._is_left_to_wires = False
        self.losses = None
        if scenario.draws_losses or cell_bits < math.inf:
            self.losses = Losses(scenario, self.air, ledger, self.recorder, cell_bits)
        self._goes_by_slot = bool(timing.guard_s or self.losses)
        self._reroutes, self._rerouted, self._reroutes_due = scenario.hops.reroutes, 0, 0
        if len(self._reroutes.time_s):
            self._reroute()

        self._drops = Drops(clock, ledger, self.recorder, traffic) if traffic.can_drop else None
        self._full_bits = scenario.saturated_bits.tolist() if traffic.is_saturated else []
        self._has_chores = self._has_relays or traffic.can_drop or traffic.is_saturated
        self._is_endless, self._end_s = traffic.is_endless, timing.end_s

    # Sending

    def prepare(self, group: Transmissions) -> Transmissions:
        """Have the members set out their bits. Returns them without their flows, and free wires."""
        if self.wires.links:
            group = self.wires.leave_to_themselves(group)
        if not self._has_relays:  # each always has its whole queue ready
            return group
        for transmitter in self._prepared:
            transmitter.prepare(())
        self._prepared = [self.transmitters[member.link] for member in group]
        for member, transmitter in zip(group, self._prepared, strict=True):
            transmitter.prepare(member.flow)
            if len(self._reroutes.time_s):  # a replayed schedule is not checked step by step
                transmitter.keep_to_its_flows()
        if len({each.here for each in self._prepared}) < len(group):
            self._share_queues()
        return tuple([member.mode for member in group])

    def _share_queues(self) -> None:
        ledger, flows = self.ledger, len(self.ledger.source_queues)
        share_out(
            {each.link: each.portions for each in self._prepared},
            ledger.hops.senders,
            lambda node, flow: ledger.bits[node * flows + flow],
            self.known.network.best_rates_alone.tolist(),
        )
        for transmitter in self._prepared:
            transmitter.set_portions(transmitter.portions)

    def audible(self, group: Transmissions) -> Transmissions:
        """The members that have bits. The others are silent."""
        ready_bits = self.air.ready_bits
        for member in group:
            if not ready_bits[member.link]:
                return tuple([member for member in group if ready_bits[member.link]])
        return group

    def transmit(
        self,
        group: Transmissions,
        duration_s: float,
        until_s: float = math.inf,
        preempt: bool = False,
    ) -> ProcessGenerator:
        """Send until the time is up, a member empties or, if `preempt`, something changes.

        Returns what is left of the duration.
        """
        group = self.audible(group)
        may_use_wires = self.wires.links and (self.ledger.occupied or not preempt)
        if self._goes_by_slot and (group or may_use_wires):
            return self._send_slot_by_slot(group, duration_s, until_s, preempt)
        return self._send(group, duration_s, until_s, preempt)

    def wait_for_wires(self, most_s: float, preempt: bool) -> ProcessGenerator:
        """Let no radio send until the wires have nothing left, or this time is up."""
        self._is_left_to_wires = True
        yield from self.transmit((), most_s, math.inf, preempt)
        self._is_left_to_wires = False

    def carry_on(self, group: Transmissions, until_s: float) -> ProcessGenerator:
        """Transmit until then. Members that empty fall silent. Returns those that are left."""
        while not (self.has_reached(until_s) or self.is_drained):
            group = self.audible(group)
            yield from self.transmit(group, math.inf, until_s)
        return self.audible(group)

    def _send(
        self, group: Transmissions, left_s: float, until_s: float, preempt: bool
    ) -> ProcessGenerator:
        """Each turn of the loop is one interval."""
        air, changes, losses = self.air, self.changes, self.losses
        wires = self.wires if self.wires.links and not self.recorder.is_in_guard else None
        if wires:
            wires.take_up()
        while True:
            sent = (losses or self.book).rated(wires.beside(group) if wires else group)
            self.on_air, most_s, changes_before = sent, left_s, self.changes
            if wires and any(sent.rates_bps.values()):
                most_s = wires.longest_s(left_s)
            if losses:
                most_s = losses.longest_s(most_s)
            span_s = air.begin_interval(sent.rates_bps, most_s)
            if self._is_static:  # nothing can cut it short. This saves a sixth of a decision
                yield self.clock.sleep(span_s)
            else:
                span_s = yield from self._sleep(span_s, until_s, preempt)
            if debited := air.end_interval(span_s):
                yield debited
            self.on_air = None
            self.recorder.record(air.start[0], span_s, sent)
            if sent.is_silenced:
                self.silenced_s += span_s
            if losses:
                losses.after_interval(span_s)
            if self._has_chores:
                self._after_interval(span_s)
            if wires:
                wires.after_interval(span_s, changes_before != self.changes)
            if (
                self._is_static
                or span_s >= left_s * (1 - EMPTY_TOLERANCE)
                or self._must_stop(group, until_s, preempt, changes)
            ):
                return left_s - span_s
            left_s -= span_s

    def _send_slot_by_slot(
        self, group: Transmissions, left_s: float, until_s: float, preempt: bool
    ) -> ProcessGenerator:
        """Each slot has its own luck. Its guard counts towards the duration."""
        timing, changes = self._timing, self.changes
        while True:
            before_s, guard_end_s = left_s, timing.guard_end(self.clock.now)
            if not timing.guard_s or self.has_reached(guard_end_s):
                slot_end_s = timing.boundary_after(self.clock.now)
                left_s = yield from self._send(group, left_s, min(until_s, slot_end_s), preempt)
            else:
                self.recorder.is_in_guard = True
                left_s = yield from self._send((), left_s, min(until_s, guard_end_s), preempt)
                self.recorder.is_in_guard = False
            is_up = left_s < before_s * EMPTY_TOLERANCE
            if is_up or self._must_stop(group, until_s, preempt, changes):
                return left_s

    def _must_stop(self, group: Transmissions, until_s: float, preempt: bool, changes: int) -> bool:
        return (
            (preempt and changes != self.changes)
            or self.audible(group) != group
            or self.has_reached(until_s)
            or (bool(self.wires.links) and self._have_wires_ended_it())
        )

    def _have_wires_ended_it(self) -> bool:
        return self.is_drained or (self._is_left_to_wires and not self.wires.are_busy)

    def _sleep(self, span_s: float, until_s: float, preempt: bool) -> ProcessGenerator:
        """Sleep through an interval, and return how long it was. New rates or an expiry end it."""
        clock, book, changes, start = self.clock, self.book, self.changes, self.air.start
        while True:
            left_s = span_s - clock.since(*start)
            if (yield from clock.advance(left_s, self._or_expiry(until_s))):
                return span_s
            if (
                book is not self.book
                or (changes != self.changes and (preempt or self.wires.links))
                or self.has_reached(self._or_expiry(until_s))
            ):
                return clock.since(*start)

    def _or_expiry(self, until_s: float) -> float:
        return min(until_s, self._drops.expiry_s) if self._drops else until_s

    def _after_interval(self, span_s: float) -> None:
        """Count what relays have delivered, drop what has expired, and keep full queues full."""
        air = self.air
        if self._has_relays:
            self.ledger.count_deliveries(air.start, span_s)
            self.recorder.record_turns(air.start[0], air.turns)
            air.turns = []
            if self._reroutes_due > self._rerouted:
                self._reroute()
        if self._drops:
            for flow in self._drops.expire():
                self.changes += 1
                self._give_up(flow)
            if self.is_drained:  # which also ends a decision that serves nothing
                self._end_s = -math.inf
        if self._full_bits:
            self.top_up()

    def _give_up(self, flow: int) -> None:
        left_bits: dict[int, float] = {}  # by queue, since a node's radios may share one
        for transmitter in self._prepared:
            held = left_bits.get(queue := transmitter.here + flow, self.ledger.bits[queue])
            left_bits[queue] = transmitter.give_up(flow, held)

    def _reroute(self) -> None:
        """Between two intervals, so that no bits are on the air."""
        due = slice(self._rerouted, self._reroutes_due)
        self.ledger.reroute(self._reroutes.queues[due], self._reroutes.links[due])
        self._rerouted = self._reroutes_due
        for transmitter in self._prepared:
            transmitter.keep_to_its_flows()

    # What sources do

    def receive(self, flow: int, bits: float) -> None:
        """A packet arrives at the flow's source."""
        packet = self.recorder.record_arrival(self.clock.now, flow, bits)
        if not self._drops or self._drops.admits(flow, bits, packet, self._at_source(flow)):
            self._enqueue(flow, bits, packet)
        self.changes += 1

    def top_up(self) -> None:
        """Saturated traffic makes up for what has left. That ends no decision."""
        for flow, queue in enumerate(self.ledger.source_queues):
            bits = self._full_bits[flow] - self.ledger.bits[queue]
            if bits > self._full_bits[flow] * EMPTY_TOLERANCE:
                self.recorder.record_arrival(self.clock.now, flow, bits)
                self._enqueue(flow, bits, NO_PACKET)

    def change_to(self, network: Network, known: Network, from_s: float, until_s: float) -> None:
        """In this step the rates are those of `network`, and schedulers see `known`."""
        self.will_change, self._reroutes_due = until_s < math.inf, self._reroutes.count_by(from_s)
        if self._reroutes_due > self._rerouted and not self.on_air:
            self._reroute()
        if self.wires.links:
            self.wires.change_to(network)
        if self.losses:
            self.losses.change_to(network)
        self.book = RateBook(network, self._timing.collisions)
        self.known = self.book if known is network else RateBook(known, self._timing.collisions)
        self.changes += 1

    def _enqueue(self, flow: int, bits: float, packet: int) -> None:
        self.ledger.enqueue(flow, bits, packet)
        for transmitter in self._prepared:
            if transmitter.take_up(flow, bits):
                break

    def _at_source(self, flow: int) -> float:
        """The flow's bits there at this instant, less those that are on their way already."""
        queue, elapsed_s = self.ledger.source_queues[flow], self.elapsed_s
        bits = self.ledger.bits[queue]
        links = self.air.rates_bps if self._has_relays else [flow]
        for each in map(self.transmitters.__getitem__, links):
            for sent, moved, _ in each.pieces(self.air.rates_bps.get(each.link, 0.0), elapsed_s):
                if each.here + sent == queue:
                    bits -= moved
                elif each.there + sent == queue:
                    bits += moved
        return max(bits, 0.0)

    # Where the run is

    @property
    def elapsed_s(self) -> float:
        """How long the present interval has lasted; 0 between two."""
        if not self.on_air:
            return 0.0
        (start_s, start_residue), (now_s, residue) = self.air.start, self.clock.present
        return max((now_s - start_s) + (residue - start_residue), 0.0)

    def has_reached(self, until_s: float) -> bool:
        return self.clock.since(min(until_s, self._end_s)) >= 0

    @property
    def is_drained(self) -> bool:
        return not (self.ledger.occupied or self.active_sources or self._is_endless)

    @property
    def is_over(self) -> bool:
        return self.is_drained or self.has_reached(math.inf)
