"""Who sent when, and where the time was lost."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PolyCollection
from matplotlib.colors import LogNorm, Normalize
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import PercentFormatter

from netsim.experiments.run.planned import trace_of
from netsim.experiments.run.result import Result
from netsim.experiments.run.waste import waste as waste_of
from netsim.model.arrays import Floats, Ints
from netsim.model.radio.modes import Modes
from netsim.oracle.answer import Answer
from netsim.present.plot import style
from netsim.present.plot.labels import legend_below, mark_times, named_rows, row_name, title_run
from netsim.present.plot.sampling import Links, chosen_links, drop_times, links_with_rows, row_order
from netsim.present.subjects import Subject, subject_of
from netsim.sim.trace.trace import Trace
from netsim.units import RATE_UNITS, TIME_UNITS, with_unit

# Past this many intervals, bars are thinner than a printed line.
_MOST_DRAWN_INTERVALS = 600
_AVERAGED_COLUMNS = 150
_MOST_PARTED_ROWS, _MOST_VECTOR_BARS = 40, 5_000
_TALLEST_PT, _CROWDED_PT = 480, 300  # of all rows: if each has its name, and if they are too many
Ways = Mapping[str, Any]  # as `Trace.ways`, with a value for each bar

_STRIPE, _THINNEST = 0.26, 0.25  # parts of a row's height
_HATCH, _SAMPLE = "//////", "#8a8a8a"
_MOST_LISTED = 4
# Far from the shades of the rates, and then from each other.
_CHANNEL_COLOURS = ("#d55e00", "#7fc4ff", "#f4a3d0", "#9a9a9a", "#f0b000", "#8c1d18", "#222222")


def gantt(outcome: Result | Answer, ax: Axes | None = None, *, links: Links = None) -> Axes:
    """Draw who sends when, with a row for each link and its bars shaded by rate.

    If a run has been set against the oracle's answer, the oracle's schedule is drawn below it on
    the same time axis, unless there are arrivals or fading. Past 600 intervals, the shade is the
    mean rate over a short stretch of time. Where a few rates are far above the rest, the shades
    are logarithmic. Rings mark lost slots.

    Where links can choose how to send, a bar's height shows its power, a stripe below it shows
    its channel, and hatching shows that other nodes help it. These marks need at most 40 rows.

    Args:
        outcome: A run that kept its trace, or an answer of the oracle.
        ax: The matplotlib Axes to draw in. `None` makes a new figure.
        links: The links to draw, by name or by position from 0. `None` means all; with flows, all
            that ever send.

    Returns:
        The Axes.

    Example:
        >>> import netsim
        >>> scenario = netsim.load("example-1")
        >>> result = netsim.simulate(scenario, "tdma").against(netsim.solve(scenario))
        >>> netsim.plot.gantt(result).get_title("left")
        'tdma: 1 s, 1.667 × optimum'
    """
    subject = subject_of(outcome)
    chosen, bands = chosen_links(outcome.scenario.network.names, links), _bands(subject)
    if links is None:
        chosen = links_with_rows(subject.scenario, np.any([x.airtime_s for _, x in bands], axis=0))
    chosen, order_label = row_order(bands[0][1], bands[0][1].backlogs(), chosen)
    count, modes = len(chosen), outcome.scenario.network.modes
    shows_modes = modes.vary and count <= _MOST_PARTED_ROWS
    is_ours, ax = ax is None, style.styled(ax)
    names = [row_name(ax, bands[0][1].names[link]) for link in chosen]
    captions = [_caption(ax, name, trace, shows_modes, names) for name, trace in bands]
    gap_pt = 5 + 1.3 * style.SMALL_PT * max(map(len, captions))
    if is_ours:
        rows_pt = _fit_height(ax, count, len(bands), gap_pt, shows_modes)
    else:
        rows_pt = max(style.height_pt(ax) / len(bands) - gap_pt, gap_pt)
    gap, named = gap_pt * count / rows_pt, named_rows(count, rows_pt / count)
    unit_s = style.time_axis(ax, max(trace.end_s for _, trace in bands))
    pieces = [_pieces(trace, chosen) for _, trace in bands]
    rates_bps = np.concatenate([each.rates_bps for each in pieces])
    unit_bps, label = style.axis_unit("Rate", rates_bps.max(initial=0), RATE_UNITS)
    spans_s = np.concatenate([each.ends_s - each.starts_s for each in pieces])
    scale, extend = _colour_scale(rates_bps / unit_bps, spans_s)
    colours = ScalarMappable(scale, style.SHADES)
    ticks: list[float] = []
    ways: list[Ways] = []
    for band, ((_, trace), own) in enumerate(zip(bands, pieces, strict=True)):
        top = band * (count + gap)
        xs = np.column_stack([own.starts_s, own.ends_s]) / unit_s
        half = 0.42 if count <= _MOST_PARTED_ROWS else 0.5
        rows = top + own.rows - half, top + own.rows + half
        shades = colours.to_rgba(own.rates_bps / unit_bps)
        ways.append({key: x[own.entries] for key, x in trace.ways.items() if shows_modes})
        for bars in _bars_with_modes(modes, np.take(chosen, own.rows), ways[-1], xs, rows, shades):
            bars.set_rasterized(len(xs) > _MOST_VECTOR_BARS)
            ax.add_collection(bars, autolim=False)
        _mark_losses(ax, trace, chosen, top, unit_s)
        ticks += [top + row for row in named]
        ax.annotate("\n".join(captions[band]), (0, top - 0.5), (3, 3), **style.CAPTION)
    ax.set_yticks(ticks, [names[row] for row in named] * len(bands), parse_math=False)
    ax.set(ylim=(len(bands) * (count + gap) - gap - 0.4, -0.5 - gap), ylabel=order_label)
    style.colour_bar(ax, colours, label, extend)
    if shows_modes:
        _explain_modes(ax, modes, ways)
    elif modes.vary:
        ax.set_xlabel(f"{ax.get_xlabel()}; choose fewer links to see modes")
    if len(bands[0][1].losses_of()):
        ax.set_xlabel(f"{ax.get_xlabel()}; ○: lost slots")
    if run := subject.best:
        mark_times(ax, run, unit_s)
        title_run(ax, run)
    elif subject.answer and subject.answer.stands_for:
        style.set_title(ax, "For", *subject.answer.stands_for.split())
    return ax


def _mark_losses(ax: Axes, trace: Trace, links: Sequence[int], top: float, unit_s: float) -> None:
    for row, link in enumerate(links):
        if len(starts_s := drop_times(trace.losses_of(link), trace.end_s)):
            middles_s = (
                starts_s + trace.duration_s[trace.start_s.searchsorted(starts_s, "right") - 1] / 2
            )
            ax.scatter(
                middles_s / unit_s,
                [top + row] * len(starts_s),
                **style.RING,
                edgecolors=style.ALARM,
            )


def _bands(subject: Subject) -> list[tuple[str, Trace]]:
    """The schedules to draw, with their captions."""
    run, answer, scenario = subject.best, subject.answer, subject.scenario
    bands = [("This run", run.trace.kept())] if run else []
    if answer and not (run and (scenario.arrivals or scenario.channel.vary)):
        caption = answer.caption
        if answer.routes:
            caption += ": one frame of pipelined traffic"
        bands.append((caption, trace_of(answer)))
    return bands


def _fit_height(ax: Axes, links: int, bands: int, gap_pt: float, has_modes: bool) -> float:
    """Make our own figure as high as its rows need, and return the height of one band's rows."""
    around_pt, row_pt = (100, 12) if has_modes else (68, 9)
    rows_pt = links * row_pt if links <= _MOST_PARTED_ROWS else _CROWDED_PT / bands
    rows_pt = min(max(rows_pt, 36), _TALLEST_PT / bands)
    ax.figure.set_figheight((around_pt + bands * (rows_pt + gap_pt)) / 72)  # type: ignore[union-attr]
    return rows_pt


