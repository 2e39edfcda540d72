"""An SINR search problem whose places are modes."""

from typing import Any, NamedTuple

import numpy as np

from netsim.model.arrays import Floats, Ints
from netsim.search.kernels.jit import helper_unless
from netsim.search.kernels.mode_ids import CHANNEL, LINK
from netsim.search.sinr.kernels.problem import Problem, arrange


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
