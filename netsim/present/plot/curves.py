"""Curves: of rate against SINR, and of the least energy against length, with runs beside it."""

from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from netsim.config.network.tables import has_own_rates
from netsim.errors import InputError, brief, require, warn
from netsim.experiments.compare.comparison import Comparison
from netsim.experiments.run.result import Result
from netsim.limits import ORACLE_TIME_LIMIT_S
from netsim.model.arrays import from_db
from netsim.model.radio.curves import BPSK, Shannon
from netsim.model.scenario import Scenario
from netsim.oracle.energy.master import require_powers
from netsim.oracle.energy.tradeoff import Tradeoff, tradeoff as find_curve
from netsim.present.plot import style
from netsim.present.plot.labels import label_lines, legend_below, legend_shape
from netsim.present.subjects import subject_of
from netsim.units import ENERGY_UNITS, TIME_UNITS

_VISIBLE_GAP = 0.002


def rate_curves(ax: Axes | None = None) -> Axes:
    """Draw the Shannon and BPSK rates against the SINR, from −10 to 20 dB.

    The rates are for 1 Hz of bandwidth, with the defaults of `netsim.Shannon` and `netsim.BPSK`.

    Args:
        ax: The matplotlib Axes to draw in. `None` makes a new figure.

    Returns:
        The Axes.

    Example:
        >>> import netsim
        >>> netsim.plot.rate_curves().get_ylabel()
        'Rate (bit/s/Hz)'
    """
    ax, sinr_db = style.styled(ax, (3.5, 2.4)), np.linspace(-10, 20, 301)
    curves = {"Shannon": Shannon(), "BPSK": BPSK()}
    lines = []
    for place, curve in enumerate(curves.values()):
        rates = curve.rates(from_db(sinr_db), 1.0)
        lines += ax.plot(sinr_db, rates, linewidth=1.1, **style.line_style(place))
    ax.set(xlabel="SINR (dB)", ylabel="Rate (bit/s/Hz)", xlim=(-10, 20), ylim=(0, 7))
    label_lines(ax, lines, list(curves))
    return ax


