"""Exact search under Shannon and BPSK rates, with a bound that charges a link for its harm.

It looks for groups worth more than a fixed floor. A node is a group S with a list of candidates.
Write V(T) for the value of S's members once the candidates T interfere too, and g_j for what the
candidate j would get as the only addition. By monotonicity

    f(S ∪ T) <= V(T) + Σ g_j,   summed over T.

- *The sum.* If T holds j, then V(T) <= V({j}).
- *The chain.* Add all the candidates one by one, in any order, and let h_j be how far V falls at
  j's turn. Where the rate is convex in the load, j does more harm after fewer others. So going
  through T alone in that order, V falls by at least h_j at each turn, and

      f(S ∪ T) <= V({}) + Σ (g_j − h_j).

  The bound is tightest if those who do least harm for their gain go first.

Shannon rates are convex. BPSK rates are flat up to a load of 1, and convex beyond. So the chain
starts a member at 1 at the least, and takes the headroom that it had off *each* candidate's load,
which can only understate the harm.

A candidate's charge comes off its gain, and the members' charges are added to the floor. Both sums
count only the best of a link's modes. The search branches first on the candidates whose gain and
*net* gain, g_j − h_j, are largest.
"""

from typing import NamedTuple

import numpy as np

from netsim.model.arrays import Floats, Ints
from netsim.search.kernels.curves import BOUND_SLACK, KIND, SHANNON, rate_at, rates_at_most
from netsim.search.kernels.harvest import FLOOR, NODES, Harvest, gather, is_full
from netsim.search.kernels.jit import helper, kernel
from netsim.search.kernels.kin import CHANNEL, LINK, TWIN, has_modes, kin_at, raise_best
from netsim.search.kernels.lanes import WIDTH, if_at_most, load, store, total
from netsim.search.kernels.machine import is_raised
from netsim.search.kernels.problem import Problem

# The cells of Walk.position, and the rows of Walk.scratch.
DEPTH, _TICKET = 0, 1
_GAIN, _LOAD, _KEPT, _KEY, _NET, _CHAIN, _BEST_GAIN, _BEST_NET = range(8)
# Walks share out the groups of this size. All of them visit the smaller ones.
_SHARED_SIZE = 3


class Walk(NamedTuple):
    """A depth-first search that can be paused. Row d describes the group `path[:d]`."""

    path: Ints
    position: Ints
    left: Ints  # how many candidates have not had their turn
    candidates: Ints  # places, least promising first; each one's branch may add those before it
    order: Ints  # scratch: the places on offer, and an order among them
    loads: Floats  # each candidate's load
    nets: Floats
    bounds: Floats  # no group in a candidate's branch is worth more
    chain_bounds: Floats
    member_loads: Floats
    member_weights: Floats  # zero in the lanes past the last member
    onto: Floats  # [place, index]: the load that a candidate puts on path[index]
    scratch: Floats
    charged: Floats


def new_walk(problem: Problem) -> Walk:
    count, padded = problem.hurt.shape
    table = count + 1, padded
    integers = map(np.zeros, (count + 1, 2, count + 1, table, (2, padded)), [np.int64] * 5)
    walk = Walk._make([*integers, *np.ones((7, *table)), np.ones((8, padded)), np.zeros(count + 1)])
    walk.member_weights[0] = 0
    walk.order[0, :count], walk.scratch[_LOAD] = np.arange(count), problem.noise[0]
    return walk


@helper
def _sort(order: Ints, count: int, keys: Floats, row: int) -> None:
    for unsorted in range(1, count):
        item, at = order[1, unsorted], unsorted
        key = keys[row, item]
        while at > 0 and keys[row, order[1, at - 1]] > key:
            order[1, at] = order[1, at - 1]
            at -= 1
        order[1, at] = item


@helper
def _forget_bests(problem: Problem, scratch: Floats) -> None:
    for link in range(kin_at(problem, LINK, -1) + 1 if has_modes(problem) else 0):
        scratch[_BEST_GAIN, link] = scratch[_BEST_NET, link] = 0.0


