"""The names of what is built in."""

from collections.abc import Collection
from typing import Any, NamedTuple

from netsim.plugins.spec import halves, parse_spec
from netsim.schedulers import baselines, groups, power_control
from netsim.schedulers.backpressure import Backpressure
from netsim.schedulers.column_generation import (
    ColumnGeneration,
    LocalSearchColumns,
    exact_search,
    heuristic_search,
)
from netsim.schedulers.csma import Csma
from netsim.schedulers.durations import FixedDelta, until_empty
from netsim.schedulers.replan import Replan

_BASELINES: dict[str, Any] = {
    "longest-queue-first": baselines.longest_queue_first,
    "earliest-deadline": baselines.earliest_deadline,
    "flashlinq": baselines.flashlinq,
    "itlinq": baselines.itlinq,
    "itlinq-plus": baselines.itlinq_plus,
    "fplinq": baselines.fplinq,
    "wmmse": power_control.wmmse,
    "fp-power": power_control.fp_power,
    "maxweight": baselines.maxweight,
    "backpressure": Backpressure,
    "proportional-fair": baselines.ProportionalFair,
    "slotted-aloha": baselines.slotted_aloha,
}
GROUP_GENERATORS: dict[str, Any] = {
    "sr-exact": groups.sr_exact,
    "sr-heuristic": groups.sr_heuristic,
    "wsr-exact": groups.wsr_exact,
    "wsr-heuristic": groups.wsr_heuristic,
    "tdma": groups.tdma,
    "all-at-once": groups.all_at_once,
    **_BASELINES,
}
DURATION_RULES: dict[str, Any] = {"tf": until_empty, "td": FixedDelta}


class Pair(NamedTuple):
    generator: str
    rule: str


_PAPER_PAIRS = {
    f"{duration}-{weights}-{search}": Pair(f"{weights}-{search}", duration)
    for duration in ("tf", "td")
    for weights in ("sr", "wsr")
    for search in ("exact", "heuristic")
}
# Schedulers that are a group generator with a duration rule.
PAIRS = _PAPER_PAIRS | {name: Pair(name, "tf") for name in ("tdma", "all-at-once")}
PAIRS |= {name: Pair(name, "td") for name in _BASELINES}


class _ExactColumns(ColumnGeneration):
    """Plan the shortest schedule by column generation with exact search, and then play it.

    It takes the steps of `cg-heuristic`, but stops only when exact search proves that no group
    would help. So it is optimal for a fixed backlog on a fixed channel, without slots or dead time.
    There are two exceptions:

    - With flows, it plays the plan in rounds, so that each relay has its bits in time. It uses
      enough rounds to come within 1.5% of the optimum.
    - With a continuous range of powers under Shannon or BPSK rates, it is within 1% of the optimum.

    References:
        V. Angelakis, A. Ephremides, Q. He and D. Yuan, "Minimum-Length Scheduling with Finite
        Queues: Solution Characterization and Algorithmic Framework" (2012).

        P. C. Gilmore and R. E. Gomory, "A Linear Programming Approach to the Cutting-Stock Problem"
        (1961).
    """

    def __init__(self) -> None:
        super().__init__(exact_search)


class _HeuristicColumns(ColumnGeneration):
    """Plan a whole schedule by column generation with greedy search, and then play it.

    It keeps a list of groups, which starts with each link alone, and repeats these steps:

    - A linear program gives each listed group a duration, so that all queues empty in the least
      time. It also gives each link a price, which is the time that one more bit on that link would
      cost.
    - A search looks for a group with a large sum of price × rate.
    - If that sum is above 1, the group may shorten the schedule, and joins the list. Otherwise the
      plan is finished.

    The search is that of `sr-heuristic`, with the links ranked by price. It can miss a group that
    would help, so the plan need not be optimal. The scheduler plays the whole plan, and only then
    makes another for any bits that are left or have arrived.

    References:
        V. Angelakis, A. Ephremides, Q. He and D. Yuan, "Minimum-Length Scheduling with Finite
        Queues: Solution Characterization and Algorithmic Framework" (2012).

        P. C. Gilmore and R. E. Gomory, "A Linear Programming Approach to the Cutting-Stock Problem"
        (1961).
    """

    def __init__(self) -> None:
        super().__init__(heuristic_search)


# Schedulers with a `decide` of their own.
CLASSES: dict[str, type] = {
    "cg-heuristic": _HeuristicColumns,
    "cg-exact": _ExactColumns,
    "cg-search": LocalSearchColumns,
    "replan": Replan,
    "csma": Csma,
}

# All that a SPEC can name. A generator that has a pair of the same name runs as that pair.
SCHEDULERS = {**PAIRS, **GROUP_GENERATORS, **CLASSES} | PAIRS
PAPER_SCHEDULERS = (*_PAPER_PAIRS, "cg-heuristic", "cg-exact")
# The same by their time on a large network, where exact search may never end.
_QUICKEST_FIRST = [
    f"{method}-{search}"
    for search in ("heuristic", "exact")
    for method in ("tf-sr", "tf-wsr", "td-sr", "td-wsr", "cg")
]


def quickest_first(names: Collection[str]) -> list[str]:
    """The order in which to run them. Any choice but the paper's ten keeps its own."""
    return list(_QUICKEST_FIRST if tuple(names) == PAPER_SCHEDULERS else names)


def is_built_in(scheduler: object) -> bool:
    """Is it a SPEC that runs no code of the user's?"""
    if not isinstance(scheduler, str):
        return False
    targets = {parse_spec(half).target for half in halves(scheduler)}
    return targets <= {*SCHEDULERS, *DURATION_RULES}


def summary(plugin: object) -> str:
    return (plugin.__doc__ or "").strip().partition("\n")[0]


def scheduler_summaries() -> dict[str, str]:
    pairs = {
        name: f"{summary(GROUP_GENERATORS[generator])} Duration rule: {rule}."
        for name, (generator, rule) in PAIRS.items()
    }
    return pairs | {name: summary(scheduler) for name, scheduler in CLASSES.items()}
