"""Fair rates on a channel that never changes, and the schedule of one second that gives them."""

import math
from itertools import compress

import numpy as np

from netsim.errors import NetsimError
from netsim.model.network.network import Network
from netsim.model.scenario import Scenario
from netsim.model.schedule import length_of, stretched
from netsim.model.traffic.hops import bits_on_links
from netsim.oracle.columns.demand import Finished, Plan, demand_of
from netsim.oracle.columns.finish import finish
from netsim.oracle.columns.generator import ColumnGenerator
from netsim.oracle.effort import Effort
from netsim.oracle.length.strategy import Strategy, warn_unless_monotone
from netsim.oracle.share.fairness import (
    MASTERS,
    FairRates,
    MaxMinMaster,
    ShareMaster,
    warn_of_silent,
)
from netsim.search.base import Searcher
from netsim.search.regions import Regions

_SLIVER = 1e-8  # an interval that sends no more of any link's bits is the LP's rounding
_WORK_BEFORE_REGIONS = 2e6  # in which small networks are proven


def fixed_rates(scenario: Scenario, fairness: str, effort: Effort) -> FairRates:
    """With ideal radios."""
    kind, alone_bps = MASTERS[fairness], scenario.hops.end_to_end_bps
    sends, units = alone_bps > 0, np.zeros(len(alone_bps))
    warn_of_silent(scenario, ~sends)
    units[sends] = kind.units_for(alone_bps[sends])
    master = kind(demand_of(scenario, units), effort)
    searcher = effort.searcher(scenario.network, effort.gap)
    if searcher.assumes_monotone:
        master.bound_by_rates_alone()
    if isinstance(master, MaxMinMaster):
        plan, is_complete = _max_min_plan(master, searcher, scenario, effort)
    else:
        plan, is_complete = _best_plan(master, searcher, effort), True
    warn_unless_monotone(searcher)
    schedule, routes = _one_second(scenario.network, plan)
    rates_bps = np.zeros(len(units))
    np.add.at(rates_bps, [route.flow for route in routes], [route.bits for route in routes])
    value, bound = kind.value_of(rates_bps[sends]), master.upper_bound
    if searcher.counterexample and searcher.assumes_monotone:
        bound = math.inf
    if value > bound * (1 + 1e-8):
        raise NetsimError(f"the bound, {bound:.12g}, is below the oracle's own {value:.12g} bit/s.")
    status = effort.status_of(value, bound) if is_complete else effort.status
    return FairRates(status, value, max(bound, value), rates_bps, routes, schedule)


def _best_plan(master: ShareMaster, searcher: Searcher, effort: Effort) -> Plan:
    """Until it is proven, the regions of the network give a bound from time to time."""
    unsolved = master.used

    def work() -> None:
        columns = _solved(master, searcher, effort)
        regions = Regions(searcher, master.links, effort)
        due = _WORK_BEFORE_REGIONS if searcher.assumes_monotone else math.inf
        while not (columns.proven or master.value > master.upper_bound * (1 - effort.gap)):
            columns.step()
            if columns.work > due:
                due = 1.5 * columns.work
                if ceiling := regions.ceiling(master.prices, int(columns.work / 3)):
                    master.certify(ceiling)

    effort.bounds = lambda: (master.value, master.upper_bound)
    effort.spend_on(work)
    return Plan([], master.demand.routes) if master.used is unsolved else master.plan()


def _max_min_plan(
    master: MaxMinMaster, searcher: Searcher, scenario: Scenario, effort: Effort
) -> tuple[Plan, bool]:
    """Also returns whether the rates above the least are proven.

    The least is that of the shortest schedule for equal demands, which has the better bounds.
    """
    strategy, unit_bps = Strategy(master.demand, searcher, effort), master.units_bps.item(0)

    def bounds() -> tuple[float, float]:
        bound_s, length_s = strategy.bounds()
        return unit_bps / length_s, unit_bps / bound_s if bound_s else math.inf

    effort.bounds = bounds
    effort.spend_on(lambda: strategy.close_gap(effort.gap))
    shortest = strategy.solution(scenario)
    master.note_prices(shortest.prices)
    master.start_from(shortest.schedule, shortest.routes, searcher)
    plans = [Plan(list(shortest.schedule), shortest.routes or master.demand.routes)]

    def raise_the_rest() -> None:
        master.solve(effort)
        prices = shortest.prices
        while master.hold_blocked(prices):
            prices = _solved(master, searcher, effort).prove().prices
            plans.append(master.plan())

    has_ended = effort.spend_on(raise_the_rest)
    is_exact = not (effort.gap or searcher.tolerance or searcher.counterexample)
    return plans[-1], has_ended and (is_exact or len(plans) == 1)


def _solved(
    master: ShareMaster, searcher: Searcher, effort: Effort
) -> ColumnGenerator[ShareMaster]:
    master.solve(effort)
    return ColumnGenerator(searcher, master, effort, 0.0 if searcher.tolerance else effort.gap)


def _one_second(network: Network, plan: Plan) -> Finished:
    """The plan's routes, at the rates that fill a second by the network's own rates."""
    routes = plan.routes or ()
    bits = bits_on_links(routes, network.links)
    steps = finish(network, bits, plan.intervals)
    parts = np.array([network.rates(x) * s for x, s in steps]) / np.where(bits > 0, bits, np.inf)
    is_kept = parts.max(axis=1) > _SLIVER
    schedule = list(compress(steps, is_kept))
    scale, sent = (1 - 1e-15) / length_of(schedule), parts[is_kept].sum(axis=0)
    routes = [x._replace(bits=x.bits * scale * float(sent.take(x.links).min())) for x in routes]
    return Finished(stretched(schedule, scale), tuple(sorted(routes)))
