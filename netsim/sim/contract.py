"""What a scheduler answers."""

from numbers import Real
from typing import NamedTuple, Protocol

import numpy as np

from netsim.errors import InputError, brief
from netsim.model.arrays import untensored
from netsim.model.groups import GroupLike
from netsim.sim.state import State


class Decision(NamedTuple):
    """A scheduler's answer, which says who transmits and for how long.

    The simulator leaves empty links out of the group. It ends the decision early when a member
    empties or, unless the scenario has `preempt=False`, when a packet arrives or expires or the
    fading changes. The scheduler is then asked again. A queue counts as empty once it holds less
    than one part in 10¹² of its demand. A finite decision that serves nothing is idle time.

    With slots, a decision lasts to the next slot boundary. With flows, a member that empties
    before the decision has lasted `state.delta_s` falls silent, and the others carry on until
    then.

    Args:
        group: The links that transmit, as positions or a boolean mask. `State.as_group` lists all
            the forms.
        duration_s: The longest that they transmit, above zero. `math.inf` means until a member's
            queue empties.

    Example:
        Both links send for 3 s, when the first is empty. The second then needs 2 s alone.

        >>> import math
        >>> import netsim
        >>> def everyone(state):
        ...     return netsim.Decision(state.backlogged, math.inf)
        >>> scenario = netsim.Scenario(netsim.Network.from_cardinality([6, 4]), [12, 24])
        >>> netsim.simulate(scenario, everyone).length_s
        5.0
    """

    group: GroupLike
    duration_s: float


class Decider(Protocol):
    """Anything with this method is a scheduler."""

    def decide(self, state: State) -> Decision: ...


def as_duration(value: object) -> float:
    if type(value) is float and value > 0:
        return value
    value = untensored(value)
    if isinstance(value, np.ndarray) and value.size == 1:
        value = value.item()
    if isinstance(value, Real) and not isinstance(value, bool) and float(value) > 0:
        return float(value)
    raise InputError(
        f"the duration is {brief(value)}. "
        "Give seconds above zero, or math.inf to run until a queue empties."
    )
