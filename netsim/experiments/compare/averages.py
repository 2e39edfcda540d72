"""Several schedulers over many seeds, each seed giving them all the same network."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import Any

from netsim.errors import require
from netsim.experiments.compare.comparison import Comparison, require_comparison, shared_ranking_key
from netsim.experiments.run.metrics import (
    DIVERGING,
    LABELS,
    OPTIMUM_MARKS,
    Row,
    is_unstable,
    metrics_of,
)
from netsim.experiments.run.running_mean import RunningMean
from netsim.sim.stability import is_stable

_ROUNDING = 1e-13


class _Tally:
    """One scheduler's runs: those that `failed` gave no metrics, and the `unproven` no ratio."""

    def __init__(self) -> None:
        self._counts = {"runs": 0, "failed": 0, "unproven": 0}
        self._means: dict[str, RunningMean] = defaultdict(RunningMean)
        self._difference = RunningMean()
        self._with_work, self._with_metric = 0, Counter[str]()
        self._difference_diverges = False
        self._undrained = 0
        self._verdicts: Counter[str | None] = Counter()
        self._rule: str | None = None
        self._marks: Row = {}

    def add(self, run: Row, difference: float | None, diverges: bool) -> None:
        """The `difference` from the first scheduler `diverges` if either run is unstable."""
        if run.get("error"):
            self._counts["failed"] += 1
            return
        self._counts["runs"] += 1
        self._counts["unproven"] += run.get("oracle_status") != "optimal"
        self._undrained += run.get("drained") is False
        self._verdicts[run.get("stability")] += 1
        self._rule = self._rule or run.get("duration_rule")
        self._marks |= {mark: True for mark in (*OPTIMUM_MARKS, "outdated") if run.get(mark)}
        self._difference.add(difference)
        self._difference_diverges |= diverges
        had_work = run.get("compute_per_decision_s") is not None
        self._with_work += had_work
        for key in (key for key in run if key in LABELS):
            self._means[key].add(run[key])
            self._with_metric[key] += had_work and run[key] is not None

    def row(self) -> Row:
        row: Row = dict(self._counts)
        for key, mean in (self._means | {"difference": self._difference}).items():
            known = RunningMean() if self._would_mislead(key) else mean
            row |= {key: known.mean, f"{key}_ci95": known.half_width}
        row |= {"duration_rule": self._rule, "undrained": self._undrained}
        return row | self._stability() | self._marks

    def _would_mislead(self, key: str) -> bool:
        if key == "difference":
            return self._difference_diverges
        if key in DIVERGING and self._verdicts["unstable"]:
            return True
        # The runs that lack a metric are the hard ones, so the others' mean would flatter.
        return self._with_metric[key] < self._with_work

    def _stability(self) -> Row:
        """That of the worst run. Runs that an earlier version stored have no verdict."""
        verdicts = self._verdicts
        if verdicts.keys() <= {None}:
            return {}
        worst = next(x for x in ("unstable", "undecided", None, "stable") if verdicts[x])
        counts = {key: verdicts[key] for key in ("unstable", "undecided")}
        return {"stable": is_stable(worst), "stability": worst} | counts


def summarise(
    runs: Iterable[Row], swept_keys: Sequence[str], schedulers: Sequence[str], compared: str
) -> list[Row]:
    """A row for each combination and scheduler. Runs on one network must follow each other.

    `difference` is in the metric `compared`, from the first scheduler, where both finished.
    """
    tallies: dict[tuple[Any, ...], dict[str, _Tally]] = defaultdict(lambda: defaultdict(_Tally))
    for (_, *point), group in groupby(runs, lambda run: [run[k] for k in ("seed", *swept_keys)]):
        by_name = {run["scheduler"]: run for run in group}
        first = by_name.get(schedulers[0], {})
        for name, run in by_name.items():
            difference = _difference(run.get(compared), first.get(compared))
            diverges = is_unstable(run, compared) or is_unstable(first, compared)
            tallies[tuple(point)][name].add(run, difference, diverges)
    return [
        dict(zip(swept_keys, point, strict=True)) | {"scheduler": name} | by_name[name].row()
        for point, by_name in tallies.items()
        for name in sorted(by_name, key=schedulers.index)
    ]


def _difference(own: float | None, first: float | None) -> float | None:
    if own is None or first is None:
        return None
    return 0.0 if math.isclose(own, first, rel_tol=_ROUNDING) else own - first


def average(comparisons: Iterable[Comparison]) -> list[Row]:
    """Average the metrics of several comparisons, which are usually one for each seed.

    A mean is `None` unless every finished run has that metric, because the runs that lack it tend
    to be the hard ones. So if one optimum is not proven, there is no mean `ratio`, and
    `ratio_low` and `ratio_high` give its proven range. Runs that failed count in no mean. If any
    run is unstable, there are no means of delays and backlogs, which would only follow the horizon.

    Args:
        comparisons: What `compare` returned for each scenario, with the same schedulers.

    Returns:
        A list with a dict for each scheduler, which has these keys.

        - `scheduler` is its name, and `duration_rule` is that of its `Result`.
        - `runs` and `failed` count the runs that finished and those that did not. Of the finished
          ones, `unproven` have no proven optimum, and `undrained` were cut off by the horizon.
        - With packets that keep arriving, `unstable` and `undecided` count those verdicts. `stable`
          is `False` if any run is unstable, `True` if all are stable, and otherwise `None`.
        - Each key of `metrics` holds that metric's mean, as do `ratio_low` and `ratio_high`.
        - `difference` is the mean difference from the first scheduler on the same scenario, in
          the metric that ranks the runs.
        - A mean's key with `_ci95` added holds the half width of its 95% Student-t confidence
          interval. That is `None` with fewer than two runs.

    Example:
        >>> import netsim
        >>> scenarios = [netsim.load("example-1"), netsim.load("example-2")]
        >>> rows = netsim.average(netsim.compare(x, ["cg-exact", "tdma"]) for x in scenarios)
        >>> for row in rows:
        ...     print(row["scheduler"], round(row["length_s"], 3), round(row["difference"], 3))
        cg-exact 0.45 0.0
        tdma 0.75 0.3
    """
    require(comparisons, Iterable, "a list. Give a Comparison for each seed.")
    runs: list[Row] = []
    names: dict[str, None] = {}
    ranked_by = set()
    for number, comparison in enumerate(comparisons):
        require_comparison(comparison)
        for run in comparison.runs:
            runs.append({"seed": number, "scheduler": run.scheduler} | metrics_of(run))
        for failure in comparison.failures:
            runs.append({"seed": number, "scheduler": failure.scheduler, "error": failure.status})
        names |= dict.fromkeys(comparison.schedulers)
        ranked_by.add(comparison.ranked_by)
    return summarise(runs, (), list(names), shared_ranking_key(ranked_by))
