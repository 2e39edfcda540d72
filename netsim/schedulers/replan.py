"""A scheduler that follows the oracle."""

import numpy as np

from netsim.model.radio.modes import Rows
from netsim.model.schedule import Interval
from netsim.oracle.columns.demand import Demand, Plan
from netsim.oracle.columns.generator import ColumnGenerator
from netsim.oracle.columns.master import Master
from netsim.oracle.length.cardinality import solve_cardinality
from netsim.schedulers.column_generation import PlanFollower
from netsim.search.base import Searcher
from netsim.search.budget import Budget
from netsim.search.choose import searcher_for
from netsim.sim.state import State

_REMEMBERED_PER_LINK = 6


class Replan(PlanFollower):
    """Follow the shortest schedule for the present backlog, and plan again at each change.

    It plans as `cg-exact` does, and plays the longest interval of the plan first. It plans again
    when bits arrive or the channel changes. With slots or dead time and no flows, it does so at
    every decision, but it first uses a group for which it has just paid the dead time. Each plan
    starts from the groups of the earlier ones, which saves time.

    On a fixed backlog and a fixed channel, it is as good as `cg-exact`. It knows nothing of future
    arrivals or fading, so with those it need not be optimal. Every plan is solved to a proof, so
    keep to networks that `netsim solve` finishes quickly. The rule is netsim's own.
    """

    def __init__(self) -> None:
        super().__init__()
        self._planned_for: State | None = None
        self._searcher: Searcher | None = None
        self._groups: Rows = np.zeros((0, 0), dtype=bool)

    def is_stale(self, state: State) -> bool:
        before = self._planned_for
        if state.epoch == 0 or before is None:
            self._groups = state.network.modes.rows([])
            return True
        has_grown = (before.arrived_by_flow != state.arrived_by_flow).any()
        # With flows, the rounds of a plan allow for slots and dead time already.
        return (
            (state.scenario.timing.delays_decisions and not state.scenario.hops.has_relays)
            or before.network is not state.network
            or bool(has_grown and not state.scenario.traffic.is_saturated)
        )

    def _plan_for(self, state: State, demand: Demand) -> Plan:
        network, links, self._planned_for = state.network, demand.links, state
        if network.size_rates_bps is not None:
            return Plan(_longest_first(solve_cardinality(network, demand.bits, Budget())[0]))
        if len(links) == 1:
            return Plan([Interval((network.fastest(int(links[0])),), np.inf)])
        if self._searcher is None or self._searcher.network is not network:
            self._searcher = searcher_for(network)
        columns = ColumnGenerator(self._searcher, Master(demand, links, Budget()), Budget())
        old = self._groups * np.isin(network.modes.links, links)
        sizes, served = (np.count_nonzero(x, axis=1) for x in (old, self._searcher.rates(old)))
        columns.offer(old[(served == sizes) & (sizes > 0)])
        master = columns.prove()
        shared = master.used[np.count_nonzero(master.used, axis=1) > 1]
        room = _REMEMBERED_PER_LINK * network.links
        self._groups = np.concatenate([shared, self._groups])[:room]
        intervals, routes = master.plan()
        return Plan(_longest_first(intervals), routes)


def _longest_first(intervals: list[Interval]) -> list[Interval]:
    return sorted(intervals, key=lambda interval: -interval.duration_s)
