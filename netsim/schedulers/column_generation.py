"""Column generation as a scheduler, with its search as a module."""

import math
from collections.abc import Callable, Iterator
from itertools import chain
from typing import Any

from netsim.errors import InputError, brief
from netsim.model.arrays import Floats, frozen, whole_number
from netsim.model.groups import GroupLike
from netsim.model.schedule import EMPTY_TOLERANCE, Interval
from netsim.oracle.columns.demand import Demand, Plan, demand_at_nodes
from netsim.oracle.columns.finish import finish
from netsim.oracle.columns.generator import HELPFUL, ColumnGenerator
from netsim.oracle.columns.master import Master
from netsim.oracle.length.cardinality import solve_cardinality
from netsim.schedulers.helpers import with_other_wires_held
from netsim.schedulers.rounds import in_rounds, rest_of
from netsim.search.budget import Budget
from netsim.search.choose import searcher_for
from netsim.sim.contract import Decision
from netsim.sim.state import State, live_s, with_backlog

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
        self._to_play: Iterator[Interval] = iter(())
        self._playing: tuple[State, Interval] | None = None  # since when, and what

    def __getstate__(self) -> dict[str, Any]:
        """Comparisons copy a scheduler that may have run before. A copy plans anew."""
        return vars(self) | {"_to_play": iter(()), "_playing": None}

    def _plan_for(self, state: State, demand: Demand) -> Plan:
        raise NotImplementedError

    def is_stale(self, state: State) -> bool:
        return state.epoch == 0

    def _has_only_waited(self, state: State) -> bool:
        """Did its step end with the dead time? A new plan might pay that again and again."""
        if not (self._playing and state.epoch and state.scenario.switch_s):
            return False
        return live_s(state) - live_s(self._playing[0]) <= 4 * math.ulp(state.now)

    def decide(self, state: State) -> Decision:
        resumed = []
        is_rerouted = self._playing and self._playing[0].scenario is not state.scenario
        if (self.is_stale(state) and not self._has_only_waited(state)) or is_rerouted:
            self._to_play = iter(())
        elif self._playing and (state.scenario.hops.has_relays or not state.scenario.is_fluid):
            before, step = self._playing  # an arrival, or a relay that emptied, may have ended it
            played_s = live_s(state) - live_s(before)
            if played_s < step.duration_s * (1 - 1e-9) - 4 * math.ulp(state.now):
                resumed = [rest_of(step, before, state)]
        self._playing = None
        for step in chain(resumed, self._to_play, self._planned_anew(state)):
            if state.rates(group := state.as_group(step.links)).any():
                self._playing = state, step
                return Decision(with_other_wires_held(state, group), step.duration_s)
        return Decision((), math.inf)  # until the channel changes

    def _planned_anew(self, state: State) -> Iterator[Interval]:
        self._to_play = self._in_rounds(state) or iter(self._at_once(state))
        while step := next(self._to_play, None):  # `yield from` would close it along with this
            yield step

    def _in_rounds(self, state: State) -> Iterator[Interval] | None:
        """None without relays, or if the way of all bits is cut for now."""
        hops = state.scenario.hops
        if not hops.has_relays:
            return None
        demand = demand_at_nodes(state.network, hops, state.queues)
        if not len(demand.links):
            return None
        return in_rounds(state, *demand.finished(self._plan_for(state, demand)))

    def _at_once(self, state: State) -> list[Interval]:
        """A plan for the bits that the links have now, wherever they go next."""
        backlog = state.backlog * (state.network.best_rates_alone > 0)
        backlog[list(state.network.wires)] = 0.0  # they send by themselves
        if not backlog.any():
            return []
        plan = self._plan_for(state, Demand(state.network, backlog))
        steps = finish(state.network, backlog, plan.intervals)
        # An LP leaves intervals of 1e-16 s. With dead time, one could be played for ever.
        return [s for s in steps if s.duration_s > state.time_to_empty(s.links) * EMPTY_TOLERANCE]


