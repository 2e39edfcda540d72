"""The master LP of the shortest drain time, for one guess at when it ends."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from netsim.model.arrays import Floats, Ints
from netsim.model.modes import Rows
from netsim.oracle.highs import LinearProgram
from netsim.oracle.offline.certificates import Certificate, time_to_earn
from netsim.oracle.offline.policies import Policies
from netsim.oracle.offline.queues import Queues
from netsim.oracle.restricted import NEGLIGIBLE_PRICE, RestrictedMaster
from netsim.search.budget import Budget

_HELPFUL = 1e-10
_NOISE = 1e-9


class Column(NamedTuple):
    """The part of a policy that lies in one stage."""

    stage: int
    packed: bytes

    @property
    def places(self) -> Ints:
        return np.frombuffer(self.packed, np.int32)  # type: ignore[return-value]


class DrainMaster(RestrictedMaster):
    """Each stage shares its time among policies, and no bit leaves a queue before it has come.

    The time from the last arrival to `end_s` may be stretched or shrunk, with all its epochs alike,
    and the LP minimises that `stretch`. So `end_s` is the optimum where it is 1. Bits may also
    vanish at the end, for `penalty` times the time that they would take alone.

    A queue has a row for each stretch of stages in which it gets no bits. With relays, each link
    has one in each stage too, and columns move bits along the hops.
    """

    def __init__(
        self, queues: Queues, policies: Policies, added: Floats, end_s: float, penalty: float
    ) -> None:
        """`added` has the bits that come to each queue as each epoch begins."""
        policies.end_at(end_s)
        self.end_s = end_s
        self._queues, self._policies, self.links = queues, policies, queues.links
        spans_s = np.add.reduceat(policies.spans_s, policies.firsts[:-1])
        self._spans_s = spans_s = spans_s[spans_s > 0]
        self.added = added = np.add.reduceat(added, policies.firsts[:-1])[: len(spans_s)]
        self._shares, self._unit_s = spans_s / spans_s.sum(), spans_s.mean()
        stages = np.arange(len(spans_s))
        self._is_late = stages >= np.flatnonzero(added.any(axis=1))[-1]
        self.late_s = float(spans_s @ self._is_late)
        is_new = (added > 0) | np.isin(np.arange(queues.count), queues.hop_to)
        # Rows go queue by queue, after the stages' own. Before a queue's first, it has none.
        rows = len(stages) - 1 + is_new.T.cumsum().reshape(is_new.T.shape).T
        self._queue_rows = np.where(is_new.cumsum(axis=0) > 0, rows, -1)
        floors = [-spans_s * ~self._is_late, (added * queues.seconds_per_bit).T[is_new.T]]
        self._link_rows, self._link_scales = self._queue_rows, queues.seconds_per_bit
        if queues.has_relays:
            count = len(stages) * len(self.links)
            self._link_rows = (rows.max() + 1 + np.arange(count)).reshape(len(stages), -1)
            self._link_scales = 1 / queues.link_rates_bps[self.links]
            floors.append(np.zeros(count))
        program = LinearProgram(np.concatenate(floors) / self._unit_s, is_sparse=True)
        super().__init__(program, lasting=0)
        self._add_lasting_columns(penalty)
        self.used = np.zeros((1, 0))
        self.certificate = Certificate(0.0, True, np.zeros(0))

    def _add_lasting_columns(self, penalty: float) -> None:
        queues, rows, late = self._queues, self._queue_rows, np.flatnonzero(self._is_late)
        self._append(1.0, late[None], (self._spans_s[late] / self.late_s)[None])
        self._append(penalty, rows[-1][:, None], 1.0)
        moves_on = (rows[:-1] != rows[1:]) & (rows[:-1] >= 0)
        self._append(0.0, np.column_stack([rows[:-1][moves_on], rows[1:][moves_on]]), [1.0, -1.0])
        self._first_move = self._lasting
        if queues.has_relays:
            padded = np.pad(rows, [(0, 0), (0, 1)], constant_values=-1)
            carrying = self._link_rows[:, self.links.searchsorted(queues.hop_links)]
            ends = np.stack([padded[:, queues.hop_from], padded[:, queues.hop_to], carrying], 2)
            loads = self._hop_scales() / queues.link_rates_bps[queues.hop_links]
            entries = np.tile(
                np.column_stack([1 + 0 * loads, 0 * loads - 1, -loads]), (len(rows), 1)
            )
            self._append(0.0, ends.reshape(-1, 3), entries)
        self._keys = dict.fromkeys(range(self._lasting))

    def _hop_scales(self) -> Floats:
        return 1 / self._queues.seconds_per_bit[self._queues.hop_from]

    def _append(self, cost: float, rows: Ints, entries: Any, lasts: bool = True) -> None:
        """A column for each line of `rows`, in which -1 is no row."""
        entries = np.broadcast_to(entries, rows.shape)
        which, at = ((rows >= 0) & (entries != 0)).nonzero()
        self._lp.add_entries(np.full(len(rows), cost), which, rows[which, at], entries[which, at])
        self._lasting += len(rows) * lasts

    def start_from(self, other: "DrainMaster | None") -> None:
        """Take over the columns of one that has the same stages, and another end."""
        keys = other._keys if other else ()
        columns = [x for x in keys if isinstance(x, Column) and x.stage < len(self._shares)]
        rates = [self._policies.stage_rates(each.stage, each.places) for each in columns]
        self._add_columns(columns, np.array(rates))
        if other and len(self._shares) == len(other._shares):
            self._lp.start_like(other._lp)
        else:
            self._lp.start_cold()

    def add(self, groups: Rows, rates: Floats) -> int:
        added, firsts, count = 0, self._policies.firsts.tolist(), len(self._shares)
        for policy, own in zip(groups.astype(np.int32), rates, strict=True):
            own = own.reshape(self._prices.shape)[:count]
            worth = (own * self._prices[:count]).sum(axis=1) / self._shares
            stages = np.flatnonzero(worth > self._pars + _HELPFUL).tolist()
            columns = [Column(x, policy[firsts[x] : firsts[x + 1]].tobytes()) for x in stages]
            added += self._add_columns(columns, own[stages])
        return added

    def _add_columns(self, columns: Sequence[Column], rates: Floats) -> int:
        if new := self._new_among(columns):
            stages = np.array([columns[place].stage for place in new])
            served = rates[new][:, self.links] * self._link_scales / self._shares[stages, None]
            rows = np.column_stack([stages, self._link_rows[stages]])
            self._append(0.0, rows, np.column_stack([-np.ones(len(new)), served]), lasts=False)
        return len(new)

    def solve(self, budget: Budget) -> None:
        values, duals = self._solved(budget)
        self._solution = list(self._keys), values.clip(0) * self._unit_s
        self.stretch = values.item(0) * self._unit_s / self.late_s
        self.lets_bits_vanish = bool(values[1 : 1 + self._queues.count].max() > _NOISE)
        duals = np.append(np.where(duals > NEGLIGIBLE_PRICE, duals, 0.0), 0.0)
        self._pars = duals[: len(self._shares)]
        self.par = float(self._pars @ self._shares)
        # What a bit costs in each stage and queue. After the last stage it stays the same.
        values = duals[self._queue_rows] * self._queues.seconds_per_bit
        values = np.minimum.accumulate(values[::-1])[::-1]  # a bit can wait for a better price
        self._cost = float((values * self.added).sum())
        stages = np.arange(len(self._policies.firsts) - 1).clip(max=len(values) - 1)
        self._prices = self._queues.link_prices(values)[stages]
        self.prices = self._prices.ravel()

    def certify(self, ceiling: float) -> None:
        """It takes the ceiling of each epoch, to tell when they have covered the cost."""
        policies = self._policies
        bound_s, is_covered = time_to_earn(self._cost, policies.edges_s, policies.ceilings)
        if bound_s > self.certificate.bound_s:
            self.certificate = Certificate(bound_s, is_covered, self._prices[policies.stages])

    @property
    def estimate_s(self) -> float:
        """The bound, if the known groups were the best."""
        worth = self._policies.worth(self.prices).max(axis=1)
        return min(
            time_to_earn(self._cost, self._policies.edges_s, worth)[0], self._policies.reach_s
        )

    def plan(self, stretches: bool) -> tuple[dict[int, dict[int, float]], Floats]:
        """The seconds of each place in each epoch, and the bits of each hop in each stage.

        Unless it `stretches` the late stages as the LP does, each keeps to its own time.
        """
        policies, (keys, seconds) = self._policies, self._solution
        used: list[tuple[Any, float]] = [
            (keys[x], seconds.item(x)) for x in np.flatnonzero(seconds) if x >= self._lasting
        ]
        totals_s = np.zeros(len(self._shares))
        for column, duration_s in used:
            totals_s[column.stage] += duration_s
        allowed_s = np.where(self._is_late & stretches, np.inf, self._spans_s)
        parts = (
            np.minimum(totals_s, allowed_s) / np.where(totals_s > 0, totals_s, 1) / self._spans_s
        )
        epochs = range(np.count_nonzero(policies.spans_s))
        by_epoch: dict[int, dict[int, float]] = {x: defaultdict(float) for x in epochs}
        for column, duration_s in used:
            first = policies.firsts.item(column.stage)
            spans_s = policies.spans_s[first : policies.firsts[column.stage + 1]]
            times_s = (spans_s * duration_s * parts[column.stage]).tolist()
            for epoch, (place, time_s) in enumerate(
                zip(column.places.tolist(), times_s, strict=True), first
            ):
                if time_s:
                    by_epoch[epoch][place] += time_s
        moves = seconds[self._first_move : self._lasting].reshape(len(self._shares), -1)
        return by_epoch, moves * self._hop_scales() if moves.size else moves
