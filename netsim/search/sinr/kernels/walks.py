"""Exact search under SINR that branches on the candidates which `covers` leaves uncovered."""

from typing import NamedTuple

import numpy as np

from netsim.model.arrays import Floats, Ints
from netsim.search.kernels.curves import rate_at
from netsim.search.kernels.jit import helper, kernel
from netsim.search.kernels.machine import is_raised
from netsim.search.kernels.mode_ids import CHANNEL, TWIN
from netsim.search.kernels.pool import FLOOR, KEEP, NODES, GroupPool, gather, is_full
from netsim.search.sinr.kernels import covers
from netsim.search.sinr.kernels.covers import Cover
from netsim.search.sinr.kernels.modes import mode_id
from netsim.search.sinr.kernels.problem import Problem

# The cells of Walk.position.
DEPTH, _TICKET = 0, 1
# Walks share out the groups of this size. All of them visit the smaller ones.
_SHARED_SIZE = 2


class Walk(NamedTuple):
    """A depth-first search that can be paused. Row d describes the group `path[:d]`."""

    path: Ints
    position: Ints
    covered: Ints  # how many candidates need no branch
    left: Ints  # how many are covered, or have not had their turn
    counts: Ints
    candidates: Ints  # places; each one's branch may add those before it
    loads: Floats  # each candidate's load
    member_loads: Floats
    first_floor: float  # for the groups that all walks visit, on whose branches they must agree


def new_walk(problem: Problem, floor: float) -> Walk:
    rows = len(problem.links) + 1
    integers = (np.zeros(shape, np.int64) for shape in (rows, 2, rows, rows, rows, (rows, rows)))
    return Walk._make([*integers, *np.zeros((2, rows, rows)), float(floor)])


def share_done(walk: Walk) -> float:
    """As if all branches of a node were of one size."""
    done, share, depth = 0.0, 1.0, int(walk.position[DEPTH])
    for above in range(depth + 1):
        share /= max(walk.counts[above] - walk.covered[above], 1)
        done += share * (walk.counts[above] - walk.left[above] - (above < depth))
    return done if depth >= 0 else 1.0


@helper
def _opens_channel(problem: Problem, walk: Walk, depth: int, place: int) -> bool:
    channel = mode_id(problem, CHANNEL, place)
    opens = channel > 0
    for index in range(depth if opens else 0):
        opens &= mode_id(problem, CHANNEL, walk.path[index]) != channel
    return opens


@helper
def _follows_twin(problem: Problem, walk: Walk, depth: int, turn: int) -> bool:
    """Has a candidate had its turn that differs only in which new channel it takes?"""
    place, follows = walk.candidates[depth, turn], False
    if _opens_channel(problem, walk, depth, place):
        for other in walk.candidates[depth, turn + 1 : walk.counts[depth]]:
            is_twin = mode_id(problem, TWIN, other) == mode_id(problem, TWIN, place)
            follows |= is_twin and _opens_channel(problem, walk, depth, other)
    return follows


@helper
def _admit(problem: Problem, walk: Walk, cover: Cover, depth: int, turn: int) -> float:
    """Make a candidate the next member. Returns the group's value; -inf if it starves a member."""
    place = walk.path[depth] = walk.candidates[depth, turn]
    value, members = 0.0, cover.members
    for index in range(depth + 1):
        member = walk.path[index]
        before = walk.member_loads[depth, index] if index < depth else walk.loads[depth, turn]
        own = walk.member_loads[depth + 1, index] = before + problem.coupling[place, member]
        weight, charge = problem.weight[0, member], problem.charge[0, member]
        worth = weight * rate_at(problem.curve, own) - charge
        members[covers.LOAD, index], members[covers.WEIGHT, index] = own, weight
        members[covers.CHARGE, index], members[covers.WORTH, index] = charge, worth
        value += worth if worth > 0 else -np.inf
    for earlier in range(turn):
        other = cover.lists[covers.OFFERED, earlier] = walk.candidates[depth, earlier]
        own = walk.loads[depth, earlier] + problem.coupling[place, other]
        cover.bars[covers.OFFERED_LOAD, earlier] = own
        cover.onto[other, depth] = problem.coupling_on[place, other]
    return value


@helper
def _list_candidates(walk: Walk, cover: Cover, depth: int, count: int) -> None:
    listed = 0
    for is_uncovered in range(2):
        walk.covered[depth] = listed
        for turn in range(count):
            walk.candidates[depth, listed] = cover.lists[covers.PLACE, turn]
            walk.loads[depth, listed] = cover.bars[covers.LOAD, turn]
            listed += cover.lists[covers.UNCOVERED, turn] == is_uncovered
    walk.left[depth] = walk.counts[depth] = count


@kernel
def walk_on(
    problem: Problem,
    walk: Walk,
    cover: Cover,
    share: tuple[int, int],
    pool: GroupPool,
    nodes: int,
    stop: Ints,
) -> None:
    """Go on for about `nodes`, as walk share[0] of share[1]. Its depth is -1 once it is complete.

    Work is counted in as many nodes of the doll search as take that long. With a pool whose
    floor never rises, it finds some groups above the floor if there are any, but not all.
    """
    depth, spent, value, takes_any = walk.position[DEPTH], 0, 0.0, pool.tally[KEEP] == 0
    offered = len(problem.links) if pool.tally[NODES] == 0 else -1  # -1 once they are listed
    for place in range(offered):
        cover.lists[covers.OFFERED, place] = place
        cover.bars[covers.OFFERED_LOAD, place] = problem.noise[0, place]
    while depth >= 0:
        if offered >= 0:
            room = (walk.first_floor if depth < _SHARED_SIZE else pool.tally[FLOOR]) - value
            count = covers.cover_candidates(
                problem, cover, walk.path, depth, offered, room, takes_any
            )
            _list_candidates(walk, cover, depth, count)
            spent, offered = spent + 1 + offered + count * count // 32, -1
        if spent >= nodes or is_full(pool) or is_raised(stop):
            break
        turn = walk.left[depth] = walk.left[depth] - 1
        if turn < walk.covered[depth]:
            depth -= 1
            continue
        if _follows_twin(problem, walk, depth, turn):
            continue
        if depth + 1 == _SHARED_SIZE:
            walk.position[_TICKET] += 1
            if walk.position[_TICKET] % share[1] != share[0]:
                continue
        value = _admit(problem, walk, cover, depth, turn)
        if value > pool.tally[FLOOR] and (depth + 1 >= _SHARED_SIZE or share[0] == 0):
            gather(pool, problem.links, walk.path, depth + 1, value)
            if takes_any and depth >= _SHARED_SIZE:
                depth = _SHARED_SIZE - 1  # the groups next to it would be much the same
                continue
        if value > 0:
            depth, offered = depth + 1, turn
    walk.position[DEPTH] = depth
    pool.tally[NODES] += spent
