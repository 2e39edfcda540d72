"""A bound that allows for what candidates do to a group's members, and to each other.

A node of the search is a group with a list of candidates. Picture what each candidate would gain,
as the only addition, as a bar. Another candidate *cuts* that bar down to what would be left beside
it. Slices of two bars conflict if either candidate cuts the other's slice off whole. Of a *clique*
of slices that all conflict, any group keeps at most one. Each clique is paid for once:

- by the room between the group's value and the floor; or
- by a member, where rates are convex in the load. A clique is then the next step in that member's
  load, and its share is what the member loses by that step. A candidate may take a part of the
  share for the same part of the step, out of the load that it puts on the member. After fewer
  steps the member would only lose more. BPSK rates are flat up to a load of 1, so steps start
  there, and the headroom comes off *each* candidate's load.

Candidates are taken in turn, and one is *covered* if all of its bar fits into cliques. No choice
among those lifts the group above the floor, so the search need only branch on the others.

If only the best group matters, no member may cost the others more than it earns. So μ times that
surplus can be added to the value, for any μ >= 0. Weak members get a μ, which adds little to their
own value, and takes μ × their load × the slope of the rate off every candidate: their *drag*.
"""

import math
from typing import NamedTuple

import numpy as np

from netsim.model.arrays import Floats, Ints
from netsim.search.kernels.curves import BOUND_SLACK, BPSK, KIND, SHANNON, rates_at_most
from netsim.search.kernels.jit import helper
from netsim.search.kernels.lanes import WIDTH, Lanes, if_at_most, load, store, total
from netsim.search.sinr.kernels.problem import Problem

# The rows of Cover.members, Cover.bars and Cover.cliques, and those of Cover.lists.
LOAD, WEIGHT, CHARGE, WORTH, _MU, _STEPPED, _SPARE, _LOSS = range(8)
_HEIGHT, _DRAG, _PEAK, _CUT, _CUT_BY, OFFERED_LOAD, _KEY = range(3, 10)
_SHARE, _SLOPE, _FLOOR, _BOTTOM = range(4)
OFFERED, ORDER, PLACE, UNCOVERED, _PAYER, _OPEN, _TAKEN = range(7)

_MOST_CLIQUES = 1024
# A slice keeps others out of its clique, which is not worth it for less than this much of a bar.
_THINNEST = 0.05
_MOST_MU, _FAR = 20.0, 1e100
_LOG2_E = 1 / math.log(2)


class Cover(NamedTuple):
    """What one node works with. The caller fills the rows and the table with public names."""

    members: Floats  # by index in the group
    onto: Floats  # [place, index]: the load that a candidate puts on a member
    bars: Floats  # by turn; the offered loads and the keys by position in the offer
    spare: Floats  # [index, turn]: the same, less the member's headroom
    cliques: Floats
    # No part of a bar below this may join a clique. A row has eight bars, for clique after clique.
    lowest: Floats
    lists: Ints


