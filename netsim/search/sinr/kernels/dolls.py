"""Exact search under SINR: a Russian-doll branch and bound.

Write f(S) for the weighted sum of rates in the group S, less its charges. Rates are monotone, so

    f(S ∪ T) <= f(S) + f(T | S),

where f(T | S) counts only T's members, under the interference of both. A node is a group S, and
its descendants add links T from later places. Two bounds on f(T | S) prune it:

- *The doll.* `dolls[k]` is the best value of any group drawn from place k onwards, and
  f(T | S) <= f(T). The dolls are found from the last to the first, each helped by the others.
- *The sum.* No link of T gets more than it would as the only addition to S, in its best mode.

A link that would earn no more than its charge, or bring a member down to that, is never added: the
group would be worth no less without the starved link, and smaller. Channels that can be swapped are
taken up in their order.
"""

import numpy as np

from netsim.model.arrays import Floats, Ints
from netsim.search.kernels.curves import BOUND_SLACK, rate_at, rates_at_most
from netsim.search.kernels.jit import helper, helper_unless, kernel
from netsim.search.kernels.lanes import WIDTH, if_at_most, load, store
from netsim.search.kernels.machine import is_raised
from netsim.search.kernels.mode_ids import CHANNEL, LINK
from netsim.search.kernels.pool import FLOOR, NODES, GroupPool, gather, is_full
from netsim.search.kernels.ranking import ROUNDING
from netsim.search.sinr.kernels import senders
from netsim.search.sinr.kernels.modes import has_modes, mode_id, next_link
from netsim.search.sinr.kernels.problem import Problem, Stack

Sums = tuple[float, float]


@kernel
def new_stack(problem: Problem) -> Stack:
    count, padded = problem.coupling.shape
    rows = np.empty((3, count + 1, padded))
    for place in range(padded):
        rows[0, 0, place] = problem.noise[0, place]
    path, picks = np.empty(count + 1, np.int64), np.empty((2, count), np.int64)
    return Stack(path, rows[0], rows[1], rows[2], picks, np.empty(count + 1))


@helper_unless(senders.SenderProblem, senders.value_with)
def value_with(problem: Problem, path: Ints, size: int, loads: Floats, place: int) -> float:
    """The exact value of `path[:size]` and `place` together. `loads` are those under the path."""
    value = (
        problem.weight[0, place] * rate_at(problem.curve, loads[place]) - problem.charge[0, place]
    )
    for index in range(size):
        member = path[index]
        rate = rate_at(problem.curve, loads[member] + problem.coupling[place, member])
        value += problem.weight[0, member] * rate - problem.charge[0, member]
    return value


@helper_unless(senders.SenderProblem, senders.keep)
def keep(problem: Problem, stack: Stack, size: int, value: float, pool: GroupPool) -> None:
    gather(pool, problem.links, stack.path, size, value)


@helper_unless(senders.SenderProblem, senders.expand)
def expand(problem: Problem, stack: Stack, depth: int) -> None:
    """Fill row `depth` of the stack from the row before."""
    path, loads = stack.path, stack.loads
    count, newest = len(problem.links), path[depth - 1]
    for block in range(path[0] & -WIDTH, count, WIDTH):
        store(
            loads,
            depth,
            block,
            load(loads, depth - 1, block) + load(problem.coupling, newest, block),
        )
    for block in range((newest + 1) & -WIDTH, count, WIDTH):
        own = rates_at_most(problem.curve, load(loads, depth, block))
        values = load(problem.weight, 0, block) * own - load(problem.charge, 0, block)
        gains = least = values
        for index in range(depth):
            member = path[index]
            coupling = load(problem.coupling_on, member, block)
            rates = rates_at_most(problem.curve, loads[depth, member] + coupling)
            earned = problem.weight[0, member] * rates - problem.charge[0, member]
            values, least = values + earned, if_at_most(earned, least, earned, least)
        store(stack.gains, depth, block, if_at_most(least, 0.0, 0.0, gains))
        store(stack.values, depth, block, values)


@helper
def _pass(problem: Problem, place: int, gain: float, later: float, own: float) -> Sums:
    """Going backwards: the best gains of the links after this place's, and the best of its own."""
    if next_link(problem, place) == place + 1:
        return later + own, gain
    return later, max(own, gain)


@helper
def _is_in_turn(problem: Problem, place: int, opened: int) -> bool:
    """Is its channel one of those that the group has opened, or the very next?"""
    return not has_modes(problem) or mode_id(problem, CHANNEL, place) <= opened + 1


