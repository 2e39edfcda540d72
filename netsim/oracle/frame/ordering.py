"""The integer program for a frame of flows, with every slot's group and every hop's bits in it."""

from collections import defaultdict
from typing import Any

import numpy as np

from netsim.model.arrays import Floats
from netsim.model.radio.modes import Rows
from netsim.model.traffic.routes import Routes
from netsim.oracle.columns.highs import solve_integer
from netsim.oracle.frame.playing import Loads, Slots, Step

_MOST_VARIABLES = 40_000
_NOISE = 1e-7  # of the least demand


class Ordering:
    """Flows that end at the same nodes and may use the same links are one *kind* of bits.

    An *arc* is a (link, kind), and a *queue* a (node, kind) whose bits have not arrived.
    """

    def __init__(self, slots: Slots, flows: Routes, demand_bits: Floats) -> None:
        self._slots, self._flows, self._demand_bits = slots, flows, demand_bits
        kinds, usable = defaultdict(list), flows.may_use & (slots.best_bits < np.inf)[:, None]
        for flow in np.flatnonzero(demand_bits).tolist():
            kinds[frozenset(flows.sinks[flow]), usable[:, flow].tobytes()].append(flow)
        self._kinds = list(kinds.values())
        self._arcs = []
        for kind, own in enumerate(self._kinds):
            links = np.flatnonzero(usable[:, own[0]]).tolist()
            if not flows.is_free[own].any():
                links = sorted({link for flow in own for link in flows.usual[flow]})
            self._arcs += [(link, kind) for link in links]
        queues = dict.fromkeys((flows.senders.item(link), kind) for link, kind in self._arcs)
        self._queues = {queue: place for place, queue in enumerate(queues)}
        self._unit = float(demand_bits[demand_bits > 0].min())

    def can_try(self, count: int, groups: int = 0) -> bool:
        return count * (groups + len(self._arcs) + len(self._queues)) <= _MOST_VARIABLES

    def frame(self, groups: Rows, count: int, nodes: int) -> tuple[list[Step] | None, bool]:
        """One of `count` slots and these groups; and whether there is surely none."""
        sizes = len(groups), len(self._arcs), len(self._queues)
        costs, is_whole = (np.tile(np.repeat(x, sizes), count) for x in ([0, 1.0, 0], [1, 0, 0]))
        matrix, limits = self._rows(groups, count)
        any_frame = {"mip_rel_gap": 1e9, "mip_max_nodes": nodes}
        found = solve_integer(costs, matrix, limits, is_whole > 0, self._slots.budget, **any_frame)
        if found.values is None:
            return None, found.is_impossible
        chosen, moved, _ = np.split(found.values.reshape(count, -1), np.cumsum(sizes[:2]), axis=1)
        return self._steps(groups[chosen.argmax(axis=1)], moved * self._unit), False

    def _rows(self, groups: Rows, count: int) -> tuple[Any, tuple[Floats, Floats]]:
        """A slot's columns are its group, each arc's bits, and each queue's bits at its start."""
        from scipy import sparse

        flows, queues = self._flows, self._queues
        links = sorted({link for link, _ in self._arcs})
        crossing = np.equal.outer(links, [link for link, _ in self._arcs])
        leaving, coming = np.zeros((2, len(queues), len(self._arcs)))
        for arc, (link, kind) in enumerate(self._arcs):
            leaving[queues[flows.senders[link], kind], arc] = 1
            if (there := queues.get((flows.receivers[link], kind))) is not None:
                coming[there, arc] = 1
        first = np.zeros((count + 1, len(queues)))
        for kind, own in enumerate(self._kinds):
            for flow in own:
                first[0, queues[flows.sources[flow], kind]] += self._demand_bits[flow] / self._unit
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
        matrix = sparse.vstack([sparse.kron(sparse.eye_array(count), within), balance])
        most = np.tile(np.arange(within.shape[0]) == 0, count)
        return matrix, (np.append(np.where(most, 1, -np.inf), first), np.append(most, first))

    def _steps(self, groups: Rows, moved: Floats) -> list[Step] | None:
        """Hand each arc's bits to flows. None if the solver's tolerance has left some behind."""
        flows, slots, noise, steps = self._flows, self._slots, _NOISE * self._unit, []
        held: dict[tuple[int, int], float] = defaultdict(float)
        for flow, source in enumerate(flows.sources.tolist()):
            held[source, flow] = self._demand_bits.item(flow)
        for row, amounts in zip(groups, moved.tolist(), strict=True):
            loads: Loads = defaultdict(dict)
            for (link, kind), room in zip(self._arcs, amounts, strict=True):
                here, there = flows.senders.item(link), flows.receivers.item(link)
                for flow in self._kinds[kind]:
                    if room > noise and (bits := held[here, flow]):
                        loads[link][flow] = bits = bits if bits <= room + noise else room
                        held[here, flow], room = held[here, flow] - bits, room - bits
                        if there not in flows.sinks[flow]:
                            held[there, flow] += bits
            row = slots.only(row, np.isin(np.arange(slots.network.links), list(loads)))
            room_bits = slots.bits(row[None])[0] + 2 * noise
            if any(sum(sent.values()) > room_bits[link] for link, sent in loads.items()):
                return None
            if loads:
                steps.append(Step(slots.modes.group(row), 1, dict(loads)))
        return None if any(held.values()) else steps
