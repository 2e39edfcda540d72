"""Exact search under SINR: a Russian-doll branch and bound.

Write f(S) for the weighted sum of rates in the group S. Rates are monotone, so

    f(S ∪ T) <= f(S) + f(T | S),

where f(T | S) counts only T's members, under the interference of both. A node is a group S, and
its descendants add links T from later places. Two bounds on f(T | S) prune it:

- *The doll.* `dolls[k]` is the best value of any group drawn from place k onwards, and
  f(T | S) <= f(T). The dolls are found from the last to the first, each helped by the others.
- *The sum.* No link of T gets more than it would as the only addition to S.

A link that would get nothing, or leave a member with nothing, is never added: the group would be
worth no less without the starved link, and smaller.
"""

import numpy as np

from netsim.model.arrays import Floats, Ints
from netsim.search.kernels import senders
from netsim.search.kernels.curves import BOUND_SLACK, rate_at, rates_at_most
from netsim.search.kernels.harvest import FLOOR, NODES, Harvest, gather, is_full
from netsim.search.kernels.jit import helper_unless, kernel
from netsim.search.kernels.lanes import WIDTH, if_at_most, load, store
from netsim.search.kernels.machine import is_raised
from netsim.search.kernels.problem import Problem, Stack
from netsim.search.kernels.ranking import ROUNDING


@kernel
def new_stack(problem: Problem) -> Stack:
    count, padded = problem.hurt.shape
    rows = np.empty((3, count + 1, padded))
    for place in range(padded):
        rows[0, 0, place] = problem.noise[0, place]
    path, picks = np.empty(count + 1, np.int64), np.empty((2, count), np.int64)
    return Stack(path, rows[0], rows[1], rows[2], picks, np.empty(count + 1))


@helper_unless(senders.SenderProblem, senders.value_with)
def value_with(problem: Problem, path: Ints, size: int, loads: Floats, place: int) -> float:
    """The exact value of `path[:size]` and `place` together. `loads` are those under the path."""
    value = problem.weight[0, place] * rate_at(problem.curve, loads[place])
    for index in range(size):
        member = path[index]
        rate = rate_at(problem.curve, loads[member] + problem.hurt[place, member])
        value += problem.weight[0, member] * rate
    return value


@helper_unless(senders.SenderProblem, senders.keep)
def keep(problem: Problem, stack: Stack, size: int, value: float, harvest: Harvest) -> None:
    gather(harvest, problem.links, stack.path, size, value)


@helper_unless(senders.SenderProblem, senders.expand)
def expand(problem: Problem, stack: Stack, depth: int) -> None:
    """Fill row `depth` of the stack from the row before."""
    path, loads = stack.path, stack.loads
    count, newest = len(problem.links), path[depth - 1]
    for block in range(path[0] & -WIDTH, count, WIDTH):
        store(
            loads, depth, block, load(loads, depth - 1, block) + load(problem.hurt, newest, block)
        )
    for block in range((newest + 1) & -WIDTH, count, WIDTH):
        own = rates_at_most(problem.curve, load(loads, depth, block))
        gains = values = load(problem.weight, 0, block) * own
        for index in range(depth):
            member = path[index]
            hurt = load(problem.hurt_by, member, block)
            rates = rates_at_most(problem.curve, loads[depth, member] + hurt)
            values = values + problem.weight[0, member] * rates
            gains = if_at_most(rates, 0.0, 0.0, gains)
        store(stack.gains, depth, block, gains)
        store(stack.values, depth, block, values)