def tradeoff(
    outcome: Tradeoff | Result | Comparison,
    ax: Axes | None = None,
    *,
    curve: Tradeoff | None = None,
) -> Axes:
    """Draw the least energy that empties the queues within each length of time.

    A run is a point, which lies as far above the curve as it wastes energy. The legend gives that
    excess in per cent. If the curve is not proven, the region that is not ruled out is shaded.

    Args:
        outcome: What `netsim.tradeoff` returns, or a run or a comparison to draw beside the curve.
            Runs that did not empty their queues are left out.
        ax: The matplotlib Axes to draw in. `None` makes a new figure.
        curve: For a run or a comparison, what `netsim.tradeoff` returns for the same network and
            demands. With `None`, the curve is worked out here, for at most 10 s.

    Returns:
        The Axes.

    Example:
        >>> import netsim
        >>> scenario = netsim.load("gains")
        >>> curve = netsim.tradeoff(scenario)
        >>> ax = netsim.plot.tradeoff(netsim.simulate(scenario, "tdma"), curve=curve)
        >>> [text.get_text() for text in ax.get_legend().get_texts()]
        ['Least energy', 'tdma: +0.0%']
    """
    if isinstance(outcome, Tradeoff):
        runs, curve = [], outcome
    else:
        runs, curve = _drained_runs(outcome), _curve_for(outcome.scenario, curve)
    spent = [(run.length_s, run.trace.energy_j or 0.0) for _, run in runs]
    is_ours, ax = ax is None, style.styled(ax, (style.SIZE_IN[0], 3.1))
    corners_s, corners_j = np.transpose(curve.points)
    all_s, all_j = np.transpose([*curve.points, *spent])
    first_s = min(curve.lower_bound_s, all_s.min())
    margin_s = 0.04 * (all_s.max() - first_s or first_s)
    unit_s, x_label = style.axis_unit("Length", all_s.max(), TIME_UNITS)
    unit_j, y_label = style.axis_unit("Energy", all_j.max(), ENERGY_UNITS)
    # The line is straight between corners, which a logarithmic axis bends.
    lengths_s = np.union1d(corners_s, np.geomspace(corners_s[0], all_s.max() + margin_s, 400))
    line_j, at_corners = curve.energy_at(lengths_s), lengths_s.searchsorted(corners_s).tolist()
    look: dict[str, Any] = {"color": style.INK, "linewidth": 1, "marker": "o", "markersize": 2}
    [line] = ax.plot(lengths_s / unit_s, line_j / unit_j, markevery=at_corners, **look)
    is_proven = curve.status == "optimal"
    entries: list[tuple[Any, str]] = [(line, "Least energy" if is_proven else "Best known")]
    if not is_proven and (curve.gap > _VISIBLE_GAP or first_s < corners_s[0] * (1 - _VISIBLE_GAP)):
        open_s = np.append(np.linspace(curve.lower_bound_s, corners_s[0], 50), lengths_s)
        edges = curve.least_energy_at(open_s), np.append(np.full(50, corners_j[0]), line_j)
        shade: dict[str, Any] = {"color": style.INK, "alpha": 0.12, "linewidth": 0}
        band = ax.fill_between(open_s / unit_s, *np.divide(edges, unit_j), **shade)
        entries.append((band, "Not ruled out"))
    for (place, run), (length_s, energy_j) in zip(runs, spent, strict=True):
        least_j, colour = float(curve.energy_at(length_s)), style.line_style(place)["color"]
        x, ys = length_s / unit_s, np.divide([energy_j, least_j], unit_j)
        ax.plot([x, x], ys, color=colour, linewidth=0.6, linestyle=":")
        look = style.marker_style(place) | {"color": colour, "markersize": 4}
        [dot] = ax.plot([x], ys[:1], linestyle="", **look)
        excess = "" if np.isnan(least_j) else f": {round(energy_j / least_j - 1, 6) + 0:+,.1%}"
        entries.append((dot, style.shortened(run.scheduler, 22) + excess))
    ax.set(xlabel=x_label, ylabel=y_label)
    ax.set_xlim(max(first_s - margin_s, 0) / unit_s, lengths_s[-1] / unit_s)
    if style.spans_widely(all_s.min(), all_s.max()):
        ax.set(xlim=(0.85 * (first_s or all_s.min()) / unit_s, 1.15 * all_s.max() / unit_s))
        ax.set_xscale("log")
        style.log_ticks(ax.xaxis, *ax.get_xlim())
    if style.spans_widely(all_j.min(), all_j.max()):
        ax.set_yscale("log")
        style.log_ticks(ax.yaxis, *ax.get_ylim())
    elif np.ptp(ax.get_ylim()) < 0.01 * all_j.max() / unit_j:
        ax.set_ylim(0, 1.1 * all_j.max() / unit_j)
    title = ["Energy against length"]
    if runs:
        title = ["Energy against length,", "and each run's excess"]
    if curve.routes:
        title.append("(the curve is for pipelined traffic)")
    if outcome.scenario.channel.vary:
        title.append("(it is no bound if the channel changes)")
    style.set_title(ax, *title)
    if len(entries) > 1:
        handles, texts = zip(*entries, strict=True)
        legend_below(ax, handles, texts)
        if is_ours:
            figure: Any = ax.figure
            _, legend_in = legend_shape(texts, style.width_pt(ax))
            figure.set_figheight(figure.get_figheight() + legend_in)
    return ax


def _drained_runs(outcome: Result | Comparison) -> list[tuple[int, Result]]:
    """Each with the place that gives its colour."""
    if not (runs := subject_of(outcome).runs.items()):
        raise InputError(f"{brief(outcome)} has no curve. Give a Tradeoff, Result or Comparison.")
    if not any(run.drained for _, run in runs):
        raise InputError(
            "the curve is of the energy that empties the queues, and no run has emptied them. "
            "Run again with a fixed backlog, and no simulation.horizon_s."
        )
    for run in (run for _, run in runs if not run.drained):
        warn(f"{run.scheduler} did not empty its queues, and is left out of the curve's figure.")
    return [(place, run) for place, run in runs if run.drained]


def _curve_for(scenario: Scenario, curve: Tradeoff | None) -> Tradeoff:
    network = require_powers(scenario.network)
    if curve is None:
        if has_own_rates(network):  # a stored result knows that curve only at some points
            raise InputError("with a rate curve of your own, give the result of tradeoff too.")
        curve = find_curve(scenario, time_limit_s=ORACLE_TIME_LIMIT_S)
        if curve.status == "interrupted":
            raise KeyboardInterrupt
        return curve
    require(curve, Tradeoff, "a curve. Give a result of tradeoff.")
    if has_own_rates(network) and has_own_rates(theirs := require_powers(curve.scenario.network)):
        scenario = replace(scenario, network=replace(network, rate=theirs.rate))
    if not scenario.fluid.asks_the_same_as(curve.scenario.fluid):
        raise InputError("that curve is for another network or other demands.")
    if curve.open_share < scenario.timing.open_share:
        raise InputError("that curve is for longer guards, so it is no bound on these runs.")
    return curve
