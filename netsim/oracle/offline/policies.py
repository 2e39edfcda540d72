"""The search over policies, which is the search over groups in one epoch after another."""

import numpy as np

from netsim.model.arrays import Floats, Ints
from netsim.model.groups import Group
from netsim.model.radio.modes import Rows
from netsim.oracle.offline.epochs import Blocks
from netsim.search.base import Pricing, RowSearcher, Searcher
from netsim.search.budget import Budget

MOVES_PER_LINK, ROUNDING = 2, 1e-11
_FIRST_NODES = 200_000


class SearchOverTime(RowSearcher):
    """A row has a known group for each stretch of time.

    `improve` only combines the known groups, and `price` looks for more.
    """

    is_compiled = False

    def improve(
        self, links: Ints, weights: Floats, starts: Rows, moves: int, seed: int, budget: Budget
    ) -> Rows:
        return self.best_row(links, weights)[None]


class Policies(SearchOverTime):
    """A row is a policy: for each epoch, the place of a group among those known for it.

    The first is silence. Weights and rates are by stage and link, and rates are means over the
    whole time up to `end_s`.
    """

    def __init__(self, blocks: Blocks, edges_s: Floats, numbers: Ints) -> None:
        """Epoch e lasts from `edges_s[e]` to the next, in the block `numbers[e]`."""
        self.edges_s, self._blocks, self._numbers, count = edges_s, blocks, numbers, len(numbers)
        searcher = blocks[numbers.item(0)]
        network, self.tolerance = searcher.network, searcher.tolerance
        self._modes = network.modes
        self._groups = np.tile(self._modes.rows([()]), (count, 1, 1))
        self._rates = np.zeros((count, 1, network.links))
        self._known = np.ones(count, np.int64)
        self._every = np.arange(count)
        self.ceilings = np.zeros(count)  # of each epoch, at the latest proof's weights
        self.reach_s = edges_s.item(-1)  # later epochs are not searched
        self.end_at(self.reach_s)
        self.cut_at(np.zeros(1, np.int64))

    def cut_at(self, firsts: Ints) -> None:
        """Let the stages begin with these epochs. At first there is one."""
        self.firsts = np.append(firsts, len(self._every))
        self.stages = firsts.searchsorted(self._every, "right") - 1

    def end_at(self, end_s: float) -> None:
        self.spans_s = np.diff(np.minimum(self.edges_s, end_s))
        self.shares = self.spans_s / self.spans_s.sum()

    def rates(self, groups: Rows) -> Floats:
        by_epoch = self._rates[self._every, groups] * self.shares[:, None]
        by_stage = np.add.reduceat(by_epoch, self.firsts[:-1], axis=1)
        return by_stage.reshape(len(groups), by_stage.shape[1] * by_stage.shape[2])

    def stage_rates(self, stage: int, places: Ints) -> Floats:
        """The same for one stage, from that part of a policy."""
        epochs = self._every[self.firsts[stage] : self.firsts[stage + 1]]
        return self.shares[epochs] @ self._rates[epochs, places]

    def worth(self, weights: Floats) -> Floats:
        """[epoch, place]: Σ weight × rate."""
        by_stage = weights.reshape(len(self.firsts) - 1, -1)
        return np.einsum("epl,el->ep", self._rates, by_stage[self.stages])

    def best_row(self, links: Ints, weights: Floats) -> Rows:
        return self.worth(weights).argmax(axis=1)

    def price(
        self, links: Ints, weights: Floats, floor: float, nodes: int, budget: Budget
    ) -> Pricing:
        """Local search in every epoch; and unless that is enough, exact search."""
        value = self.search(links, weights, None, budget)
        ceiling = None
        if value <= floor:
            margin = (floor / value - 1) / 2 if value else 0.0
            value = self.search(links, weights, margin, budget)
            ceiling = float(self.ceilings @ self.shares)
        best = self.best_row(links, weights)[None]
        return Pricing(best if value > floor else best[:0], ceiling, 0)

    def search(self, links: Ints, weights: Floats, margin: float | None, budget: Budget) -> float:
        """Local search; or, with a margin, exact search for `ceilings`. Returns the best value."""
        worth, by_stage = self.worth(weights), weights.reshape(len(self.firsts) - 1, -1)
        places, values, ceilings = worth.argmax(axis=1), worth.max(axis=1), 0 * self.ceilings
        is_priced = by_stage[:, links].max(axis=1)[self.stages] > 0
        for epoch in np.flatnonzero(is_priced & (self.edges_s[:-1] < self.reach_s)).tolist():
            budget.check()
            searcher, prices = self.searcher(epoch), by_stage[self.stages[epoch]]
            if margin is None:
                start = self._groups[epoch, places[epoch]][None]
                moves = MOVES_PER_LINK * len(links)
                found = searcher.improve(links, prices, start, moves, epoch + 1, budget)
            else:
                floor = values.item(epoch) * (1 + margin + ROUNDING)
                found, ceilings[epoch] = best_above(searcher, links, prices, floor, budget)
            self.counterexample = self.counterexample or searcher.counterexample
            if len(found):
                rates = searcher.rates(found)
                if (value := (earned := rates @ prices).max()) > values[epoch] * (1 + ROUNDING):
                    self._learn(epoch, found[earned.argmax()], rates[earned.argmax()])
                    values[epoch] = value
        if margin is not None:
            self.ceilings = ceilings
        return float(values @ self.shares)

    def _learn(self, epoch: int, group: Rows, rates: Floats) -> None:
        place = self._known[epoch]
        if place == self._rates.shape[1]:
            more = [(0, 0), (0, 1), (0, 0)]
            self._groups, self._rates = np.pad(self._groups, more), np.pad(self._rates, more)
        self._groups[epoch, place], self._rates[epoch, place] = group, rates
        self._known[epoch] += 1

    def group(self, epoch: int, place: int) -> Group:
        return self._modes.group(self._groups[epoch, place])

    def searcher(self, epoch: int) -> Searcher:
        return self._blocks[self._numbers.item(epoch)]


def best_above(
    searcher: Searcher, links: Ints, prices: Floats, floor: float, budget: Budget
) -> tuple[Rows, float]:
    """The last groups that exact search finds as its floor rises, and a ceiling on all."""
    best, nodes = None, _FIRST_NODES
    while True:
        groups, ceiling, *_ = searcher.price(links, prices, floor, nodes, budget)
        best = groups if len(groups) or best is None else best
        if ceiling is not None:
            return best, ceiling
        if len(groups) and (value := float(searcher.values(groups, prices).max())) > floor:
            floor = value * (1 + ROUNDING)
        else:
            nodes *= 2
