"""Search under the built-in SINR rate curves."""

from __future__ import annotations

from functools import partial
from itertools import pairwise

import numpy as np

from netsim.model.arrays import Bools, Floats, Ints
from netsim.model.curves import BPSK, MCS, Shannon, Threshold
from netsim.model.groups import Group
from netsim.model.sinr import SinrNetwork
from netsim.search.base import Pricer, Pricing
from netsim.search.budget import NEVER_STOP, Budget, run_in_threads
from netsim.search.kernels import curves, dolls, greedy, tabu
from netsim.search.kernels.dolls import COUNT, FLOOR, KEEP, NODES, Harvest
from netsim.search.kernels.problem import Problem, arrange, arrange_by_harm
from netsim.search.kernels.ranking import ROUNDING, TIE

COMPILED_CURVES = (Shannon, BPSK, Threshold, MCS)

# About a millisecond of work. Less is done in the calling thread, since starting one costs more.
_INLINE_NODES = 20_000
_MOST_TIES = 1024
_COLUMNS_PER_TASK = 8
_TASKS_PER_DOLL = 12


class SinrSearcher(Pricer):
    def __init__(self, network: SinrNetwork) -> None:
        super().__init__(network)
        self._hurt, self._curve = _kernel_form(network)
        self._best = np.empty(network.links, np.int64)
        self._proofs: dict[bytes, _DollSearch] = {}

    def heuristic(self, links: Ints, weights: Floats, rank: Floats) -> Group:
        size = greedy.greedy_sinr(self._hurt, self._curve, links, weights, rank, self._best)
        return tuple(self._best[:size].tolist())

    def exact(self, links: Ints, weights: Floats) -> Group:
        problem = arrange_by_harm(self._hurt, self._curve, links, weights)
        # A little more than a tie is kept, so that rounding at the edge of one decides nothing.
        search = _DollSearch(problem, len(weights), _MOST_TIES, floor=0.0, keep=1 - 2 * TIE)
        if search.advance(np.inf, Budget()):
            size = dolls.first_of_ties(*search.found(), self._best)
        else:
            size = self._first_in_link_order(links, weights)
        return tuple(self._best[:size].tolist()) or (int(links[0]),)

    def _first_in_link_order(self, links: Ints, weights: Floats) -> int:
        problem = arrange(self._hurt, self._curve, links, weights)
        search = _DollSearch(problem, len(weights), 2, floor=0.0, keep=1 + 2 * ROUNDING)
        search.advance(np.inf, Budget())
        ceilings = search.dolls * (1 + 4 * ROUNDING)
        floor = search.dolls[0] * (1 - TIE)
        task = partial(dolls.first_in_link_order, problem, ceilings, floor, self._best)
        return run_in_threads([task], Budget())[0]

    def rates(self, groups: Bools) -> Floats:
        return curves.rates_of_groups(self._hurt, self._curve, groups)

    def improve(
        self, links: Ints, weights: Floats, starts: Bools, moves: int, seed: int, budget: Budget
    ) -> Bools:
        return tabu.tabu_sinr(arrange(self._hurt, self._curve, links, weights), starts, moves, seed)

    def fill(self, groups: Bools, spare: Ints, seed: int) -> None:
        if self._curve[curves.KIND] != curves.SHANNON:
            tabu.fill_sinr(self._hurt, self._curve, groups, spare, seed)

    def price(
        self, links: Ints, weights: Floats, floor: float, nodes: int, budget: Budget
    ) -> Pricing:
        key = links.tobytes() + weights.tobytes() + np.float64(floor).tobytes()
        search = self._proofs.pop(key, None) or _DollSearch(
            arrange_by_harm(self._hurt, self._curve, links, weights),
            len(weights),
            _COLUMNS_PER_TASK,
            floor,
            keep=0.0,
        )
        before = search.nodes
        complete = search.advance(before + nodes, budget)
        groups, _ = search.found()
        if not complete and not len(groups):
            self._proofs[key] = search
        # Each doll on a path may have passed over a gain of ROUNDING.
        ceiling = search.dolls[0] * (1 + ROUNDING * len(links)) if complete else None
        return Pricing(groups, ceiling, search.nodes - before)


