"""Slots that are lost. Their bits stay queued, though they were on the air."""

import math
from dataclasses import replace
from functools import lru_cache

from netsim.model.network.network import Network
from netsim.model.scenario import Scenario
from netsim.model.send import Transmissions
from netsim.model.streams import Stream
from netsim.sim.engine.air import Air
from netsim.sim.engine.ledger import Ledger
from netsim.sim.ratebook import RateBook, RatedGroup, remembered_groups
from netsim.sim.trace.recorder import Recorder

_DRAWS_AT_ONCE = 4096
_ROUNDING = 1e-9


class Losses:
    """The luck of a link in a slot follows from the seed alone, whoever sends.

    A member sends at its lossless rate. If its slot is lost it gets nothing through, but it
    interferes and draws power until it has put all its bits on the air, or its `cell_bits`.
    """

    def __init__(
        self, scenario: Scenario, air: Air, ledger: Ledger, recorder: Recorder, cell_bits: float
    ) -> None:
        self._scenario, self._air, self._ledger, self._recorder = scenario, air, ledger, recorder
        links = scenario.network.links
        self._cell_bits = [cell_bits] * links
        for wire in scenario.network.lossless_wires:
            self._cell_bits[wire] = math.inf
        self.failed = bytearray(links)
        self._slots_at_once, self._block, self._slot = -(-_DRAWS_AT_ONCE // links), -1, -1
        # In this slot, by link: the bits that were on the air, and whether they were lost.
        self._aired_bits: dict[int, float] = {}
        self._is_lost: dict[int, bool] = {}
        self._silent: set[int] = set()
        self._airing_bps: dict[int, float] = {}
        self._network: Network | None = None
        self.change_to(scenario.network)

    def change_to(self, network: Network) -> None:
        if network is self._network:
            return
        self._network, self._delivery = network, network.delivery.tolist()
        self._book = RateBook(network.lossless, self._scenario.collisions)
        self._less = lru_cache(remembered_groups(network.links))(_less)

    def rated(self, group: Transmissions) -> RatedGroup:
        """What gets through in the interval that begins now."""
        if group and (slot := self._scenario.timing.slot_at(self._air.clock.now)) != self._slot:
            self._begin_slot(slot or 0)
        if self._silent:
            group = tuple([member for member in group if member.link not in self._silent])
        aired = self._book.rated(group)
        self._airing_bps = {link: rate for link, rate in aired.rates_bps.items() if rate}
        for link in self._airing_bps.keys() - self._is_lost.keys():
            self._is_lost[link] = self._luck[link] >= self._delivery[link]
        lost = tuple([link for link in self._airing_bps if self._is_lost[link]])
        return self._less(aired, lost) if lost else aired

    def longest_s(self, most_s: float) -> float:
        """How much of this time may pass before a member has had its whole try."""
        for link, rate in self._airing_bps.items():
            most_s = min(most_s, (self._most_bits(link) - self._aired_bits.get(link, 0.0)) / rate)
        return max(most_s, 0.0)

    def after_interval(self, span_s: float) -> None:
        for link, rate in self._airing_bps.items():
            if link not in self._aired_bits:
                self._count_try(link)
            self._aired_bits[link] = bits = self._aired_bits.get(link, 0.0) + rate * span_s
            if bits + rate * self._air.clock.rounding_s(span_s) >= self._most_bits(link) * (
                1 - _ROUNDING
            ):
                self._silent.add(link)

    def _most_bits(self, link: int) -> float:
        ready_bits = self._air.ready_bits[link] if self._is_lost[link] else math.inf
        return min(ready_bits, self._cell_bits[link])

    def _count_try(self, link: int) -> None:
        is_lost = self._is_lost[link]
        self._recorder.record_try(self._air.start[0], link, is_lost)
        if self.failed[link] != is_lost:
            self.failed[link] = is_lost
            self._ledger.revision += 1

    def _begin_slot(self, slot: int) -> None:
        block, row = divmod(slot, self._slots_at_once)
        if block != self._block:
            rng = Stream.LOSSES.generator(self._scenario.seed, block)
            self._block, self._draws = block, rng.random((self._slots_at_once, len(self.failed)))
        self._slot, self._luck = slot, self._draws[row].tolist()
        self._aired_bits, self._is_lost, self._silent = {}, {}, set()


def _less(aired: RatedGroup, lost: tuple[int, ...]) -> RatedGroup:
    return replace(aired, rates_bps=aired.rates_bps | dict.fromkeys(lost, 0.0))
