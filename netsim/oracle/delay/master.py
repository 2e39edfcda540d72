"""The master LP of the least backlog, on one grid."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from netsim.model.arrays import Floats, Ints
from netsim.model.radio.modes import Rows
from netsim.oracle.columns.highs import LinearProgram
from netsim.oracle.delay.grid import Grid
from netsim.oracle.delay.stages import Stages
from netsim.oracle.offline.layout import Layout, StageMaster
from netsim.oracle.offline.queues import QueueGraph
from netsim.search.budget import Budget

_HELPFUL = 1e-9
_NOISE = 1e-12  # of the time that counts


class Certificate(NamedTuple):
    """Prices by point and queue, and the most that any schedule earns at them in each stage."""

    grid: Grid
    prices: Floats
    earned: Floats

    def bound(self, added: Floats) -> float:
        """On the area under the backlog, if these bits come at each point."""
        return float((self.prices * added).sum() - self.earned.sum())


class Plan(NamedTuple):
    """The (stage, place) of each group in use, and its seconds. The other fields are by stage."""

    pairs: list[tuple[int, int]]
    times_s: Floats
    busy_s: Floats
    changes: Floats  # what each queue gains
    delivered_bits: Floats


class DelayMaster(StageMaster):
    """Each stage shares its time among groups, and no bit leaves a queue before it has come.

    A bit waits until the point of the stage that delivers it, or else until the end. The LP
    minimises that wait, which is the area under the backlog by the midpoint rule. Its duals are the
    best prices that are linear between the points, so its value is a bound.
    """

    def __init__(self, queues: QueueGraph, grid: Grid, stages: Stages, added: Floats) -> None:
        self._queues, self._grid, self._stages, self.links = queues, grid, stages, queues.links
        is_open = queues.open_at(np.array([epoch.start_s for epoch in grid.epochs])[grid.epoch_of])
        self.layout = layout = Layout(queues, grid.spans_s, added, is_open)
        # HiGHS needs numbers near 1.
        self._unit_s = float(added.sum(axis=0) @ queues.seconds_per_bit) / len(grid)
        self._unit_bits = float(added.sum()) / len(grid)
        self._bit_costs = grid.waited_s / self._unit_bits  # for a bit that leaves in each stage
        floors = layout.floors_s / self._unit_s
        # A queue sends exactly what it gets, so that no member of a group is empty.
        ceilings = np.full(len(floors), np.inf)
        ceilings[layout.queue_rows] = floors[layout.queue_rows]
        moves = layout.moves()
        if queues.has_relays:
            delivers = (queues.hop_to == queues.count) / queues.seconds_per_bit[queues.hop_from]
            moves = moves._replace(cost=(np.outer(self._bit_costs, delivers) * is_open).ravel())
        staying = layout.vanishing(self._bit_costs[-1] / queues.seconds_per_bit)
        has_free_routes = len(queues.hop_links) > queues.count
        program = LinearProgram(floors, ceilings, is_sparse=True, is_degenerate=has_free_routes)
        super().__init__(program, (staying, layout.waiting(), moves))
        self._lp.start_cold()
        self._has_no_bits_yet = (added.cumsum(axis=0) == 0) & (not queues.has_relays)
        self.certificate = Certificate(grid, 0 * added, 0 * grid.spans_s)

    def add(self, groups: Rows, rates: Floats) -> int:
        added, spans_s = 0, self._grid.spans_s
        for places, bits in zip(groups.astype(np.int64), rates, strict=True):
            worth = (bits * self.prices).reshape(len(places), -1).sum(axis=1) / spans_s
            stages = np.flatnonzero(worth > self._pars + _HELPFUL * self._unit_bits)
            added += self._add_groups([(stage, places.item(stage)) for stage in stages.tolist()])
        return added

    def start_from(self, groups: Iterable[tuple[float, float, int]]) -> None:
        """Offer known groups, as (from_s, to_s, place), to the stages that those times overlap."""
        ends_s, pairs = self._grid.ends_s.tolist(), []
        for from_s, to_s, place in groups:
            # Sending in the last stage gains the LP nothing, so that is left to the greedy rule.
            stop = min(bisect_left(ends_s, to_s) + 1, len(ends_s) - 1)
            pairs += [(stage, place) for stage in range(bisect_right(ends_s, from_s), stop)]
        self._add_groups(pairs)

    def _add_groups(self, pairs: Sequence[tuple[int, int]]) -> int:
        new = [pairs[at] for at in self._new_among(pairs)]
        if new:
            stages, rates_bps = self._rates_of(new)
            columns = self.layout.serving(stages, rates_bps)
            if not self._queues.has_relays:  # what is served is delivered
                columns = columns._replace(cost=self._bit_costs[stages] * rates_bps.sum(axis=1))
            self._lp.add_sparse(columns)
        return len(new)

    def _rates_of(self, pairs: Sequence[tuple[int, int]]) -> tuple[Ints, Floats]:
        known = self._stages.known
        rates = np.array([known[stage].rates[place] for stage, place in pairs])
        stages = np.array([stage for stage, _ in pairs], np.int64)
        return stages, rates.reshape(len(pairs), len(self._queues.airtimes))

    def solve(self, budget: Budget) -> None:
        values, duals = self._solved(budget)
        grid, queues = self._grid, self._queues
        self._solution = list(self._keys), values.clip(0) * self._unit_s
        arrived = self.layout.added.sum(axis=1) @ grid.waited_s
        self.bit_seconds = self._objective * self._unit_s * self._unit_bits - float(arrived)
        self._pars = duals[: len(grid)].clip(0) * self._unit_bits
        self.par, self.unit = float(self._pars @ grid.spans_s), max(self.bit_seconds, 0.0)
        # A row's dual says when its price reaches zero. The LP's tolerance must not let that fall.
        zero_s = duals[self.layout.queue_rows] * queues.seconds_per_bit * self._unit_bits
        zero_s = np.minimum.accumulate(zero_s.clip(max=grid.waited_s[-1])[::-1])[::-1]
        prices = zero_s - grid.waited_s[:, None]
        prices[abs(prices) < _NOISE * grid.waited_s[-1]] = 0.0
        prices[self._has_no_bits_yet] = -grid.waited_s[-1]
        self._queue_prices = prices.clip(0)
        self.prices = queues.link_prices(self._queue_prices, self.layout.is_open)
        if not queues.has_relays:  # a negative price says that the link has no bits left
            self.prices[:, queues.links] = prices
        self.prices = self.prices.ravel()

    def certify(self, ceiling: float) -> None:
        earned = self._stages.ceilings * self._grid.spans_s
        found = Certificate(self._grid, self._queue_prices, earned)
        self.certificate = max(self.certificate, found, key=lambda x: x.bound(self.layout.added))

    def plan(self) -> Plan:
        """The latest solution, with each stage kept to its time and each link to its capacity."""
        (keys, seconds), grid, layout = self._solution, self._grid, self.layout
        used = (np.flatnonzero(seconds[self._lasting :]) + self._lasting).tolist()
        pairs: list[tuple[int, int]] = [keys[column] for column in used]  # type: ignore[misc]
        stages, rates_bps = self._rates_of(pairs)
        totals_s = np.bincount(stages, seconds[used], len(grid))
        times_s = seconds[used] * (grid.spans_s / np.maximum(totals_s, grid.spans_s))[stages]
        capacities = np.zeros((len(grid), rates_bps.shape[1]))
        np.add.at(capacities, stages, rates_bps * times_s[:, None])
        moves = self._bits_moved(seconds)
        changes = self._queues.changes(layout.added, moves, capacities)
        delivered_bits = (layout.added - changes).sum(axis=1)
        return Plan(pairs, times_s, np.minimum(totals_s, grid.spans_s), changes, delivered_bits)
