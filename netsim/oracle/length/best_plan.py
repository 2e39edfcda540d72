"""The shortest plan so far, kept so that a schedule can be made of it at a moment's notice."""

import math

import numpy as np

from netsim.model.schedule import length_of
from netsim.oracle.columns.demand import Demand, Finished, Plan
from netsim.oracle.columns.master import Master
from netsim.oracle.effort import Effort

_MOST_LINKS_AT_THE_END = 1_200  # shedding groups takes links³
_GAIN_WORTH_FINISHING = 0.995


class BestPlan:
    """A plan that takes seconds to finish counts only once that is done, within the budget."""

    def __init__(self, demand: Demand, effort: Effort) -> None:
        self._demand, self._effort = demand, effort
        self._plan, self._length_s = Plan([]), float(demand.times_alone_s.sum())
        self._finished: Finished | None = None
        self._master: Master | None = None  # its latest solution counts too
        self._last_finished_s = math.inf

    @property
    def length_s(self) -> float:
        return min(self._master.length_s if self._master else math.inf, self._length_s)

    @property
    def plan(self) -> Plan:
        if self._master and self._master.length_s <= self._length_s:
            return self._master.plan()
        return self._plan

    def finished(self) -> Finished:
        plan = self.plan
        if plan is self._plan and self._finished:
            return self._finished
        return self._demand.finished(plan)

    def offer(self, plan: Plan, length_s: float) -> None:
        if length_s >= self._length_s:
            return
        if self._is_slow(sum(len(group) for group, _ in plan.intervals), len(plan.intervals)):
            self._finish(plan)
        else:
            self._plan, self._length_s, self._finished = plan, length_s, None

    def follow(self, master: Master, is_last: bool = False) -> None:
        """Call it after each solution. A small gain is not finished unless it `is_last`."""
        if not self._is_slow(int(np.count_nonzero(master.used)), len(master.used)):
            self._master = master
            return
        if master.length_s < self._last_finished_s * (1 if is_last else _GAIN_WORTH_FINISHING):
            self._last_finished_s = master.length_s
            self.offer(master.plan(), master.length_s)
        self._master = None

    def _is_slow(self, members: int, groups: int) -> bool:
        links = len(self._demand.links)
        most_members = self._effort.options.most_members_finished_last * groups
        return links > _MOST_LINKS_AT_THE_END or links * members > most_members

    def _finish(self, plan: Plan) -> None:
        finished = self._demand.finished(plan, budget=self._effort)
        self._plan, self._length_s, self._finished = plan, length_of(finished.schedule), finished
