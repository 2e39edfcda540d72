"""The search for a group in every stage of a grid at once."""

import numpy as np

from netsim.model.arrays import Floats, Ints
from netsim.model.groups import Group
from netsim.model.radio.modes import Rows
from netsim.oracle.delay.grid import Grid
from netsim.oracle.offline.policies import MOVES_PER_LINK, ROUNDING, SearchOverTime, best_above
from netsim.search.base import Pricing, Searcher
from netsim.search.budget import Budget


class KnownGroups:
    """The groups that were found in one block, and their rates. The first is silence."""

    def __init__(self, searcher: Searcher, links: Ints) -> None:
        self.searcher, self._modes = searcher, searcher.network.modes
        self.rows, self.rates = self._modes.rows([]), np.zeros((0, searcher.network.links))
        self._places: dict[bytes, int] = {}
        self._groups: dict[int, Group] = {}
        self.places_of([(), *((searcher.network.fastest(link),) for link in links.tolist())])

    def places_of(self, groups: list[Group]) -> list[int]:
        return self.learn(self._modes.rows(groups))

    def learn(self, rows: Rows) -> list[int]:
        """Returns the place of each."""
        places = [self._places.setdefault(row.tobytes(), len(self._places)) for row in rows]
        if new := {place: at for at, place in enumerate(places) if place >= len(self.rows)}:
            rows = rows[list(new.values())]
            self.rates = np.concatenate([self.rates, self.searcher.rates(rows)])
            self.rows = np.concatenate([self.rows, rows])
        return places

    def group(self, place: int) -> Group:
        if place not in self._groups:
            self._groups[place] = self._modes.group(self.rows[place])
        return self._groups[place]


class Stages(SearchOverTime):
    """A row has, for each stage, the place of a group among those that are known in its block.

    Weights are by stage and link. A negative one keeps a link out of a group, and counts as zero in
    the `ceilings`. Rates are the bits of a whole stage.
    """

    def __init__(self, grid: Grid, known: dict[int, KnownGroups]) -> None:
        self._spans_s, self.known = grid.spans_s, [known[block] for block in grid.blocks.tolist()]
        firsts = np.unique(grid.blocks, return_index=True)[1].tolist()
        self._blocks = list(map(slice, firsts, [*firsts[1:], None]))
        self.tolerance = self.known[0].searcher.tolerance
        self.ceilings = np.zeros(len(grid))  # of each stage, at the latest exact search's weights

    def _rates_bps(self, places: Ints) -> Floats:
        return np.concatenate([self.known[x.start].rates[places[x]] for x in self._blocks])

    def rates(self, groups: Rows) -> Floats:
        bits = [self._rates_bps(places) * self._spans_s[:, None] for places in groups]
        return np.reshape(bits, (len(groups), len(self.known) * self.known[0].rates.shape[1]))

    def best_row(self, links: Ints, weights: Floats) -> Rows:
        prices = weights.reshape(len(self.known), -1)
        worth = (prices[x] @ self.known[x.start].rates.T for x in self._blocks)
        return np.concatenate([each.argmax(axis=1) for each in worth])

    def price(
        self, links: Ints, weights: Floats, floor: float, nodes: int, budget: Budget
    ) -> Pricing:
        """Local search in every stage; and unless that is enough, exact search."""
        ceiling = None
        best, value = self._search(links, weights, budget, is_exact=False)
        if value <= floor:
            best, value = self._search(links, weights, budget, is_exact=True)
            ceiling = float(self.ceilings @ self._spans_s)
        return Pricing(best if value > floor else best[:0], ceiling, 0)

    def _search(
        self, links: Ints, weights: Floats, budget: Budget, is_exact: bool
    ) -> tuple[Rows, float]:
        """Returns the best row that is known afterwards, and its value."""
        prices, places = weights.reshape(len(self.known), -1), self.best_row(links, weights)
        floors = (self._rates_bps(places) * prices).sum(axis=1) * (1 + ROUNDING)
        self.ceilings = np.zeros(len(floors))
        for stage in np.flatnonzero(prices.max(axis=1) > 0).tolist():
            budget.check()
            known, own, floor = self.known[stage], prices[stage].clip(0), floors.item(stage)
            searcher = known.searcher
            if is_exact:
                found, self.ceilings[stage] = best_above(searcher, links, own, floor, budget)
            else:
                start, moves = known.rows[places[stage]], MOVES_PER_LINK * int((own > 0).sum())
                found = searcher.improve(links, own, start[None], moves, stage + 1, budget)
            if searcher.counterexample and searcher.assumes_monotone:
                self.counterexample = searcher.counterexample
            if len(found):
                found = found * (own > 0)[searcher.network.modes.links]
                earned = searcher.rates(found) @ own
                if earned.max() > floor:
                    known.learn(found[earned.argmax()][None])
        best = self.best_row(links, weights)[None]
        return best, float(self.rates(best)[0] @ weights)
