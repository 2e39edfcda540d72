"""HiGHS, with every status checked. It reports most failures instead of raising them."""

from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import highspy
import numpy as np

from netsim.errors import NetsimError
from netsim.model.arrays import Bools, Floats, Ints
from netsim.search.budget import Budget, OutOfTime, run_in_threads

Limits = tuple[Floats, Floats]  # the least and the most of each row

# Our own rules find good frames sooner than the solver's, so its time goes into the proof.
_INTEGER_OPTIONS = {
    "mip_feasibility_tolerance": 1e-7,
    "mip_rel_gap": 0.0,
    "mip_pscost_minreliable": 0,
    "mip_pool_soft_limit": 100,
    "mip_allow_restart": False,
    **{f"mip_heuristic_run_{name}": False for name in ("rins", "rens", "root_reduced_cost")},
}
_OPTIONS = {
    "presolve": "off",
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
    "small_matrix_value": 1e-12,
}
_DUAL_SIMPLEX, _PRIMAL_SIMPLEX = 1, 4
# HiGHS holds Ctrl-C until it returns, so it runs in slices. A count, unlike a time, is repeatable.
_ROW_ITERATIONS_PER_SLICE = 300_000
_CHEAPER_IF_SPARSE = 15
_MOST_COLUMNS_FOR_DUAL = 1.3  # for each row, which is taken to have one column to itself


class SolverError(NetsimError):
    """HiGHS failed on a problem that has a solution."""


def require(status: Any, action: str) -> None:
    if status == highspy.HighsStatus.kError:
        raise SolverError(f"HiGHS failed to {action}.")


def _new_highs(options: dict[str, Any]) -> Any:
    highs = highspy.Highs()
    for name, value in ({"output_flag": False} | options).items():
        require(highs.setOptionValue(name, value), f"set {name}")
    return highs


class Columns(NamedTuple):
    """One for each line of `rows`, in which -1 is no row. `entries` are broadcast to that shape."""

    cost: float | Floats
    rows: Ints
    entries: Any


