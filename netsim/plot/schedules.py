"""Who sent when, and where the time was lost."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PolyCollection
from matplotlib.colors import Normalize
from matplotlib.ticker import PercentFormatter

from netsim.oracle.solution import Solution
from netsim.plot import style
from netsim.plot.backlogs import MOST_LINES, mark_optimum, title_run
from netsim.plot.sampling import Links, chosen_links
from netsim.runs.planned import trace_of
from netsim.runs.result import Result
from netsim.runs.waste import waste as waste_of
from netsim.sim.trace import Trace
from netsim.units import RATE_UNITS, TIME_UNITS, unit_for

# Past this many intervals, bars are thinner than a printed line.
_MOST_DRAWN_INTERVALS = 600
_AVERAGED_COLUMNS = 150


def gantt(outcome: Result | Solution, ax: Axes | None = None, *, links: Links = None) -> Axes:
    """The schedule, shaded by rate, above the oracle's on the same time axis.

    Where intervals are too short to see, the shade is the mean rate over a short stretch.
    """
    chosen, bands = chosen_links(outcome.scenario.network, links), []
    solution = outcome if isinstance(outcome, Solution) else outcome.solution
    if isinstance(outcome, Result):
        bands.append(("This run", outcome.require_trace()))
    varies = outcome.scenario.arrivals or outcome.scenario.fading
    if solution and (solution is outcome or not varies):
        name = "Optimum" if solution.status == "optimal" else "Best known"
        name = f"Fluid {name.lower()}" if solution.figure.stands_for else name
        bands.append((name, trace_of(solution)))
    if len(chosen) > MOST_LINES:
        chosen.sort(key=lambda link: np.nan_to_num(bands[0][1].finish_s[link], nan=np.inf))
    count, gap = len(chosen), max(0.12 * len(chosen), 0.8)
    ax = style.styled(ax, (style.SIZE_IN[0], min(1.3 + 0.125 * count * len(bands), 5.2)))
    unit_s = style.time_axis(ax, max(trace.end_s for _, trace in bands))
    fastest = max(
        t.member_rates_bps[np.isin(t.member_links, chosen)].max(initial=0) for _, t in bands
    )
    unit_bps, label = style.axis_unit("Rate", fastest, RATE_UNITS)
    colours = ScalarMappable(Normalize(0, fastest / unit_bps or 1), style.SHADES)
    row_pt = style.height_pt(ax) / (len(bands) * (count + gap))
    named = range(0, count, int(np.ceil(style.SMALL_PT / row_pt * (1 if count <= 40 else 1.8))))
    ticks: list[float] = []
    for band, (name, trace) in enumerate(bands):
        top = band * (count + gap)
        is_averaged = len(trace) > _MOST_DRAWN_INTERVALS
        (_mean_rates if is_averaged else _bars)(ax, trace, chosen, top, (unit_s, unit_bps), colours)
        ticks += [top + row for row in named]
        caption = name + (", mean rates" if is_averaged else "")
        ax.annotate(
            caption, (0, top - 0.5), (2, 2), textcoords="offset points", fontsize=style.SMALL_PT
        )
    names = [style.shortened(bands[0][1].names[chosen[row]], 14) for row in named]
    ax.set_yticks(ticks, names * len(bands), parse_math=False)
    ax.set(ylim=(len(bands) * (count + gap) - gap - 0.4, -0.5 - gap))
    ax.set_ylabel("Link" if count <= MOST_LINES else "Links, in order of finishing")
    style.colour_bar(ax, colours, label)
    if isinstance(outcome, Result):
        title_run(ax, outcome)
        if outcome.lower_bound_s:
            ax.axvline(outcome.lower_bound_s / unit_s, **style.MARK)
    return ax


def _bars(
    ax: Axes,
    trace: Trace,
    links: Sequence[int],
    top: float,
    units: tuple[float, float],
    colours: ScalarMappable,
) -> None:
    boxes, shades = [], []
    for row, link in enumerate(links):
        intervals, rates = trace.activity(link)
        xs = trace.edges_s[intervals[:, None] + [0, 1, 1, 0]] / units[0]
        ys = np.broadcast_to(top + row + np.array([-0.42, -0.42, 0.42, 0.42]), xs.shape)
        boxes += list(np.stack([xs, ys], axis=-1))
        shades += list(rates / units[1])
    # Smoothing would leave pale seams between neighbours.
    bars = PolyCollection(boxes, facecolors=colours.to_rgba(np.array(shades)), antialiased=False)
    ax.add_collection(bars, autolim=False)


def _mean_rates(
    ax: Axes,
    trace: Trace,
    links: Sequence[int],
    top: float,
    units: tuple[float, float],
    colours: ScalarMappable,
) -> None:
    edges = np.linspace(0, trace.end_s, _AVERAGED_COLUMNS + 1)
    rates = np.diff([np.interp(edges, *trace.sent_by(link)) for link in links]) / edges[1]
    rows = top - 0.5, top + len(links) - 0.5
    style.shade(
        ax, rates / units[1], trace.end_s / units[0], rows, cmap=style.SHADES, norm=colours.norm
    )


def waste(result: Result, ax: Axes | None = None) -> Axes:
    """The fraction of time wasted, at the oracle's prices. Its area is the gap to the optimum."""
    found, trace = waste_of(result), result.trace
    ax = style.styled(ax, (style.SIZE_IN[0], 2.5))
    unit_s, edges, fractions = style.time_axis(ax, result.length_s), trace.edges_s, found.fractions
    label = "Time wasted"
    if len(trace) > _AVERAGED_COLUMNS:
        edges = np.linspace(0, trace.end_s, _AVERAGED_COLUMNS + 1)
        lost_s = np.interp(edges, trace.edges_s, np.append(0, found.lost_s.cumsum()))
        fractions, label = np.diff(lost_s) / edges[1], "Time wasted, short-term mean"
    ax.stairs(fractions, edges / unit_s, fill=True, color=style.line_style(1)["color"])
    ax.set(ylim=(0, max(1.08 * fractions.max(), 0.01)), ylabel=label)
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    mark_optimum(ax, result, unit_s)
    gap_s = max(round(found.lost_s.sum() / result.length_s, 9), 0) * result.length_s
    size, symbol = unit_for(gap_s, TIME_UNITS)
    gap = f"{gap_s / size:.4g} {symbol} over the {result.figure.bound_name}"
    style.set_title(ax, f"{result.scheduler}:", gap)
    return ax
