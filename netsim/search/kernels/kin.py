"""Which modes belong together. A table of *kin* has a column for each mode, and these rows:

- `LINK`: its link. A group holds one mode of a link, so a bound need count only the best.
- `CHANNEL`: its channel, counted from 1 among those that can be swapped for each other; else 0.
- `TWIN`: the same number for modes that differ in nothing but their channel.

Swapping two channels changes no rate. So of those that a group does not use yet, a search need
try only one.
"""

from typing import Any, NamedTuple

import numpy as np

from netsim.model.arrays import Floats, Ints
from netsim.search.kernels.jit import helper, helper_unless
from netsim.search.kernels.problem import Problem, arrange

LINK, CHANNEL, TWIN = 0, 1, 2


class ModeProblem(NamedTuple):
    """A `Problem` whose places are modes, with those of one link side by side."""

    links: Ints
    hurt: Floats
    hurt_by: Floats
    noise: Floats
    weight: Floats
    charge: Floats
    curve: Floats
    kin: Ints  # by place, with the links numbered from 0 in their order here
    next_link: Ints  # the first place after those of this link


def with_kin(
    problem: Problem, hurt: Floats, weights: Floats, charges: Floats, kin: Ints
) -> ModeProblem:
    """Each link's modes move up to its first, and stand there in their own order."""
    _, firsts, which = np.unique(kin[LINK, problem.links], return_index=True, return_inverse=True)
    modes = problem.links[np.lexsort((problem.links, firsts[which]))]
    kin = np.ascontiguousarray(kin[:, modes])
    kin[LINK] = np.cumsum(np.diff(kin[LINK], prepend=-1) != 0) - 1
    next_link = kin[LINK].searchsorted(kin[LINK], side="right")
    return ModeProblem(*arrange(hurt, problem.curve, modes, weights, charges), kin, next_link)


# Kernels ask through these three, so for plain links they compile to what they were without modes.


@helper_unless(ModeProblem, lambda problem: True)
def has_modes(problem: Any) -> bool:
    return False


@helper_unless(ModeProblem, lambda problem, row, place: problem.kin[row, place])
def kin_at(problem: Any, row: int, place: int) -> int:
    return 0 if row == CHANNEL else place


@helper_unless(ModeProblem, lambda problem, place: problem.next_link[place])
def next_link(problem: Any, place: int) -> int:
    return place + 1


@helper
def raise_best(bests: Floats, link: int, value: float) -> float:
    """Note what one of a link's modes is worth. Returns by how much that raises its best."""
    rise = max(value - bests[link], 0.0)
    bests[link] += rise
    return rise
