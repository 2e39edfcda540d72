"""HiGHS on a program that is built once, in a thread, so that it can be stopped."""

from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import highspy
import numpy as np

from netsim.model.arrays import Bools, Floats
from netsim.oracle.columns.highs import require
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

    highs, rows, count = highspy.Highs(), csr_array(matrix), len(costs)
    for name, value in ({"output_flag": False} | options).items():
        require(highs.setOptionValue(name, value), f"set {name}")
    require(highs.addVars(count, np.zeros(count), np.full(count, np.inf)), "add columns")
    require(highs.changeColsCost(count, np.arange(count, dtype=np.int32), costs), "set costs")
    entries = rows.nnz, rows.indptr[:-1], rows.indices, rows.data
    require(highs.addRows(rows.shape[0], *limits, *entries), "add rows")
    return highs


def _run(highs: Any, budget: Budget) -> None:
    """HiGHS can go for a minute without a callback, but it often looks at its time limit."""
    budget.check()
    set_limit = partial(highs.setOptionValue, "time_limit")
    set_limit(max(budget.remaining_s, 0.0))
    with suppress(OutOfTime):
        run_in_threads([lambda _: highs.run()], budget, halt=partial(set_limit, 0.0))
