"""Search under cardinality rates, where the best group of each size is the heaviest links."""

import numpy as np

from netsim.model.arrays import Bools, Floats, Ints
from netsim.model.groups import Group
from netsim.model.network.network import Network
from netsim.search.base import Pricing, Searcher
from netsim.search.budget import Budget
from netsim.search.kernels import greedy
from netsim.search.kernels.ranking import ROUNDING, TIE

_NO_CONFLICTS = np.zeros((0, 0), dtype=bool)


class CardinalitySearcher(Searcher):
    def __init__(self, network: Network, size_rates_bps: Floats) -> None:
        super().__init__(network)
        self._rates = size_rates_bps.copy()
        self._best = np.empty(network.links, np.int64)

    def heuristic(self, links: Ints, weights: Floats, rank: Floats) -> Group:
        size = greedy.greedy_by_size(_NO_CONFLICTS, self._rates, links, weights, rank, self._best)
        return tuple(self._best[:size].tolist())

    def exact(self, links: Ints, weights: Floats) -> Group:
        offered = weights[links]
        heaviest = np.argsort(-offered, kind="stable")
        values = offered[heaviest].cumsum() * self._rates[: len(links)]
        floor = values.max() * (1 - TIE)
        size = int((values >= floor).argmax()) + 1
        if floor == 0:
            return (int(links[0]),)
        chosen = np.zeros(len(links), dtype=bool)
        chosen[heaviest[:size]] = True
        # An earlier link may replace the lightest later member, while the result still ties.
        slack = (values[size - 1] - floor) / self._rates[size - 1]
        for place in np.flatnonzero(offered >= offered[heaviest[size - 1]] - slack).tolist():
            if chosen[place]:
                continue
            later = place + np.flatnonzero(chosen[place:])[::-1]
            if not len(later):
                break
            lightest = later[offered[later].argmin()]
            if offered[lightest] - offered[place] <= slack:
                slack -= offered[lightest] - offered[place]
                chosen[place], chosen[lightest] = True, False
        return tuple(links[chosen].tolist())

    def rates(self, groups: Bools) -> Floats:
        return groups * self._rates[groups.sum(axis=1) - 1, None]

    def improve(
        self, links: Ints, weights: Floats, starts: Bools, moves: int, seed: int, budget: Budget
    ) -> Bools:
        return self.best_row(links, weights)[None]

    def price(
        self, links: Ints, weights: Floats, floor: float, nodes: int, budget: Budget
    ) -> Pricing:
        top = (np.sort(weights[links])[::-1].cumsum() * self._rates[: len(links)]).max()
        best = self.best_row(links, weights)[None]
        return Pricing(best if top > floor else best[:0], float(top) * (1 + ROUNDING), len(links))