def new_cover(problem: Problem) -> Cover:
    count, padded = problem.coupling.shape
    wide, cliques = padded + WIDTH, _MOST_CLIQUES + count
    shapes = (
        (8, wide),
        (count, wide),
        (10, wide),
        (wide, wide),
        (4, cliques),
        (wide // WIDTH, cliques * WIDTH),
    )
    return Cover._make([*map(np.zeros, shapes), np.zeros((7, cliques), np.int64)])


@helper
def _knee(curve: Floats) -> float:
    """The load from which the rate is convex. Its slope there is k / (load × (load + 1 − knee))."""
    return 0.0 if curve[KIND] == SHANNON else 1.0 if curve[KIND] == BPSK else np.inf


@helper
def _dragged(curve: Floats, loads: Lanes, peak: Lanes, drag: Lanes) -> Lanes:
    """The most that a rate less its drag can be, at these loads or higher ones."""
    if _knee(curve) > 1:
        return rates_at_most(curve, loads)
    loads = if_at_most(loads, peak, peak, loads)
    return rates_at_most(curve, loads) - drag / (loads * (loads + (1 - _knee(curve))))


@helper
def _weigh_members(curve: Floats, members: Floats, size: int, room: float, drags: bool) -> float:
    """Give weak members their μ. Returns the room that is left."""
    value = added = 0.0
    for index in range(size):
        value += members[WORTH, index]
    # Found by trial: near the floor, the room is better spent on cliques.
    weak = room / (room + value) * room / 2 if drags and room > 0 and _knee(curve) <= 1 else 0.0
    for index in range(size):
        members[_MU, index] = min(max(weak / members[WORTH, index] - 1, 0.0), _MOST_MU)
        added += members[_MU, index] * members[WORTH, index]
    scale = min(1.0, room / 2 / added) if added > 0 else 0.0
    for index in range(size):
        members[_MU, index] *= scale
        members[_STEPPED, index] = max(members[LOAD, index], _knee(curve))
    for index in range(size, (size + WIDTH) & -WIDTH):
        members[WEIGHT, index] = members[CHARGE, index] = members[_MU, index] = 0.0
        members[LOAD, index] = members[_STEPPED, index] = 1.0
    return room - added * scale


@helper
def _sort_candidates(problem: Problem, cover: Cover, path: Ints, size: int, offered: int) -> int:
    """Lay out the bars of the candidates that starve nobody, and return how many they are.

    Those that gain and harm least come first, so that the search branches on the others.
    """
    curve, members, bars, lists = problem.curve, cover.members, cover.bars, cover.lists
    knee, count = _knee(curve), 0
    for block in range(0, offered, WIDTH):
        store(bars, _KEY, block, rates_at_most(curve, load(bars, OFFERED_LOAD, block)))
    for item in range(offered):
        place = lists[OFFERED, item]
        key = bars[_KEY, item] * problem.weight[0, place] - problem.charge[0, place]
        is_useful = key > 0
        for block in range(0, size if is_useful else 0, WIDTH):
            weights = load(members, WEIGHT, block)
            loads = load(members, LOAD, block) + load(cover.onto, place, block)
            kept = weights * rates_at_most(curve, loads) - load(members, CHARGE, block)
            starved = if_at_most(weights, 0.0, 0.0, np.inf)
            key -= total(if_at_most(kept, 0.0, starved, kept * (1.0 + load(members, _MU, block))))
        if is_useful and key > -np.inf:
            key = bars[_KEY, item] = key if knee <= 1 else -place
            at = count
            while at > 0 and bars[_KEY, lists[ORDER, at - 1]] > key:
                lists[ORDER, at] = lists[ORDER, at - 1]
                at -= 1
            lists[ORDER, at], count = item, count + 1
    for turn in range(count):
        item = lists[ORDER, turn]
        place = lists[PLACE, turn] = lists[OFFERED, item]
        own = bars[LOAD, turn] = bars[OFFERED_LOAD, item]
        bars[WEIGHT, turn], bars[CHARGE, turn] = problem.weight[0, place], problem.charge[0, place]
        drag, peak, convex = 0.0, 0.0, max(own - knee, 0.0)
        for index in range(size):
            drag += members[_MU, index] * min(problem.coupling_on[place, path[index]], convex)
            headroom = members[_STEPPED, index] - members[LOAD, index]
            cover.spare[index, turn] = cover.onto[place, index] - headroom
        cover.spare[size, turn] = _FAR  # the room asks for no load
        if drag > 0:
            drag, half = min(drag, _FAR), (1 - knee) / 2
            peak = drag + drag * drag / (half + math.sqrt(half * half + drag * drag))
        bars[_DRAG, turn], bars[_PEAK, turn] = drag * (1.0 if knee else _LOG2_E), peak
    for block in range(0, count, WIDTH):
        store(bars, _HEIGHT, block, _bars_at(curve, bars, block, load(bars, LOAD, block)))
    return count


@helper
def _bars_at(curve: Floats, bars: Floats, block: int, loads: Lanes) -> Lanes:
    rates = _dragged(curve, loads, load(bars, _PEAK, block), load(bars, _DRAG, block))
    return load(bars, WEIGHT, block) * rates - load(bars, CHARGE, block)


@helper
def _join(cover: Cover, turn: int, opened: int) -> tuple[int, float]:
    """Slice a bar into open cliques, from the top. Returns how many, and the height left.

    The clique that reaches least far down the bar goes first.
    """
    members, cliques, lists = cover.members, cover.cliques, cover.lists
    left, count, taken = cover.bars[_HEIGHT, turn], 0, 0
    for clique in range(opened):
        lowest = cliques[_FLOOR, count] = cover.lowest[turn // WIDTH, clique * WIDTH + turn % WIDTH]
        lists[_OPEN, count] = clique
        count += lowest < left * (1 - _THINNEST)
    while left > 0:
        best, lowest = 0, -1.0
        for at in range(count):
            reach = cliques[_FLOOR, at] if cliques[_FLOOR, at] < left * (1 - _THINNEST) else -1.0
            best, lowest = at if reach > lowest else best, max(reach, lowest)
        if lowest < 0:
            break
        clique, cliques[_FLOOR, best] = lists[_OPEN, best], -1.0
        payer, slope = lists[_PAYER, clique], cliques[_SLOPE, clique]
        thickness = min(cliques[_SHARE, clique], members[_SPARE, payer] * slope, left - lowest)
        if thickness > left * _THINNEST:
            members[_SPARE, payer] -= thickness / slope
            left -= thickness
            lists[_TAKEN, taken], cliques[_BOTTOM, taken], taken = clique, left, taken + 1
    return taken, left


@helper
def _open(
    cover: Cover, clique: int, payer: int, share: float, slope: float, later: tuple[int, int]
) -> None:
    """A new clique, which is closed to the bars that could pay for next to nothing of it."""
    cliques = cover.cliques
    cover.lists[_PAYER, clique], cliques[_SHARE, clique], cliques[_SLOPE, clique] = (
        payer,
        share,
        slope,
    )
    for block in range(later[0], later[1], WIDTH):
        paid = load(cover.spare, payer, block) * slope
        least = load(cover.bars, _HEIGHT, block) * (_THINNEST / 2)
        is_closed = if_at_most(if_at_most(paid, share, paid, share), least, np.inf, 0.0)
        store(cover.lowest, block // WIDTH, clique * WIDTH, is_closed)


@helper
def _losses(curve: Floats, members: Floats, size: int) -> float:
    """At least what each member would lose by a step of all the spare load; and the sum."""
    losses = 0.0
    for block in range(0, size if _knee(curve) <= 1 else 0, WIDTH):
        before, step = load(members, _STEPPED, block), load(members, _SPARE, block)
        # The difference of two rates is itself a rate, at this load.
        loads = if_at_most(step, 0.0, np.inf, before * (before + step + (1 - _knee(curve))) / step)
        weights = load(members, WEIGHT, block) * (1.0 + load(members, _MU, block))
        lost = weights * rates_at_most(curve, loads) * (1 - BOUND_SLACK)
        store(members, _LOSS, block, lost)
        losses += total(lost)
    return losses


@helper
def _step(curve: Floats, members: Floats, size: int, wanted: float) -> tuple[int, float, float]:
    """Load the member that loses most, until it has lost `wanted`: its index, loss and slope."""
    payer = 0
    for index in range(size):
        payer = index if members[_LOSS, index] > members[_LOSS, payer] else payer
    loss, step, before = members[_LOSS, payer], members[_SPARE, payer], members[_STEPPED, payer]
    if not (size and loss > 0):
        return size, wanted, 1.0
    if loss > wanted:
        loss, rate = wanted, wanted / (members[WEIGHT, payer] * (1 + members[_MU, payer]))
        sinr = rate if _knee(curve) else math.expm1(rate / _LOG2_E)
        needed = sinr * before * (before + (1 - _knee(curve))) / (1 - sinr * before)
        step = needed if 0 < needed < step else step
    members[_STEPPED, payer], members[_LOSS, payer] = before + step, 0.0
    return payer, loss, loss / step


@helper
def _restrict(problem: Problem, cover: Cover, turn: int, count: int, taken: int) -> None:
    """Later bars may join the cliques that this one took only where the slices conflict."""
    curve, bars, lists = problem.curve, cover.bars, cover.lists
    place = lists[PLACE, turn]
    for later in range(turn + 1, count):
        bars[_CUT, later] = problem.coupling[place, lists[PLACE, later]]
        bars[_CUT_BY, later] = problem.coupling_on[place, lists[PLACE, later]]
    for block in range((turn + 1) & -WIDTH, count, WIDTH):
        theirs = _bars_at(curve, bars, block, load(bars, LOAD, block) + load(bars, _CUT, block))
        loads = bars[LOAD, turn] + load(bars, _CUT_BY, block)
        rates = _dragged(curve, loads, bars[_PEAK, turn], bars[_DRAG, turn])
        ours = bars[WEIGHT, turn] * rates - bars[CHARGE, turn]
        for index in range(taken):
            row, column = block // WIDTH, lists[_TAKEN, index] * WIDTH
            lowest = load(cover.lowest, row, column)
            raised = if_at_most(theirs, lowest, lowest, theirs)
            bottom = cover.cliques[_BOTTOM, index]
            store(cover.lowest, row, column, if_at_most(ours, bottom, lowest, raised))


@helper
def cover_candidates(
    problem: Problem, cover: Cover, path: Ints, size: int, offered: int, room: float, drags: bool
) -> int:
    """Returns how many of those offered stay candidates. `UNCOVERED` marks them by their turn.

    The group is `path[:size]`, and `room` is the floor less its value.
    """
    curve, members, cliques, lists = problem.curve, cover.members, cover.cliques, cover.lists
    room = _weigh_members(curve, members, size, room, drags)
    count, opened = _sort_candidates(problem, cover, path, size, offered), 0
    for turn in range(count):
        lists[UNCOVERED, turn] = True
        if room < 0 or opened > _MOST_CLIQUES - 1:
            continue
        for index in range(size + 1):
            members[_SPARE, index] = cover.spare[index, turn]
        taken, left = _join(cover, turn, opened)
        if left > 0 and left > room + _losses(curve, members, size):
            continue
        lists[UNCOVERED, turn] = False
        while left > 0:
            payer, share, slope = _step(curve, members, size, left)
            room = max(room - share, 0.0) if payer == size else room
            left -= share
            _open(cover, opened, payer, share, slope, ((turn + 1) & -WIDTH, count))
            lists[_TAKEN, taken], cliques[_BOTTOM, taken] = opened, left
            opened, taken = opened + 1, taken + 1
        _restrict(problem, cover, turn, count, taken)
    return count