class LinearProgram:
    """Minimise cost · x over x >= 0, with each row at least its floor. It stays warm."""

    def __init__(
        self,
        floors: Floats,
        ceilings: Floats | None = None,
        is_sparse: bool = False,
        is_degenerate: bool = False,
    ) -> None:
        """Where many bases give one solution, the dual method is quicker even after new columns."""
        self._method = _DUAL_SIMPLEX if is_degenerate else _PRIMAL_SIMPLEX
        self.iterations, self.rows = 0, len(floors)
        self._is_cold = self._starts_inside = False
        work = _ROW_ITERATIONS_PER_SLICE * (_CHEAPER_IF_SPARSE if is_sparse else 1)
        iterations = max(work // len(floors), 10)
        slices = {"simplex_strategy": self._method, "simplex_iteration_limit": iterations}
        self._highs = _new_highs(_OPTIONS | slices)
        rows, none = len(floors), np.empty(0, np.int32)
        ceilings = np.full(rows, np.inf) if ceilings is None else ceilings
        status = self._highs.addRows(
            rows, floors, ceilings, 0, np.zeros(rows, np.int32), none, np.empty(0)
        )
        require(status, "add rows")

    def add_columns(self, costs: Floats, columns: Floats) -> None:
        """`columns` has one dense row for each new column."""
        which, rows = columns.nonzero()
        self._add_entries(costs, which, rows, columns[which, rows].astype(float, copy=False))

    def add_sparse(self, columns: Columns) -> None:
        rows, entries = columns.rows, np.broadcast_to(columns.entries, columns.rows.shape)
        which, at = ((rows >= 0) & (entries != 0)).nonzero()
        costs = np.full(len(rows), columns.cost)
        self._add_entries(costs, which, rows[which, at], entries[which, at])

    def _add_entries(self, costs: Floats, which: Ints, rows: Ints, values: Floats) -> None:
        """New columns, from their entries. `which` counts them from 0, and is in order."""
        count = len(costs)
        starts = which.searchsorted(np.arange(count))
        bounds = np.zeros(count), np.full(count, np.inf)
        entries = len(rows), starts.astype(np.int32), rows.astype(np.int32), values
        require(self._highs.addCols(count, costs, *bounds, *entries), "add columns")

    def start_from_all_columns(self) -> None:
        """Take them as the basis. There must be one for each row, and independent."""
        basis, count = highspy.HighsBasis(), self._highs.getNumRow()
        basis.col_status = [highspy.HighsBasisStatus.kBasic] * count
        basis.row_status = [highspy.HighsBasisStatus.kLower] * count
        require(self._highs.setBasis(basis), "set the basis")

    def start_like(self, other: "LinearProgram") -> None:
        """From the basis of one with the same rows and columns, whose numbers may differ."""
        require(self._highs.setBasis(other._highs.getBasis()), "set the basis")

    def set_costs(self, costs: Floats) -> None:
        """Of the first columns."""
        columns = np.arange(len(costs), dtype=np.int32)
        require(self._highs.changeColsCost(len(costs), columns, costs), "change costs")

    def unbound(self, first: int, count: int) -> None:
        """Let these columns be negative too."""
        columns, far = np.arange(first, first + count, dtype=np.int32), np.full(count, np.inf)
        require(self._highs.changeColsBounds(count, columns, -far, far), "change bounds")

    def set_floor(self, row: int, floor: float) -> None:
        require(self._highs.changeRowBounds(row, floor, np.inf), "change a row")

    def delete_columns(self, columns: Any) -> None:
        require(self._highs.deleteCols(len(columns), columns.astype(np.int32)), "drop columns")

    def start_cold(self) -> None:
        """Solve from nothing next, by the dual simplex method."""
        self._is_cold = True
        self._highs.clearSolver()
        self._highs.setOptionValue("simplex_strategy", _DUAL_SIMPLEX)

    def start_afresh(self) -> None:
        """Solve from nothing next: by the interior-point method, unless few rows can be tight."""
        self._starts_inside = self._highs.getNumCol() > _MOST_COLUMNS_FOR_DUAL * self.rows
        if not self._starts_inside:
            self.start_cold()

    def _find_basis_from_inside(self, stop: Ints) -> None:
        """It cannot run in slices. If it fails, the simplex method takes over."""
        highs = self._highs
        highs.cbIpmInterrupt.subscribe(lambda event: event.interrupt(bool(stop[0])))
        highs.setOptionValue("solver", "ipm")
        highs.run()
        highs.setOptionValue("solver", "simplex")
        highs.cbIpmInterrupt.clear()

    def solve(self, budget: Budget) -> float:
        """Returns the least cost."""
        if self._starts_inside:
            self._starts_inside = False
            run_in_threads([self._find_basis_from_inside], budget)
        while True:
            self._highs.run()
            self.iterations += self._highs.getInfoValue("simplex_iteration_count")[1]
            status = self._highs.getModelStatus()
            if status == highspy.HighsModelStatus.kOptimal:
                if self._is_cold:
                    self._is_cold = False
                    self._highs.setOptionValue("simplex_strategy", self._method)
                return float(self._highs.getObjectiveValue())
            if status != highspy.HighsModelStatus.kIterationLimit:
                if self._is_cold:
                    raise SolverError(f"HiGHS stopped with the status {status.name}.")
                self.start_cold()
            budget.check()

    def solution(self) -> tuple[Floats, Floats, Floats]:
        """The values of the columns, their reduced costs, and the duals of the rows."""
        found = self._highs.getSolution()
        return np.array(found.col_value), np.array(found.col_dual), np.array(found.row_dual)


class IntegerAnswer(NamedTuple):
    values: Floats | None  # None if no solution was found
    is_impossible: bool  # it is proven that there is none


def solve_integer(
    costs: Floats, matrix: Any, limits: Limits, is_whole: Bools, budget: Budget, **options: float
) -> IntegerAnswer:
    """Minimise costs · x over x >= 0. What it has found by the time limit is still returned."""
    highs = _program(costs, matrix, limits, _INTEGER_OPTIONS | options)
    columns = np.arange(len(costs), dtype=np.int32)
    require(highs.changeColsIntegrality(len(costs), columns, is_whole.astype(np.uint8)), "round")
    _run(highs, budget)
    found = highs.getSolution()
    is_impossible = highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible
    is_impossible &= budget.remaining_s > 0  # a search that was cut short proves nothing
    return IntegerAnswer(np.array(found.col_value) if found.value_valid else None, is_impossible)


def central_prices(matrix: Floats, floors: Floats, budget: Budget) -> Floats:
    """For the fewest columns that reach the floors: prices at which no column is worth over 1.

    Of all optimal prices, an interior-point method finds those that leave fewest columns near 1.
    """
    limits, options = (floors, floors + np.inf), {"solver": "ipm", "run_crossover": "off"}
    highs = _program(np.ones(matrix.shape[1]), matrix, limits, options | {"presolve": "off"})
    _run(highs, budget)
    found = highs.getSolution()
    prices = np.fmax(found.row_dual, 0) if found.dual_valid else np.zeros(len(floors))
    return prices / (prices @ matrix).max(initial=1.0)


def _program(costs: Floats, matrix: Any, limits: Limits, options: dict[str, Any]) -> Any:
    from scipy.sparse import csr_array  # slow to import

    highs, rows, count = _new_highs(options), csr_array(matrix), len(costs)
    require(highs.addVars(count, np.zeros(count), np.full(count, np.inf)), "add columns")
    require(highs.changeColsCost(count, np.arange(count, dtype=np.int32), costs), "set costs")
    entries = rows.nnz, rows.indptr[:-1], rows.indices, rows.data
    require(highs.addRows(rows.shape[0], *limits, *entries), "add rows")
    return highs


def _run(highs: Any, budget: Budget) -> None:
    """In a thread. HiGHS may not call back for a minute, but often looks at its time limit."""
    budget.check()
    set_limit = partial(highs.setOptionValue, "time_limit")
    set_limit(max(budget.remaining_s, 0.0))
    with suppress(OutOfTime):
        run_in_threads([lambda _: highs.run()], budget, halt=partial(set_limit, 0.0))