class ColumnGeneration(PlanFollower):
    """A scheduler that plans by column generation, with a search for groups that you supply.

    It keeps a list of groups, which starts with each link alone. A linear program finds the
    shortest schedule that uses only those groups. It also gives each link a price, which is the
    time that one more bit on that link would cost. `search` then proposes a group. If that group's
    sum of price × rate is above 1, it joins the list and the program is solved again. Otherwise the
    plan is finished.

    The scheduler plays the whole plan, and only then makes another for any bits that are left or
    have arrived.

    Args:
        search: A function `search(state, weights)` that returns a group with a large sum of
            weight × rate. `state` is a `State`. `weights` holds the prices in seconds per bit, as a
            read-only array with shape (links,). With flows, every link that they may need counts as
            backlogged in `state`. The default is exact search, as in the built-in `cg-exact`, which
            makes the plan optimal.

    References:
        V. Angelakis, A. Ephremides, Q. He and D. Yuan, "Minimum-Length Scheduling with Finite
        Queues: Solution Characterization and Algorithmic Framework" (2012).

        P. C. Gilmore and R. E. Gomory, "A Linear Programming Approach to the Cutting-Stock Problem"
        (1961).

    Example:
        A search that proposes only pairs is enough to reach this scenario's optimum of 0.6 s.

        >>> import netsim
        >>> def dearest_pair(state, weights):
        ...     return weights.argsort()[-2:]
        >>> scheduler = netsim.ColumnGeneration(search=dearest_pair)
        >>> round(netsim.simulate(netsim.load("example-1"), scheduler).length_s, 6)
        0.6
    """

    def __init__(self, search: Search = exact_search) -> None:
        super().__init__()
        if not callable(search):
            raise InputError(f"search is {brief(search)}. Give a function (state, weights).")
        self.search = search

    def _plan_for(self, state: State, demand: Demand) -> Plan:
        has_relays = state.scenario.hops.has_relays
        is_plain = state.network.is_plain and not has_relays
        master, links = Master(demand, demand.links, Budget()), set(demand.links.tolist())
        if self.search is exact_search and not is_plain:  # the same optimum, far sooner
            return ColumnGenerator(searcher_for(state.network), master, Budget()).prove().plan()
        if has_relays:
            state = with_backlog(state, demand.links, demand.bits)
        while True:
            group = state.as_group(self.search(state, frozen(master.prices)))
            group = state.network.modes.sends(member for member in group if member in links)
            rates, mask = state.network.rates(group, "group"), state.network.modes.rows([group])
            helps = rates @ master.prices > HELPFUL and master.add(mask, rates[None])
            if not (master.add_others() or helps):
                return master.plan()
            master.solve(Budget())


class LocalSearchColumns(PlanFollower):
    """Plan by column generation with tabu search, for networks too large for exact search.

    It takes the steps of `cg-heuristic` with a stronger search. Tabu search starts from each group
    in the plan, and adds or removes a link at each move. It may not undo a recent move, which helps
    it past groups that no single move improves. Where it does not apply, as with a rate function of
    your own, another local search takes its place. Nothing proves that the plan is optimal.

    Args:
        moves: The effort of the search. Planning stops when at least this many moves from each
            group in the plan find no group that helps.

    References:
        P. C. Gilmore and R. E. Gomory, "A Linear Programming Approach to the Cutting-Stock Problem"
        (1961).

        F. Glover, "Tabu Search—Part I" (1989).
    """

    def __init__(self, moves: int = 256) -> None:
        super().__init__()
        self.moves = whole_number(moves, "moves", least=1)

    def _plan_for(self, state: State, demand: Demand) -> Plan:
        network = state.network
        if network.size_rates_bps is not None:
            return Plan(solve_cardinality(network, demand.bits, Budget())[0])
        master = Master(demand, demand.links, Budget())
        ColumnGenerator(searcher_for(network), master, Budget()).converge(self.moves)
        return master.plan()
