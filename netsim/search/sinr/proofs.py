"""Exact SINR searches that can be paused, and that spread over threads.

Their tasks are fixed and share nothing, so the number of threads cannot change what they find.
"""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise

import numpy as np

from netsim.model.arrays import Bools, Floats, Ints
from netsim.search.budget import NEVER_STOP, Budget, run_in_threads
from netsim.search.kernels import curves
from netsim.search.kernels.pool import COUNT, FLOOR, KEEP, NODES, GroupPool, new_pool
from netsim.search.kernels.ranking import ROUNDING
from netsim.search.options import SearchOptions
from netsim.search.sinr.kernels import dolls, walks
from netsim.search.sinr.kernels.covers import new_cover
from netsim.search.sinr.kernels.problem import Problem
from netsim.search.sinr.kernels.senders import SenderProblem

_TASKS_PER_DOLL = 12
_WALKS = 8
_MOST_NODES_PER_ROUND = 2_000_000


class ExactSearch:
    """The one exact search, for schedulers and the oracle. Two bounds race, and the first decides.

    It looks for groups above the floor of an empty `pool`. If that keeps none, as for the oracle,
    it has enough once it has any. Otherwise it lists all near the best, until the pool is full.
    """

    def __init__(self, problem: Problem, pool: GroupPool, options: SearchOptions) -> None:
        self.is_complete = False
        self.ceiling: float | None = None
        self._problem, self._pool, self._inline_nodes = problem, pool, options.inline_nodes
        self._floor, self._keep = pool.tally.item(FLOOR), pool.tally.item(KEEP)
        self._dolls = DollSearch(problem, pool, options.inline_nodes)
        self._covers: CoverSearch | None = None
        self._uses_covers = (
            problem.curve[curves.KIND] != curves.STEPS
            and 0 < len(problem.links) <= options.most_covered_links
            and not isinstance(problem, SenderProblem)
        )
        self._doll_share = options.doll_share if self._uses_covers else 1
        self._allowed = 0.0
        self._enough = len(pool.values) if self._keep else 1
        self.groups, self.values = self._dolls.found()

    @property
    def nodes(self) -> int:
        return self._dolls.nodes + (self._covers.nodes if self._covers else 0)

    @property
    def nodes_needed(self) -> float:
        return self._covers.nodes_needed if self._covers else 0.0

    @property
    def has_enough(self) -> bool:
        return len(self.values) >= self._enough

    def advance(self, nodes: int, budget: Budget, guess: Callable[[], float] = lambda: 0.0) -> None:
        """Work for about `nodes` more. Covers need a high floor: `guess` values some good group."""
        self._allowed += nodes
        self.is_complete = self._dolls.advance(self._allowed * self._doll_share, budget)
        self.groups, self.values = self._dolls.found()
        top = self._dolls.dolls[0]
        if not self._keep:  # a doll may be only a bound
            top = min(top, self.values.max(initial=self._floor))
        if self._uses_covers and not (self.is_complete or self.has_enough):
            if self._covers is None:
                pool = _empty_like(self._pool, max(self._floor, guess() * self._keep))
                self._covers = CoverSearch(self._problem, pool, self._inline_nodes)
            self.is_complete = self._covers.advance(self._allowed, budget)
            self.groups, self.values = self._covers.found()
            top = self.values.max(initial=self._floor)
        # Each step of a path may have passed over a gain of ROUNDING.
        self.ceiling = top * (1 + ROUNDING * len(self._dolls.dolls)) if self.is_complete else None


