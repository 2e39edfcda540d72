"""Exact search where a member's rate needs more than a sum of loads: ranges, and multicast.

A *box* gives each mode a lowest and a highest rate. A mode is a member if its lowest is positive,
and out if its highest is zero. The members need their least powers, which cap everyone's highest
rate. What each link's best mode can earn with that, less its charge, adds up to a bound on the box.
One that might still hold a good group is split at one mode's rate, and the upper half goes first.

Under step rates, and at fixed powers, that ends with the best group. Continuous rates can be split
for ever, so a box is given up once it is within a tolerance.
"""

from typing import NamedTuple

import numpy as np

from netsim.model.arrays import Floats, Ints
from netsim.search.kernels.curves import BPSK, FIRST_STEP, KIND, rate_at
from netsim.search.kernels.jit import helper, kernel
from netsim.search.kernels.machine import is_raised
from netsim.search.kernels.mode_ids import CHANNEL, LINK, TWIN
from netsim.search.kernels.pool import wins_tie
from netsim.search.kernels.ranking import ROUNDING, TIE
from netsim.search.power.kernels import chords
from netsim.search.power.kernels.radios import (
    AT_FULL_POWER,
    PoweredGroup,
    Radios,
    charge_at,
    find_least_powers,
    has_steps,
    heard_at,
    load_for,
    round_powers_up,
    take_row,
    value_of,
    worst_receiver,
    write_row,
)

LOW, HIGH = 0, 1
# The cells of BoxSearch.tally.
BOXES, NODES, VALUE = 0, 1, 2
# The rows of BoxSearch.scratch after those of `chords`, by mode: the most that it can earn in a
# box, and how far that is above what it has for sure.
_EARNED, _SPAN, SCRATCH_ROWS = 4, 5, 7
_SOME_RATE = 1e-200
# Summing in another order can move a load by an ulp or so, and with it a step.
_LOAD_MARGIN = 1 - 1e-13
# A mode that may be out is split at this part of its highest rate.
_FIRST_CUT = 0.12
# How much a member's whole width counts beside its chord's error, in choosing where to split.
_WIDTH_SHARE = 0.002


class BoxSearch(NamedTuple):
    """A depth-first search that can be paused, for a group that is worth more than tally[VALUE].

    If it `breaks_ties`, one that is worth as much may take the place of the `best`.
    """

    weights: Floats  # by mode, times the curve's unit
    tolerance: float
    breaks_ties: bool
    boxes: Floats  # [box, LOW or HIGH, mode]; the last is next
    tally: Floats
    best: Floats
    scratch: Floats


@helper
def _gather_members(radios: Radios, group: PoweredGroup, box: Floats) -> None:
    size = 0
    for mode in range(box.shape[1]):
        if box[LOW, mode] > 0:
            group.modes[size], group.loads[size] = mode, load_for(radios.curve, box[LOW, mode])
            size += 1
    group.size[0] = size


@helper
def _highest_rate(
    radios: Radios, group: PoweredGroup, mode: int, member: int, rises: Floats
) -> float:
    """The most that a mode can get while the members keep their lowest rates.

    As its power rises, theirs must rise at least in proportion, until one of them is at full power.
    `member` is its place among them, or -1.
    """
    size, own, room = group.size[0], 0.0, 1.0
    for index in range(size):
        rises[index] = 0.0 if member < 0 else group.inverse[index, member]
    if member >= 0:
        own, room = group.powers[member], 1.0 - group.powers[member]
        for index in range(size):
            rises[index] /= group.inverse[member, member]
    for other in range(size if member < 0 else 0):
        if group.limits[other] >= 0:
            need = radios.coupling[mode, group.limits[other]] / group.loads[other]
            for index in range(size):
                rises[index] += group.inverse[index, other] * need
    for index in range(size):
        if rises[index] > 0 and index != member:
            room = min(room, (1 + ROUNDING - group.powers[index]) / rises[index])
        first, end = radios.starts[group.modes[index]], radios.starts[group.modes[index] + 1]
        for receiver in range(first, end if group.limits[index] < 0 else first):
            if radios.coupling[mode, receiver] > 0:
                spare = group.loads[index] * (1 + ROUNDING) - rises[size + receiver]
                room = min(room, spare / radios.coupling[mode, receiver])
    if own + room < radios.least_power * (1 - ROUNDING):
        return 0.0
    most = 0.0
    for receiver in range(radios.starts[mode], radios.starts[mode + 1]):
        heard = radios.noise[receiver]
        for index in range(size):
            power = group.powers[index] + room * rises[index]
            heard += power * radios.coupling[group.modes[index], receiver]
        most = max(most, heard)
    return rate_at(radios.curve, most / (own + room) * _LOAD_MARGIN)


