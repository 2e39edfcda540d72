"""The best sum rate and geometric mean of a saturated run."""

import math

import numpy as np

from netsim.limits import MAX_OFFLINE_RATES
from netsim.model.scenario import Scenario
from netsim.oracle.effort import Effort
from netsim.oracle.offline.epochs import Blocks, block_edges_s
from netsim.oracle.offline_answers import BestRates
from netsim.oracle.share.fairness import FairRates
from netsim.oracle.share.fixed_channel import fixed_rates
from netsim.oracle.share.over_blocks import OverBlocks, with_free_routes


def best_rates(scenario: Scenario, effort: Effort) -> BestRates:
    """They are per second outside guards. With whole slots or dead time they are bounds."""
    timing, network, changes = scenario.timing, scenario.network, scenario.channel
    if not changes.vary:
        total = fixed_rates(scenario, "sum", effort.part(0.5))
        return _of_both(total, fixed_rates(scenario, "proportional", effort.part(1.0)))
    measured_s, nothing = timing.end_s - timing.warmup_s, (0.0,) * len(scenario.demand_bits)
    steps = changes.steps_within(timing.end_s) - changes.steps_within(timing.warmup_s)
    if steps * network.links > MAX_OFFLINE_RATES:
        return BestRates("gap", 0.0, math.inf, 0.0, math.inf, nothing)
    edges_s = np.maximum(block_edges_s(scenario), timing.warmup_s)
    spans_s = np.diff(list(map(timing.open_s, edges_s.tolist())))
    used = np.flatnonzero(spans_s > 0)
    if not len(used):  # the run is measured within one guard
        return BestRates("optimal", 0.0, 0.0, 0.0, 0.0, nothing)
    relaxed = with_free_routes(scenario)
    blocks = OverBlocks(relaxed, Blocks(scenario, effort), used, spans_s[used])
    total = blocks.best("sum", effort.part(0.5))
    rates = _of_both(total, blocks.best("proportional", effort.part(1.0), serves_all=True))
    if relaxed is not scenario:
        rates = BestRates(
            "gap", 0.0, rates.geometric_mean_bound_bps, 0.0, rates.sum_rate_bound_bps, nothing
        )
    # A run that is measured over broken slots has more or less than its share of open time.
    open_s = timing.open_s(timing.end_s) - timing.open_s(timing.warmup_s)
    return rates.scaled(open_s / measured_s / timing.open_share)


def _of_both(total: FairRates, fair: FairRates) -> BestRates:
    status = total.status if fair.status == "optimal" else fair.status
    values = fair.value, fair.upper_bound, total.value, total.upper_bound
    return BestRates(status, *values, tuple(fair.rates_bps.tolist()))
