"""Search in Python, for rates of which nothing is known but that they are monotone."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from weakref import WeakKeyDictionary

import numpy as np

from netsim.model.arrays import Bools, Floats, Ints
from netsim.model.groups import Group, as_masks, members_of
from netsim.model.network.network import Network
from netsim.search.base import Pricing, Searcher
from netsim.search.budget import Budget
from netsim.search.kernels.ranking import HEURISTIC_STARTS, ROUNDING, TIE, ranked
from netsim.search.options import DEFAULT_SEARCH, SearchOptions

_PROBED_GROUPS = 20_000
# A node here takes about as long as this many compiled ones, in which `Pricing.nodes` is counted.
_NODE_COST = 200
# Once a network's rates are seen not to be monotone, no later search may assume that they are.
_COUNTEREXAMPLES: WeakKeyDictionary[Network, str] = WeakKeyDictionary()


class SearchTooLarge(Exception):
    """Exact search has asked a black box about as many groups as can be remembered."""


class BlackBoxSearcher(Searcher):
    """Greedy search, local search, and a branch and bound that relies on monotone rates."""

    is_compiled = False

    def __init__(
        self,
        network: Network,
        charges: Floats | None = None,
        options: SearchOptions = DEFAULT_SEARCH,
    ) -> None:
        super().__init__(network)
        self.charges, self._options = charges, options
        self._charges = [0.0] * network.links if charges is None else charges.sum(axis=0).tolist()
        self._known: dict[Group, list[float]] = {(): []}
        self.counterexample = _COUNTEREXAMPLES.get(network)

    def _rates(self, group: Group) -> list[float]:
        if group not in self._known:
            self._known[group] = self.network.member_rates(group).tolist()
        return self._known[group]

    def _value(self, group: Group, weights: list[float]) -> float:
        pairs = zip(group, self._rates(group), strict=True)
        return sum(weights[link] * rate - self._charges[link] for link, rate in pairs)

    def _with(self, group: Group, link: int) -> Group:
        """The group with one more link. On the way, check that nobody got faster."""
        larger = tuple(sorted((*group, link)))
        before = dict(zip(group, self._rates(group), strict=True))
        before[link] = self.network.rates_alone[link]
        for member, rate in zip(larger, self._rates(larger), strict=True):
            if rate > before[member] * (1 + TIE):
                self._note_counterexample(member, (link,) if member == link else group, larger)
        return larger

    def _note_counterexample(self, link: int, smaller: Group, larger: Group) -> None:
        names = self.network.names

        def rate_in(group: Group) -> str:
            members = ", ".join(names[member] for member in group)
            return f"{self._rates(group)[group.index(link)]:.9g} bit/s in {{{members}}}"

        self.counterexample = _COUNTEREXAMPLES[self.network] = self.counterexample or (
            f"link {names[link]} gets {rate_in(smaller)} but {rate_in(larger)}"
        )

    def look_for_counterexample(self, budget: Budget) -> bool:
        """Grow groups in random orders. Returns whether that covered every group."""
        rng = np.random.default_rng(0)
        for _ in range(_PROBED_GROUPS // self.network.links):
            group: Group = ()
            for link in rng.permutation(self.network.links).tolist():
                budget.check()
                group = self._with(group, link)
                if self.counterexample:
                    return False
        return False

    def heuristic(self, links: Ints, weights: Floats, rank: Floats) -> Group:
        return self.greedy(links, weights, rank, np.arange(len(weights) + 1))

    def greedy(self, links: Ints, weights: Floats, rank: Floats, firsts: Ints) -> Group:
        """Where our links stand for modes, link i of `links` has firsts[i] up to firsts[i + 1]."""
        order, worth = ranked(links, rank).tolist(), weights.tolist()
        best: Group = ()
        for start in order[:HEURISTIC_STARTS]:
            group: Group = ()
            for link in dict.fromkeys([start, *order]):
                before = group
                for mode in range(firsts[link], firsts[link + 1]):
                    value = self._value(trial := self._with(before, mode), worth)
                    if not group or value > self._value(group, worth) * (1 + TIE):
                        group = trial
            if not best or self._value(group, worth) > self._value(best, worth) * (1 + TIE):
                best = group
        return best

    def exact(self, links: Ints, weights: Floats) -> Group:
        seen = list(self._candidates(links, weights, 1 - 2 * TIE))
        floor = max((value for value, _ in seen), default=0.0) * (1 - TIE)
        ties = [group for value, group in seen if value >= floor > 0]
        return min(ties, key=lambda group: (len(group), group), default=(int(links[0]),))

    def _candidates(
        self, links: Ints, weights: Floats, keep: float
    ) -> Iterator[tuple[float, Group]]:
        """Every group that Russian-doll search visits; among them, all above `keep` × the best.

        The bounds are those of `kernels.dolls`.
        """
        worth = weights.tolist()
        order = ranked(links[weights[links] > 0], weights * self.network.rates_alone).tolist()
        dolls = dict.fromkeys(order, 0.0)  # the best value among the links after each
        best = 0.0
        for place in reversed(range(len(order))):
            dolls[order[place]] = best
            stack: list[tuple[Group, list[int], float]]
            stack = [((order[place],), order[place + 1 :], np.inf)]
            value = self._value((order[place],), worth)
            yield value, (order[place],)
            best = max(best, value)
            while stack:
                group, candidates, bound = stack.pop()
                if bound <= best * keep:
                    continue
                later: list[int] = []
                later_gains = 0.0
                for link in reversed(candidates):
                    larger = self._with(group, link)
                    value, rates = self._value(larger, worth), self._rates(larger)
                    yield value, larger
                    best = max(best, value)
                    if min(rates) > 0:
                        stack.append((larger, later[::-1], value + min(later_gains, dolls[link])))
                        later.append(link)
                        earned = worth[link] * rates[larger.index(link)]
                        later_gains += max(earned - self._charges[link], 0.0)

    def rates(self, groups: Bools) -> Floats:
        rates = np.zeros(groups.shape)
        for row, mask in zip(rates, groups, strict=True):
            row[mask] = self._rates(members_of(mask))
        return rates

    def improve(
        self, links: Ints, weights: Floats, starts: Bools, moves: int, seed: int, budget: Budget
    ) -> Bools:
        worth, worthwhile = weights.tolist(), links[weights[links] > 0].tolist()
        found = []
        for start in starts:
            group, before = tuple(link for link in worthwhile if start[link]), None
            while group != before:
                before = group
                for link in worthwhile:
                    budget.check()
                    if link in group:
                        trial = tuple(member for member in group if member != link)
                    else:
                        trial = self._with(group, link)
                    if self._value(trial, worth) > self._value(group, worth) * (1 + TIE):
                        group = trial
            found.append(group)
        return as_masks(found, len(weights))

    def price(
        self, links: Ints, weights: Floats, floor: float, nodes: int, budget: Budget
    ) -> Pricing:
        spent, best = 0, 0.0
        for value, group in self._candidates(links, weights, 1.0):
            budget.check()
            spent, best = spent + _NODE_COST, max(best, value)
            if value > floor:
                return Pricing(as_masks([group], len(weights)), None, spent)
            if len(self._known) > self._options.most_remembered_groups:
                raise SearchTooLarge
            if spent > nodes:
                return Pricing(as_masks([], len(weights)), None, spent)
        return Pricing(as_masks([], len(weights)), best * (1 + ROUNDING), spent)


class EnumeratingSearcher(BlackBoxSearcher):
    """For few links: ask about every group once, and then each search is one matrix product."""

    assumes_monotone = False
    _groups: Sequence[Group] = ()  # until the first search

    def look_for_counterexample(self, budget: Budget) -> bool:
        self._enumerate(budget)
        return True

    def _values(self, links: Ints, weights: Floats, budget: Budget) -> Floats:
        """Every group's value, in the order of the tie rule; -1 if it is not within `links`."""
        if not self._groups:
            self._enumerate(budget)
        outside = self._bits & ~int((1 << links).sum()) != 0
        return np.where(outside, -1.0, self._table[:, links] @ weights[links] - self._group_charges)

    def _enumerate(self, budget: Budget) -> None:
        count = self.network.links
        groups = [g for size in range(1, count + 1) for g in combinations(range(count), size)]
        for group in groups:
            budget.check()
            self._rates(group)
        masks = as_masks(groups, count)
        self._table = np.asfortranarray(self.rates(masks))
        self._bits = masks @ (1 << np.arange(count))
        self._groups, self._group_charges = groups, masks @ self._charges
        row_of = np.empty(2**count, np.int64)
        row_of[self._bits] = np.arange(len(groups))
        for link in range(count):
            without = np.flatnonzero(~masks[:, link])
            larger = row_of[self._bits[without] | 1 << link]
            faster = masks[without] & (self._table[larger] > self._table[without] * (1 + TIE))
            for row, member in np.argwhere(faster)[:1]:
                self._note_counterexample(member, groups[without[row]], groups[larger[row]])

    def exact(self, links: Ints, weights: Floats) -> Group:
        values = self._values(links, weights, Budget())
        return self._groups[int((values >= values.max() * (1 - TIE)).argmax())]

    def price(
        self, links: Ints, weights: Floats, floor: float, nodes: int, budget: Budget
    ) -> Pricing:
        # Other links stay on offer at no weight: only monotone rates would make them useless.
        worth = np.zeros(len(weights))
        worth[links] = weights[links]
        values = self._values(np.arange(len(weights)), worth, budget)
        best = np.argsort(-values, kind="stable")[: len(links)]
        masks = as_masks([self._groups[row] for row in best[values[best] > floor]], len(weights))
        return Pricing(masks, float(values.max()) * (1 + ROUNDING), len(values))
