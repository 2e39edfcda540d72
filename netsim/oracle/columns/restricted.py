"""What every master is to column generation: columns that come and go, and their prices."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from itertools import compress

import numpy as np

from netsim.model.arrays import Bools, Floats, Ints
from netsim.model.radio.modes import Rows
from netsim.oracle.columns.highs import LinearProgram
from netsim.search.budget import Budget

# Smaller scaled prices are the solver's noise, and would only slow exact search down.
NEGLIGIBLE_PRICE = 1e-10
_COLUMNS_PER_ROW = 4


class MasterProblem(ABC):
    """`links` are those that groups are made of. `used` has the groups of the latest solution."""

    # At the `prices`, a group helps if it is worth more than `par`. One that was worth `unit` more
    # would promise to save the whole objective.
    par = unit = 1.0
    links: Ints
    prices: Floats
    used: Rows

    def __init__(self) -> None:
        self._keys: dict[Hashable, None] = {}  # of its columns, in order

    @property
    @abstractmethod
    def work(self) -> float:
        """The solver's work so far, in about as many nodes of exact search as take that long."""

    @property
    def riders(self) -> Ints:
        """The links that are worth adding to a group although they have no price."""
        return self.links

    @abstractmethod
    def add(self, groups: Rows, rates: Floats) -> int:
        """Add those groups that are new, and return how many that is."""

    def add_others(self) -> int:
        """Add the columns that are no groups, and would improve the latest solution. How many?"""
        return 0

    @abstractmethod
    def solve(self, budget: Budget) -> None: ...

    def certify(self, ceiling: float) -> None:  # noqa: B027  not every master keeps a bound
        """Take note that no group is worth more than this, at the latest prices."""

    @abstractmethod
    def drop_stale_columns(self) -> None: ...

    def _new_among(self, keys: Sequence[Hashable]) -> list[int]:
        """The places of those that it lacks. Their columns must be added next."""
        new = []
        for place, key in enumerate(keys):
            if key not in self._keys:
                self._keys[key] = None
                new.append(place)
        return new

    def _keep(self, columns: Bools) -> None:
        self._keys = dict.fromkeys(compress(self._keys, columns))


class RestrictedMaster(MasterProblem):
    """One that is solved exactly, as an LP."""

    # Forget the basis at the next solve, which is far quicker after thousands of new columns.
    starts_afresh = False

    def __init__(self, program: LinearProgram, lasting: int) -> None:
        """The first `lasting` columns are never dropped."""
        super().__init__()
        self._lp, self._rows, self._lasting = program, program.rows, lasting
        self._reduced_costs = np.zeros(lasting)
        self._objective = self._objective_at_last_drop = np.inf

    @property
    def work(self) -> float:
        return self._lp.iterations * self._rows**1.5 / 2

    def _solved(self, budget: Budget) -> tuple[Floats, Floats]:
        """The values of the columns, and the duals of the rows."""
        if self.starts_afresh:
            self.starts_afresh = False
            self._lp.start_afresh()
        self._objective = self._lp.solve(budget)
        values, self._reduced_costs, duals = self._lp.solution()
        return values, duals

    def drop_stale_columns(self) -> None:
        """Keep the LP small. Only after real progress, or columns could come and go for ever."""
        keep = _COLUMNS_PER_ROW * self._rows
        progress = self._objective_at_last_drop - self._objective
        if len(self._keys) < 2 * keep or progress < max(abs(self._objective), 1) * 1e-7:
            return
        self._objective_at_last_drop = self._objective
        stale = np.sort(np.argsort(self._reduced_costs, kind="stable")[keep:])
        stale = stale[(stale >= self._lasting) & (self._reduced_costs[stale] > 1e-6)]
        self._lp.delete_columns(stale)
        kept = np.ones(len(self._keys), dtype=bool)
        kept[stale] = False
        self._keep(kept)
