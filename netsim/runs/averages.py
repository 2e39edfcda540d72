"""Several schedulers over many seeds, each seed giving them all the same network."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from netsim.runs.comparison import Comparison
from netsim.runs.estimates import Estimate
from netsim.runs.metrics import Metrics, metrics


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
    tallies: dict[str, Tally] = defaultdict(Tally)
    for comparison in comparisons:
        runs = {run.scheduler: metrics(run) for run in comparison.runs}
        key = comparison.ranked_by
        first = runs.get(comparison.schedulers[0], {}).get(key)
        proven = comparison.solution is not None and comparison.solution.status == "optimal"
        for name in comparison.schedulers:
            if name in runs:
                own = runs[name][key]
                runs[name]["difference"] = None if own is None or first is None else own - first
            tallies[name].add(runs.get(name), proven)
    return [{"scheduler": name} | tally.row() for name, tally in tallies.items()]