@helper
def _opens_channel(problem: Problem, walk: Walk, depth: int, place: int) -> bool:
    channel = kin_at(problem, CHANNEL, place)
    opens = channel > 0
    for index in range(depth if opens else 0):
        opens &= kin_at(problem, CHANNEL, walk.path[index]) != channel
    return opens


@helper
def _leave_to_twin(problem: Problem, walk: Walk, depth: int, turn: int) -> None:
    """This candidate has its turn before those that differ only in which new channel they take."""
    twin = kin_at(problem, TWIN, walk.candidates[depth, turn])
    for earlier in range(turn):
        other = walk.candidates[depth, earlier]
        if kin_at(problem, TWIN, other) == twin and _opens_channel(problem, walk, depth, other):
            walk.bounds[depth, earlier] = 0.0


@helper
def _rank_candidates(
    problem: Problem, walk: Walk, depth: int, offered: int, value: float, floor: float
) -> None:
    """Fill row `depth` from the places `order[0, :offered]`. `value` is at least the group's."""
    curve, order, scratch = problem.curve, walk.order, walk.scratch
    for block in range(0, offered, WIDTH):
        store(scratch, _GAIN, block, rates_at_most(curve, load(scratch, _LOAD, block)))
    gains, by_link = 0.0, has_modes(problem)
    best_gains, best_nets = scratch[_BEST_GAIN], scratch[_BEST_NET]
    _forget_bests(problem, scratch)
    for item in range(offered):
        gain = scratch[_GAIN, item] * problem.weight[0, order[0, item]]
        gain = scratch[_GAIN, item] = max(gain - problem.charge[0, order[0, item]], 0.0)
        gains += (
            raise_best(best_gains, kin_at(problem, LINK, order[0, item]), gain) if by_link else gain
        )
    walk.left[depth] = count = 0
    if value + gains <= floor:
        return
    for item in range(offered):
        kept, gain = 0.0, scratch[_GAIN, item]
        for block in range(0, depth, WIDTH):
            loads = load(walk.member_loads, depth, block) + load(walk.onto, order[0, item], block)
            kept += total(load(walk.member_weights, depth, block) * rates_at_most(curve, loads))
        scratch[_KEPT, item], scratch[_KEY, item] = kept, (value - kept) / gain
        order[1, count] = item
        forgone = best_gains[kin_at(problem, LINK, order[0, item])] - gain if by_link else 0.0
        useful = gain > 0 and kept + gains - forgone > floor
        count += useful
        gains -= 0.0 if useful or by_link else gain
    if value + gains <= floor:
        return
    _sort(order, count, scratch, _KEY)

    knee, slack = (0.0, BOUND_SLACK) if curve[KIND] == SHANNON else (1.0, 0.0)
    for block in range(0, depth, WIDTH):
        loads = load(walk.member_loads, depth, block)
        store(scratch, _CHAIN, block, if_at_most(loads, knee, knee, loads))
    before, bound = value, value
    for turn in range(count):
        item, after = order[1, turn], 0.0
        for block in range(0, depth, WIDTH):
            loads = load(walk.member_loads, depth, block)
            added = load(walk.onto, order[0, item], block) - if_at_most(
                loads, knee, knee - loads, 0.0
            )
            loads = load(scratch, _CHAIN, block) + if_at_most(added, 0.0, 0.0, added)
            store(scratch, _CHAIN, block, loads)
            after += total(load(walk.member_weights, depth, block) * rates_at_most(curve, loads))
        # Both values may err upwards, so the first is lowered by all that it could.
        net = scratch[_NET, item] = scratch[_GAIN, item] - max(before * (1 - slack) - after, 0.0)
        scratch[_KEY, item] = net + scratch[_GAIN, item]
        bound += (
            raise_best(best_nets, kin_at(problem, LINK, order[0, item]), net)
            if by_link
            else max(net, 0.0)
        )
        before = after
    if bound <= floor:
        return
    useful = 0
    for turn in range(count):
        item = order[1, useful] = order[1, turn]
        forgone = best_nets[kin_at(problem, LINK, order[0, item])] if by_link else 0.0
        useful += bound + scratch[_NET, item] - forgone > floor
    _sort(order, useful, scratch, _KEY)

    gains, nets = 0.0, value
    _forget_bests(problem, scratch)
    for turn in range(useful):
        item = order[1, turn]
        gain, net, link = (
            scratch[_GAIN, item],
            scratch[_NET, item],
            kin_at(problem, LINK, order[0, item]),
        )
        by_gains, by_nets = scratch[_KEPT, item] + gains + gain, nets + net
        if by_link:
            by_gains, by_nets = by_gains - best_gains[link], by_nets - best_nets[link]
        gains += raise_best(best_gains, link, gain) if by_link else gain
        nets += raise_best(best_nets, link, net) if by_link else max(net, 0.0)
        walk.candidates[depth, turn], walk.loads[depth, turn] = order[0, item], scratch[_LOAD, item]
        walk.nets[depth, turn], walk.chain_bounds[depth, turn] = net, by_nets
        walk.bounds[depth, turn] = min(by_gains, by_nets)
        if _opens_channel(problem, walk, depth, order[0, item]):
            _leave_to_twin(problem, walk, depth, turn)
    walk.left[depth] = useful


