"""Several schedulers over many seeds, each seed giving them all the same network."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import product
from typing import Any

from netsim.runs.comparison import Comparison
from netsim.runs.estimates import Estimate
from netsim.runs.metrics import Metrics, metrics

_RANKING_KEYS = ("mean_delay_s", "length_s", "mean_backlog_bits")


class Tally:
    """One scheduler's runs: those that `failed` gave no figures, and the `unproven` no ratio."""

    def __init__(self) -> None:
        self._counts = {"runs": 0, "failed": 0, "unproven": 0}
        self._estimates: dict[str, Estimate] = defaultdict(Estimate)

    def add(self, figures: Metrics | None, proven: bool) -> None:
        self._counts["failed" if figures is None else "runs"] += 1
        self._counts["unproven"] += figures is not None and not proven
        for key, value in (figures or {}).items():
            self._estimates[key].add(value)

    def row(self) -> dict[str, Any]:
        row: dict[str, Any] = dict(self._counts)
        for key, estimate in self._estimates.items():
            row |= {key: estimate.mean, f"{key}_ci95": estimate.half_width}
        return row


def average(comparisons: Iterable[Comparison]) -> list[dict[str, Any]]:
    """One row for each scheduler, with each metric's mean and the half width of its 95% interval.

    `difference` is the paired difference from the first scheduler, over the networks where both
    finished. It is in the metric that ranks them.
    """
    # Which metric that is shows only at the end, since runs may drain on some networks alone.
    tallies: dict[str, dict[str, Tally]] = {key: defaultdict(Tally) for key in _RANKING_KEYS}
    ranked_by = set()
    for comparison in comparisons:
        runs = {run.scheduler: metrics(run) for run in comparison.runs}
        first = runs.get(comparison.schedulers[0], {})
        ranked_by.add(comparison.ranked_by)
        proven = comparison.solution is not None and comparison.solution.status == "optimal"
        for key, name in product(_RANKING_KEYS, comparison.schedulers):
            if name in runs:
                own, other = runs[name].get(key), first.get(key)
                runs[name]["difference"] = None if own is None or other is None else own - other
            tallies[key][name].add(runs.get(name), proven)
    chosen = tallies[shared_ranking_key(ranked_by)]
    return [{"scheduler": name} | tally.row() for name, tally in chosen.items()]


def shared_ranking_key(keys: Iterable[str]) -> str:
    """The one metric that ranks several comparisons, from those that rank each."""
    return min(keys, key=_RANKING_KEYS.index, default="length_s")
