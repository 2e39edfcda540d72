"""The paper's method: build every column with numpy, and solve once with HiGHS."""

from __future__ import annotations

import highspy
import numpy as np

import netsim


def full_lp(scenario: netsim.Scenario) -> float:
    """The optimal length of a Shannon network with no gap and 1 Hz of bandwidth."""
    links, received = scenario.network.links, scenario.network.received
    members = (np.arange(1, 2**links)[:, None] >> np.arange(links) & 1).astype(float)
    signal = received.diagonal()
    rates = members * np.log2(1 + signal / (1 + members @ (received - np.diag(signal))))
    groups, rows = rates.nonzero()
    count, demands = len(rates), scenario.demand_bits.copy()
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.addRows(links, demands, demands, 0, np.zeros(links, np.int32), rows[:0], demands[:0])
    starts = groups.searchsorted(np.arange(count)).astype(np.int32)
    bounds = np.zeros(count), np.full(count, np.inf)
    entries = len(rows), starts, rows.astype(np.int32), rates[groups, rows]
    highs.addCols(count, np.ones(count), *bounds, *entries)
    highs.run()
    return highs.getObjectiveValue()