class DollSearch:
    """One exact search, which can be paused between dolls."""

    def __init__(self, problem: Problem, pool: GroupPool, inline_nodes: int) -> None:
        self._problem, self._pool, self._inline_nodes = problem, pool, inline_nodes
        self._known = len(problem.links)
        self.dolls = np.zeros(self._known + 1)

    @property
    def nodes(self) -> int:
        return int(self._pool.tally[NODES])

    def found(self) -> tuple[Bools, Floats]:
        count = int(self._pool.tally[COUNT])
        return self._pool.groups[:count], self._pool.values[:count]

    def advance(self, nodes: float, budget: Budget) -> bool:
        """Work until about `nodes` are spent in all, or the pool is full. Is it complete?"""
        self._known = dolls.open_dolls(
            self._problem, self.dolls, self._known, self._pool, self._inline_nodes, NEVER_STOP
        )
        capacity = len(self._pool.values)
        while self._known and self.nodes < nodes and self._pool.tally[COUNT] < capacity:
            budget.check()
            self._open_doll_in_threads(budget)
        return self._known == 0

    def _open_doll_in_threads(self, budget: Budget) -> None:
        first, count = self._known - 1, len(self._problem.links)
        edges = [*range(first, min(first + _TASKS_PER_DOLL, count)), count]
        tasks = [partial(self._explore, first, pair) for pair in pairwise(edges)]
        bests, pools = zip(*run_in_threads(tasks, budget), strict=True)
        if self._merge(pools):
            self.dolls[first] = max(bests)
            self._known = first

    def _explore(self, first: int, seconds: tuple[int, int], stop: Ints) -> tuple[float, GroupPool]:
        pool = _empty_like(self._pool, self._pool.tally[FLOOR])
        stack = dolls.new_stack(self._problem)
        best = dolls.explore(self._problem, self.dolls, first, seconds, pool, stack, stop)
        return best, pool

    def _merge(self, others: tuple[GroupPool, ...]) -> bool:
        """Add the tasks' pools to ours. Was there room for everything?"""
        parts, ours = (self._pool, *others), self._pool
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


class CoverSearch:
    """One exact search, shared out among walks that can be paused anywhere."""

    def __init__(self, problem: Problem, pool: GroupPool, inline_nodes: int) -> None:
        self._problem, self._inline_nodes = problem, inline_nodes
        self._keep, floor = pool.tally.item(KEEP), pool.tally.item(FLOOR)
        self._walks = [(walks.new_walk(problem, floor), new_cover(problem)) for _ in range(_WALKS)]
        self._pools = [_empty_like(pool, floor) for _ in range(_WALKS)]

    @property
    def nodes(self) -> int:
        return int(sum(pool.tally[NODES] for pool in self._pools))

    @property
    def nodes_needed(self) -> float:
        """A guess, which is often several times too high, or far too low if they are very many."""
        done = sum(walks.share_done(walk) for walk, _ in self._walks) / _WALKS
        return self.nodes / max(done, 1e-9)

    def found(self) -> tuple[Bools, Floats]:
        return _pooled(self._pools)

    def advance(self, nodes: float, budget: Budget) -> bool:
        """Work until about `nodes` are spent in all, or enough is found. Is it complete?"""
        is_answered = False
        while (busy := self._busy()) and self.nodes < nodes and not self._is_full():
            budget.check()
            round_nodes = min(max(self.nodes // 4, self._inline_nodes), _MOST_NODES_PER_ROUND)
            each = round_nodes // len(busy) + 1
            run_in_threads([partial(self._walk_on, index, each) for index in busy], budget)
            floor = max(pool.tally[FLOOR] for pool in self._pools)
            for pool in self._pools:
                _raise_floor(pool, floor)
            if is_answered := not self._keep and len(self.found()[1]) > 0:
                # New prices start a search afresh, so more columns from this one are a bargain.
                nodes = min(nodes, 1.5 * self.nodes + 5 * self._inline_nodes)
        return not (self._busy() or is_answered)

    def _is_full(self) -> bool:
        return any(pool.tally[COUNT] == len(pool.values) for pool in self._pools)

    def _busy(self) -> list[int]:
        return [at for at, (walk, _) in enumerate(self._walks) if walk.position[walks.DEPTH] >= 0]

    def _walk_on(self, index: int, nodes: int, stop: Ints) -> None:
        share, pool = (index, _WALKS), self._pools[index]
        walks.walk_on(self._problem, *self._walks[index], share, pool, nodes, stop)


def _empty_like(pool: GroupPool, floor: float) -> GroupPool:
    capacity, links = pool.groups.shape
    return new_pool(capacity, links, floor, pool.tally[KEEP])


def _pooled(pools: Sequence[GroupPool]) -> tuple[Bools, Floats]:
    groups = np.concatenate([part.groups[: int(part.tally[COUNT])] for part in pools])
    values = np.concatenate([part.values[: int(part.tally[COUNT])] for part in pools])
    return groups, values


def _raise_floor(pool: GroupPool, floor: float) -> None:
    groups, values, tally = pool
    kept = np.flatnonzero(values[: int(tally[COUNT])] > floor)
    groups[: len(kept)], values[: len(kept)] = groups[kept], values[kept]
    tally[COUNT], tally[FLOOR] = len(kept), floor
