"""Each link's backlog over time."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from netsim.model.arrays import Floats
from netsim.plot import style
from netsim.plot.labels import label_lines
from netsim.runs.result import Result
from netsim.units import BIT_UNITS

_MOST_LINES = 20
_COLUMNS = 1500


def backlog(result: Result, ax: Axes | None = None) -> Axes:
    """Each link's backlog over time: labelled lines for up to 20 links, and a heat map for more."""
    ax = style.styled(ax)
    links = range(len(result.trace.names))
    unit_s = style.time_axis(ax, result.length_s)
    unit_bits, label = style.axis_unit("Backlog", result.trace.demand_bits.max(), BIT_UNITS)
    draw = _lines if len(links) <= _MOST_LINES else _heat_map
    draw(ax, result, links, unit_s, unit_bits, label)
    mark_optimum(ax, result, unit_s)
    ratio = "" if result.ratio is None else f", {result.ratio:.3f} × optimum"
    style.set_title(ax, f"{result.scheduler}:", f"{result.length_s:.6g} s{ratio}")
    return ax


def mark_optimum(ax: Axes, result: Result, unit_s: float) -> None:
    """A line where the best schedule ends, or at the lower bound if that is all that is proven."""
    if not result.lower_bound_s:
        return
    name, time_s = "optimum", result.optimum_s
    if time_s is None:
        name, time_s = "lower bound", result.lower_bound_s
    ax.axvline(time_s / unit_s, color=style.INK, linewidth=0.7, linestyle=(0, (3, 2)), label=name)
    on_the_left = time_s / unit_s > 0.1 * ax.get_xlim()[1]
    ax.annotate(
        name,
        (time_s / unit_s, 1),
        xycoords=ax.get_xaxis_transform(),
        xytext=(-2.5 if on_the_left else 2.5, -3),
        textcoords="offset points",
        rotation=90,
        ha="right" if on_the_left else "left",
        va="top",
        fontsize=style.SMALL_PT,
        color=style.INK,
        bbox={"boxstyle": "square,pad=0.1", "facecolor": "white", "linewidth": 0, "alpha": 0.85},
    )


def thinned(times: Floats, values: Floats) -> tuple[Floats, Floats]:
    """A line with more points than pixels, as each column's first, last, least and greatest."""
    if len(times) <= 4 * _COLUMNS:
        return times, values
    firsts = np.unique(times.searchsorted(np.linspace(times[0], times[-1], _COLUMNS + 1)[:-1]))
    lasts = np.append(firsts[1:], len(times)) - 1
    highs, lows = np.maximum.reduceat(values, firsts), np.minimum.reduceat(values, firsts)
    thin_times = np.column_stack([times[firsts], times[firsts], times[lasts], times[lasts]])
    return thin_times.ravel(), np.column_stack([values[firsts], highs, lows, values[lasts]]).ravel()


def _lines(
    ax: Axes, result: Result, links: Sequence[int], unit_s: float, unit_bits: float, label: str
) -> None:
    trace, lines = result.trace, []
    for link in links:
        times, bits = thinned(*trace.breakpoints(link))
        look = style.line_style(link)
        lines += ax.plot(times / unit_s, bits / unit_bits, linewidth=1.1, **look)
        lines[-1].set_label(trace.names[link])
    ax.set_ylabel(label)
    ax.set_ylim(0, 1.05 * max(np.max(line.get_ydata()) for line in lines) or 1)
    label_lines(ax, lines, [trace.names[link] for link in links])


def _heat_map(
    ax: Axes, result: Result, links: Sequence[int], unit_s: float, unit_bits: float, label: str
) -> None:
    trace = result.trace
    order = sorted(links, key=lambda link: (trace.finish_s[link], trace.demand_bits[link]))
    times = np.linspace(0, result.length_s, _COLUMNS // 3, endpoint=False)
    bits = np.ma.masked_equal(trace.backlog_at(times).T[order], 0)
    limits, extent = ax.get_xlim(), (0, result.length_s / unit_s or 1, 0.5, len(order) + 0.5)
    image = ax.imshow(
        bits / unit_bits,
        aspect="auto",
        origin="lower",
        extent=extent,
        cmap="viridis_r",
        vmin=0,
        interpolation="nearest",
    )
    ax.set_xlim(limits)
    ax.set_ylabel("Links, in order of finishing")
    style.colour_bar(ax, image, label)
