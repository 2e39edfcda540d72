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
    coupling: Floats
    coupling_on: Floats
    noise: Floats
    weight: Floats
    charge: Floats
    curve: Floats
    mode_ids: Ints  # by place, with the links numbered from 0 in their order here
    next_link: Ints  # the first place after those of this link


def with_modes(
    problem: Problem, coupling: Floats, weights: Floats, charges: Floats, mode_ids: Ints
) -> ModeProblem:
    """Each link's modes move up to its first, and stand there in their own order."""
    _, firsts, which = np.unique(
        mode_ids[LINK, problem.links], return_index=True, return_inverse=True
    )
    modes = problem.links[np.lexsort((problem.links, firsts[which]))]
    mode_ids = np.ascontiguousarray(mode_ids[:, modes])
    mode_ids[LINK] = np.cumsum(np.diff(mode_ids[LINK], prepend=-1) != 0) - 1
    next_link = mode_ids[LINK].searchsorted(mode_ids[LINK], side="right")
    return ModeProblem(
        *arrange(coupling, problem.curve, modes, weights, charges), mode_ids, next_link
    )


# Kernels ask through these three, so for plain links they compile to what they were without modes.


@helper_unless(ModeProblem, lambda problem: True)
def has_modes(problem: Any) -> bool:
    return False


@helper_unless(ModeProblem, lambda problem, row, place: problem.mode_ids[row, place])
def mode_id(problem: Any, row: int, place: int) -> int:
    return 0 if row == CHANNEL else place


@helper_unless(ModeProblem, lambda problem, place: problem.next_link[place])
def next_link(problem: Any, place: int) -> int:
    return place + 1
