"""Several schedulers on one scenario."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from netsim.experiments.compare.comparison import Comparison, require_comparison
from netsim.experiments.compare.tables import column
from netsim.experiments.run.metrics import label_for, metrics_of
from netsim.experiments.run.result import Result
from netsim.model.arrays import Floats
from netsim.present.plot import style
from netsim.present.plot.labels import legend_above, mark_times
from netsim.present.plot.means.estimates import draw_bars, spans_of
from netsim.present.plot.means.scales import bar_base
from netsim.present.plot.sampling import excess_line, thinned, total_line
from netsim.present.subjects import subject_of
from netsim.units import BIT_UNITS, TIME_UNITS, with_unit

_LONGEST_SHOWN = 8  # times the shortest run


def _ranked_runs(comparison: Comparison) -> list[tuple[int, Result]]:
    require_comparison(comparison)
    return list(subject_of(comparison).runs.items())


def total_backlog(comparison: Comparison, ax: Axes | None = None) -> Axes:
    """Draw the backlog of all links together over time, with a line for each scheduler.

    These lines often lie close together. So if there are several, a second panel below shows how
    far each lies above that of the scheduler that ranks first. A run that takes over eight times as
    long as the shortest leaves the figure at the right, and the legend says when it ends.

    Args:
        comparison: What `netsim.compare` returns. Its runs must have kept their traces.
        ax: The matplotlib Axes whose place the two panels share. `None` makes a new figure.

    Returns:
        The Axes of the upper panel.

    Example:
        >>> import netsim
        >>> comparison = netsim.compare(netsim.load("example-1"), ["tdma", "all-at-once"])
        >>> netsim.plot.total_backlog(comparison).get_ylabel()
        'Total backlog (bits)'
    """
    runs = _ranked_runs(comparison)
    names, best = [style.shortened(run.scheduler, 22) for _, run in runs], runs[0][1]
    totals = [thinned(*total_line(run.trace.kept())) for _, run in runs]
    owner: Any = ax or style.new_figure((style.SIZE_IN[0], 4.4 if len(runs) > 1 else 3.2))
    ax = style.styled(ax or owner.add_subplot())
    lengths_s = np.array([run.length_s for _, run in runs])
    is_cut = lengths_s > _LONGEST_SHOWN * (lengths_s.min() or np.inf)
    end_s = lengths_s[~is_cut].max() * (1.2 if is_cut.any() else 1)
    for at in np.flatnonzero(is_cut):
        names[at] += f" (until {with_unit(lengths_s[at], TIME_UNITS)})"

    def draw(panel: Axes, curves: list[tuple[Floats, Floats]], quantity: str) -> list[Line2D]:
        unit_s = style.time_axis(panel, end_s)
        largest = max(abs(bits).max() for _, bits in curves)
        unit_bits, label = style.axis_unit(quantity, largest, BIT_UNITS)
        panel.set_ylabel(label, parse_math=False)
        mark_times(panel, best, unit_s, named=panel is ax)
        return [
            panel.plot(times / unit_s, bits / unit_bits, linewidth=1, **style.line_style(place))[0]
            for (place, _), (times, bits) in zip(runs, curves, strict=True)
        ]

    lines = draw(ax, totals, "Total backlog")
    ax.set_ylim(bottom=0)
    if len(runs) > 1:
        excesses = [thinned(*excess_line(run.trace, best.trace)) for _, run in runs]
        below = _panel_below(ax)
        draw(below, excesses, f"Difference from\n{names[0]}")
        below.set_xlabel(ax.get_xlabel())
        ax.set_xlabel("")
        ax.tick_params(labelbottom=False)
    legend_above(owner, lines, names)
    return ax


def _panel_below(ax: Axes) -> Axes:
    """It takes the lower part of the Axes' place."""
    if place := ax.get_subplotspec():
        grid = place.subgridspec(2, 1, height_ratios=[2, 3])
        ax.set_subplotspec(grid[0])
        return style.styled(ax.figure.add_subplot(grid[1], sharex=ax))
    left, bottom, width, height = ax.get_position().bounds
    ax.set_position((left, bottom + 0.6 * height, width, 0.4 * height))
    return style.styled(ax.figure.add_axes((left, bottom, width, 0.55 * height), sharex=ax))


def ratios(comparison: Comparison, ax: Axes | None = None) -> Axes:
    """Draw a bar for each scheduler's length divided by the optimum, with the best at the top.

    If the optimum is not proven, the pale end of a bar is the range in which the ratio is proven
    to lie. Where there is no ratio, the bars show the metric that ranks the comparison, such as
    the length or the mean delay. If a ratio is above 30, the scale is logarithmic.

    Args:
        comparison: What `netsim.compare` returns.
        ax: The matplotlib Axes to draw in. `None` makes a new figure.

    Returns:
        The Axes.

    Example:
        >>> import netsim
        >>> comparison = netsim.compare(netsim.load("example-1"), ["tdma", "all-at-once"])
        >>> [name.get_text() for name in netsim.plot.ratios(comparison).get_yticklabels()]
        ['all-at-once', 'tdma']
    """
    runs = _ranked_runs(comparison)
    key = "ratio" if runs[0][1].reference.best_known_s else comparison.ranked_by
    rows = [metrics_of(run) for _, run in runs]
    ax, base = style.styled(ax, (style.SIZE_IN[0], 0.7 + 0.2 * len(runs))), bar_base(key)
    spans = spans_of(rows, key)
    draw_bars(ax, np.arange(len(runs)), spans, [place for place, _ in runs], base, upright=False)
    for at, ((_, run), text) in enumerate(zip(runs, column(rows, key), strict=True)):
        text = "not drained" if key in ("ratio", "length_s") and not run.drained else text
        end = np.fmax(spans.high[at], base)
        ax.annotate(text, (end, at), (2, 0), va="center_baseline", **style.CAPTION)
    names = [style.shortened(run.scheduler) for _, run in runs]
    ax.set_yticks(range(len(runs)), names, parse_math=False)
    widest = max(np.nan_to_num(spans.high).max() - base, 0.01 * base) or 1
    room, label = (1.6, " (pale: proven range)") if spans.are_open else (1.3, "")
    label = label_for(key, rows) + label
    if best_bps := runs[0][1].reference.best_geometric_mean_bps:
        ax.axvline(best_bps, zorder=2, **style.MARK)
        widest = best_bps
        label += "; dashed: the best"
    ax.set(xlabel=label, xlim=(base, base + room * widest), ylim=(len(runs) - 0.4, -0.6))
    if base and style.spans_widely(base, base + widest):
        ax.set(xscale="log", xlim=(base, (base + widest) ** room))
        style.log_ticks(ax.xaxis, *ax.get_xlim())
    return ax
