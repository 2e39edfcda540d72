"""Wires, which send whatever waits for them without being chosen."""

from collections.abc import Iterable, Sequence

import numpy as np

from netsim.model.network.network import Network
from netsim.model.scenario import Scenario
from netsim.model.send import Transmissions
from netsim.sim.engine.air import Air
from netsim.sim.engine.ledger import Ledger
from netsim.sim.engine.transmitter import Transmitter

_ON_TIME = 1e-9  # of Δ


class Wires:
    """A wire is *free* unless the decision names flows for it, which makes it an ordinary member.

    At a relay it sends in batches, since following the inflow would cut intervals without end. It
    takes up what has come at every decision and change, at least after each Δ, and as soon as a
    wire before it has ended its batch.
    """

    def __init__(
        self, scenario: Scenario, air: Air, ledger: Ledger, transmitters: Sequence[Transmitter]
    ) -> None:
        network, hops = scenario.network, scenario.hops
        self.links = frozenset(network.wires)
        self.send_by_themselves = True
        self._air, self._ledger, self._transmitters = air, ledger, transmitters
        self._usual, self._has_relays = network.modes.usual, hops.has_relays
        self._fed_nodes = {hops.receivers.item(wire) for wire in self.links}
        self._delta_s = scenario.resolved_delta_s if hops.has_relays and self.links else np.inf
        self._is_wire = np.isin(np.arange(network.links), network.wires)
        self._is_unnamed = self._is_alive = self._is_free = self._is_wire
        self._members: Sequence[Transmitter] = ()
        self._batches: dict[int, set[int]] = {}  # the flows that each busy wire has taken up
        self._due_s = 0.0  # from now

    def change_to(self, network: Network) -> None:
        self._is_alive = network.rates_alone > 0
        self._is_free = self._is_unnamed & self._is_alive

    def leave_to_themselves(self, group: Transmissions) -> Transmissions:
        """The group without the wires that are free in it."""
        group = tuple([x for x in group if x.flow is not None or x.link not in self.links])
        self._is_unnamed = self._is_wire & self.send_by_themselves
        self._is_unnamed[[member.link for member in group]] = False
        self._is_free = self._is_unnamed & self._is_alive
        self._members = [self._transmitters[member.link] for member in group]
        self._drop_batches()
        return group

    def _waiting(self) -> list[int]:
        return np.flatnonzero(np.frombuffer(self._ledger.backlog) * self._is_free).tolist()

    @property
    def are_busy(self) -> bool:
        return bool(self._waiting())

    def may_feed(self, group: Transmissions) -> bool:
        """Could a busy wire bring these members more bits?"""
        senders = self._ledger.hops.senders
        return any(senders.item(x.link) in self._fed_nodes for x in group) and self.are_busy

    def beside(self, group: Transmissions) -> Transmissions:
        """The group, and the free wires that have bits ready."""
        busy = self._batches if self._has_relays else self._waiting()
        return tuple(sorted([*group, *(self._usual[x] for x in busy)])) if busy else group

    def longest_s(self, left_s: float) -> float:
        """How much of this time may pass before they look for more."""
        return (
            left_s if self._due_s >= left_s - _ON_TIME * min(self._delta_s, left_s) else self._due_s
        )

    def take_up(self) -> None:
        """Each free wire sets out all that waits for it."""
        self._due_s = self._delta_s
        if self._has_relays:
            self._drop_batches()
            for link in self._waiting():
                self._add(link, self._ledger.waiting[link])

    def after_interval(self, span_s: float, has_changed: bool) -> None:
        self._due_s -= span_s
        if has_changed or self._due_s <= _ON_TIME * self._delta_s:
            self.take_up()
            return
        next_hops, ready_bits = self._ledger.next_hops, self._air.ready_bits
        ended = {x: self._batches.pop(x) for x in list(self._batches) if not ready_bits[x]}
        for link, flows in ended.items():
            for flow in flows:
                onward = next_hops[self._transmitters[link].there + flow]
                if onward >= 0 and self._is_free[onward]:
                    self._add(onward, [flow])

    def _add(self, link: int, flows: Iterable[int]) -> None:
        """All their bits at its sender, but for those that a member is to send."""
        wire, ledger = self._transmitters[link], self._ledger
        bits = {flow: ledger.bits[wire.here + flow] for flow in sorted(flows)}
        for member in self._members:
            for flow, taken in member.portions if member.here == wire.here else ():
                if flow in bits:
                    left = bits[flow] - taken
                    bits[flow] = left if left > ledger.tolerance_bits[flow] else 0.0
        wire.set_portions(map(list, (dict(wire.portions) | bits).items()))
        if wire.portions:
            self._batches.setdefault(link, set()).update(bits)

    def _drop_batches(self) -> None:
        for link in self._batches:
            self._transmitters[link].set_portions(())
        self._batches = {}