@kernel
def explore(
    problem: Problem,
    dolls: Floats,
    first: int,
    seconds: tuple[int, int],
    harvest: Harvest,
    stack: Stack,
    stop: Ints,
) -> float:
    """Search the groups whose first place is `first` and whose second is in range(*seconds).

    A range that starts at `first` also covers that link alone. Returns the best value among
    these groups and those of the next doll. It is void if the harvest fills or `stop` is raised.
    """
    path, count = stack.path, len(problem.links)
    cursor = np.empty(count + 1, np.int64)
    later_gains = np.empty(count + 1)
    best = dolls[first + 1]
    path[0] = first
    if seconds[0] == first:
        alone = value_with(problem, path, 0, stack.loads[0], first)
        best = max(best, alone)
        if alone > harvest.tally[FLOOR]:
            keep(problem, stack, 1, alone, harvest)
    # A subtree matters if it could raise the doll or add to the harvest.
    floor = min(best * (1 + ROUNDING), harvest.tally[FLOOR])
    expand(problem, stack, 1)
    depth, nodes = 1, 1
    cursor[1], later_gains[1] = seconds[1] - 1, 0.0
    for place in range(seconds[1], count):
        later_gains[1] += stack.gains[1, place]
    while depth > 0 and not is_full(harvest) and not is_raised(stop):
        # Children go from the last place to the first, so that the sum bound is a running total.
        place, later = cursor[depth], later_gains[depth]
        lowest = max(path[depth - 1] + 1, seconds[0])
        rest = 0.0
        while place >= lowest:
            gain = stack.gains[depth, place]
            rest = min(later, dolls[place + 1])
            later += gain
            if stack.values[depth, place] + rest > floor and gain > 0:
                break
            place -= 1
        if place < lowest:
            depth -= 1
            continue
        cursor[depth], later_gains[depth] = place - 1, later
        path[depth] = place
        value = stack.values[depth, place]
        if value > floor or value + rest < floor * (1 + BOUND_SLACK):
            value = value_with(problem, path, depth, stack.loads[depth], place)
            best = max(best, value)
            if value > harvest.tally[FLOOR]:
                keep(problem, stack, depth + 1, value, harvest)
            floor = min(best * (1 + ROUNDING), harvest.tally[FLOOR])
        if rest > 0 and value + rest > floor:
            depth += 1
            nodes += 1
            expand(problem, stack, depth)
            cursor[depth], later_gains[depth] = count - 1, 0.0
    harvest.tally[NODES] += nodes
    return best


@kernel
def open_dolls(
    problem: Problem, dolls: Floats, known: int, harvest: Harvest, nodes: int, stop: Ints
) -> int:
    """Find the dolls before `known`, until about `nodes` are spent. Returns the first known."""
    stack = new_stack(problem)
    while known > 0 and harvest.tally[NODES] < nodes:
        first = known - 1
        best = explore(problem, dolls, first, (first, len(problem.links)), harvest, stack, stop)
        if is_full(harvest) or is_raised(stop):
            break
        dolls[first] = best
        known = first
    return known


@kernel
def first_in_link_order(
    problem: Problem, dolls: Floats, floor: float, best: Ints, stop: Ints
) -> int:
    """The tie rule where ties are too many to list. The problem must be in link order.

    Going through places upwards meets groups in link order. So after each group that reaches the
    floor, only smaller ones matter, and a third bound holds: the free places times the best gain.
    """
    stack = new_stack(problem)
    path, count = stack.path, len(problem.links)
    most_gain = np.full(count + 1, np.inf)
    best_size, depth = count + 1, 0
    path[0] = -1
    while depth >= 0 and not is_raised(stop):
        path[depth] += 1
        place = path[depth]
        if place == count or depth + 1 >= best_size:
            depth -= 1
            continue
        if depth > 0 and stack.gains[depth, place] == 0:
            continue
        value = value_with(problem, path, depth, stack.loads[depth], place)
        if value >= floor:
            best_size = depth + 1
            for index in range(best_size):
                best[index] = problem.links[path[index]]
            continue
        free = best_size - depth - 2
        if free == 0 or value + min(dolls[place + 1], free * most_gain[depth]) < floor:
            continue
        depth += 1
        expand(problem, stack, depth)
        most_gain[depth] = total = 0.0
        for later in range(place + 1, count):
            most_gain[depth] = max(most_gain[depth], stack.gains[depth, later])
            total += stack.gains[depth, later]
        path[depth] = place if value + total >= floor else count - 1
    return best_size