class _DollSearch:
    """One exact search, which can be paused between dolls."""

    def __init__(
        self, problem: Problem, links: int, capacity: int, floor: float, keep: float
    ) -> None:
        self._problem = problem
        self._harvest = dolls.new_harvest(capacity, links, floor, keep)
        self._known = len(problem.links)
        self.dolls = np.zeros(self._known + 1)

    @property
    def nodes(self) -> int:
        return int(self._harvest.tally[NODES])

    def found(self) -> tuple[Bools, Floats]:
        count = int(self._harvest.tally[COUNT])
        return self._harvest.groups[:count], self._harvest.values[:count]

    def advance(self, nodes: float, budget: Budget) -> bool:
        """Work until about `nodes` are spent in all, or the harvest is full. Is it complete?"""
        self._known = dolls.open_dolls(
            self._problem, self.dolls, self._known, self._harvest, _INLINE_NODES, NEVER_STOP
        )
        capacity = len(self._harvest.values)
        while self._known and self.nodes < nodes and self._harvest.tally[COUNT] < capacity:
            budget.check()
            self._open_doll_in_threads(budget)
        return self._known == 0

    def _open_doll_in_threads(self, budget: Budget) -> None:
        # The tasks are fixed and share nothing, so the thread count cannot change what they find.
        first, count = self._known - 1, len(self._problem.links)
        edges = [*range(first, min(first + _TASKS_PER_DOLL, count)), count]
        tasks = [partial(self._explore, first, pair) for pair in pairwise(edges)]
        bests, harvests = zip(*run_in_threads(tasks, budget), strict=True)
        if self._merge(harvests):
            self.dolls[first] = max(bests)
            self._known = first

    def _explore(self, first: int, seconds: tuple[int, int], stop: Ints) -> tuple[float, Harvest]:
        tally = self._harvest.tally
        capacity, links = self._harvest.groups.shape
        harvest = dolls.new_harvest(capacity, links, tally[FLOOR], tally[KEEP])
        stack = dolls.new_stack(self._problem)
        best = dolls.explore(self._problem, self.dolls, first, seconds, harvest, stack, stop)
        return best, harvest

    def _merge(self, others: tuple[Harvest, ...]) -> bool:
        """Add the tasks' harvests to ours. Was there room for everything?"""
        parts, ours = (self._harvest, *others), self._harvest
        groups = np.concatenate([part.groups[: int(part.tally[COUNT])] for part in parts])
        values = np.concatenate([part.values[: int(part.tally[COUNT])] for part in parts])
        ours.tally[NODES] = sum(part.tally[NODES] for part in parts)
        ours.tally[FLOOR] = max(part.tally[FLOOR] for part in parts)
        kept = np.argsort(-values, kind="stable")[: len(ours.values)]
        kept = kept[values[kept] > ours.tally[FLOOR]]
        ours.groups[: len(kept)], ours.values[: len(kept)] = groups[kept], values[kept]
        overflowed = any(part.tally[COUNT] == len(part.values) for part in others)
        if overflowed and ours.tally[KEEP] > 0:
            ours.tally[COUNT] = len(ours.values)
            return False
        ours.tally[COUNT] = len(kept)
        return len(kept) < len(ours.values)


def _kernel_form(network: SinrNetwork) -> tuple[Floats, Floats]:
    """The matrix of loads and the curve, as `kernels.curves` describes them."""
    rate, scale = network.rate, 1.0
    if isinstance(rate, Shannon | BPSK):
        scale = rate.sinr_scale
        curve = [curves.SHANNON if isinstance(rate, Shannon) else curves.BPSK, network.bandwidth_hz]
    elif isinstance(rate, Threshold):
        curve = [curves.THRESHOLD, rate.rate_bps or network.bandwidth_hz, 1 / rate.least_sinr, 1.0]
    else:
        assert isinstance(rate, MCS)
        steps = np.column_stack([1 / rate.least_sinrs, rate.rates_bps])
        curve = [curves.STEPS, 1.0, *steps.flat]
    hurt = network.received.copy()
    np.fill_diagonal(hurt, 1.0)
    with np.errstate(divide="ignore", over="ignore"):
        np.divide(hurt, network.snr * scale, out=hurt, where=hurt > 0)
    if network.conflicts is not None:
        hurt[network.conflicts] = np.inf
    return hurt, np.array(curve, dtype=float)
