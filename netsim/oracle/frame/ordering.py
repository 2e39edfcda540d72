"""The integer program for a frame, with every slot's group and every hop's bits in it."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from netsim.model.arrays import Floats
from netsim.model.radio.modes import Rows
from netsim.model.traffic.routes import Routes
from netsim.oracle.columns.highs import solve_integer
from netsim.oracle.frame.playing import Loads, Slots, Step, Way

_MOST_VARIABLES = 40_000
_NOISE = 1e-7  # of the least demand
_ARRIVED = -1


class Ordering:
    """Bits that have the same ways ahead of them wait in one *queue*, whatever their flows.

    An *arc* is a link, with the queue that it takes from and the one that it adds to.
    """

    def __init__(
        self, slots: Slots, ways: Sequence[Way], flows: Routes | None, are_packets: bool
    ) -> None:
        """A flow that is free among the `flows` may take any other way."""
        self._slots, self._are_packets = slots, are_packets
        self._unit = 1.0 if are_packets else min(way.bits for way in ways)
        self._queues: dict[Hashable, int] = {}
        self._arcs: dict[tuple[int, int, int], None] = {}
        self._starts = [
            (
                self._by_any_way(flows, way)
                if flows and flows.is_free[way.flow]
                else self._along(way),
                way,
            )
            for way in ways
        ]

    def _queue(self, key: Hashable) -> int:
        return self._queues.setdefault(key, len(self._queues))

    def _along(self, way: Way) -> int:
        """Each try has a queue of its own. Returns the first."""
        there = _ARRIVED
        for link in np.repeat(way.links, way.tries)[::-1].tolist():
            if not self.can_try(1):
                break
            self._arcs[link, here := self._queue((link, there)), there] = None
            there = here
        return there

    def _by_any_way(self, flows: Routes, way: Way) -> int:
        """Each node has a queue. Returns that of the source."""
        usable = flows.may_use[:, way.flow] & (self._slots.best_bits < np.inf)
        kind = (sinks := frozenset(flows.sinks[way.flow])), usable.tobytes()
        if (kind, source := flows.sources.item(way.flow)) not in self._queues:
            for link in np.flatnonzero(usable).tolist():
                sender, receiver = flows.senders.item(link), flows.receivers.item(link)
                there = _ARRIVED if receiver in sinks else self._queue((kind, receiver))
                self._arcs[link, self._queue((kind, sender)), there] = None
        return self._queues[kind, source]

    def can_try(self, count: int, groups: int = 0) -> bool:
        return count * (groups + len(self._arcs) + len(self._queues)) <= _MOST_VARIABLES

    def frame(self, by_slot: Sequence[Rows], nodes: int) -> tuple[list[Step] | None, bool]:
        """One that has these groups to choose from in each slot; and is there surely none?"""
        lists, count = list({id(each): each for each in by_slot}.values()), len(by_slot)
        groups = np.concatenate(lists)
        sizes = len(groups), len(self._arcs), len(self._queues)
        is_barred = np.zeros((count, sum(sizes)))
        for row, own in zip(is_barred, by_slot, strict=True):
            row[: len(groups)] = np.repeat([x is not own for x in lists], list(map(len, lists)))
        kinds = [0, 1.0, 0], [True, self._are_packets, False]
        costs, is_whole = (np.tile(np.repeat(x, sizes), count) for x in kinds)
        matrix, limits = self._rows(groups, is_barred)
        any_frame = {"mip_rel_gap": 1e9, "mip_max_nodes": nodes}
        found = solve_integer(costs, matrix, limits, is_whole, self._slots.budget, **any_frame)
        if found.values is None:
            return None, found.is_impossible
        chosen, moved, _ = np.split(found.values.reshape(count, -1), np.cumsum(sizes[:2]), axis=1)
        moved = moved.round() if self._are_packets else moved * self._unit
        return self._steps(groups[chosen.argmax(axis=1)], moved), False

    def _rows(self, groups: Rows, is_barred: Floats) -> tuple[Any, tuple[Floats, Floats]]:
        """A slot's columns are its group, each arc's bits, and each queue's bits at its start."""
        from scipy import sparse

        count, queues = len(is_barred), np.arange(len(self._queues))
        arc_links, heres, theres = np.array(list(self._arcs)).T
        crossing = np.equal.outer(links := np.unique(arc_links), arc_links)
        leaving, coming = (np.equal.outer(queues, ends).astype(float) for ends in (heres, theres))
        first = np.zeros((count + 1, len(queues)))
        for queue, way in self._starts:
            first[0, queue] += way.bits / self._unit
        room = np.minimum(self._slots.bits(groups)[:, links].T / self._unit, first.sum())
        held, no_groups = np.eye(len(queues)), np.zeros((len(queues), len(groups)))
        one_group = np.ones((1, len(groups)))
        blocks = [[one_group, None, None], [-room, crossing, None], [None, leaving, -held]]
        within = sparse.block_array(
            [[x if x is None else sparse.coo_array(x) for x in row] for row in blocks]
        )
        at_start = sparse.coo_array(np.hstack([no_groups, 0 * leaving, held]))
        at_end = sparse.coo_array(np.hstack([no_groups, coming - leaving, held]))
        this, before = (sparse.eye_array(count + 1, count, k=k) for k in (0, -1))
        balance = sparse.kron(this, at_start) - sparse.kron(before, at_end)
        in_slots = sparse.kron(sparse.eye_array(count), within)
        matrix = sparse.vstack([in_slots, sparse.coo_array(is_barred.reshape(1, -1)), balance])
        most = np.append(np.tile(np.arange(within.shape[0]) == 0, count), 0)
        is_one = most & (not self._slots.open_modes)  # a reserved cell may leave a slot idle
        return matrix, (np.append(np.where(is_one, 1, -np.inf), first), np.append(most, first))

    def _steps(self, groups: Rows, moved: Floats) -> list[Step] | None:
        """Hand each arc's bits to flows. None if the solver's tolerance has left some behind."""
        slots, noise, steps = self._slots, _NOISE * self._unit, []
        held: dict[int, dict[int, float]] = defaultdict(lambda: defaultdict(float))
        for queue, way in self._starts:
            held[queue][way.flow] += way.bits
        for row, amounts in zip(groups, moved.tolist(), strict=True):
            loads: Loads = defaultdict(lambda: defaultdict(float))
            onward = []
            for (link, here, there), room in zip(self._arcs, amounts, strict=True):
                for flow, bits in held[here].items():
                    if room > noise and bits:
                        bits = bits if bits <= room + noise else room
                        held[here][flow], room = held[here][flow] - bits, room - bits
                        loads[link][flow] += bits
                        onward.append((there, flow, bits))
            for there, flow, bits in onward:
                held[there][flow] += bits
            row = slots.only(row, np.isin(np.arange(slots.network.links), list(loads)))
            room_bits = slots.bits(row[None])[0] + 2 * noise
            if any(sum(sent.values()) > room_bits[link] for link, sent in loads.items()):
                return None
            if loads or slots.open_modes:
                steps.append(Step(slots.modes.group(row), 1, {x: dict(loads[x]) for x in loads}))
        del held[_ARRIVED]
        while not steps[-1].group:
            steps.pop()
        return None if any(any(each.values()) for each in held.values()) else steps
