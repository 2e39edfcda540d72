"""Transmitters: a SimPy process for each link, which drains the queues at its sender."""

from collections.abc import Iterator
from typing import Any

from simpy import Event
from simpy.events import ProcessGenerator

from netsim.model.schedule import EMPTY_TOLERANCE
from netsim.model.send import FlowChoice
from netsim.sim.engine.clock import Clock, Instant
from netsim.sim.engine.ledger import Ledger
from netsim.sim.trace.recorder import Turn

Piece = tuple[int, float, float]  # a flow, its bits, and how far into the interval they begin


class Air:
    """What the channel and the transmitters share: the present interval, and its events."""

    def __init__(self, clock: Clock, links: int) -> None:
        self.clock = clock
        self.ready_bits = [0.0] * links  # what each transmitter has still to send in this decision
        self.rates_bps: dict[int, float] = {}  # of the links that are on the air
        self.start: Instant = 0.0, 0.0
        self.span_s = self.rounding_s = 0.0  # both are known when it ends
        self.turns: list[Turn] = []
        self.end = Event(clock.env)
        self._sleepers: dict[int, Event] = {}

    def wait_for_turn(self, link: int) -> Event:
        """An event for when the link is next put on the air."""
        self._sleepers[link] = event = Event(self.clock.env)
        return event

    def begin_interval(self, rates_bps: dict[int, float], most_s: float) -> float:
        """Put links on the air. Returns how long they can go on before one has nothing left."""
        self.rates_bps, self.start = rates_bps, (self.clock.now, self.clock.residue)
        ready_bits, sleepers = self.ready_bits, self._sleepers
        for link, rate in rates_bps.items():
            if link in sleepers:
                sleepers.pop(link).succeed()
            if ready_bits[link] < rate * most_s:
                most_s = ready_bits[link] / rate
        return most_s

    def end_interval(self, span_s: float) -> Event:
        """The transmitters wait for this event already, so whoever yields it goes on after them."""
        self.span_s, self.rounding_s = span_s, self.clock.rounding_s(span_s)
        end, self.end = self.end, Event(self.clock.env)
        return end.succeed()

    @property
    def elapsed_s(self) -> float:
        """How long the present interval has lasted."""
        (start_s, start_residue), (now_s, residue) = self.start, self.clock.present
        return max((now_s - start_s) + (residue - start_residue), 0.0)


class Transmitter:
    """One link. It sends its `portions`, each [flow, bits], one after another."""

    def __init__(self, air: Air, ledger: Ledger, link: int) -> None:
        self.link, self._air, self._ledger = link, air, ledger
        hops = ledger.hops
        # The first queues of its two nodes.
        self.here = hops.senders.item(link) * len(hops.sources)
        self.there = hops.receivers.item(link) * len(hops.sources)
        self.portions: list[list[Any]] = []
        self.sent_bits = self.airtime_s = 0.0
        self._choice: FlowChoice = ()
        self._flow = -1  # the one that it sent last
        self._is_alone = not hops.has_relays  # with its flow, which no other link ever touches
        if self._is_alone:
            self._flow = link
            self.prepare(None)
        self.process = air.clock.env.process(self._run())

    def _run(self) -> ProcessGenerator:
        air, link = self._air, self.link
        debit = self._debit_own_queue if self._is_alone else self._debit
        while True:
            yield air.wait_for_turn(link)
            yield air.end
            # Most members stay for the next interval, so it sleeps only once it was left out.
            while link in air.rates_bps:
                rate, span_s = air.rates_bps[link], air.span_s
                debit(rate, span_s)
                self.sent_bits += rate * span_s
                self.airtime_s += span_s
                yield air.end

    def _debit(self, rate: float, span_s: float) -> None:
        ledger, portions = self._ledger, self.portions
        pieces = list(self.pieces(rate, span_s))
        if turns := self.turns(pieces):
            self._air.turns += turns
            self._flow = turns[-1].flow
        for flow, bits, after_s in pieces:
            ledger.move(self.here + flow, self.there + flow, flow, bits, rate, after_s)
            portions[0][1] -= bits
            if not portions[0][1]:
                del portions[0]
        self._air.ready_bits[self.link] = sum([bits for _, bits in portions])
        ledger.link_finish_s[self.link] = self._air.clock.now

    def _debit_own_queue(self, rate: float, span_s: float) -> None:
        """What `_debit` comes to where link, flow and queue are one. It is many times as quick."""
        air, ledger, link = self._air, self._ledger, self.link
        left, tolerance = ledger.bits[link] - rate * span_s, ledger.tolerance_bits[link]
        if ledger.logs:
            ledger.logs[link].airtime_s += span_s
            ledger.logs[link].deliver(rate, span_s, air.start, tolerance)
        if rate and left <= tolerance + rate * air.rounding_s:
            ledger.empty_source(link)
            self.portions, air.ready_bits[link] = [], 0.0
        else:
            ledger.bits[link] = ledger.backlog[link] = ledger.waiting[link][link] = left
            self.portions, air.ready_bits[link] = [[link, left]], left

    def pieces(self, rate: float, span_s: float) -> Iterator[Piece]:
        """What it sends in this time."""
        whole, sent, tolerances = rate * span_s, 0.0, self._ledger.tolerance_bits
        if not whole:
            return
        rounding = rate * self._air.clock.rounding_s(span_s)
        for flow, bits in self.portions:
            room = whole - sent
            yield flow, bits if bits - room <= tolerances[flow] + rounding else room, sent / rate
            sent += bits
            if whole - sent <= whole * EMPTY_TOLERANCE + rounding:
                return

    def turns(self, pieces: list[Piece]) -> list[Turn]:
        """When it changes to another flow. It has one even while it gets no rate."""
        turns, latest = [], self._flow
        for flow, _, after_s in pieces or [(self.portions[0][0], 0.0, 0.0)]:
            if flow != latest:
                turns.append(Turn(after_s, self.link, flow))
                latest = flow
        return turns

    def prepare(self, choice: FlowChoice) -> None:
        """Set out the bits that a decision has it send."""
        queues, here, self._choice = self._ledger.bits, self.here, choice
        if choice is None:  # the flow with the most pressure goes first
            waiting = self._ledger.waiting[self.link].items()
            ranked = sorted([(queues[self.there + flow] - bits, flow) for flow, bits in waiting])
            self._set_portions([[flow, queues[here + flow]] for _, flow in ranked])
        elif isinstance(choice, int):
            self._set_portions([[choice, queues[here + choice]]])
        else:
            self._set_portions([[flow, min(most, queues[here + flow])] for flow, most in choice])

    def take_up(self, flow: int, bits: float) -> None:
        """Bits have come to the flow's source. If it sends from that queue, it sends them too."""
        queue = self._ledger.source_queues[flow]
        is_next_hop = self._choice is None and self._ledger.next_hops[queue] == self.link
        if self.here + flow == queue and (is_next_hop or self._choice == flow):
            self.portions.append([flow, bits])
            self._air.ready_bits[self.link] += bits

    def give_up(self, flow: int) -> None:
        """Bits of the flow have been dropped, and it cannot send more than are left."""
        if self._is_alone:
            self.prepare(None)
            return
        left = self._ledger.bits[self.here + flow]
        for portion in self.portions:
            if portion[0] == flow:
                portion[1] = min(portion[1], left)
                left -= portion[1]
        self._set_portions(self.portions)

    def _set_portions(self, portions: list[list[Any]]) -> None:
        self.portions = [portion for portion in portions if portion[1] > 0]
        self._air.ready_bits[self.link] = sum([bits for _, bits in self.portions])
