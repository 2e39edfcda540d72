"""Independent random streams, so that drawing from one never moves another."""

from collections.abc import Callable, Iterator
from enum import IntEnum
from typing import Any

import numpy as np

_DRAWS_AT_ONCE = 128


class Stream(IntEnum):
    """The numbers decide what a seed means: never change one."""

    LAYOUT = 0
    DEMAND = 1
    SCHEDULER = 2
    ARRIVALS = 3
    FADING = 4
    SHADOWING = 5
    OTHER_FUTURE = 6
    LINE_OF_SIGHT = 7
    FADING_SAMPLE = 8
    LOSSES = 9
    REPLAYS = 10

    def generator(self, seed: int, *branch: int) -> np.random.Generator:
        return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(int(self), *branch)))


def draws(distribution: Callable[..., Any], *parameters: float) -> Iterator[float]:
    """Endless draws from one of a generator's methods."""
    while True:
        yield from distribution(*parameters, _DRAWS_AT_ONCE).tolist()
