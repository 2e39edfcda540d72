"""Column generation as a scheduler, with its search as a module."""

import math
from collections.abc import Callable

from netsim.errors import InputError, brief
from netsim.model.arrays import Floats, Ints, frozen, whole_number
from netsim.model.groups import GroupLike
from netsim.model.network import CardinalityNetwork
from netsim.model.schedule import EMPTY_TOLERANCE, Interval
from netsim.oracle.cardinality import solve_cardinality
from netsim.oracle.columns import HELPFUL, ColumnGenerator
from netsim.oracle.demand import Demand
from netsim.oracle.finish import finish
from netsim.oracle.master import Master
from netsim.search.base import as_masks
from netsim.search.budget import Budget
from netsim.search.choose import pricer_for
from netsim.sim.contract import Decision
from netsim.sim.state import State

Search = Callable[[State, Floats], GroupLike]


def heuristic_search(state: State, prices: Floats) -> GroupLike:
    return state.best_group(prices, "heuristic", rank=prices)


def exact_search(state: State, prices: Floats) -> GroupLike:
    """Any helpful group leads to the same optimum, so exact search waits until greedy fails."""
    group = heuristic_search(state, prices)
    return group if state.rates(group) @ prices > HELPFUL else state.best_group(prices)


class PlanFollower:
    """Plans for the present backlog, and plays the plan. It plans again when that has run out."""

    def __init__(self) -> None:
        self._to_play: list[Interval] = []
        self._playing: tuple[float, Interval] | None = None  # since when, and what

    def plan(self, state: State, links: Ints) -> list[Interval]:
        """A plan for these links: those with bits, less any that fading has silenced."""
        raise NotImplementedError

    def is_stale(self, state: State) -> bool:
        return state.epoch == 0

    def decide(self, state: State) -> Decision:
        if self.is_stale(state):
            self._to_play = []
        elif self._playing and not state.scenario.is_fluid:  # an arrival may have cut it short
            began_s, (group, duration_s) = self._playing
            if state.now - began_s < duration_s * (1 - 1e-9) - 4 * math.ulp(state.now):
                self._to_play.append(Interval(group, duration_s - (state.now - began_s)))
        while self._to_play and not state.rates(self._to_play[-1].links).any():
            self._to_play.pop()
        self._playing = None
        links = state.backlogged[state.network.rates_alone[state.backlogged] > 0]
        if not self._to_play and len(links):
            backlog = state.backlog * (state.network.rates_alone > 0)
            # An LP leaves intervals of 1e-16 s. With dead time, one could be played for ever.
            self._to_play = [
                step
                for step in finish(state.network, backlog, self.plan(state, links))[::-1]
                if step.duration_s > state.time_to_empty(step.links) * EMPTY_TOLERANCE
            ]
        if not self._to_play:
            return Decision((), math.inf)  # until the channel changes
        self._playing = state.now, self._to_play.pop()
        return Decision(*self._playing[1])


class ColumnGeneration(PlanFollower):
    """Solve the LP over the groups so far, and add the group that `search` finds while it helps.

    `search(state, weights)` returns a group with a large Σ weight × rate; the weights are the
    LP's prices. With the default, exact search, the schedule is optimal.
    """

    def __init__(self, search: Search = exact_search) -> None:
        super().__init__()
        if not callable(search):
            raise InputError(f"search is {brief(search)}. Give a function (state, weights).")
        self.search = search

    def plan(self, state: State, links: Ints) -> list[Interval]:
        master = Master(state.network, state.backlog, links)
        while True:
            group = state.as_group(self.search(state, frozen(master.prices)))
            group = tuple(link for link in group if link in links)
            rates, mask = state.rates(group), as_masks([group], state.network.links)
            if rates @ master.prices <= HELPFUL or not master.add(mask, rates[None]):
                return master.plan().intervals
            master.solve(Budget())


class LocalSearchColumns(PlanFollower):
    """Column generation with tabu search and no proof, for networks too large to prove.

    It stops once `moves` moves from every group in use find nothing better.
    """

    def __init__(self, moves: int = 256) -> None:
        super().__init__()
        self.moves = whole_number(moves, "moves", least=1)

    def plan(self, state: State, links: Ints) -> list[Interval]:
        network, backlog = state.network, state.backlog.copy()
        if isinstance(network, CardinalityNetwork):
            return solve_cardinality(network, backlog, Budget())[0]
        columns = ColumnGenerator(pricer_for(network), Demand(network, backlog), links, Budget())
        columns.converge(self.moves)
        return columns.master.plan().intervals
