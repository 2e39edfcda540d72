"""What the oracle tries, and in which order."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from netsim.errors import NetsimError, warn
from netsim.model.arrays import frozen
from netsim.model.groups import Group
from netsim.model.radio.modes import Rows
from netsim.model.scenario import Scenario
from netsim.model.schedule import Interval, length_of
from netsim.oracle.answer import OPTIMAL_GAP
from netsim.oracle.columns.demand import Certificate, Demand, Plan, strongest
from netsim.oracle.columns.generator import ColumnGenerator
from netsim.oracle.columns.master import Master
from netsim.oracle.effort import Effort
from netsim.oracle.length.best_plan import BestPlan
from netsim.oracle.length.cardinality import solve_cardinality
from netsim.oracle.length.conflicts import clique_prices, colouring_plans
from netsim.oracle.length.greedy_plans import all_at_once_plan, greedy_plans
from netsim.oracle.length.smoothed import SmoothedMaster
from netsim.oracle.length.subsets import Subsets
from netsim.oracle.solution import Solution
from netsim.search.base import RowSearcher, Searcher

# A smoothed master works in stages, until one leaves more than this share of the length.
_SMALL_GAIN = 0.985
# The subsets wait for this much work, about 50 ms, in which small networks are proven.
_HEAD_START = 500_000
# Once a subset has this fraction of the links, a proof for all is likely to be within reach. From
# then on, subsets get only this much work for each unit on the whole network.
_NEAR_PROOF, _SHARE_NEAR_PROOF = 0.62, 0.1
# They may also have this part of the work that the whole proof is guessed to need; but at most so
# many times the work done, which is also what they get after a smoothed master.
_SHARE_OF_PROOF, _GREATEST_SHARE = 1 / 200, 10.0


def warn_unless_monotone(searcher: RowSearcher) -> None:
    if searcher.counterexample:
        warn(
            f"the rates are not monotone: {searcher.counterexample}. "
            "No bound that relies on monotone rates is reported."
        )


class Strategy:
    """Holds the best plan and the best certificate so far, so that it can be stopped anywhere.

    Column generation on the whole network shortens the plan, and in the end proves it. Until then
    ever larger subsets raise the bound. They take turns by work done, never by the clock, so that
    a run that ends before its time limit always ends in the same way.
    """

    def __init__(self, demand: Demand, searcher: Searcher, effort: Effort) -> None:
        self.on_quick_plan: Callable[[list[Interval]], None] = lambda plan: None
        self._demand, self._searcher, self._effort = demand, searcher, effort
        self._whole: ColumnGenerator[Master] | None = None
        self._subsets: Subsets | None = None
        self._busiest = demand.busiest_links()
        self._best = BestPlan(demand, effort)
        self._opening = self._open()
        prices = np.zeros(demand.network.links)
        prices[self._busiest] = 1 / demand.network.best_rates_alone[self._busiest]
        self._certificate = demand.certify(prices / demand.most_at_once(self._busiest))

    @property
    def certificate(self) -> Certificate:
        if self._searcher.counterexample:
            # Only enumeration proves anything without monotone rates.
            if self._whole and not self._searcher.assumes_monotone:
                return self._whole.master.certificate
            return Certificate(0.0, np.zeros(self._demand.network.links))
        parts = self._whole and self._whole.master, self._subsets
        found = [part.certificate for part in parts if part]
        return strongest(*found, self._certificate)

    @property
    def length_s(self) -> float:
        return self._best.length_s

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
        return self._best.plan

    def close_gap(self, gap: float, until: Callable[[], bool] = lambda: False) -> None:
        """It can be called again, to go on from where `until` stopped it."""
        demand = self._demand
        if not len(demand.links) or until():
            return
        if demand.network.size_rates_bps is not None:
            plan, prices = solve_cardinality(demand.network, demand.bits, self._effort)
            self._certificate = demand.certify(prices)
            self._best.offer(Plan(plan), length_of(plan))
            return
        for _ in self._opening:
            if self._is_within(gap) or until():
                return
        while (whole := self._whole) and not (whole.proven or until()):
            whole.step()
            self._best.follow(whole.master)
            if whole.work > _HEAD_START or gap:
                extra = min(whole.work_needed * _SHARE_OF_PROOF, whole.work * _GREATEST_SHARE)
                self._raise_bound(whole.work, extra)
                if self._is_within(gap):
                    break
        if self._whole and (self._whole.proven or self._is_within(gap)):
            self._best.follow(self._whole.master, is_last=True)

    def _is_within(self, gap: float) -> bool:
        length_s = min(self.length_s, self._whole.master.length_s if self._whole else math.inf)
        return self.certificate.bound_s >= length_s * (1 - max(gap, OPTIMAL_GAP / 10))

    def _open(self) -> Iterator[None]:
        """All that comes before column generation proper. It yields wherever it may pause."""
        demand, options, count = self._demand, self._effort.options, len(self._demand.links)
        if count <= options.most_links_without_greedy:
            self._start_whole(None)
            return
        for prices in clique_prices(demand, self._effort):
            self._certificate = strongest(self._certificate, demand.certify(prices))
        groups: list[Group] = []
        for plan in self._quick_plans():
            self._best.offer(Plan(plan), length_of(plan))
            self.on_quick_plan(plan)
            groups = [group for group, _ in plan] + groups
            if self._is_within(0.0):
                yield
        yield
        if count > options.most_radios_with_lp and demand.network.gains is not None:
            work = _HEAD_START
            while self._raise_bound(work):
                work += _HEAD_START
                yield
        is_large = count > options.most_links_without_smoothing
        if is_large and self._searcher.is_compiled and not demand.is_free:
            yield from self._smooth(groups)
        else:
            self._raise_bound(_HEAD_START * (count / 200) ** 2)
            yield
            self._start_whole(demand.network.modes.rows(groups))

    def _start_whole(self, groups: Rows | None, afresh: bool = False) -> Master:
        master = Master(self._demand, self._demand.links, self._effort)
        master.starts_afresh = afresh
        whole = ColumnGenerator(self._searcher, master, self._effort)
        if groups is not None:
            whole.offer(groups)
        self._whole = whole
        self._best.follow(master, is_last=True)
        return master

    def _quick_plans(self) -> Iterator[list[Interval]]:
        demand, effort = self._demand, self._effort
        yield from colouring_plans(demand, self._certificate.bound_s, effort)
        yield from greedy_plans(self._searcher, demand.bits, effort)
        plan = all_at_once_plan(demand.network, demand.bits, effort, self.length_s)
        if length_of(plan) < self.length_s:
            yield plan

    def _smooth(self, groups: list[Group]) -> Iterator[None]:
        """After each stage, a new master LP takes the best groups, and gives a plan."""
        smoothed, before_s = SmoothedMaster(self._demand), math.inf
        columns = ColumnGenerator(self._searcher, smoothed, self._effort)
        self._raise_bound(_HEAD_START * 2)
        columns.offer(smoothed.sample_of(groups))
        while True:
            for _ in range(self._effort.options.smoothed_rounds_per_stage):
                columns.search(smoothed.moves)
                yield
            kept = [self._whole.master.used] if self._whole else []
            best = np.concatenate([smoothed.best_groups(), *kept])
            length_s = self._start_whole(best, afresh=True).length_s
            if length_s > before_s * _SMALL_GAIN:
                break
            before_s = length_s
        for share in range(int(_GREATEST_SHARE)):
            yield
            self._raise_bound(columns.work, columns.work * (share + 1))

    def solution(self, scenario: Scenario) -> Solution:
        """With the length and the bound worked out again, from the network's own rates."""
        warn_unless_monotone(self._searcher)
        lower_bound_s, prices = self.certificate
        schedule, routes = self._best.finished()
        length_s = length_of(schedule)
        if lower_bound_s > length_s * (1 + 1e-9):
            raise NetsimError(
                f"the oracle's bound, {lower_bound_s:.12g} s, is above its own schedule, "
                f"{length_s:.12g} s. If the rates come from your function, they are not monotone."
            )
        return Solution(
            scenario=scenario,
            status=self._effort.status_of(lower_bound_s, length_s),
            length_s=length_s,
            lower_bound_s=min(lower_bound_s, length_s),
            prices=frozen(np.asarray(prices)),
            schedule=schedule,
            elapsed_s=self._effort.elapsed_s,
            routes=routes,
        )

    def _raise_bound(self, whole_work: float, extra: float = 0.0) -> bool:
        """Give the subsets their share beside this much work on the whole. Can they go on?"""
        if not self._searcher.assumes_monotone:
            return False
        if self._subsets is None:
            self._subsets = Subsets(self._searcher, self._demand, self._busiest, self._effort)
        subsets = self._subsets
        while not subsets.are_exhausted:
            is_near = subsets.share_of_links > _NEAR_PROOF
            share = _SHARE_NEAR_PROOF if is_near else self._effort.options.subset_work
            if subsets.work >= max(whole_work * share, extra) * self._demand.share_for_subsets:
                return True
            subsets.step()
        return False
