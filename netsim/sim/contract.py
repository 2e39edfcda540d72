"""What a scheduler answers."""

from numbers import Real
from typing import NamedTuple, Protocol

import numpy as np

from netsim.errors import InputError, brief
from netsim.model.arrays import untensored
from netsim.model.groups import GroupLike
from netsim.sim.state import State


class Decision(NamedTuple):
    """Who transmits, and for how long. `math.inf` means until a member's queue empties."""

    group: GroupLike
    duration_s: float


class Decider(Protocol):
    """Anything with this method is a scheduler."""

    def decide(self, state: State) -> Decision: ...


def as_duration(value: object) -> float:
    value = untensored(value)
    if isinstance(value, np.ndarray) and value.size == 1:
        value = value.item()
    if isinstance(value, Real) and not isinstance(value, bool) and float(value) > 0:
        return float(value)
    raise InputError(
        f"the duration is {brief(value)}. "
        "Give seconds above zero, or math.inf to run until a queue empties."
    )
