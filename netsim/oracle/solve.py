"""`solve`: the oracle's front door."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from netsim.model.arrays import finite_number, frozen
from netsim.model.scenario import Scenario, require_scenario
from netsim.oracle.answer import span_text
from netsim.oracle.columns.demand import demand_of
from netsim.oracle.effort import Effort, Progress
from netsim.oracle.energy.deadline import least_energy
from netsim.oracle.length.drain_bound import drain_bound
from netsim.oracle.length.strategy import Strategy
from netsim.oracle.offline.optimum import offline_optimum
from netsim.oracle.share.best_rates import best_rates
from netsim.oracle.share.over_blocks import faded_load
from netsim.oracle.solution import Solution
from netsim.questions import MARGIN, Argument, Question


def solve(
    scenario: Scenario,
    *,
    time_limit_s: float | None = None,
    gap: float = 0.0,
    progress: Progress | None = None,
    deadline_s: float | None = None,
    margin_db: float = 0.0,
) -> Solution:
    """Find the shortest schedule that empties every queue, and prove that none is shorter.

    A group is a set of links that send together. With r(i, c) the rate of link i in group c, and
    d_i its demand in bits, `solve` chooses a time T_c for each group::

        minimise Σ T_c   subject to   Σ r(i, c) T_c = d_i,   T_c ≥ 0

    It also chooses powers, channels, helpers and routes, where the scenario leaves those open.
    If it is stopped early, by a limit or by Ctrl-C, it returns the best schedule and the best
    lower bound so far.

    Guards scale every rate by the part of a slot that carries bits. That problem has no arrivals,
    fading, whole slots or dead time. `Solution` says what the answer means for a scenario that
    has them.

    Args:
        scenario: The network and its traffic.
        time_limit_s: Seconds after which to stop. Compiling is not counted. `None` means no limit.
        gap: Stop once the bound is within this fraction of the answer, such as 0.01 for 1%. With
            0 it goes on to a proof. The exception is a continuous range of powers under Shannon
            or BPSK rates, which could be refined for ever, so there 0 stands for 1%.
        progress: A function `progress(lower_bound_s, length_s)`, which is called often.
        deadline_s: If you give this many seconds, `solve` finds the schedule of least energy that
            takes no longer. The status, `gap` and `progress` are then about the energy, in joules.
            The network must have transmit powers.
        margin_db: Plan as if every wanted signal were this much weaker, and all interference as
            it is. The proof is then for those signals. The network must have gains.

    Returns:
        A `Solution`, with the schedule, its length and the proof.

    Raises:
        InputError: If no schedule is found that meets the deadline. The message says which
            deadline would do. A deadline is also refused with arrivals, fading, or dead time that
            is longer than the guard.

    References:
        V. Angelakis, A. Ephremides, Q. He and D. Yuan, "Minimum-Length Scheduling with Finite
        Queues: Solution Characterization and Algorithmic Framework" (2012).

    Example:
        Three links have 1, 2 and 3 bits. Each sends at 6 bit/s alone, at 5 bit/s in a pair, and
        at 4 bit/s if all three send. The optimum uses two of the pairs.

        >>> import netsim
        >>> best = netsim.solve(netsim.load("example-1"))
        >>> best.status, round(best.length_s, 6)
        ('optimal', 0.6)
        >>> sorted((links, round(duration_s, 6)) for links, duration_s in best.schedule)
        [((0, 2), 0.2), ((1, 2), 0.4)]
    """
    planned = require_scenario(scenario).with_margin(margin_db)
    effort = Effort(time_limit_s, gap, progress)
    if deadline_s is None:
        best = shortest_schedule(planned, effort)
    else:
        deadline_s = finite_number(deadline_s, "the deadline", positive=True)
        best = least_energy(planned, deadline_s, effort)
    return replace(best, scenario=scenario, margin_db=float(margin_db)) if margin_db else best


def shortest_schedule(scenario: Scenario, effort: Effort) -> Solution:
    return _without_guards(scenario, effort).between_guards(scenario.timing.open_share)


def _without_guards(scenario: Scenario, effort: Effort) -> Solution:
    traffic = scenario.traffic
    if not (scenario.channel.vary or scenario.has_offline_optimum):
        return replace(_solve_fluid(scenario, effort), scenario=scenario)
    if scenario.why_no_fluid:
        no_prices = frozen(np.zeros(scenario.network.links))
        solution = Solution(scenario, "gap", math.inf, 0.0, no_prices)
    else:
        solution = _solve_fluid(scenario, effort.part(0.1 if traffic.is_endless else 0.5))
    bound_s = drain_bound(scenario, solution, effort.part(0.5))
    solution = replace(solution, scenario=scenario, drain_bound_s=bound_s)
    if traffic.steady:
        solution = replace(solution, faded_load=faded_load(scenario, effort))
    elif traffic.is_saturated:
        solution = replace(solution, best_rates=best_rates(scenario, effort))
    else:
        solution = replace(solution, offline=offline_optimum(scenario, solution, effort))
    return replace(solution, elapsed_s=effort.elapsed_s)


def _solve_fluid(scenario: Scenario, effort: Effort) -> Solution:
    fluid = scenario.fluid
    searcher = effort.searcher(fluid.network, effort.gap)
    strategy = Strategy(demand_of(fluid, fluid.demand_bits), searcher, effort)
    effort.bounds, effort.scale = strategy.bounds, 1 / scenario.timing.open_share
    effort.spend_on(partial(strategy.close_gap, effort.gap))
    return strategy.solution(fluid)


def progress_text(
    low: float, high: float, deadline_s: float | None = None, **others: object
) -> str:
    if deadline_s is None:
        return f"the optimum is {span_text(low, high)} s"
    return f"the least energy is {span_text(low, high)} J"


QUESTION = Question(
    solve,
    Solution,
    "With flows, it chooses their routes too where those are free. The time limit or Ctrl-C gives "
    "the best schedule so far, and a proven lower bound. It writes a folder only if you give "
    "--out.",
    progress_text,
    [
        Argument(
            "deadline_s", "--deadline", "T", "Find the least energy within this many seconds."
        ),
        MARGIN,
    ],
)
