"""Local search for groups of hundreds of members.

A move of tabu search values every flip and makes one. A sweep, for the same work, makes many.
"""

import numpy as np

from netsim.model.arrays import Bools, Floats, Ints
from netsim.search.kernels.curves import UNIT, rate_at, rates_at_most
from netsim.search.kernels.jit import helper, kernel
from netsim.search.kernels.lanes import WIDTH, if_at_most, load, store, total

# The rows of the scratch matrix, which has a column for each member.
_LOAD, _WEIGHT, _RATE, _COUPLING = 0, 1, 2, 3
# A greater load counts as this, so that a conflict can be taken off again. No link joins under it.
_DEAFENING = 1e6
_LEAST_LOAD = 1e-100
_DRIFT = 1e-6  # more than the rounding errors that such loads leave behind


@helper
def _list_members(
    curve: Floats, weights: Floats, group: Bools, loads: Floats, members: Ints, rows: Floats
) -> int:
    size = 0
    for link in range(len(group)):
        members[size] = link
        rows[_LOAD, size], rows[_WEIGHT, size] = max(loads[link], _LEAST_LOAD), weights[link]
        size += group[link]
    for place in range(size, size + WIDTH):
        rows[_LOAD, place], rows[_WEIGHT, place] = 1.0, 0.0
    for block in range(0, size, WIDTH):
        store(rows, _RATE, block, rates_at_most(curve, load(rows, _LOAD, block)))
    return size


@helper
def _flip(coupling: Floats, group: Bools, loads: Floats, link: int) -> None:
    group[link] = not group[link]
    sign, own = 1.0 if group[link] else -1.0, loads[link]
    for other in range(len(loads)):
        loads[other] += sign * min(coupling[link, other], _DEAFENING)
    loads[link] = own


@helper
def _harm(
    coupling: Floats, curve: Floats, members: Ints, rows: Floats, link: int, sign: float
) -> float:
    """What the members lose if the link joins (`sign` is 1), or regain if it leaves (-1)."""
    own = len(members)
    for place in range(len(members)):
        rows[_COUPLING, place] = coupling[
            link, np.uint64(members[place])
        ]  # unsigned, it needs no check
        own = place if members[place] == link else own
    rows[_COUPLING, own] = 0.0
    lost = load(rows, _WEIGHT, 0) * 0.0
    for block in range(0, len(members), WIDTH):
        loads = load(rows, _LOAD, block) + sign * load(rows, _COUPLING, block)
        rates = rates_at_most(curve, if_at_most(loads, _LEAST_LOAD, _LEAST_LOAD, loads))
        lost = lost + load(rows, _WEIGHT, block) * (load(rows, _RATE, block) - rates)
    return sign * total(lost)


@kernel
def sweep(
    coupling: Floats, curve: Floats, order: Ints, weights: Floats, charges: Floats, group: Bools
) -> None:
    """Visit the links in `order`, and let each be in `group` if it earns more than its harm.

    Every member that is left has a rate, whatever the group was at first.
    """
    count, size = len(group), 0
    members, loads = np.empty(count + 1, np.int64), np.empty(count)
    rows = np.zeros((4, count + WIDTH))
    for link in range(count):
        members[size] = link
        size += group[link]
        group[link], loads[link] = False, coupling[link, link]
    for link in members[:size]:
        _flip(coupling, group, loads, link)
    size = _list_members(curve, weights, group, loads, members, rows)
    for link in order:
        own = max(loads[link], _LEAST_LOAD)
        gain = weights[link] * rate_at(curve, own) - charges[link] / curve[UNIT]
        sign = -1.0 if group[link] else 1.0
        pays = own < _DEAFENING and gain > 0
        if group[link] != (
            pays and gain > _harm(coupling, curve, members[:size], rows, link, sign)
        ):
            _flip(coupling, group, loads, link)
            size = _list_members(curve, weights, group, loads, members, rows)
    for link in members[:size]:
        group[link] = loads[link] < _DEAFENING and rate_at(curve, abs(loads[link]) + _DRIFT) > 0
