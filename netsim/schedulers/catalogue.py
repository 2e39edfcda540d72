"""The names of what is built in."""

from typing import Any, NamedTuple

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
from netsim.schedulers.spec import halves, parse_spec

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
    """Column generation with exact search: the optimum."""

    def __init__(self) -> None:
        super().__init__(exact_search)


class _HeuristicColumns(ColumnGeneration):
    """Column generation with greedy search."""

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
