"""Transmitters: a SimPy process for each link, which drains the queues at its sender."""

from array import array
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

_SMALL_GROUP = 4


class Air:
    """What the channel and the transmitters share: the present interval, and its events."""

    def __init__(self, clock: Clock, ledger: Ledger) -> None:
        self.clock = clock
        # What each link has still to send in this decision. Without relays, that is its backlog.
        self.ready_bits = ledger.backlog
        if ledger.hops.has_relays:
            self.ready_bits = array("d", bytes(8 * len(ledger.backlog)))
        self.rates_bps: dict[int, float] = {}  # of the links that are on the air
        self.start: Instant = 0.0, 0.0
        self.span_s = 0.0  # it is known when the interval ends
        self.turns: list[Turn] = []
        self._own_events: dict[int, Event] = {}  # by link
        self._shared_event: Event | None = None
        self._will_stay = False

    def begin_interval(self, rates_bps: dict[int, float], most_s: float) -> float:
        """Put links on the air. Returns how long they can go on before one has nothing left."""
        self._will_stay = rates_bps is self.rates_bps or len(rates_bps) > _SMALL_GROUP
        self.rates_bps, self.start = rates_bps, (self.clock.now, self.clock.residue)
        for link, rate in rates_bps.items():
            if self.ready_bits[link] < rate * most_s:
                most_s = self.ready_bits[link] / rate
        return most_s

    def next_end(self, link: int) -> Event:
        """An event at the end of the next interval in which the link sends, or of an earlier one.

        The members of a group that is large, or that has been repeated, will mostly stay. So they
        share the end of the very next interval, which costs a third of an event for each.
        """
        if self._will_stay and link in self.rates_bps:
            self._shared_event = self._shared_event or Event(self.clock.env)
            return self._shared_event
        self._own_events[link] = event = Event(self.clock.env)
        return event

    def end_interval(self, span_s: float) -> Event | None:
        """Wake the transmitters. Whoever yields the event that it returns goes on after them."""
        self.span_s, last, own_events = span_s, None, self._own_events
        for link in self.rates_bps:
            if link in own_events:
                last = own_events.pop(link).succeed()
        if self._shared_event:
            last, self._shared_event = self._shared_event.succeed(), None
        return last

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
        self.debited: Instant | None = (
            None  # the start of the latest interval that it accounted for
        )
        self._choice: FlowChoice = ()
        self._flow = -1  # the one that it sent last
        self._has_relays = hops.has_relays
        self.process = air.clock.env.process(self._run())

    def _run(self) -> ProcessGenerator:
        air, link = self._air, self.link
        debit = self._debit if self._has_relays else self._debit_own_queue
        while True:
            yield air.next_end(link)
            if link in air.rates_bps:
                rate, span_s, self.debited = air.rates_bps[link], air.span_s, air.start
                debit(rate, span_s)
                self.sent_bits += rate * span_s
                self.airtime_s += span_s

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
        ledger, link, sent = self._ledger, self.link, rate * span_s
        left, tolerance = ledger.bits[link] - sent, ledger.tolerance_bits[link]
        if ledger.logs:
            ledger.logs[link].airtime_s += span_s
            ledger.logs[link].deliver(rate, span_s, self._air.start, tolerance)
        if left > sent + tolerance or left > tolerance + rate * self._air.clock.rounding_s(span_s):
            ledger.bits[link] = ledger.backlog[link] = left
        elif rate:
            ledger.empty_source(link)

    def pieces(self, rate: float, span_s: float) -> Iterator[Piece]:
        """What it sends in this time."""
        whole, sent, tolerances = rate * span_s, 0.0, self._ledger.tolerance_bits
        if not whole:
            return
        rounding = rate * self._air.clock.rounding_s(span_s)
        own_queue = [[self.link, self._ledger.backlog[self.link]]]
        for flow, bits in self.portions if self._has_relays else own_queue:
            room = whole - sent
            yield flow, bits if bits - room <= tolerances[flow] + rounding else room, sent / rate
            sent += bits
            if whole - sent <= whole * EMPTY_TOLERANCE + rounding:
                return

    def turns(self, pieces: list[Piece]) -> list[Turn]:
        """When it changes to another flow. It has one even while it gets no rate."""
        if not self._has_relays:
            return []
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
        left = self._ledger.bits[self.here + flow]
        for portion in self.portions:
            if portion[0] == flow:
                portion[1] = min(portion[1], left)
                left -= portion[1]
        self._set_portions(self.portions)

    def _set_portions(self, portions: list[list[Any]]) -> None:
        self.portions = [portion for portion in portions if portion[1] > 0]
        self._air.ready_bits[self.link] = sum([bits for _, bits in self.portions])
