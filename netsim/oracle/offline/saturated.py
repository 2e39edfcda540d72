"""The best sum rate and geometric mean of a saturated run, with each block sharing its own time."""

import math
from functools import partial
from itertools import takewhile
from typing import Any, NamedTuple

import numpy as np

from netsim.limits import MAX_OFFLINE_RATES
from netsim.model.arrays import Floats, Ints
from netsim.model.modes import Rows
from netsim.model.network import Network
from netsim.model.routes import Route
from netsim.model.scenario import Scenario
from netsim.oracle.answer import OPTIMAL_GAP, Status
from netsim.oracle.columns import ColumnGenerator
from netsim.oracle.demand import Demand, demand_along
from netsim.oracle.effort import Effort
from netsim.oracle.fairness import MASTERS
from netsim.oracle.offline.epochs import Blocks, epochs_of
from netsim.oracle.offline.policies import Policies
from netsim.oracle.offline_answers import BestRates
from netsim.oracle.routing import usable_routes
from netsim.oracle.share import best_share

_FIRST_GAP = 2e-2  # so that there is a range soon


class _Best(NamedTuple):
    status: Status
    value: float
    upper_bound: float
    rates_bps: Floats


def best_rates(scenario: Scenario, effort: Effort) -> BestRates:
    """Slots, guards and dead time are left out, so with those they are bounds."""
    find: Any = partial(best_share, scenario)
    if scenario.fading:
        find = _OverBlocks(scenario, effort.gap).best
    total = find("sum", effort.part(0.5))
    fair = find("proportional", effort.part(1.0))
    status = total.status if fair.status == "optimal" else fair.status
    values = fair.value, fair.upper_bound, total.value, total.upper_bound
    return BestRates(status, *values, tuple(fair.rates_bps.tolist()))


class _MeanRates(Policies):
    """To a master for shares, a policy is a group that has its mean rates. So they are its row."""

    def best_row(self, links: Ints, weights: Floats) -> Rows:
        return super().rates(super().best_row(links, weights)[None])[0]

    def rates(self, groups: Rows) -> Floats:
        return groups


class _OverBlocks:
    def __init__(self, scenario: Scenario, gap: float) -> None:
        self._scenario, self._blocks = scenario, Blocks(scenario, gap)
        self._known: tuple[Policies, Floats] | None = None

    def best(self, fairness: str, effort: Effort) -> _Best:
        scenario, kind = self._scenario, MASTERS[fairness]
        best = _Best("gap", 0.0, math.inf, np.zeros(len(scenario.demand_bits)))

        def work() -> None:
            nonlocal best
            policies, alone_bps = self._known = self._known or self._look_ahead(effort)
            demand, units_bps = self._demand(alone_bps, fairness)
            if not (units_bps.any() if fairness == "sum" else units_bps.all()):
                best = best._replace(upper_bound=0.0)  # one never gets a block to send in
                return
            master = kind(demand, effort.budget)
            most_bps = np.full(len(units_bps), alone_bps.sum()) if scenario.flows else alone_bps
            master.upper_bound = kind.value_of(most_bps)
            try:
                master.solve(effort.budget)
                for gap in (_FIRST_GAP, effort.gap):
                    ColumnGenerator(policies, master, effort.budget, gap).prove()
            finally:
                best.rates_bps[units_bps > 0] = master.times * master.units_bps
                best = best._replace(value=master.value, upper_bound=master.upper_bound)

        assert scenario.fading
        blocks = (scenario.timing.end_s - scenario.warmup_s) / scenario.fading.coherence_s
        if blocks * scenario.network.links <= MAX_OFFLINE_RATES:
            effort.spend_on(work)
        is_proven = best.value >= best.upper_bound * (1 - OPTIMAL_GAP)
        bound = max(best.value, best.upper_bound)
        return best._replace(status="optimal" if is_proven else effort.status, upper_bound=bound)

    def _look_ahead(self, effort: Effort) -> tuple[Policies, Floats]:
        """The policies from the warm-up to the horizon, and each link's mean rate alone."""
        start_s, end_s = self._scenario.warmup_s, self._scenario.timing.end_s
        epochs = takewhile(lambda epoch: epoch[0] < end_s, epochs_of(self._scenario))
        ends_s, numbers = zip(*[epoch[1:] for epoch in epochs if epoch[1] > start_s], strict=True)
        edges_s = np.minimum([start_s, *ends_s], end_s)
        policies = _MeanRates(self._blocks, edges_s, np.array(numbers))
        alone_bps = np.zeros(self._scenario.network.links)
        for epoch, share in enumerate(policies.shares.tolist()):
            effort.budget.check()
            alone_bps += share * policies.pricer(epoch).network.best_rates_alone
        return policies, alone_bps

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
