"""Fair rates and the load over many blocks of fading, with each block sharing its own time."""

import math
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from netsim.errors import InputError
from netsim.model.arrays import Floats, Ints
from netsim.model.network.network import Network
from netsim.model.radio.modes import Rows
from netsim.model.scenario import Scenario
from netsim.oracle.columns.demand import Demand, demand_along
from netsim.oracle.columns.generator import ColumnGenerator
from netsim.oracle.columns.master import Master
from netsim.oracle.columns.routing import usable_routes
from netsim.oracle.effort import Effort
from netsim.oracle.length.strategy import warn_unless_monotone
from netsim.oracle.offline.epochs import Blocks, block_edges_s
from netsim.oracle.offline.policies import Policies
from netsim.oracle.offline_answers import FadedLoad
from netsim.oracle.share.fairness import (
    MASTERS,
    FairRates,
    MaxMinMaster,
    ShareMaster,
    warn_of_silent,
)

_FIRST_GAP = 2e-2  # so that there is a range soon
_FEWEST_BLOCKS, _BLOCKS_TIMES_LINKS = 256, 2**14  # of a sample
_FEWER_FOR_LOAD, _LOAD_GAP = 4, 3e-3  # a scenario that sets its load waits for these
_PARTS = 8  # each is an even sample too, and their spread gives the error


def sampled_rates(scenario: Scenario, fairness: str, effort: Effort) -> FairRates:
    """For the long run, from an even sample of blocks. The errors of many links cancel."""
    problem = scenario.channel.hindrance(scenario.slot_s)
    if problem or not scenario.channel.has_long_run:
        raise InputError(
            f"share cannot model {problem or scenario.channel}. Change that, or simulate saturated "
            "traffic with run."
        )
    blocks = _sampled(scenario, effort, 1)
    best = blocks.best(fairness, effort)
    warn_of_silent(scenario, blocks.is_silent)
    if best.status != "optimal" or blocks.worth is None:
        return best
    # To first order the value is in proportion to what the blocks are worth at its prices.
    return best._replace(status="sampled", value_ci95=best.value * _relative_error(blocks.worth))


def faded_load(scenario: Scenario, effort: Effort) -> FadedLoad:
    """With ideal radios. A channel that has no long run counts as it is until the horizon."""
    if not scenario.offered_bits.any():
        return FadedLoad("optimal", 0.0, 0.0)
    relaxed = with_free_routes(scenario)
    if is_sampled := scenario.channel.has_long_run:
        blocks = _sampled(scenario, effort, _FEWER_FOR_LOAD)
    else:
        spans_s = np.diff(block_edges_s(scenario))
        blocks = OverBlocks(relaxed, Blocks(scenario, effort), np.arange(len(spans_s)), spans_s)
    gap = max(effort.gap, _LOAD_GAP if is_sampled else 0.0)
    low, high = blocks.load(scenario.offered_bits, gap, effort)
    if relaxed is not scenario:
        return FadedLoad(effort.status, math.inf, low)
    if is_sampled and blocks.worth is not None and low >= high * (1 - _LOAD_GAP):
        return FadedLoad("sampled", high, low, high * _relative_error(blocks.worth) + high - low)
    return FadedLoad(effort.status_of(low, high), high, low)


def with_free_routes(scenario: Scenario) -> Scenario:
    """Itself, unless flows keep to next hops that change. Mean rates then give only a bound."""
    hops = scenario.hops
    if hops.is_free[hops.reroutes.queues % len(hops.names)].all():
        return scenario
    flows = [replace(flow, route=None) for flow in scenario.flows or ()]
    return replace(scenario, flows=flows, routing="free")


def _sampled(scenario: Scenario, effort: Effort, fewer: int) -> "OverBlocks":
    network = scenario.network
    wanted = _BLOCKS_TIMES_LINKS >> (network.links - 1).bit_length()
    count = min(max(wanted, _FEWEST_BLOCKS), effort.options.most_sampled_blocks) // fewer
    sample = partial(scenario.channel.sample, network, scenario.seed, count)
    return OverBlocks(scenario, Blocks(scenario, effort, sample), np.arange(count), np.ones(count))