@helper
def _admit(problem: Problem, walk: Walk, depth: int, turn: int) -> float:
    """Make a candidate the next member. Returns at least the value of the new group."""
    place = walk.path[depth] = walk.candidates[depth, turn]
    for block in range(0, depth + 1, WIDTH):
        loads = load(walk.member_loads, depth, block) + load(walk.onto, place, block)
        store(walk.member_loads, depth + 1, block, loads)
        weights = load(walk.member_weights, depth, block)
        store(walk.member_weights, depth + 1, block, weights * (1.0 if block < depth else 0.0))
    walk.member_loads[depth + 1, depth] = walk.loads[depth, turn]
    walk.member_weights[depth + 1, depth] = problem.weight[0, place]
    walk.charged[depth + 1] = walk.charged[depth] + problem.charge[0, place]
    value = 0.0
    for block in range(0, depth + 1, WIDTH):
        rates = rates_at_most(problem.curve, load(walk.member_loads, depth + 1, block))
        value += total(load(walk.member_weights, depth + 1, block) * rates)
    return value


@kernel
def walk_on(
    problem: Problem, walk: Walk, share: tuple[int, int], harvest: Harvest, nodes: int, stop: Ints
) -> None:
    """Go on for `nodes`, as walk share[0] of share[1]. Its depth is -1 once it is complete."""
    depth, spent, value = walk.position[DEPTH], 0, 0.0
    offered = len(problem.links) if harvest.tally[NODES] == 0 else -1  # -1 once they are ranked
    while depth >= 0:
        floor = harvest.tally[FLOOR] + walk.charged[depth]
        if offered >= 0:
            _rank_candidates(problem, walk, depth, offered, value, floor)
            spent, offered = spent + 1, -1
        if spent >= nodes or is_full(harvest) or is_raised(stop):
            break
        turn = walk.left[depth] - 1
        while turn >= 0 and walk.bounds[depth, turn] <= floor:
            turn -= 1
        if turn < 0:
            depth -= 1
            continue
        walk.left[depth] = turn
        if depth + 1 == _SHARED_SIZE:
            walk.position[_TICKET] += 1
            if walk.position[_TICKET] % share[1] != share[0]:
                continue
        value, place = _admit(problem, walk, depth, turn), walk.candidates[depth, turn]
        if value > floor + problem.charge[0, place]:
            exact = -walk.charged[depth + 1]
            for index in range(depth + 1):
                rate = rate_at(problem.curve, walk.member_loads[depth + 1, index])
                exact += walk.member_weights[depth + 1, index] * rate
            if exact > harvest.tally[FLOOR]:
                gather(harvest, problem.links, walk.path, depth + 1, exact)
        offered, room = 0, walk.chain_bounds[depth, turn] - floor
        for earlier in range(turn):
            other = walk.order[0, offered] = walk.candidates[depth, earlier]
            walk.scratch[_LOAD, offered] = walk.loads[depth, earlier] + problem.hurt[place, other]
            walk.onto[other, depth] = problem.hurt_by[place, other]
            offered += room + walk.nets[depth, earlier] > 0
        depth += 1
    walk.position[DEPTH] = depth
    harvest.tally[NODES] += spent
