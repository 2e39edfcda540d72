"""Schedules that follow a rule, such as the two `tf` heuristics that start large networks."""

import math
from collections.abc import Callable, Iterator
from itertools import compress

import numpy as np

from netsim.model.arrays import Floats
from netsim.model.groups import Group
from netsim.model.network.network import Network
from netsim.model.schedule import EMPTY_TOLERANCE, Interval, length_of
from netsim.oracle.columns.quick_rates import quick_rates
from netsim.oracle.effort import Effort
from netsim.search.base import Searcher
from netsim.search.budget import Budget

_OVERHEAD = 80  # of choosing a group, in members that take as long
_KEPT_SHARE = 0.75  # of a group's members. Once fewer have bits, a hasty rule chooses anew
_SLOWEST = 100

Rule = Callable[[Floats], Group]  # from the backlog to a group


def greedy_plans(
    searcher: Searcher, demand_bits: Floats, effort: Effort
) -> Iterator[list[Interval]]:
    """Those of both `tf` heuristics; or, if they would take long, one that searches less often."""
    network, ones = searcher.network, np.ones(len(demand_bits))

    def by_rate(backlog: Floats) -> Group:
        return searcher.heuristic(np.flatnonzero(backlog), ones, backlog)

    def by_backlog(backlog: Floats) -> Group:
        return searcher.heuristic(np.flatnonzero(backlog), backlog, backlog)

    work = np.count_nonzero(demand_bits) ** 2 * (len(by_rate(demand_bits.copy())) + _OVERHEAD)
    is_quick = work <= effort.options.most_greedy_work
    for rule in [by_backlog, by_rate] if is_quick else [_hasty(by_backlog)]:
        yield plan_by_rule(quick_rates(network), demand_bits, rule, effort)


def _hasty(choose: Rule) -> Rule:
    chosen: Group = ()

    def rule(backlog: Floats) -> Group:
        nonlocal chosen
        left = tuple(compress(chosen, backlog.take(chosen).tolist())) if chosen else ()
        if len(left) <= _KEPT_SHARE * len(chosen):
            left = chosen = choose(backlog)
        return left

    return rule


def all_at_once_plan(
    network: Network, demand_bits: Floats, budget: Budget, most_s: float = math.inf
) -> list[Interval]:
    """As `plan_by_rule` gives it."""
    # All groups share these objects, which saves hundreds of megabytes on thousands of links.
    links, rates_of = np.arange(len(demand_bits)).astype(object), quick_rates(network)

    def backlogged(backlog: Floats) -> Group:
        return tuple(links[backlog > 0].tolist())

    if most_s < math.inf and len(busy := np.flatnonzero(demand_bits)) > 2 * _SLOWEST:
        # Fewer links never take longer, and a few that jam each other often take too long.
        slowest = busy[np.argsort(rates_of(backlogged(demand_bits)) / demand_bits[busy])]
        their_bits = demand_bits * np.isin(np.arange(len(links)), slowest[:_SLOWEST])
        plan = plan_by_rule(rates_of, their_bits, backlogged, budget, most_s)
        if length_of(plan) == math.inf:
            return plan
    return plan_by_rule(rates_of, demand_bits, backlogged, budget, most_s)


def plan_by_rule(
    rates_of: Callable[[Group], Floats],
    demand_bits: Floats,
    choose: Rule,
    budget: Budget,
    most_s: float = math.inf,
) -> list[Interval]:
    """Run the group chosen for the backlog until a member empties, again and again.

    If a group serves nothing, or `most_s` have passed, the plan ends with it, for an infinite time.
    """
    backlog = demand_bits.copy()
    plan: list[Interval] = []
    while backlog.any():
        budget.check()
        group = choose(backlog)
        members, rates = np.fromiter(group, np.int64, len(group)), rates_of(group)
        with np.errstate(divide="ignore"):
            duration_s = float((backlog[members] / rates).min(initial=math.inf))
        if duration_s >= most_s:
            return [*plan, Interval(group, math.inf)]
        left = backlog[members] - rates * duration_s
        backlog[members] = left * (left > demand_bits[members] * EMPTY_TOLERANCE)
        plan.append(Interval(group, duration_s))
        most_s -= duration_s
    return plan
