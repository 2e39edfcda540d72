"""Fair rates over many blocks of fading, with each block sharing its own time."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from netsim.model.arrays import Bools, Floats, Ints
from netsim.model.network.network import Network
from netsim.model.radio.modes import Rows
from netsim.model.scenario import Scenario
from netsim.model.traffic.routes import Route
from netsim.oracle.answer import OPTIMAL_GAP, Status
from netsim.oracle.columns.demand import Demand, demand_along
from netsim.oracle.columns.generator import ColumnGenerator
from netsim.oracle.columns.routing import usable_routes
from netsim.oracle.effort import Effort
from netsim.oracle.offline.epochs import Blocks
from netsim.oracle.offline.policies import Policies
from netsim.oracle.share.fairness import MASTERS, MaxMinMaster, ShareMaster

_FIRST_GAP = 2e-2  # so that there is a range soon


class Best(NamedTuple):
    status: Status
    value: float
    upper_bound: float
    rates_bps: Floats
    routes: tuple[Route, ...] = ()
    worth: Floats | None = None  # of each block, at the optimal prices
    is_silent: Bools | None = None


class _MeanRates(Policies):
    """To a master for shares, a policy is a group that has its mean rates. So they are its row."""

    def best_row(self, links: Ints, weights: Floats) -> Rows:
        return super().rates(super().best_row(links, weights)[None])[0]

    def rates(self, groups: Rows) -> Floats:
        return groups


class OverBlocks:
    """Rates are means over the blocks with these `numbers`, each weighted by its span."""

    def __init__(self, scenario: Scenario, blocks: Blocks, numbers: Ints, spans_s: Floats) -> None:
        self._scenario, self._blocks = scenario, blocks
        self._numbers, self._edges_s = numbers, np.append(0.0, spans_s.cumsum())
        self._alone_bps: Floats | None = None

    @cached_property
    def _policies(self) -> Policies:
        return _MeanRates(self._blocks, self._edges_s, self._numbers)

    def best(self, fairness: str, effort: Effort, serves_all: bool = False) -> Best:
        """Those that never get a block to send in are left out, unless it `serves_all`."""
        scenario, kind = self._scenario, MASTERS[fairness]
        best = Best("gap", 0.0, math.inf, np.zeros(len(scenario.demand_bits)))

        def work() -> None:
            nonlocal best
            alone_bps = self._look_ahead(effort)
            demand, units_bps = self._demand(alone_bps, fairness)
            best = best._replace(is_silent=units_bps == 0)
            if not (units_bps.all() if serves_all and fairness != "sum" else units_bps.any()):
                best = best._replace(upper_bound=0.0)
                return
            master = kind(demand, effort)
            most_bps = np.full(len(units_bps), alone_bps.sum()) if scenario.flows else alone_bps
            master.upper_bound = kind.value_of(most_bps[units_bps > 0])
            effort.bounds = lambda: (master.value, master.upper_bound)
            try:
                self._prove(master, effort)
                best = best._replace(worth=self._policies.worth(master.prices).max(axis=1))
                while isinstance(master, MaxMinMaster) and master.hold_blocked(master.prices):
                    self._prove(master, effort)
            finally:
                best.rates_bps[units_bps > 0] = master.times * master.units_bps
                routes = tuple(sorted(master.routes or ())) if scenario.flows else ()
                best = best._replace(
                    value=master.value, upper_bound=master.upper_bound, routes=routes
                )

        has_ended = effort.spend_on(work)
        is_proven = best.value >= best.upper_bound * (1 - OPTIMAL_GAP)
        status = "optimal" if is_proven and (has_ended or fairness != "max-min") else effort.status
        return best._replace(status=status, upper_bound=max(best.value, best.upper_bound))

    def _prove(self, master: ShareMaster, effort: Effort) -> None:
        master.solve(effort)
        for gap in (_FIRST_GAP, effort.gap):
            ColumnGenerator(self._policies, master, effort, gap).prove()

    def _look_ahead(self, effort: Effort) -> Floats:
        """Each link's mean rate with the channel to itself."""
        if self._alone_bps is None:
            alone_bps = np.zeros(self._scenario.network.links)
            for epoch, share in enumerate(self._policies.shares.tolist()):
                effort.check()
                alone_bps += share * self._policies.pricer(epoch).network.best_rates_alone
            self._alone_bps = alone_bps
        return self._alone_bps

    def _demand(self, alone_bps: Floats, fairness: str) -> tuple[Demand, Floats]:
        """On links that have these rates alone. Also the unit of each; 0 for one with no way."""
        network = Network.from_function(alone_bps.take, links=len(alone_bps))
        flows = self._scenario.routes
        routes = [Route(link, (link,), 1.0) for link in np.flatnonzero(alone_bps).tolist()]
        units_bps = np.zeros(len(self._scenario.demand_bits))
        if flows:
            routes = usable_routes(flows, units_bps + 1, alone_bps * (flows.airtimes < np.inf))
        end_to_end_bps = [1 / (1 / alone_bps.take(route.links)).sum() for route in routes]
        units_bps[[x.flow for x in routes]] = MASTERS[fairness].units_for(np.array(end_to_end_bps))
        if not flows:
            return Demand(network, units_bps), units_bps
        routes = [route._replace(bits=units_bps.item(route.flow)) for route in routes]
        return demand_along(network, flows, routes), units_bps
