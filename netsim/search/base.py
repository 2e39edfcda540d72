"""What every searcher offers."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from netsim.model.arrays import Floats, Ints
from netsim.model.groups import Group
from netsim.model.network.network import Network
from netsim.model.radio.modes import Rows, watts_of
from netsim.search.budget import Budget
from netsim.search.options import DEFAULT_SEARCH


class Pricing(NamedTuple):
    """What exact search found out about one set of prices."""

    groups: Rows  # those worth more than the floor
    ceiling: float | None  # no group is worth more; None until that is proven
    nodes: int  # the work done, which unlike time is the same on every run
    nodes_needed: float = 0.0  # a rough guess at all that the proof takes, if the search has one


class RowSearcher(ABC):
    """What column generation asks. Groups are `Rows` here.

    A group is worth Σ weight × rate, less any `charges`, which are as `Modes.watts_by_mode`.
    """

    charges: Floats | None = None
    # Why bounds that assume monotone rates are void, once that has been seen.
    counterexample: str | None = None
    assumes_monotone = True
    # Does `improve` release the GIL, and leave the searcher as it was?
    is_compiled = True
    # What a move of its local search costs, against one of tabu search.
    move_cost = 1.0
    # A ceiling may be this fraction above the best group. Only continuous powers need any.
    tolerance = 0.0

    @abstractmethod
    def rates(self, groups: Rows) -> Floats:
        """Bit/s for each link in each group."""

    def values(self, groups: Rows, weights: Floats, rates: Floats | None = None) -> Floats:
        """Pass their `rates`, if they are known."""
        earned = (self.rates(groups) if rates is None else rates) @ weights
        return earned if self.charges is None else earned - watts_of(groups, self.charges)

    @abstractmethod
    def improve(
        self, links: Ints, weights: Floats, starts: Rows, moves: int, seed: int, budget: Budget
    ) -> Rows:
        """Good groups near `starts`, by local search."""

    @abstractmethod
    def price(
        self, links: Ints, weights: Floats, floor: float, nodes: int, budget: Budget
    ) -> Pricing:
        """Find groups worth more than `floor`, or prove that there are none.

        It may give up after about `nodes`; a later call with more gets further.
        """

    @abstractmethod
    def best_row(self, links: Ints, weights: Floats) -> Rows:
        """The best group, by the tie rule."""

    def look_for_counterexample(self, budget: Budget) -> bool:
        """Set `counterexample` if it finds rates that are not monotone. Did it try every group?"""
        return False

    def one_flip_away(self, links: Ints, weights: Floats, groups: Rows, floor: float) -> Rows:
        """Those with one link more or less that earn over `floor`, if that is quick to see."""
        return groups[:0]

    def fill(self, groups: Rows, spare: Ints, seed: int) -> None:  # noqa: B027  it is optional
        """Add to the groups, in place, those `spare` links that ride along at no member's cost."""

    def refill(
        self, groups: Rows, links: Ints, weights: Floats, new_seed: Callable[[], int]
    ) -> bool:
        """Choose anew, in place, which `links` of no weight ride along. May any have changed?"""
        return False

    def rates_per_move(self, starts: Rows, weights: Floats) -> float:
        """About how many rates a move of local search works out."""
        return 1.0

    def entry_prices(self, groups: Rows, prices: Floats) -> Floats:
        """A guess at each outside link's price: the least that a bit costs it, joining a group."""
        return np.full(len(prices), np.inf)

    def ease_beside(self, links: Ints, prices: Floats) -> Floats:
        """How well each link shares the channel with one of these, on average. In any unit."""
        return np.ones(len(prices))


class Searcher(RowSearcher):
    """Finds groups with a large Σ weights[i] × rate[i], for schedulers and the oracle alike.

    `links` are the ascending positions that may be chosen, at least one. `weights` and `rank` are
    writable float arrays over all links; weights are finite and not negative.
    """

    def __init__(self, network: Network) -> None:
        self.network = network

    @abstractmethod
    def heuristic(self, links: Ints, weights: Floats, rank: Floats) -> Group:
        """The paper's greedy search, from each of the three links of highest rank."""

    @abstractmethod
    def exact(self, links: Ints, weights: Floats) -> Group:
        """The best group; of equal ones the smallest, and then the first in link order."""

    def best_row(self, links: Ints, weights: Floats) -> Rows:
        return self.network.modes.rows([self.exact(links, weights)])[0]

    def refill(
        self, groups: Rows, links: Ints, weights: Floats, new_seed: Callable[[], int]
    ) -> bool:
        if not len(groups) or not len(spare := links[weights[links] == 0]):
            return False
        groups[:, (weights == 0)[self.network.modes.links]] = False
        if self.charges is None:
            self.fill(groups, spare, new_seed())
        return True

    def rates_per_move(self, starts: Rows, weights: Floats) -> float:
        # Beyond the largest group of tabu search, a move takes no longer.
        size = min(np.count_nonzero(starts) / len(starts), DEFAULT_SEARCH.largest_tabu_group)
        return np.count_nonzero(weights[self.network.modes.links]) * (size + 4) * self.move_cost


class WrappingSearcher(Searcher):
    """Puts the questions to `inner` in another form, and so has its traits."""

    def __init__(self, network: Network, inner: RowSearcher) -> None:
        super().__init__(network)
        self._inner, self._modes, self.charges = inner, network.modes, inner.charges
        self.assumes_monotone, self.is_compiled = inner.assumes_monotone, inner.is_compiled
        self.move_cost, self.tolerance = inner.move_cost, inner.tolerance

    @property
    def counterexample(self) -> str | None:  # type: ignore[override]
        return self._inner.counterexample

    def look_for_counterexample(self, budget: Budget) -> bool:
        return self._inner.look_for_counterexample(budget)