@kernel
def explore(
    problem: Problem,
    dolls: Floats,
    first: int,
    seconds: tuple[int, int],
    pool: GroupPool,
    stack: Stack,
    stop: Ints,
) -> float:
    """Search the groups whose first place is `first` and whose second is in range(*seconds).

    A range that starts at `first` also covers that link alone. Returns the best value among
    these groups and those of the next doll. It is void if the pool fills or `stop` is raised.
    """
    path, count = stack.path, len(problem.links)
    best = dolls[first + 1]
    if not _is_in_turn(problem, first, 0):
        return best
    cursor, opened = np.empty(count + 1, np.int64), np.empty(count + 1, np.int64)
    later_gains, own_gains = np.empty(count + 1), np.empty(count + 1)
    path[0], opened[1] = first, mode_id(problem, CHANNEL, first)
    if seconds[0] == first:
        alone = value_with(problem, path, 0, stack.loads[0], first)
        best = max(best, alone)
        if alone > pool.tally[FLOOR]:
            keep(problem, stack, 1, alone, pool)
    # A subtree matters if it could raise the doll or add to the pool.
    floor = min(best * (1 + ROUNDING), pool.tally[FLOOR])
    expand(problem, stack, 1)
    depth, nodes = 1, 1
    later = own = 0.0
    for place in range(count - 1, seconds[1] - 1, -1):
        later, own = _pass(problem, place, stack.gains[1, place], later, own)
    cursor[1], later_gains[1], own_gains[1] = seconds[1] - 1, later, own
    while depth > 0 and not is_full(pool) and not is_raised(stop):
        # Children go from the last place to the first, so that the sum bound is a running total.
        place, later, own = cursor[depth], later_gains[depth], own_gains[depth]
        lowest = max(path[depth - 1] + 1, seconds[0])
        rest = 0.0
        while place >= lowest:
            gain = stack.gains[depth, place]
            later, own = _pass(problem, place, gain, later, own)
            rest = min(later, dolls[next_link(problem, place)])
            is_worthy = stack.values[depth, place] + rest > floor and gain > 0
            if is_worthy and _is_in_turn(problem, place, opened[depth]):
                break
            place -= 1
        if place < lowest:
            depth -= 1
            continue
        cursor[depth], later_gains[depth], own_gains[depth] = place - 1, later, own
        path[depth] = place
        value = stack.values[depth, place]
        if value > floor or value + rest < floor * (1 + BOUND_SLACK):
            value = value_with(problem, path, depth, stack.loads[depth], place)
            best = max(best, value)
            if value > pool.tally[FLOOR]:
                keep(problem, stack, depth + 1, value, pool)
            floor = min(best * (1 + ROUNDING), pool.tally[FLOOR])
        if rest > 0 and value + rest > floor:
            depth += 1
            nodes += 1
            expand(problem, stack, depth)
            cursor[depth], later_gains[depth], own_gains[depth] = count - 1, 0.0, 0.0
            opened[depth] = max(opened[depth - 1], mode_id(problem, CHANNEL, place))
    pool.tally[NODES] += nodes
    return best


@kernel
def open_dolls(
    problem: Problem, dolls: Floats, known: int, pool: GroupPool, nodes: int, stop: Ints
) -> int:
    """Find the dolls before `known`, until about `nodes` are spent. Returns the first known."""
    stack = new_stack(problem)
    while known > 0 and pool.tally[NODES] < nodes:
        first = known - 1
        best = explore(problem, dolls, first, (first, len(problem.links)), pool, stack, stop)
        if is_full(pool) or is_raised(stop):
            break
        dolls[first] = best
        known = first
    return known


@kernel
def first_in_link_order(
    problem: Problem, dolls: Floats, floor: float, best: Ints, stop: Ints
) -> int:
    """The tie rule where ties are too many to list. The problem must be in link order.

    Going through places upwards meets groups in link order, unless they branch at a link's modes.
    So after each group that reaches the floor, only smaller or earlier ones matter, and a third
    bound holds: the free places times the best gain.
    """
    stack = new_stack(problem)
    path, count = stack.path, len(problem.links)
    most_gain = np.full(count + 1, np.inf)
    best_links, best_size, depth = np.empty(count + 1, np.int64), count + 1, 0
    opened = np.zeros(count + 1, np.int64)
    path[0] = -1
    while depth >= 0 and not is_raised(stop):
        path[depth] += 1
        place = path[depth]
        most = _most(problem, path, depth, best_links, best_size) if place < count else 0
        if depth >= most:
            depth -= 1
            continue
        is_worthless = depth > 0 and stack.gains[depth, place] == 0
        if is_worthless or not _is_in_turn(problem, place, opened[depth]):
            continue
        value = value_with(problem, path, depth, stack.loads[depth], place)
        if value >= floor:
            best_size = depth + 1
            for index in range(best_size):
                best[index] = problem.links[path[index]]
                best_links[index] = mode_id(problem, LINK, path[index])
            continue
        rest = min(dolls[next_link(problem, place)], (most - depth - 1) * most_gain[depth])
        if most == depth + 1 or value + rest < floor:
            continue
        depth += 1
        expand(problem, stack, depth)
        most_gain[depth] = later = own = 0.0
        for other in range(count - 1, place, -1):
            most_gain[depth] = max(most_gain[depth], stack.gains[depth, other])
            later, own = _pass(problem, other, stack.gains[depth, other], later, own)
        path[depth] = place if value + later + own >= floor else count - 1
        opened[depth] = max(opened[depth - 1], mode_id(problem, CHANNEL, place))
    return best_size


@helper
def _most(problem: Problem, path: Ints, depth: int, best_links: Ints, best_size: int) -> int:
    """How many members a group that begins with `path[: depth + 1]` may have, and win the tie."""
    if best_size > len(problem.links):
        return len(problem.links)
    for index in range(min(depth + 1, best_size)):
        link = mode_id(problem, LINK, path[index])
        if link != best_links[index]:
            return best_size - (link > best_links[index])
    # With the same links so far, one of the best's later gaps could still be filled.
    span = best_links[best_size - 1] - mode_id(problem, LINK, path[depth])
    return best_size - (span <= best_size - 1 - depth)