@helper
def _lower_highs(radios: Radios, group: PoweredGroup, box: Floats, rises: Floats) -> None:
    size, member = group.size[0], 0
    for index in range(size):  # `_highest_rate` reads these, past the members' rises
        mode = group.modes[index]
        for receiver in range(radios.starts[mode], radios.starts[mode + 1]):
            rises[size + receiver] = heard_at(radios, group, group.powers, receiver)
    for mode in range(box.shape[1]):
        if box[HIGH, mode] > box[LOW, mode]:
            highest = _highest_rate(radios, group, mode, member if box[LOW, mode] else -1, rises)
            box[HIGH, mode] = max(min(box[HIGH, mode], highest), box[LOW, mode])
        member += box[LOW, mode] > 0


@helper
def _most_earned(
    radios: Radios, group: PoweredGroup, mode: int, weight: float, high: float, power: float
) -> float:
    """Less its charge, at a rate up to `high` and from `power` up, beside the members."""
    slope, curve = radios.charges[AT_FULL_POWER, mode], radios.curve
    if slope == 0 or high == 0 or radios.least_power == 1:
        return weight * high - charge_at(radios, mode, power)
    heard = worst_receiver(radios, group, group.powers, mode)[1] * _LOAD_MARGIN
    most = weight * min(rate_at(curve, heard / power), high) - charge_at(radios, mode, power)
    if has_steps(radios):
        for step in range(FIRST_STEP, len(curve), 2):
            if curve[step + 1] <= high:
                charge = charge_at(radios, mode, max(heard / curve[step], power))
                most = max(most, weight * curve[step + 1] - charge)
        return most
    best = heard / load_for(curve, high)
    if curve[KIND] != BPSK:  # no further than where more power earns just what it costs
        best = min(best, weight / (slope * np.log(2.0)) - heard)
    best = max(best, power)
    rate = min(rate_at(curve, heard / best), high)
    return max(most, weight * rate - charge_at(radios, mode, best))


@helper
def _sum_of_others(radios: Radios, box: Floats, earned: Floats) -> tuple[float, float]:
    """The best of each link that is no member, added up; and the best of all those."""
    total = own = most = 0.0
    for mode in range(box.shape[1]):
        if mode > 0 and radios.mode_ids[LINK, mode] != radios.mode_ids[LINK, mode - 1]:
            total, own = total + own, 0.0
        if box[LOW, mode] == 0:
            own = max(own, earned[mode])
            most = max(most, own)
    return total + own, most


@helper
def _offer(radios: Radios, group: PoweredGroup, search: BoxSearch, powers: Floats) -> None:
    """Keep the members at these powers, if they are the best so far."""
    value, top = value_of(radios, group, powers, search.weights), search.tally[VALUE]
    if value <= top * (1 - TIE * search.breaks_ties):
        return
    row = search.scratch[-1, : len(search.best)]
    write_row(group, powers, row)
    if value > top * (1 + TIE * search.breaks_ties) or wins_tie(
        row, search.best, radios.mode_ids[LINK]
    ):
        write_row(group, powers, search.best)
    search.tally[VALUE] = max(value, top)


@helper
def _may_win_tie(radios: Radios, search: BoxSearch, box: Floats, more_needed: float) -> bool:
    """Could a group in the box, which has to add this many links, be smaller or earlier?"""
    spare, links, is_earlier, is_decided = 0, radios.mode_ids[LINK], False, False
    could = has = False
    for mode in range(len(links)):
        spare += int(search.best[mode] > 0) - int(box[LOW, mode] > 0)
        could, has = could or box[HIGH, mode] > 0, has or search.best[mode] > 0
        if mode + 1 == len(links) or links[mode + 1] != links[mode]:
            if could != has and not is_decided:
                is_earlier, is_decided = could, True
            could = has = False
    return more_needed <= spare - (not is_earlier)


