"""The master LP of the shortest drain time, for one guess at when it ends."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from netsim.model.arrays import Bools, Floats, Ints
from netsim.model.radio.modes import Rows
from netsim.oracle.columns.highs import Columns, LinearProgram
from netsim.oracle.columns.restricted import NEGLIGIBLE_PRICE
from netsim.oracle.offline.layout import Layout, StageMaster
from netsim.oracle.offline.policies import Policies
from netsim.oracle.offline.queues import QueueGraph
from netsim.search.budget import Budget

_HELPFUL = 1e-10
_NOISE = 1e-9


class DrainBound(NamedTuple):
    """A time before which no schedule has drained, and the prices that prove it.

    `is_covered` is False if all the epochs together fall short, and the bound is their end.
    """

    bound_s: float
    is_covered: bool
    prices: Floats  # by epoch and link


def time_to_earn(cost: float, edges_s: Floats, worth: Floats) -> tuple[float, bool]:
    """When epochs that are worth this much in each second have covered the cost; and if they do."""
    earned = np.append(0.0, np.cumsum(worth * np.diff(edges_s)))
    last = int(earned.searchsorted(cost * (1 - 1e-13))) - 1
    if not 0 <= last < len(worth):
        return edges_s.item(max(last, 0)), bool(earned[-1] >= cost * (1 - 1e-6))
    time_s = edges_s.item(last) + (cost - earned.item(last)) / worth.item(last)
    return min(time_s, edges_s.item(last + 1)), True


class Part(NamedTuple):
    """The part of a policy that lies in one stage."""

    stage: int
    packed: bytes

    @property
    def places(self) -> Ints:
        return np.frombuffer(self.packed, np.int32)  # type: ignore[return-value]


class DrainMaster(StageMaster):
    """Each stage shares its time among policies, and no bit leaves a queue before it has come.

    The *late* time, from the last arrival to `end_s`, may be stretched or shrunk, all epochs alike,
    and the LP minimises that `stretch`. So `end_s` is the optimum where it is 1. Bits may also
    vanish at the end, for `penalty` times the time that they would take alone.
    """

    def __init__(
        self,
        queues: QueueGraph,
        policies: Policies,
        added: Floats,
        is_open: Bools,
        end_s: float,
        penalty: float,
    ) -> None:
        """For each epoch, `added` has the bits that come to each queue, and `is_open` the hops."""
        policies.end_at(end_s)
        self.end_s, self.links = end_s, queues.links
        self._queues, self._policies = queues, policies
        spans_s = np.trim_zeros(np.add.reduceat(policies.spans_s, policies.firsts[:-1]), "b")
        added = np.add.reduceat(added, policies.firsts[:-1])[: len(spans_s)]
        self._is_open = np.logical_or.reduceat(is_open, policies.firsts[:-1])
        self.layout = layout = Layout(queues, spans_s, added, self._is_open[: len(spans_s)])
        self._shares, self._unit_s = spans_s / spans_s.sum(), spans_s.mean()
        self._is_late = np.arange(len(spans_s)) >= np.flatnonzero(added.any(axis=1))[-1]
        late = np.flatnonzero(self._is_late)
        self._late_s = float(spans_s @ self._is_late)
        # The late stages have no time of their own. They get it from the objective's column.
        late_time = Columns(1.0, late[None], spans_s[late] / self._late_s)
        floors = layout.floors_s / self._unit_s
        floors[late] = 0.0
        lasting = late_time, layout.vanishing(penalty), layout.waiting(), layout.moves()
        super().__init__(LinearProgram(floors, is_sparse=True), lasting)
        self.certificate = DrainBound(0.0, True, np.zeros(0))

    def start_from(self, other: "DrainMaster | None") -> None:
        """Take over the columns of one that has the same stages, and another end."""
        keys = other._keys if other else ()
        columns = [x for x in keys if isinstance(x, Part) and x.stage < len(self._shares)]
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
            columns = [Part(x, policy[firsts[x] : firsts[x + 1]].tobytes()) for x in stages]
            added += self._add_columns(columns, own[stages])
        return added

    def _add_columns(self, columns: Sequence[Part], rates: Floats) -> int:
        if new := self._new_among(columns):
            stages = np.array([columns[place].stage for place in new])
            rates_bps = rates[new] / self._shares[stages, None]
            self._lp.add_sparse(self.layout.serving(stages, rates_bps))
        return len(new)

    def solve(self, budget: Budget) -> None:
        values, duals = self._solved(budget)
        self._solution = list(self._keys), values.clip(0) * self._unit_s
        self.stretch = values.item(0) * self._unit_s / self._late_s
        self.lets_bits_vanish = bool(values[1 : 1 + self._queues.count].max() > _NOISE)
        duals = np.where(duals > NEGLIGIBLE_PRICE, duals, 0.0)
        self._pars = duals[: len(self._shares)]
        self.par = float(self._pars @ self._shares)
        # What a bit costs in each stage and queue. After the last stage it stays the same.
        values = duals[self.layout.queue_rows] * self._queues.seconds_per_bit
        values = np.minimum.accumulate(values[::-1])[::-1]  # a bit can wait for a better price
        self._cost = float((values * self.layout.added).sum())
        stages = np.arange(len(self._policies.firsts) - 1).clip(max=len(values) - 1)
        self._prices = self._queues.link_prices(values[stages], self._is_open)
        self.prices = self._prices.ravel()

    def certify(self, ceiling: float) -> None:
        """It takes the ceiling of each epoch, to tell when they have covered the cost."""
        policies = self._policies
        bound_s, is_covered = time_to_earn(self._cost, policies.edges_s, policies.ceilings)
        if bound_s > self.certificate.bound_s:
            self.certificate = DrainBound(bound_s, is_covered, self._prices[policies.stages])

    @property
    def estimate_s(self) -> float:
        """The bound, if the known groups were the best."""
        worth = self._policies.worth(self.prices).max(axis=1)
        time_s, _ = time_to_earn(self._cost, self._policies.edges_s, worth)
        return min(time_s, self._policies.reach_s)

    def plan(self, stretches: bool) -> tuple[list[dict[int, float]], Floats]:
        """The seconds of each place in each epoch, and the bits of each hop in each stage.

        Unless it `stretches` the late stages as the LP does, each keeps to its own time.
        """
        policies, layout, (keys, seconds) = self._policies, self.layout, self._solution
        pairs = zip(keys, seconds.tolist(), strict=True)
        used = {key: time_s for key, time_s in pairs if time_s and isinstance(key, Part)}
        totals_s = np.bincount([x.stage for x in used], list(used.values()), len(self._shares))
        whole_s = np.maximum(layout.spans_s, totals_s * ~(self._is_late & stretches))
        spans_s = policies.spans_s[policies.spans_s > 0].tolist()
        by_epoch: list[dict[int, float]] = [defaultdict(float) for _ in spans_s]
        for part, time_s in used.items():
            share, first = time_s / whole_s.item(part.stage), policies.firsts.item(part.stage)
            for epoch, place in enumerate(part.places[: len(spans_s) - first].tolist(), first):
                by_epoch[epoch][place] += share * spans_s[epoch]
        return by_epoch, self._bits_moved(seconds)
