"""The axes that suit a study's swept keys and its metric, in its figure and in its report."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from netsim.errors import InputError, warn
from netsim.experiments.run.metrics import RANGE_ENDS, RANGES, Row
from netsim.experiments.study.result import StudyResult
from netsim.present.plot import style
from netsim.present.plot.means import estimates


def is_numeric(result: StudyResult, key: str | None) -> bool:
    return bool(key) and all(type(row[str(key)]) in (int, float) for row in result.summary)


def swept_values(summary: Sequence[Row], key: str) -> list[Any]:
    values = list(dict.fromkeys(row[key] for row in summary))
    return sorted(values) if all(type(value) in (int, float) for value in values) else values


def usual_axis(result: StudyResult) -> str | None:
    """The number that is swept over the most values, if that is three or more."""
    counts = {
        k: len(swept_values(result.summary, k)) for k in result.swept_keys if is_numeric(result, k)
    }
    return max((key for key in counts if counts[key] > 2), key=counts.__getitem__, default=None)


def bar_base(metric: str) -> float:
    return float(metric in RANGES or metric in RANGE_ENDS)


def scale_metric(ax: Axes, rows: list[Row], metric: str, axis: str, log: bool | None) -> None:
    """All panels share it. With `log` None, it is logarithmic if the values span a wide range."""
    spans = estimates.spans_of(rows, metric)
    if np.isnan(spans.low).all():  # every run is unstable
        return
    low: Any = np.nanmin(spans.low)
    high = np.nanmax(spans.high)
    if not (style.spans_widely(low, high) if log is None else log):
        return
    if high <= 0:
        raise InputError(f"{metric} is always 0, which a logarithmic axis cannot show.")
    if low <= 0:
        warn(f"{metric} is 0 in places, which a logarithmic axis leaves out.")
        low = np.nanmin(spans.low[spans.low > 0], initial=high)
    # An interval may reach below zero.
    low = max(np.nanmin(spans.least[spans.least > 0], initial=low), low / 3)
    low = np.nanmin(spans.floor[spans.floor > low / 10], initial=low)
    low, high = min(low, bar_base(metric) or low), np.nanmax(spans.most)
    margin = max((high / low) ** 0.05, 1.001)
    ax.set(**{f"{axis}scale": "log", f"{axis}lim": (low / margin, high * margin)})
    style.log_ticks(getattr(ax, f"{axis}axis"), low, high)
