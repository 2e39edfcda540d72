"""Several schedulers over many seeds, each seed giving them all the same network."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import Any

from netsim.runs.comparison import Comparison
from netsim.runs.estimates import Estimate
from netsim.runs.metrics import metrics


def average(comparisons: Iterable[Comparison]) -> list[dict[str, Any]]:
    """One row for each scheduler, with each metric's mean and the half width of its 95% interval.

    `difference` is the paired difference in length from the first scheduler, over the networks
    where both finished. `failed` and `unproven` count the runs that gave no figures, or no ratio.
    """
    estimates: dict[str, dict[str, Estimate]] = {}
    counts: Counter[tuple[str, str]] = Counter()
    for comparison in comparisons:
        runs = {run.scheduler: run for run in comparison.runs}
        first = runs.get(comparison.schedulers[0])
        for name in dict.fromkeys(comparison.schedulers):
            figures = estimates.setdefault(name, defaultdict(Estimate))
            counts[name, "runs" if name in runs else "failed"] += 1
            if name in runs:
                counts[name, "unproven"] += runs[name].ratio is None
                difference = runs[name].length_s - first.length_s if first else None
                for key, value in (metrics(runs[name]) | {"difference": difference}).items():
                    figures[key].add(value)
    return [
        {"scheduler": name}
        | {key: counts[name, key] for key in ("runs", "failed", "unproven")}
        | {
            f"{key}{suffix}": value
            for key, estimate in figures.items()
            for suffix, value in (("", estimate.mean), ("_ci95", estimate.half_width))
        }
        for name, figures in estimates.items()
    ]
