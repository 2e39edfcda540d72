"""The paper's group generators. Each is an ordinary plug-in: a function of the state."""

from netsim.model.groups import GroupLike
from netsim.schedulers.helpers import with_needed_help
from netsim.sim.needs import needs
from netsim.sim.state import State


def sr_exact(state: State) -> GroupLike:
    """The group with the largest sum of rates, found by exact search.

    It considers every group of the links that have bits left. Where links have a choice of power,
    channel or helpers, it chooses those too. With a continuous range of powers under Shannon or
    BPSK rates, its sum is within 1% of the largest.

    Two sums count as equal if they differ by at most 1e-9 of their size. Among equal groups, exact
    search takes the one with the fewest links, and then the first in link order.

    References:
        V. Angelakis, A. Ephremides, Q. He and D. Yuan, "Minimum-Length Scheduling with Finite
        Queues: Solution Characterization and Algorithmic Framework" (2012).
    """
    return state.best_group(1.0)


def sr_heuristic(state: State) -> GroupLike:
    """A group with a large sum of rates, found by greedy search.

    Greedy search builds three groups:

    - It ranks the links that have bits left by their backlog, largest first. Equal backlogs go by
      link order.
    - It starts a group with the first link, visits the others by rank, and keeps each one that
      raises the sum.
    - It does the same starting with the second link, and then with the third.

    The group with the largest sum wins, or the earliest of those that tie. A link that has a choice
    of power, channel or helpers joins with the choice that raises the sum most, and the members
    keep theirs.

    References:
        V. Angelakis, A. Ephremides, Q. He and D. Yuan, "Minimum-Length Scheduling with Finite
        Queues: Solution Characterization and Algorithmic Framework" (2012).
    """
    return state.best_group(1.0, "heuristic")


def wsr_exact(state: State) -> GroupLike:
    """The group with the largest sum of backlog × rate, found by exact search.

    A link's backlog is the number of bits that it has left, so this rule favours long queues. The
    search and its rule for ties are those of `sr-exact`.

    References:
        V. Angelakis, A. Ephremides, Q. He and D. Yuan, "Minimum-Length Scheduling with Finite
        Queues: Solution Characterization and Algorithmic Framework" (2012).
    """
    return state.best_group(state.backlog)


def wsr_heuristic(state: State) -> GroupLike:
    """A group with a large sum of backlog × rate, found by greedy search.

    It weighs each rate as `wsr-exact` does, and searches as `sr-heuristic` does.

    References:
        V. Angelakis, A. Ephremides, Q. He and D. Yuan, "Minimum-Length Scheduling with Finite
        Queues: Solution Characterization and Algorithmic Framework" (2012).
    """
    return state.best_group(state.backlog, "heuristic")


def tdma(state: State) -> GroupLike:
    """One link at a time, in link order.

    The first link that has bits left transmits alone.

    References:
        V. Angelakis, A. Ephremides, Q. He and D. Yuan, "Minimum-Length Scheduling with Finite
        Queues: Solution Characterization and Algorithmic Framework" (2012).
    """
    return with_needed_help(state, state.backlogged[:1])


@needs("continuous-rates", "no-conflicts")
def all_at_once(state: State) -> GroupLike:
    """Every link that has bits left transmits at the same time.

    It is meant for Shannon or BPSK rates on a network without conflicts. Elsewhere the group may
    send nothing. If it never can, the run stops with an error that says why.

    References:
        V. Angelakis, A. Ephremides, Q. He and D. Yuan, "Minimum-Length Scheduling with Finite
        Queues: Solution Characterization and Algorithmic Framework" (2012).
    """
    return with_needed_help(state, state.backlogged)
