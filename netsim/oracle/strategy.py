"""What the oracle tries, and in which order."""

import math

import numpy as np

from netsim.model.network import CardinalityNetwork
from netsim.model.schedule import Interval
from netsim.oracle.cardinality import solve_cardinality
from netsim.oracle.columns import ColumnGenerator
from netsim.oracle.demand import Certificate, Demand, Plan, strongest
from netsim.oracle.greedy_plans import greedy_plan
from netsim.oracle.ladder import Ladder
from netsim.oracle.master import Master
from netsim.oracle.solution import OPTIMAL_GAP
from netsim.search.base import Pricer
from netsim.search.budget import Budget
from netsim.search.choose import pricer_for

# Up to here column generation overtakes the greedy schedules within milliseconds.
_MOST_LINKS_WITHOUT_GREEDY = 48
# The ladder waits for this much work, about 50 ms, in which small networks are proven.
_HEAD_START = 500_000
# The ladder's work for each unit on the whole network. Once it has proven this fraction of the
# links, a proof for all of them is likely to be within reach.
_SHARE_FAR_FROM_PROOF, _SHARE_NEAR_PROOF, _NEAR_PROOF = 2.0, 0.1, 0.62


class Strategy:
    """Holds the best plan and the best certificate so far, so that it can be stopped anywhere.

    Column generation on the whole network shortens the plan, and in the end proves it. Until then
    a ladder of subsets raises the bound. They take turns by work done, never by the clock, so that
    a run that ends before its time limit always ends in the same way.
    """

    def __init__(self, demand: Demand, budget: Budget) -> None:
        network = self._network = demand.network
        self._demand = demand
        self._budget = budget
        self._links = demand.links
        self._pricer: Pricer | None = None
        self._whole: ColumnGenerator | None = None
        self._ladder: Ladder | None = None
        self._busiest = demand.busiest_links()
        self._plan: list[Interval] = []
        self._plan_length_s = float(demand.times_alone_s.sum())
        prices = np.zeros(network.links)
        prices[self._busiest] = 1 / network.best_rates_alone[self._busiest]
        self._certificate = demand.certify(prices)

    @property
    def counterexample(self) -> str | None:
        return self._pricer.counterexample if self._pricer else None

    @property
    def certificate(self) -> Certificate:
        if self._pricer and self.counterexample:
            # Only enumeration proves anything without monotone rates.
            if self._whole and not self._pricer.assumes_monotone:
                return self._whole.master.certificate
            return Certificate(0.0, np.zeros(self._network.links))
        found = [
            part.certificate for part in (self._whole and self._whole.master, self._ladder) if part
        ]
        return strongest(*found, self._certificate)

    @property
    def length_s(self) -> float:
        return min(self._whole.master.length_s if self._whole else math.inf, self._plan_length_s)

    def plan(self) -> Plan:
        if self._whole and self._whole.master.length_s <= self._plan_length_s:
            return self._whole.master.plan()
        return Plan(self._plan)

    def close_gap(self, gap: float) -> None:
        if not len(self._links):
            return
        if isinstance(self._network, CardinalityNetwork):
            self._plan, prices = solve_cardinality(self._network, self._demand.bits, self._budget)
            self._certificate = self._demand.certify(prices)
            self._plan_length_s = math.fsum(duration_s for _, duration_s in self._plan)
            return
        pricer = self._pricer = pricer_for(self._network, gap)
        master = Master(self._demand, self._links, self._budget)
        whole = self._whole = ColumnGenerator(pricer, master, self._budget)
        greedy_groups = self._plan_greedily(pricer)
        enough = 1 - max(gap, OPTIMAL_GAP / 10)
        if greedy_groups:
            self._climb(pricer, _HEAD_START * (len(self._links) / 200) ** 2)
            whole.offer(self._network.modes.rows(greedy_groups))
        while not whole.proven:
            whole.step()
            if whole.work > _HEAD_START or gap:
                self._climb(pricer, whole.work)
                if self.certificate.bound_s >= self.length_s * enough:
                    return

    def _plan_greedily(self, pricer: Pricer) -> list[tuple[int, ...]]:
        groups = []
        if len(self._links) > _MOST_LINKS_WITHOUT_GREEDY:
            for weighted in (False, True):
                plan = greedy_plan(pricer, self._demand.bits, weighted, self._budget)
                length_s = math.fsum(duration_s for _, duration_s in plan)
                if length_s < self._plan_length_s:
                    self._plan, self._plan_length_s = plan, length_s
                groups += [group for group, _ in plan]
        return groups

    def _climb(self, pricer: Pricer, whole_work: float) -> None:
        """Give the ladder its share beside this much work on the whole network."""
        if not pricer.assumes_monotone:
            return
        ladder = self._ladder = self._ladder or Ladder(
            pricer, self._demand, self._busiest, self._budget
        )
        while not ladder.at_top and ladder.work < whole_work * self._demand.share_for_subsets * (
            _SHARE_NEAR_PROOF if ladder.height > _NEAR_PROOF else _SHARE_FAR_FROM_PROOF
        ):
            ladder.step()
