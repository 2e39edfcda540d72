"""Local search under the built-in SINR curves, for groups of any size."""

import numpy as np

from netsim.model.arrays import Bools, Floats, Ints
from netsim.search.kernels.curves import KIND, SHANNON, UNIT, rates_of_groups
from netsim.search.options import SearchOptions
from netsim.search.sinr.kernels.problem import Problem, arrange
from netsim.search.sinr.kernels.sweeps import sweep
from netsim.search.sinr.kernels.tabu import tabu_sinr

# Tabu search holds two more matrices over its links. Up to here they are kept from call to call.
_MOST_TABU_LINKS, _FEWEST_LINKS_KEPT = 2_000, 100
_CORE_MOVES_PER_MOVE = 4
_MOST_FLIPPED_LINKS = 32
_FLIPS = np.eye(_MOST_FLIPPED_LINKS, dtype=bool)
_NOISE, _VISITED = 0.2, 0.5


class LocalSearch:
    """Several threads may use it at once."""

    def __init__(
        self, coupling: Floats, curve: Floats, charges: Floats, options: SearchOptions
    ) -> None:
        self._options = options
        self._coupling, self._curve, self._charges = coupling, curve, charges
        self._latest: Problem | None = None

    def improve(self, links: Ints, weights: Floats, starts: Bools, moves: int, seed: int) -> Bools:
        """A good group near each start. All of `links` have a positive weight."""
        largest = self._options.largest_tabu_group
        if len(links) > largest and np.count_nonzero(starts[:, links]) > largest * len(starts):
            return self._sweep(links, weights, starts, moves, seed)
        if len(links) > _MOST_TABU_LINKS:
            rank = np.random.default_rng(seed).random(len(links)) - np.any(starts[:, links], axis=0)
            links = np.sort(links[rank.argsort()[: _MOST_TABU_LINKS // 2]])
        return tabu_sinr(self._arranged(links, weights), starts, moves, seed)

    def one_flip_away(self, links: Ints, weights: Floats, groups: Bools, floor: float) -> Bools:
        count = len(weights)
        if count > _MOST_FLIPPED_LINKS or self._curve[KIND] != SHANNON:
            return groups[:0]
        near = (groups[:, None] ^ _FLIPS[links, :count]).reshape(-1, count)
        rates = rates_of_groups(self._coupling, self._curve, near)
        helps = (rates.dot(weights) > floor).nonzero()[0]
        near = near.take(helps, axis=0)
        if np.count_nonzero(rates := rates.take(helps, axis=0)) == np.count_nonzero(near):
            return near
        return near[((rates > 0) == near).all(axis=1)]  # a conflict has silenced some

    def _arranged(self, links: Ints, weights: Floats) -> Problem:
        if len(links) < _FEWEST_LINKS_KEPT:
            return arrange(self._coupling, self._curve, links, weights, self._charges)
        problem = self._latest
        if problem is None or not np.array_equal(problem.links, links):
            problem = self._latest = arrange(
                self._coupling, self._curve, links, weights, self._charges
            )
        weight = np.zeros_like(problem.weight)
        weight[0, : len(links)] = weights[links] * self._curve[UNIT]
        return problem._replace(weight=weight)

    def _sweep(self, links: Ints, weights: Floats, starts: Bools, moves: int, seed: int) -> Bools:
        """Tabu search chooses among the dearest links, and a sweep fits the others round them."""
        rng, found = np.random.default_rng(seed), np.zeros_like(starts)
        found[:, links] = starts[:, links]
        for group in found:
            order = links[np.argsort(-weights[links] * rng.lognormal(0, _NOISE, len(links)))]
            core, others = np.split(order, [self._options.core_links])
            problem = arrange(self._coupling, self._curve, core, weights, self._charges)
            [best] = tabu_sinr(problem, group[None], _CORE_MOVES_PER_MOVE * moves, seed)
            group[core] = best[core]
            visits = np.append(others[rng.random(len(others)) < _VISITED], core)
            sweep(self._coupling, self._curve, visits, weights, self._charges, group)
        return found
