"""The best sum rate and geometric mean of a saturated run."""

import math
from functools import partial
from typing import Any

import numpy as np

from netsim.limits import MAX_OFFLINE_RATES
from netsim.model.scenario import Scenario
from netsim.oracle.effort import Effort
from netsim.oracle.offline.epochs import Blocks
from netsim.oracle.offline_answers import BestRates
from netsim.oracle.share.saturated import OverBlocks
from netsim.oracle.share.share import best_share


def best_rates(scenario: Scenario, effort: Effort) -> BestRates:
    """They are per second outside guards. With whole slots or dead time they are bounds."""
    find: Any = partial(best_share, scenario)
    if fading := scenario.fading:
        timing, block_s = scenario.timing, fading.coherence_s
        first, last = math.floor(timing.warmup_s / block_s), math.ceil(timing.end_s / block_s)
        if (last - first) * scenario.network.links > MAX_OFFLINE_RATES:
            return BestRates(
                "gap", 0.0, math.inf, 0.0, math.inf, (0.0,) * len(scenario.demand_bits)
            )
        edges_s = np.clip(np.arange(first, last + 1) * block_s, timing.warmup_s, timing.end_s)
        spans_s = np.diff(list(map(timing.open_s, edges_s.tolist())))
        used = np.flatnonzero(spans_s > 0)
        if not len(used):  # the run is measured within one guard
            return BestRates("optimal", 0.0, 0.0, 0.0, 0.0, (0.0,) * len(scenario.demand_bits))
        blocks = OverBlocks(scenario, Blocks(scenario, effort), first + used, spans_s[used])
        find = partial(blocks.best, serves_all=True)
    total = find("sum", effort.part(0.5))
    fair = find("proportional", effort.part(1.0))
    status = total.status if fair.status == "optimal" else fair.status
    values = fair.value, fair.upper_bound, total.value, total.upper_bound
    rates = BestRates(status, *values, tuple(fair.rates_bps.tolist()))
    return rates.scaled(_guards_luck(scenario))


def _guards_luck(scenario: Scenario) -> float:
    """A run that is measured over broken slots has more or less than its share of open time."""
    timing = scenario.timing
    open_s = timing.open_s(timing.end_s) - timing.open_s(timing.warmup_s)
    return open_s / (timing.end_s - timing.warmup_s) / timing.open_share if scenario.fading else 1.0