def _relative_error(by_block: Floats) -> float:
    """Half the width of a 95% confidence interval of their mean, as a part of it."""
    from scipy import stats  # slow to import

    means = by_block.reshape(_PARTS, -1).mean(axis=1)
    resolution = np.ptp(by_block) / len(by_block)  # all parts may round a threshold alike
    return float((stats.t.ppf(0.975, _PARTS - 1) * stats.sem(means) + resolution) / means.mean())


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
        # Once the first proof has ended: what each block is worth at the optimal prices.
        self.worth: Floats | None = None
        self.is_silent = np.zeros(len(scenario.demand_bits), dtype=bool)  # in every block

    @cached_property
    def _policies(self) -> Policies:
        return _MeanRates(self._blocks, self._edges_s, self._numbers)

    def best(self, fairness: str, effort: Effort, serves_all: bool = False) -> FairRates:
        """Those that never get a block to send in are left out, unless it `serves_all`."""
        rates_bps = np.zeros(len(self.is_silent))
        master: ShareMaster | None = None

        def work() -> None:
            nonlocal master
            demand = self._demand(self._look_ahead(effort), fairness)
            if self.is_silent.all() or (serves_all and self.is_silent.any()):
                return
            master = found = MASTERS[fairness](demand, effort)
            found.bound_by_rates_alone()
            effort.bounds = lambda: (found.value, found.upper_bound)
            self._prove(found, effort)
            self.worth = self._policies.worth(found.prices).max(axis=1)
            while isinstance(found, MaxMinMaster) and found.hold_blocked(found.prices):
                self._prove(found, effort)

        has_ended = effort.spend_on(work)
        if master is None:
            bound = 0.0 if has_ended else math.inf
            return FairRates(effort.status_of(0.0, bound), 0.0, bound, rates_bps)
        warn_unless_monotone(self._policies)
        value = master.value
        bound = math.inf if self._policies.counterexample else master.upper_bound
        rates_bps[~self.is_silent] = master.times * master.units_bps
        is_complete = has_ended or fairness != "max-min"
        status = effort.status_of(value, bound) if is_complete else effort.status
        routes = tuple(sorted(master.routes or ()))
        return FairRates(status, value, max(value, bound), rates_bps, routes)

    def load(self, rates_bps: Floats, gap: float, effort: Effort) -> tuple[float, float]:
        """The least and the most of the time that these rates can need."""
        master: Master | None = None

        def work() -> None:
            nonlocal master
            alone_bps, hops = self._look_ahead(effort), self._scenario.hops
            routes = usable_routes(hops, rates_bps, alone_bps * (hops.airtimes < np.inf))
            if len(routes) < np.count_nonzero(rates_bps):
                return
            demand = demand_along(_with_rates(alone_bps), hops, routes)
            master = found = Master(demand, demand.links, effort)
            effort.bounds = lambda: (found.certificate.bound_s, found.length_s)
            for each in (max(_FIRST_GAP, gap), gap):
                ColumnGenerator(self._policies, found, effort, each).prove()
            self.worth = self._policies.worth(found.prices).max(axis=1)

        effort.spend_on(work)
        if master is None:
            return 0.0, math.inf
        warn_unless_monotone(self._policies)
        bound_s = 0.0 if self._policies.counterexample else master.certificate.bound_s
        return min(bound_s, master.length_s), master.length_s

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
                alone_bps += share * self._policies.searcher(epoch).network.best_rates_alone
            self._alone_bps = alone_bps
        return self._alone_bps

    def _demand(self, alone_bps: Floats, fairness: str) -> Demand:
        """The unit of each flow that has a way, on links that have these rates alone."""
        hops, count = self._scenario.hops, len(self.is_silent)
        routes = usable_routes(hops, np.ones(count), alone_bps * (hops.airtimes < np.inf))
        self.is_silent = ~np.isin(np.arange(count), [route.flow for route in routes])
        end_to_end_bps = [1 / (1 / alone_bps.take(route.links)).sum() for route in routes]
        units_bps = MASTERS[fairness].units_for(np.array(end_to_end_bps)).tolist()
        routes = [x._replace(bits=bits) for x, bits in zip(routes, units_bps, strict=True)]
        return demand_along(_with_rates(alone_bps), hops, routes)


def _with_rates(alone_bps: Floats) -> Network:
    """To a master, a network is only its links' rates alone."""
    return Network.from_function(alone_bps.take, links=len(alone_bps))