def _caption(ax: Axes, name: str, trace: Trace, has_modes: bool, rows: Sequence[str]) -> list[str]:
    """Its lines, which fit between the names of the rows and the colour bar."""
    if len(trace) > _MOST_DRAWN_INTERVALS:
        name += ", mean rates and sampled modes" if has_modes else ", mean rates"
    names_pt = style.text_pt(max(rows, key=len))
    return style.filled(name.split(), max(style.width_pt(ax) - names_pt - 25, 70))


class _Pieces(NamedTuple):
    """The bars of one schedule."""

    rows: Ints
    starts_s: Floats
    ends_s: Floats
    rates_bps: Floats
    entries: Ints  # in the trace's arrays by member


def _pieces(trace: Trace, links: Sequence[int]) -> _Pieces:
    parts = []
    for row, link in enumerate(links):
        places, entries = trace.entries(link)
        edges, rates = trace.edges_s, trace.member_rates_bps[entries]
        if len(trace) > _MOST_DRAWN_INTERVALS:
            sent_bits = np.cumsum(rates * trace.duration_s[places])
            edges = np.linspace(0, trace.end_s, _AVERAGED_COLUMNS + 1)
            means = np.diff(by_edge := np.interp(edges, *trace.sent_by(link))) / edges[1]
            places, rates = np.flatnonzero(means > 0), means[means > 0]
            # The mode in which the stretch's middle bit went.
            middles = (by_edge[places] + by_edge[places + 1]) / 2
            entries = entries.take(sent_bits.searchsorted(middles), mode="clip")
        parts.append((np.full(len(places), row), edges[places], edges[places + 1], rates, entries))
    return _Pieces(*map(np.concatenate, zip(*parts, strict=True)))