@helper
def _examine(radios: Radios, group: PoweredGroup, search: BoxSearch, box: Floats) -> int:
    """Shrink the box, and try its own groups. Returns the mode to split it at, or -1 to drop it."""
    weights, rows = search.weights, search.scratch
    _gather_members(radios, group, box)
    if not find_least_powers(radios, group, 1.0):
        return -1
    _lower_highs(radios, group, box, rows[-1])
    earned, spans, lows, highs, member = rows[_EARNED], rows[_SPAN], 0.0, 0.0, 0
    for mode in range(box.shape[1]):
        power = group.powers[member] if box[LOW, mode] > 0 else radios.least_power
        most = _most_earned(radios, group, mode, weights[mode], box[HIGH, mode], power)
        earned[mode] = spans[mode] = most
        if box[LOW, mode] > 0:
            least = weights[mode] * box[LOW, mode] - charge_at(radios, mode, power)
            spans[mode], lows, highs, member = most - least, lows + least, highs + most, member + 1
    others, best_other = _sum_of_others(radios, box, earned)
    is_range, bound = radios.least_power < 1, highs + others
    is_continuous = is_range and not has_steps(radios)
    aim = 1 - TIE if search.breaks_ties else 1 + max(search.tolerance, ROUNDING)
    if bound <= search.tally[VALUE] * aim:
        return -1
    if is_continuous:
        needed = search.tally[VALUE] * aim - others
        bound = min(bound, chords.chord_bound(radios, group, weights, box, rows, needed) + others)
        _offer(radios, group, search, rows[chords.POWER])
    is_promising = (lows if is_range else highs) > search.tally[VALUE] * (1 - TIE)
    if is_promising and (not is_range or round_powers_up(radios, group)):
        _offer(radios, group, search, group.powers)
    top = search.tally[VALUE]
    if bound <= top * aim:
        return -1
    if search.breaks_ties and bound <= top * (1 + TIE):
        missing = top * aim - highs
        if not _may_win_tie(radios, search, box, missing / best_other if missing > 0 else 0.0):
            return -1
    chosen, widest, member, slack = -1, 0.0, 0, highs + others - top * aim
    for mode in range(box.shape[1]):
        width, low = spans[mode], box[LOW, mode]
        if low > 0:
            if width > slack:  # any lower, and the others could not make up for it
                needed = min(low + (width - slack) / weights[mode], box[HIGH, mode])
                box[LOW, mode] = _rate_from(radios, needed)
                width = max(width - weights[mode] * (box[LOW, mode] - low), _SOME_RATE)
            if is_continuous and radios.curve[KIND] != BPSK:
                width = min(width, max(rows[chords.ERROR, member], 0.0) + _WIDTH_SHARE * width)
            width, member = width * is_range, member + 1
        if width > widest:
            chosen, widest = mode, width
    return chosen


@helper
def _rate_from(radios: Radios, rate: float) -> float:
    """The lowest that the curve has, from this one up."""
    for step in range(FIRST_STEP + 1, len(radios.curve), 2):
        if radios.curve[step] >= rate * (1 - ROUNDING):
            return radios.curve[step]
    return rate * (1 - ROUNDING)


@helper
def _cut(radios: Radios, low: float, high: float) -> tuple[float, float]:
    """Where the lower half ends, and where the upper half begins."""
    curve = radios.curve
    if radios.least_power == 1:
        return 0.0, _rate_from(radios, _SOME_RATE)
    if curve[KIND] == BPSK and high == 1:  # the best groups mostly have their members at the cap
        return 1 - ROUNDING, 1.0
    if not has_steps(radios):
        middle = (low + high) / 2 if low else high * _FIRST_CUT
        return middle, middle
    below, above = 0.0, _rate_from(radios, (low + high) / 2 * (1 + 2 * ROUNDING))
    for step in range(FIRST_STEP + 1, len(curve), 2):
        below = curve[step] if curve[step] < above else below
    return below, above


@helper
def _opens_channel(radios: Radios, group: PoweredGroup, mode: int) -> bool:
    opens = radios.mode_ids[CHANNEL, mode] > 0
    for member in group.modes[: group.size[0]]:
        opens &= radios.mode_ids[CHANNEL, member] != radios.mode_ids[CHANNEL, mode]
    return opens


@kernel
def search_boxes(
    radios: Radios, group: PoweredGroup, search: BoxSearch, nodes: float, stop: Ints
) -> None:
    """Go on until `nodes` are spent in all, no box is left, or there is no room for another."""
    boxes, tally, mode_ids = search.boxes, search.tally, radios.mode_ids
    while 0 < tally[BOXES] < len(boxes) and tally[NODES] < nodes and not is_raised(stop):
        lower, upper = boxes[int(tally[BOXES]) - 1], boxes[int(tally[BOXES])]
        mode = _examine(radios, group, search, lower)
        tally[NODES] += 1
        if mode < 0:
            tally[BOXES] -= 1
        elif lower[LOW, mode] < lower[HIGH, mode]:  # or else it has just shrunk to a point
            tally[BOXES] += 1
            below, above = _cut(radios, lower[LOW, mode], lower[HIGH, mode])
            is_new = _opens_channel(radios, group, mode)
            for other in range(len(search.best)):
                upper[LOW, other] = lower[LOW, other]
                upper[HIGH, other] = 0.0 if radios.conflicts[mode, other] else lower[HIGH, other]
                is_twin = is_new and mode_ids[TWIN, other] == mode_ids[TWIN, mode]
                if other == mode or (is_twin and _opens_channel(radios, group, other)):
                    lower[HIGH, other] = below
            upper[LOW, mode] = above


@kernel
def polish_best(radios: Radios, group: PoweredGroup, search: BoxSearch) -> None:
    take_row(group, search.best)
    for index in range(group.size[0]):
        search.scratch[chords.POWER, index] = group.powers[index]
    chords.polish(radios, group, search.weights, search.scratch)
    _offer(radios, group, search, search.scratch[chords.POWER])
