"""The schedules of the two `tf` heuristics, as a start for large networks."""

from __future__ import annotations

import numpy as np

from netsim.model.arrays import Floats
from netsim.model.schedule import EMPTY_TOLERANCE, Interval
from netsim.search.base import Searcher
from netsim.search.budget import Budget


def greedy_plan(
    searcher: Searcher, demand_bits: Floats, weighted: bool, budget: Budget
) -> list[Interval]:
    """Run the greedy group until a member empties, again and again."""
    backlog, plan = demand_bits.copy(), []
    weights = backlog if weighted else np.ones(len(backlog))
    while backlog.any():
        budget.check()
        group = searcher.heuristic(np.flatnonzero(backlog), weights, backlog)
        members, rates = list(group), searcher.network.member_rates(group)
        with np.errstate(divide="ignore"):
            duration_s = float((backlog[members] / rates).min())
        left = backlog[members] - rates * duration_s
        backlog[members] = left * (left > demand_bits[members] * EMPTY_TOLERANCE)
        plan.append(Interval(group, duration_s))
    return plan
