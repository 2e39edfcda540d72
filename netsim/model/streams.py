"""Independent random streams, so that drawing from one never moves another."""

from enum import IntEnum

import numpy as np


class Stream(IntEnum):
    """The numbers decide what a seed means: never change one."""

    LAYOUT = 0
    DEMAND = 1
    SCHEDULER = 2
    ARRIVALS = 3
    FADING = 4
    SHADOWING = 5

    def generator(self, seed: int, *branch: int) -> np.random.Generator:
        return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(int(self), *branch)))
