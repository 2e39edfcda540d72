"""Tabu search for heavy independent sets. It proves nothing."""

import numpy as np

from netsim.model.arrays import Bools, Floats, Ints
from netsim.search.kernels.jit import helper, kernel
from netsim.search.kernels.machine import next_random, shuffle

_SHORTEST_TABU, _TABU_SPREAD = 4, 7


@helper
def _flip_vertex(
    conflicts: Bools, weights: Floats, group: Bools, costs: Floats, vertex: int
) -> float:
    """Flip a vertex, update the weight that each other one would evict, and return the change."""
    group[vertex] = not group[vertex]
    change = weights[vertex] if group[vertex] else -weights[vertex]
    for other in range(len(costs)):
        costs[other] += change * conflicts[vertex, other]
    return change


@kernel
def tabu_graph(conflicts: Bools, weights: Floats, starts: Bools, moves: int, seed: int) -> Bools:
    """Each move adds the link that gains most after evicting its neighbours, who then stay out."""
    count = len(weights)
    found = np.zeros(starts.shape, np.bool_)
    for row in range(len(starts)):
        group = np.zeros(count, np.bool_)
        costs = np.zeros(count)
        tabu_until = np.zeros(count, np.int64)
        value = best = 0.0
        for link in range(count):
            if starts[row, link] and weights[link] > 0:
                value += _flip_vertex(conflicts, weights, group, costs, link)
        for move in range(moves):
            seed = next_random(seed)
            chosen, chosen_gain = -1, -np.inf
            for turn in range(seed % count - count, seed % count):  # so that ties fall at random
                gain = weights[turn] - costs[turn]
                allowed = tabu_until[turn] <= move and weights[turn] > 0 and not group[turn]
                if gain > chosen_gain and allowed:
                    chosen, chosen_gain = turn % count, gain
            if chosen < 0:
                continue
            for link in range(count):
                if group[link] and conflicts[chosen, link]:
                    value += _flip_vertex(conflicts, weights, group, costs, link)
                    seed = next_random(seed)
                    tabu_until[link] = move + _SHORTEST_TABU + seed % _TABU_SPREAD
            value += _flip_vertex(conflicts, weights, group, costs, chosen)
            if value > best:
                best = value
                for link in range(count):
                    found[row, link] = group[link]
    return found


@kernel
def fill_graph(conflicts: Bools, groups: Bools, spare: Ints, seed: int) -> None:
    """Add to each group the `spare` links that conflict with no member."""
    for row in range(len(groups)):
        shuffle(spare, seed + row)
        for link in spare:
            clashes = False
            for other in range(len(conflicts)):
                clashes |= conflicts[link, other] & groups[row, other]
            groups[row, link] = not clashes
