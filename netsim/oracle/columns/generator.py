"""Column generation on one set of links: local search first, exact search when that runs dry."""

import math
from functools import partial
from typing import Generic, TypeVar

import numpy as np

from netsim.model.arrays import Ints
from netsim.model.radio.modes import Rows
from netsim.oracle.columns.restricted import MasterProblem
from netsim.search.base import RowSearcher
from netsim.search.budget import Budget, run_in_threads

AnyMaster = TypeVar("AnyMaster", bound=MasterProblem)

# A group helps if it is worth this much. What is passed over stays well inside OPTIMAL_GAP.
HELPFUL = 1 + 1e-7
_FEWEST_MOVES, _MOST_MOVES = 16, 2**16
# Work is counted in nodes of exact search, which unlike seconds is the same on every run.
_RATES_PER_NODE = 40
# Local search is cut into tasks of this much work, some 20 ms, to keep Ctrl-C quick.
_WORK_PER_TASK = 2e5
_FIRST_PROOF_NODES = 200_000
_GROUPS_AT_ONCE, _MEMBERS_AT_ONCE = 500, 100_000  # their rates take memory, and time
_SLACK_SHARE = 0.8  # of a gap, so that the proven range ends up within it


class ColumnGenerator(Generic[AnyMaster]):
    """Improves the master's solution, and tries to prove it optimal for the master's links.

    With a `gap`, exact search passes over groups that promise less than that part of the objective.
    """

    def __init__(
        self, searcher: RowSearcher, master: AnyMaster, budget: Budget, gap: float = 0.0
    ) -> None:
        self.master = master
        self.proven = self.has_run_dry = False
        self.work_needed = 0.0  # a guess at what the latest proof takes, or else zero
        self._searcher = searcher
        # Continuous powers can always gain a little more.
        slack = gap * _SLACK_SHARE
        self._helpful = max(HELPFUL - 1, searcher.tolerance / 20, slack / 20)
        self._slack = max(slack, self._helpful)
        self._budget = budget
        self._rng = np.random.default_rng(0)
        self._search_work = 0.0
        self._proof_nodes = _FIRST_PROOF_NODES
        self._most_moves = _FEWEST_MOVES
        self._moves = _FEWEST_MOVES

    @property
    def work(self) -> float:
        return self._search_work + self.master.work

    @property
    def _floor(self) -> float:
        """A group helps if it is worth more."""
        return self.master.par + self._helpful * self.master.unit

    def offer(self, groups: Rows) -> None:
        """Start from these groups too. Their members must be among `links`."""
        added, members = 0, int(np.count_nonzero(groups))
        parts = max(len(groups) // _GROUPS_AT_ONCE, members // _MEMBERS_AT_ONCE) + 1
        for part, some in enumerate(np.array_split(groups, parts)):
            if part:
                self._budget.check()
            added += self.master.add(some, self._searcher.rates(some))
        if added:
            self.master.solve(self._budget)

    def step(self) -> None:
        """One round of local search; or, once that has run dry, a slice of exact search."""
        if self._moves <= self._most_moves:
            self.improve()
        else:
            self.has_run_dry = True
            self._search_exactly()

    def search(self, moves: int) -> bool:
        """Local search from each group in use. Did it find any that help?"""
        master = self.master
        near = self._searcher.one_flip_away(master.links, master.prices, master.used, self._floor)
        found = self._search_from(master.used, moves)
        return self._take(np.concatenate([found, near]) if len(near) else found)

    def improve(self) -> bool:
        """One round of local search. It tries harder after a miss, and less hard after a find."""
        found = self.search(self._moves)
        self._moves = max(self._moves // 2, _FEWEST_MOVES) if found else self._moves * 4
        return found

    def converge(self, moves: int) -> None:
        """Local search alone, until a round with at least this many moves finds nothing."""
        while self.improve() or self._moves < 4 * moves:
            pass

    def prove(self) -> AnyMaster:
        """Go on to the optimum."""
        while not self.proven:
            self.step()
        return self.master

    def _search_exactly(self) -> None:
        master = self.master
        floor = master.par + self._slack * master.unit
        found = self._searcher.price(
            master.links, master.prices, floor, self._proof_nodes, self._budget
        )
        self._search_work, self.work_needed = self._search_work + found.nodes, found.nodes_needed
        if found.ceiling is not None:
            master.certify(found.ceiling)
        if len(found.groups):
            self._try_harder(found.nodes)
            nearby = self._search_from(found.groups, 4 * _FEWEST_MOVES)
            if self._take(np.concatenate([found.groups, nearby])):
                self._moves = _FEWEST_MOVES
                return
        self.proven = found.ceiling is not None or len(found.groups) > 0
        if not self.proven:
            # A group that local search misses costs a whole second proof, so it gets a share.
            self._try_harder(found.nodes / 2)
            self._proof_nodes *= 2

    def _try_harder(self, work: float) -> None:
        moves = work / self._work_per_move(self.master.used) / len(self.master.used)
        self._most_moves = min(max(self._most_moves, int(moves)), _MOST_MOVES)

    def _work_per_move(self, starts: Rows) -> float:
        return self._searcher.rates_per_move(starts, self.master.prices) / _RATES_PER_NODE

    def _search_from(self, starts: Rows, moves: int) -> Rows:
        master, budget = self.master, self._budget
        work = moves * self._work_per_move(starts)
        self._search_work += work * len(starts)
        budget.check()
        search = partial(self._searcher.improve, master.links, master.prices)
        if work * len(starts) < _WORK_PER_TASK / 8 or not self._searcher.is_compiled:
            return search(starts, moves, self._seed(), budget)
        if work > _WORK_PER_TASK:
            repeats = math.ceil(work / _WORK_PER_TASK)
            starts = starts.repeat(repeats, axis=0)
            moves, work = moves // repeats + 1, _WORK_PER_TASK

        def task(some: Rows, seed: int, stop: Ints) -> Rows:
            return some if stop[0] else search(some, moves, seed, budget)

        count = min(max(math.ceil(work * len(starts) / _WORK_PER_TASK), 2), len(starts))
        tasks = [partial(task, some, self._seed()) for some in np.array_split(starts, count)]
        return np.concatenate(run_in_threads(tasks, budget))

    def _take(self, groups: Rows) -> bool:
        """Add the groups and the routes that help, and solve again. Was there any?"""
        master = self.master
        rates = self._searcher.rates(groups)
        helps = self._searcher.values(groups, master.prices, rates) > self._floor
        groups, rates = groups.compress(helps, axis=0), rates.compress(helps, axis=0)
        if self._searcher.refill(groups, master.riders, master.prices, self._seed):
            rates = self._searcher.rates(groups)
        added = master.add(groups, rates) if len(groups) else 0
        if added + master.add_others() == 0:
            return False
        master.solve(self._budget)
        master.drop_stale_columns()
        return True

    def _seed(self) -> int:
        return int(self._rng.integers(1, 2**30))
