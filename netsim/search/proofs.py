"""Exact SINR searches that can be paused, and that spread over threads.

Their tasks are fixed and share nothing, so the number of threads cannot change what they find.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from itertools import pairwise

import numpy as np

from netsim.model.arrays import Bools, Floats, Ints
from netsim.search.budget import NEVER_STOP, Budget, run_in_threads
from netsim.search.kernels import chains, dolls
from netsim.search.kernels.harvest import COUNT, FLOOR, KEEP, NODES, Harvest, new_harvest
from netsim.search.kernels.problem import Problem

# A few milliseconds of work. Less is done in the calling thread, since starting one costs more.
INLINE_NODES = 20_000
_TASKS_PER_DOLL = 12
_WALKS = 8
# A node of the chain search takes about as long as this many of the doll search.
_CHAIN_NODE_COST = 8


class DollSearch:
    """One exact search, which can be paused between dolls."""

    def __init__(
        self, problem: Problem, links: int, capacity: int, floor: float, keep: float
    ) -> None:
        self._problem = problem
        self._harvest = new_harvest(capacity, links, floor, keep)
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
            self._problem, self.dolls, self._known, self._harvest, INLINE_NODES, NEVER_STOP
        )
        capacity = len(self._harvest.values)
        while self._known and self.nodes < nodes and self._harvest.tally[COUNT] < capacity:
            budget.check()
            self._open_doll_in_threads(budget)
        return self._known == 0

    def _open_doll_in_threads(self, budget: Budget) -> None:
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
        harvest = new_harvest(capacity, links, tally[FLOOR], tally[KEEP])
        stack = dolls.new_stack(self._problem)
        best = dolls.explore(self._problem, self.dolls, first, seconds, harvest, stack, stop)
        return best, harvest

    def _merge(self, others: tuple[Harvest, ...]) -> bool:
        """Add the tasks' harvests to ours. Was there room for everything?"""
        parts, ours = (self._harvest, *others), self._harvest
        groups, values = _pooled(parts)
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


class ChainSearch:
    """A search for groups above a floor, which stops soon after it has found some."""

    def __init__(self, problem: Problem, links: int, capacity: int, floor: float) -> None:
        self._problem = problem
        self._walks = [chains.new_walk(problem) for _ in range(_WALKS)]
        self._harvests = [new_harvest(capacity, links, floor, 0.0) for _ in range(_WALKS)]

    @property
    def nodes(self) -> int:
        return _CHAIN_NODE_COST * int(sum(harvest.tally[NODES] for harvest in self._harvests))

    def found(self) -> tuple[Bools, Floats]:
        return _pooled(self._harvests)

    def advance(self, nodes: float, budget: Budget) -> bool:
        """Work until about `nodes` are spent in all, or groups are found. Is it complete?"""
        while (busy := self._busy()) and self.nodes < nodes and not len(self.found()[1]):
            budget.check()
            each = max(self.nodes // 4, INLINE_NODES) // _CHAIN_NODE_COST // len(busy) + 1
            run_in_threads([partial(self._walk_on, index, each) for index in busy], budget)
        return not self._busy()

    def _busy(self) -> list[int]:
        return [index for index, walk in enumerate(self._walks) if walk.position[chains.DEPTH] >= 0]

    def _walk_on(self, index: int, nodes: int, stop: Ints) -> None:
        walk, harvest = self._walks[index], self._harvests[index]
        chains.walk_on(self._problem, walk, (index, _WALKS), harvest, nodes, stop)


def _pooled(harvests: Sequence[Harvest]) -> tuple[Bools, Floats]:
    groups = np.concatenate([part.groups[: int(part.tally[COUNT])] for part in harvests])
    values = np.concatenate([part.values[: int(part.tally[COUNT])] for part in harvests])
    return groups, values