def _colour_scale(rates: Floats, spans_s: Floats) -> tuple[Normalize, str]:
    """A few fast bars must not leave the others in one shade. Also says which ends are cut."""
    sending = (rates > 0) & (spans_s > 0)
    if not sending.any():
        return Normalize(0, 1), "neither"
    rates, options = rates[sending], {"weights": spans_s[sending], "method": "inverted_cdf"}
    low, middle, high = np.quantile(rates, [0.03, 0.5, 0.99], **options)  # type: ignore[call-overload]
    if rates.max() < 3 * middle or high < 1.5 * low:
        return Normalize(0, rates.max()), "neither"
    if rates.min() < low:
        ends = "both" if rates.max() > high else "min"
    else:
        ends = "max" if rates.max() > high else "neither"
    return LogNorm(low, high, clip=True), ends


def waste(result: Result, ax: Axes | None = None) -> Axes:
    """Draw where a run lost its time against the optimum.

    The height is the fraction of each moment that is wasted, as `netsim.waste` works it out. The
    area is the run's length minus the oracle's lower bound, which is the optimum if that is proven.
    Past 150 intervals, the height is the mean over a short stretch of time.

    Args:
        result: A run that kept its trace and has been set against the oracle's answer. It must
            have drained a fixed backlog, without fading.
        ax: The matplotlib Axes to draw in. `None` makes a new figure.

    Returns:
        The Axes.

    Example:
        >>> import netsim
        >>> scenario = netsim.load("example-1")
        >>> result = netsim.simulate(scenario, "tdma").against(netsim.solve(scenario))
        >>> netsim.plot.waste(result).get_title("left")
        'tdma: 400 ms over the optimum'
    """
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
    mark_times(ax, result, unit_s)
    gap_s = max(round(found.lost_s.sum() / result.length_s, 9), 0) * result.length_s
    gap = f"{with_unit(gap_s, TIME_UNITS)} over the {result.reference.bound_name}"
    style.set_title(ax, f"{result.scheduler}:", gap)
    return ax


def _thickness(modes: Modes, backoffs_db: Any) -> Any:
    return 1 - (1 - _THINNEST) * backoffs_db / modes.choices.backoff_db[-1]


def _colour(modes: Modes, channels: Any) -> Any:
    on_offer = sorted({*range(modes.choices.channels), *filter(None, modes.choices.pins)})
    return np.take(_CHANNEL_COLOURS, np.searchsorted(on_offer, channels), mode="wrap")


def _bars_with_modes(
    modes: Modes, links: Ints, ways: Ways, xs: Floats, rows: tuple[Floats, Floats], shades: Any
) -> list[PolyCollection]:
    """A bar's height shows its power, a stripe its channel, and hatching that it is helped.

    `rows` has the top and the bottom of each bar's row.
    """
    (tops, bottoms), marks = rows, []
    # Smoothing would leave pale seams between neighbours.
    look: dict[str, Any] = {"antialiased": False, "linewidths": 0}
    if "channel" in ways:
        above = bottoms - _STRIPE * (bottoms - tops)
        stripes = style.rectangles(xs, above, bottoms)
        marks.append(PolyCollection(stripes, facecolors=_colour(modes, ways["channel"]), **look))
        bottoms = above
    if "power_dbm" in ways and modes.full_dbm is not None:
        thickness = _thickness(modes, modes.full_dbm[links] - ways["power_dbm"])
        tops = bottoms - thickness * (bottoms - tops)
    if "helped" in ways:
        helped = style.rectangles(*(each[ways["helped"]] for each in (xs, tops, bottoms)))
        look_helped: dict[str, Any] = {"facecolors": "none", "edgecolors": "white", "hatch": _HATCH}
        marks.append(PolyCollection(helped, linewidths=0, **look_helped))
    return [PolyCollection(style.rectangles(xs, tops, bottoms), facecolors=shades, **look), *marks]


def _explain_modes(ax: Axes, modes: Modes, bands: Sequence[Ways]) -> None:
    entries: dict[str, Any] = {}
    if "power_dbm" in modes.offers:
        levels = modes.choices.backoff_db
        for level in levels if len(levels) <= _MOST_LISTED else (levels[0], levels[-1]):
            width: dict[str, Any] = {"linewidth": 7 * _thickness(modes, level)}
            text = f"−{level:g} dB" if level else "Full power"
            entries[text] = Line2D([], [], color=_SAMPLE, solid_capstyle="butt", **width)
    if "channel" in modes.offers:
        used = np.unique(np.concatenate([ways["channel"] for ways in bands]))
        for colour in dict.fromkeys(colours := _colour(modes, used)):
            numbers = style.shortened(", ".join(map(str, used[colours == colour])), 12)
            entries[f"Channel {numbers}"] = Line2D([], [], color=colour, linewidth=2)
    if "helped" in modes.offers:
        entries["Helped"] = Patch(facecolor=_SAMPLE, edgecolor="white", hatch=_HATCH, linewidth=0)
    if entries:
        legend_below(ax, list(entries.values()), list(entries))
