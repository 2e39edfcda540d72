"""Several schedulers on one scenario."""

import numpy as np
from matplotlib.axes import Axes

from netsim.errors import InputError
from netsim.plot import style
from netsim.plot.backlogs import mark_optimum
from netsim.plot.labels import legend
from netsim.plot.sampling import thinned, total_line
from netsim.runs.comparison import Comparison
from netsim.runs.metrics import LABELS, metrics
from netsim.runs.result import Result
from netsim.units import BIT_UNITS


def _ranked(comparison: Comparison) -> list[tuple[int, Result]]:
    """The runs, best first, each with the place that gives its colour."""
    if not comparison.runs:
        raise InputError("every scheduler failed, so there is nothing to draw.")
    return [(comparison.schedulers.index(run.scheduler), run) for run in comparison.ranking]


def total_backlog(comparison: Comparison, ax: Axes | None = None) -> Axes:
    """All links' backlog together over time, for each scheduler."""
    runs = _ranked(comparison)
    points = [thinned(*total_line(run.require_trace())) for _, run in runs]
    ax, top = style.styled(ax), max(bits.max() for _, bits in points)
    unit_s = style.time_axis(ax, max(run.length_s for _, run in runs))
    unit_bits, label = style.axis_unit("Total backlog", top, BIT_UNITS)
    lines = [
        ax.plot(times / unit_s, bits / unit_bits, linewidth=1, **style.line_style(place))[0]
        for (place, _), (times, bits) in zip(runs, points, strict=True)
    ]
    ax.set(ylabel=label, ylim=(0, 1.05 * top / unit_bits or 1))
    mark_optimum(ax, runs[0][1], unit_s)
    legend(ax, lines, [style.shortened(run.scheduler, 22) for _, run in runs])
    return ax


def ratios(comparison: Comparison, ax: Axes | None = None) -> Axes:
    """Each scheduler's ratio to the optimum; where there is none, the metric that ranks them."""
    runs = _ranked(comparison)
    key = "ratio" if runs[0][1].ratio is not None else comparison.ranked_by
    values = np.array([metrics(run)[key] for _, run in runs], dtype=float)
    ax, base = style.styled(ax, (style.SIZE_IN[0], 0.7 + 0.2 * len(runs))), float(key == "ratio")
    colours = [style.line_style(place)["color"] for place, _ in runs]
    bars = ax.barh(range(len(runs)), np.nan_to_num(values - base), left=base, color=colours)
    texts = [f"{value:.3f}" if base else f"{value:.4g}" for value in values]
    if key in ("ratio", "length_s"):
        cut_off = [not run.drained for _, run in runs]
        texts = ["not drained" if cut else text for cut, text in zip(cut_off, texts, strict=True)]
    ax.bar_label(bars, texts, padding=2, fontsize=style.SMALL_PT)
    ax.set_yticks(
        range(len(runs)), [style.shortened(run.scheduler) for _, run in runs], parse_math=False
    )
    widest = max(np.nan_to_num(values).max() - base, 0.01 * base) or 1
    ax.set(xlabel=LABELS[key], xlim=(base, base + 1.25 * widest), ylim=(len(runs) - 0.4, -0.6))
    return ax
