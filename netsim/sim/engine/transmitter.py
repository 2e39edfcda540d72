"""Transmitters: a SimPy process for each link, which drains the queues at its sender."""

from collections.abc import Iterable, Iterator
from typing import Any

from simpy.events import ProcessGenerator

from netsim.model.schedule import EMPTY_TOLERANCE
from netsim.model.send import FlowChoice
from netsim.sim.engine.air import Air
from netsim.sim.engine.clock import Instant
from netsim.sim.engine.ledger import Ledger
from netsim.sim.portions import Portions
from netsim.sim.trace.recorder import Turn

Piece = tuple[int, float, float]  # a flow, its bits, and how far into the interval they begin


class Transmitter:
    """One link. It sends its `portions`, each [flow, bits], one after another."""

    def __init__(self, air: Air, ledger: Ledger, link: int) -> None:
        self.link, self._air, self._ledger = link, air, ledger
        hops = ledger.hops
        # The first queues of its two nodes.
        self.here = hops.senders.item(link) * len(hops.sources)
        self.there = hops.receivers.item(link) * len(hops.sources)
        self.portions: Portions = []
        self.debited: Instant | None = None  # the start of the interval that it debited last
        self._choice: FlowChoice = ()
        self._flow = -1  # the one that it sent last
        air.clock.env.process(self._run())

    def _run(self) -> ProcessGenerator:
        air, link = self._air, self.link
        while True:
            yield air.end_with(link)
            while link in air.rates_bps:
                self._debit(air.rates_bps[link], air.span_s)
                self.debited = air.start
                if air.next_end is None:
                    break
                yield air.next_end

    def _debit(self, rate: float, span_s: float) -> None:
        """Take what it has sent out of the queues at its sender, and pass it on."""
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
            self.set_portions([[flow, queues[here + flow]] for _, flow in ranked])
        elif isinstance(choice, int):
            self.set_portions([[choice, queues[here + choice]]])
        else:
            self.set_portions([[flow, min(most, queues[here + flow])] for flow, most in choice])

    def take_up(self, flow: int, bits: float) -> bool:
        """Bits have come to the flow's source. If it sends from that queue, it sends them too."""
        queue = self._ledger.source_queues[flow]
        is_next_hop = self._choice is None and self._ledger.next_hops[queue] == self.link
        if self.here + flow != queue or not (is_next_hop or self._choice == flow):
            return False
        self.portions.append([flow, bits])
        self._air.ready_bits[self.link] += bits
        return True

    def give_up(self, flow: int, left: float) -> float:
        """It cannot send more of the flow than these bits. Returns those that it leaves over."""
        for portion in self.portions:
            if portion[0] == flow:
                portion[1] = min(portion[1], left)
                left -= portion[1]
        self.set_portions(self.portions)
        return left

    def keep_to_its_flows(self) -> None:
        """Next hops have changed, and some of its flows may no longer use it."""
        may_use = self._ledger.hops.may_use[self.link]
        self.set_portions([portion for portion in self.portions if may_use[portion[0]]])

    def set_portions(self, portions: Iterable[list[Any]]) -> None:
        self.portions = [portion for portion in portions if portion[1] > 0]
        self._air.ready_bits[self.link] = sum([bits for _, bits in self.portions])


class SingleHopTransmitter(Transmitter):
    """A shortcut for a link whose one queue no other link touches. It gives the same run.

    Its whole queue is always ready, so it needs no `prepare`. That makes a quick decision about
    three times as quick.
    """

    def _run(self) -> ProcessGenerator:
        air, ledger, link = self._air, self._ledger, self.link
        bits, backlog, tolerances = ledger.bits, ledger.backlog, ledger.tolerance_bits
        log = ledger.logs[link] if ledger.logs else None
        while True:
            yield air.end_with(link)
            while (rate := air.rates_bps.get(link)) is not None:
                sent = rate * air.span_s
                left = bits[link] - sent
                if log:
                    log.airtime_s += air.span_s
                    log.deliver(rate, air.span_s, air.start, tolerances[link])
                if left > sent + tolerances[link] or self._is_more_than_rounding(left, rate):
                    bits[link] = backlog[link] = left
                elif rate:
                    ledger.empty_source(link)
                self.debited = air.start
                if air.next_end is None:
                    break
                yield air.next_end

    def _is_more_than_rounding(self, bits: float, rate: float) -> bool:
        rounding_s = self._air.clock.rounding_s(self._air.span_s)
        return bits > self._ledger.tolerance_bits[self.link] + rate * rounding_s

    def pieces(self, rate: float, span_s: float) -> Iterator[Piece]:
        self.portions, self._flow = [[self.link, self._ledger.bits[self.link]]], self.link
        return super().pieces(rate, span_s)
