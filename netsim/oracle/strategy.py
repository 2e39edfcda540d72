"""What the oracle tries, and in which order."""

import math
from collections.abc import Callable

import numpy as np

from netsim.errors import NetsimError, warn
from netsim.model.arrays import frozen
from netsim.model.network import CardinalityNetwork
from netsim.model.scenario import Scenario
from netsim.model.schedule import Interval, length_of
from netsim.oracle.answer import OPTIMAL_GAP, Status
from netsim.oracle.cardinality import solve_cardinality
from netsim.oracle.columns import ColumnGenerator
from netsim.oracle.demand import Certificate, Demand, Plan, strongest
from netsim.oracle.greedy_plans import greedy_plan
from netsim.oracle.ladder import Ladder
from netsim.oracle.master import Master
from netsim.oracle.solution import Solution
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


def warn_unless_monotone(counterexample: str | None) -> None:
    if counterexample:
        warn(
            f"the rates are not monotone: {counterexample}. "
            "No bound that relies on monotone rates is reported."
        )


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
        self._whole: ColumnGenerator[Master] | None = None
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

    def bounds(self) -> tuple[float, float]:
        return self.certificate.bound_s, self.length_s

    @property
    def has_run_dry(self) -> bool:
        """Has local search stopped shortening the plan, at least once?"""
        return bool(self._whole and self._whole.has_run_dry)

    @property
    def work(self) -> float:
        return self._whole.work if self._whole else 0.0

    def plan(self) -> Plan:
        if self._whole and self._whole.master.length_s <= self._plan_length_s:
            return self._whole.master.plan()
        return Plan(self._plan)

    def close_gap(self, gap: float, until: Callable[[], bool] = bool) -> None:
        """It can be called again, to go on from where `until` stopped it."""
        if not len(self._links) or until():
            return
        if isinstance(self._network, CardinalityNetwork):
            self._plan, prices = solve_cardinality(self._network, self._demand.bits, self._budget)
            self._certificate = self._demand.certify(prices)
            self._plan_length_s = length_of(self._plan)
            return
        pricer = self._pricer = self._pricer or pricer_for(self._network, gap)
        whole, enough = self._whole or self._begin(pricer), 1 - max(gap, OPTIMAL_GAP / 10)
        while not (whole.proven or until()):
            whole.step()
            if whole.work > _HEAD_START or gap:
                self._climb(pricer, whole.work)
                if self.certificate.bound_s >= self.length_s * enough:
                    return

    def _begin(self, pricer: Pricer) -> ColumnGenerator[Master]:
        master = Master(self._demand, self._links, self._budget)
        whole = self._whole = ColumnGenerator(pricer, master, self._budget)
        if greedy_groups := self._plan_greedily(pricer):
            self._climb(pricer, _HEAD_START * (len(self._links) / 200) ** 2)
            whole.offer(self._network.modes.rows(greedy_groups))
        return whole

    def solution(self, scenario: Scenario, status: Status) -> Solution:
        """With the length and the bound worked out again, from the network's own rates."""
        warn_unless_monotone(self.counterexample)
        lower_bound_s, prices = self.certificate
        schedule, routes = self._demand.finished(self.plan())
        length_s = length_of(schedule)
        if lower_bound_s > length_s * (1 + 1e-9):
            raise NetsimError(
                f"the oracle's bound, {lower_bound_s:.12g} s, is above its own schedule, "
                f"{length_s:.12g} s. If the rates come from your function, they are not monotone."
            )
        return Solution(
            scenario=scenario,
            status="optimal" if lower_bound_s >= length_s * (1 - OPTIMAL_GAP) else status,
            length_s=length_s,
            lower_bound_s=min(lower_bound_s, length_s),
            prices=frozen(np.asarray(prices)),
            schedule=schedule,
            elapsed_s=self._budget.elapsed_s,
            routes=routes,
        )

    def _plan_greedily(self, pricer: Pricer) -> list[tuple[int, ...]]:
        groups = []
        if len(self._links) > _MOST_LINKS_WITHOUT_GREEDY:
            for weighted in (False, True):
                plan = greedy_plan(pricer, self._demand.bits, weighted, self._budget)
                length_s = length_of(plan)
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
