"""Schedules that follow a rule, such as the two `tf` heuristics that start large networks."""

import math
from collections.abc import Callable

import numpy as np

from netsim.model.arrays import Floats
from netsim.model.groups import Group
from netsim.model.network import Network
from netsim.model.schedule import EMPTY_TOLERANCE, Interval
from netsim.search.base import Pricer
from netsim.search.budget import Budget


def greedy_plan(
    searcher: Pricer, demand_bits: Floats, weighted: bool, budget: Budget
) -> list[Interval]:
    ones = np.ones(len(demand_bits))

    def greedy_group(backlog: Floats) -> Group:
        return searcher.heuristic(np.flatnonzero(backlog), backlog if weighted else ones, backlog)

    return plan_by_rule(searcher.network, demand_bits, greedy_group, budget)


def plan_by_rule(
    network: Network, demand_bits: Floats, choose: Callable[[Floats], Group], budget: Budget
) -> list[Interval]:
    """Run the group chosen for the backlog until a member empties, again and again.

    If a group serves nothing, the plan ends with it, for an infinite time.
    """
    backlog = demand_bits.copy()
    plan: list[Interval] = []
    while backlog.any():
        budget.check()
        group = choose(backlog)
        members, rates = list(group), network.member_rates(group)
        if not rates.any():
            return [*plan, Interval(group, math.inf)]
        with np.errstate(divide="ignore"):
            duration_s = float((backlog[members] / rates).min())
        left = backlog[members] - rates * duration_s
        backlog[members] = left * (left > demand_bits[members] * EMPTY_TOLERANCE)
        plan.append(Interval(group, duration_s))
    return plan
