"""What conflicts alone say about a network: a clique is a bound, and a colouring a plan."""

from collections.abc import Iterator

import numpy as np

from netsim.model.arrays import Bools, Floats, Ints
from netsim.model.radio.modes import Modes
from netsim.model.schedule import Interval
from netsim.oracle.columns.demand import Demand
from netsim.oracle.columns.quick_rates import bitsets
from netsim.search.budget import Budget
from netsim.search.graph.kernels.colouring import colour
from netsim.search.graph.searcher import GraphSearcher
from netsim.search.modes import conflict_graph, lasting_conflicts

_CLIQUE_STARTS, _CLIQUE_MOVES, _CLIQUE_NODES_PER_LINK = 32, 400, 50
# Recolouring ends after this many turns in a row without a gain, or this many spans × modes in all.
_PATIENCE_PER_LINK, _MOST_RECOLOURING = 0.3, 3e8
_ROUNDING = 1e-12


def clique_prices(demand: Demand, budget: Budget) -> Iterator[Floats]:
    """Certificates. One link of a clique can send at a time, or else one on each channel."""
    network, channels = demand.network, demand.network.choices.channels
    if (conflicts := network.exclusions()) is None:
        return
    yield _heavy_clique(demand, conflicts, budget) / channels
    if channels > 1:
        yield _heavy_clique(demand, lasting_conflicts(network.modes), budget)


def rival_links(demand: Demand, budget: Budget) -> Ints:
    """A heavy clique of links that have bits, and are never in one group."""
    conflicts = lasting_conflicts(demand.network.modes)
    return np.flatnonzero(_heavy_clique(demand, conflicts, budget))


def _heavy_clique(demand: Demand, conflicts: Bools, budget: Budget) -> Floats:
    """The prices at which each of its links is worth 1 alone. It is a group of the complement."""
    network, times_s = demand.network, _times_s(demand)
    links, apart = np.flatnonzero(times_s), ~conflicts
    np.fill_diagonal(apart, False)
    searcher = GraphSearcher(conflict_graph(network.names, apart, np.ones(network.links)))
    firsts = _most_crowded_first(conflicts, times_s)[:_CLIQUE_STARTS]
    starts = firsts[:, None] == np.arange(network.links)
    found = searcher.improve(links, times_s, starts, min(_CLIQUE_MOVES, len(links)), 1, budget)
    found = np.concatenate([starts, found])
    floor, nodes = (found @ times_s).max() * (1 + _ROUNDING), _CLIQUE_NODES_PER_LINK * len(links)
    budget.check()
    found = np.concatenate([found, searcher.price(links, times_s, floor, nodes, budget).groups])
    clique, prices = found[(found @ times_s).argmax()], np.zeros(network.links)
    prices[clique] = 1 / network.best_rates_alone[clique]
    return prices


def colouring_plans(demand: Demand, bound_s: float, budget: Budget) -> Iterator[list[Interval]]:
    """For a conflict graph: the best of three greedy colourings, and then a shorter one.

    That is by iterated greedy: colour again, with the links of each colour one after another.
    With equal times, this never needs more colours. It stops early at `bound_s`.
    """
    network, modes = demand.network, demand.network.modes
    if not network.is_graph or network.conflicts is None:
        return
    times_s, neighbours = _times_s(demand), bitsets(modes.conflicts)

    def coloured(order: Ints, by_saturation: bool = False) -> tuple[Bools, Floats]:
        budget.check()
        return colour(neighbours, modes.firsts, modes.links, times_s, order, by_saturation)

    crowded = _most_crowded_first(network.conflicts, times_s)
    sparse_last = _smallest_last(network.conflicts, times_s)
    firsts = coloured(crowded, True), coloured(crowded), coloured(sparse_last)
    groups, durations_s = best = min(firsts, key=lambda each: each[1].sum())
    yield _as_plan(modes, *best)
    rng, first, work, misses = np.random.default_rng(0), best, 0, 0
    while misses < _PATIENCE_PER_LINK * len(crowded) and work < _MOST_RECOLOURING:
        if best[1].sum() <= bound_s * (1 + _ROUNDING):
            break
        groups, durations_s = coloured(_by_colour(modes, groups, rng))
        work, misses = work + groups.size + 50 * len(crowded), misses + 1
        if durations_s.sum() < best[1].sum() * (1 - _ROUNDING):
            best, misses = (groups, durations_s), 0
    if best is not first:
        yield _as_plan(modes, *best)


def _times_s(demand: Demand) -> Floats:
    times_s = np.zeros(demand.network.links)
    times_s[demand.links] = demand.times_alone_s
    return times_s


def _crowding_s(conflicts: Bools, times_s: Floats) -> Floats:
    """Each link's time and that of its neighbours."""
    return times_s + np.einsum("ij,j", conflicts, times_s)  # `@` would copy the matrix as floats


def _most_crowded_first(conflicts: Bools, times_s: Floats) -> Ints:
    order = np.argsort(-_crowding_s(conflicts, times_s), kind="stable")
    return order[times_s[order] > 0]


def _smallest_last(conflicts: Bools, times_s: Floats) -> Ints:
    """The least crowded link goes last, and so on among the others."""
    crowding_s = np.where(times_s > 0, _crowding_s(conflicts, times_s), np.inf)
    order = np.empty(np.count_nonzero(times_s), np.int64)
    for place in reversed(range(len(order))):
        link = order[place] = crowding_s.argmin()
        crowding_s -= conflicts[link] * times_s[link]
        crowding_s[link] = np.inf
    return order


def _by_colour(modes: Modes, groups: Bools, rng: np.random.Generator) -> Ints:
    """The links, span by span and channel by channel: backwards, largest first, or at random."""
    ranks = -np.arange(len(groups)), -np.count_nonzero(groups, axis=1), rng.random(len(groups))
    turns = np.argsort(ranks[rng.choice(3, p=(0.5, 0.3, 0.2))], kind="stable")
    first_turn = np.full(len(modes.links), -1)
    for turn in reversed(range(len(turns))):
        first_turn[groups[turns[turn]]] = turn
    used = np.flatnonzero(first_turn >= 0)
    channels = used - modes.firsts[modes.links[used]]
    links = modes.links[used[np.lexsort((channels, first_turn[used]))]]
    return links[np.sort(np.unique(links, return_index=True)[1])]


def _as_plan(modes: Modes, groups: Bools, durations_s: Floats) -> list[Interval]:
    # All groups share these objects, which saves hundreds of megabytes on thousands of links.
    members = np.fromiter(modes.offered_sends, object)
    return [
        Interval(tuple(members[row].tolist()), s)
        for row, s in zip(groups, durations_s.tolist(), strict=True)
    ]
