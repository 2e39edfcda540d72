"""Several schedulers on one scenario."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from netsim.errors import InputError, require
from netsim.experiments.capacity.result import LOAD_KEYS, Capacity
from netsim.experiments.compare.comparison import Comparison, require_comparison
from netsim.experiments.compare.tables import column
from netsim.experiments.run.metrics import label_for, metrics_of
from netsim.experiments.run.result import Result
from netsim.model.arrays import Floats
from netsim.oracle.delay.answer import LeastDelay
from netsim.present.plot import style
from netsim.present.plot.labels import legend_above, mark_times, mark_warmup, run_name
from netsim.present.plot.means.estimates import draw_bars, spans_of
from netsim.present.plot.means.scales import bar_base
from netsim.present.plot.sampling import excess_line, thinned, total_line
from netsim.present.subjects import subject_of
from netsim.units import BIT_UNITS, TIME_UNITS, with_unit

_LONGEST_SHOWN = 8  # times the shortest run


def total_backlog(outcome: Result | Comparison | LeastDelay, ax: Axes | None = None) -> Axes:
    """Draw the backlog of all links together over time, with a line for each scheduler.

    If the runs have been set against the least backlog, a black line shows that of the best
    schedule, which knows the future.

    The lines of schedulers often lie close together. So if there are several, a second panel below
    shows how far each lies above that of the scheduler that ranks first. A run that takes over
    eight times as long as the shortest leaves the figure at the right, and the legend says when it
    ends.

    Args:
        outcome: A run or a comparison that kept its traces, or what `netsim.least_delay` returns.
        ax: The matplotlib Axes whose place the two panels share. `None` makes a new figure.

    Returns:
        The Axes of the upper panel.

    Example:
        >>> import netsim
        >>> comparison = netsim.compare(netsim.load("example-1"), ["tdma", "all-at-once"])
        >>> netsim.plot.total_backlog(comparison).get_ylabel()
        'Total backlog (bits)'
    """
    subject = subject_of(outcome)
    runs, best, least = list(subject.runs.values()), subject.best, subject.least_backlog
    names = [run_name(run) for run in runs]
    totals = [thinned(*total_line(run.trace.kept())) for run in runs]
    looks: list[Any] = [style.line_style(place) | {"linewidth": 1} for place in subject.runs]
    lengths_s = [run.length_s for run in runs]
    if least and least.backlog.size:
        names.append(least.caption)
        totals.append(thinned(*least.backlog))
        looks.append({"color": style.INK, "linewidth": 0.6})
        lengths_s.append(least.backlog[0, -1])
    if not totals:
        raise InputError("there is no backlog to draw. Give a run, a comparison or a least delay.")
    owner: Any = ax or style.new_figure((style.SIZE_IN[0], 4.4 if len(runs) > 1 else 3.2))
    ax = style.styled(ax or owner.add_subplot())
    is_cut = np.array(lengths_s) > _LONGEST_SHOWN * (min(lengths_s) or np.inf)
    end_s = np.array(lengths_s)[~is_cut].max() * (1.2 if is_cut.any() else 1)
    for at in np.flatnonzero(is_cut):
        names[at] += f" (until {with_unit(lengths_s[at], TIME_UNITS)})"

    def draw(panel: Axes, curves: list[tuple[Floats, Floats]], quantity: str) -> list[Line2D]:
        unit_s = style.time_axis(panel, end_s)
        largest = max(abs(bits).max() for _, bits in curves)
        unit_bits, label = style.axis_unit(quantity, largest, BIT_UNITS)
        panel.set_ylabel(label, parse_math=False)
        if best:
            mark_times(panel, best, unit_s, named=panel is ax)
        else:
            mark_warmup(panel, subject.scenario, unit_s)
        return [
            panel.plot(times / unit_s, bits / unit_bits, **look)[0]
            for look, (times, bits) in zip(looks, curves, strict=False)
        ]

    lines = draw(ax, totals, "Total backlog")
    ax.set_ylim(bottom=0)
    if len(runs) > 1:
        excesses = [thinned(*excess_line(run.trace, runs[0].trace)) for run in runs]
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
    require_comparison(comparison)
    runs = list(subject_of(comparison).runs.items())
    key = "ratio" if runs[0][1].reference.best_known_s else comparison.ranked_by
    rows = [metrics_of(run) for _, run in runs]
    ax, base = style.styled(ax, (style.SIZE_IN[0], 0.7 + 0.2 * len(runs))), bar_base(key)
    spans = spans_of(rows, key)._replace(is_unstable=np.zeros(len(rows), bool))  # its text says so
    draw_bars(ax, np.arange(len(runs)), spans, [place for place, _ in runs], base, upright=False)
    for at, ((_, run), text) in enumerate(zip(runs, column(rows, key), strict=True)):
        text = "not drained" if key in ("ratio", "length_s") and not run.drained else text
        text += " (too short to tell if stable)" if run.stability == "undecided" else ""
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


def capacity(found: Capacity, ax: Axes | None = None) -> Axes:
    """Draw a bar for each scheduler's greatest stable load, with its range over the seeds.

    Args:
        found: What `netsim.capacity` returns.
        ax: The matplotlib Axes to draw in. `None` makes a new figure.

    Returns:
        The Axes.

    Example:
        >>> import netsim
        >>> found = netsim.capacity(netsim.load("arrivals"), ["tdma"], seeds=1, gap=0.5)
        >>> netsim.plot.capacity(found).get_xlabel()
        'Greatest stable load; dashed: the limit for any scheduler'
    """
    require(found, Capacity, "a Capacity. Give what netsim.capacity returns.")
    rows, table = found.ranking, found.summary_table()
    ax, at = style.styled(ax, (style.SIZE_IN[0], 0.7 + 0.2 * len(rows))), np.arange(len(rows))
    loads, lows, highs = (np.array([row[key] for row in rows], float) for key in LOAD_KEYS)
    colours = [style.line_style(found.schedulers.index(row))["color"] for row in rows]
    ax.barh(at, np.nan_to_num(loads), color=colours)
    ax.hlines(at, lows, highs, colors=style.INK, linewidth=0.7)
    ax.axvline(1, zorder=2, **style.MARK)
    for place, (end, (_, text, _)) in enumerate(zip(np.nan_to_num(highs), table.rows, strict=True)):
        ax.annotate(text, (end, place), (2, 0), va="center_baseline", **style.CAPTION)
    ax.set_yticks(at, [style.shortened(row["scheduler"]) for row in rows], parse_math=False)
    label = "Greatest stable load; dashed: the limit for any scheduler"
    ax.set(xlabel=label, xlim=(0, 1.1), ylim=(len(rows) - 0.4, -0.6))
    return ax
