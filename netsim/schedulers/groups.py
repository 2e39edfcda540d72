"""The paper's group generators. Each is an ordinary plug-in: a function of the state."""

from netsim.model.groups import GroupLike
from netsim.schedulers.requirements import needs
from netsim.sim.state import State


def sr_exact(state: State) -> GroupLike:
    """The largest sum rate, by exact search."""
    return state.best_group(1.0)


def sr_heuristic(state: State) -> GroupLike:
    """A large sum rate, by greedy search."""
    return state.best_group(1.0, "heuristic")


def wsr_exact(state: State) -> GroupLike:
    """The largest sum of rates weighted by backlog, by exact search."""
    return state.best_group(state.backlog)


def wsr_heuristic(state: State) -> GroupLike:
    """A large sum of rates weighted by backlog, by greedy search."""
    return state.best_group(state.backlog, "heuristic")


def tdma(state: State) -> GroupLike:
    """One link at a time, in link order."""
    return state.backlogged[:1]


@needs("continuous-rates", "no-conflicts")
def all_at_once(state: State) -> GroupLike:
    """Every link that has bits left."""
    return state.backlogged
