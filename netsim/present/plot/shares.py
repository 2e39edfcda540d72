"""The rates that links or flows share."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from netsim.errors import InputError, brief
from netsim.experiments.run.result import Result
from netsim.model.arrays import Floats
from netsim.model.labels import noun_for
from netsim.oracle.share.fairness import MASTERS
from netsim.oracle.share.share import Share
from netsim.present.plot import style
from netsim.present.plot.labels import legend_below, name_rows, title_run
from netsim.present.plot.sampling import Links, chosen_links
from netsim.units import RATE_UNITS, with_unit

_MOST_LABELLED = 30


def rates(share: Share | Result, ax: Axes | None = None, *, links: Links = None) -> Axes:
    """Draw a bar for the rate of each link, or of each flow.

    For fair shares, a dashed line marks the value that was made greatest: the least rate or the
    geometric mean. For a saturated run that has been set against the oracle's answer, a tick in
    each row marks the rates that have the best geometric mean. More than 30 bars are sorted by
    rate.

    Args:
        share: What `netsim.share` returns, or a run with saturated traffic.
        ax: The matplotlib Axes to draw in. `None` makes a new figure.
        links: The links to draw, by name or by position from 0. With flows, it chooses flows.
            `None` means all.

    Returns:
        The Axes.

    Example:
        >>> import netsim
        >>> shares = netsim.share(netsim.load("example-1"))
        >>> [round(float(bar.get_width()), 3) for bar in netsim.plot.rates(shares).patches]
        [4.0, 4.0, 4.0]
    """
    if isinstance(share, Result) and share.queues and share.scenario.traffic.is_saturated:
        best = share.solution and share.solution.best_rates
        marks = np.array(best.rates_bps) if best and any(best.rates_bps) else None
        ax, _ = _bars(ax, share.scenario.hops.names, links, share.queues.throughput_bps, marks)
        if best and marks is not None:
            note = "best" if share.reference.best_geometric_mean_bps else "best known"
            legend_below(ax, ax.collections, [f"Rates with the {note} geometric mean"])
        title_run(ax, share)
        return ax
    if not isinstance(share, Share):
        raise InputError(f"{brief(share)} has no shares. Give a saturated run, or those of share.")
    ax, unit_bps = _bars(ax, share.scenario.hops.names, links, share.rates_bps, None)
    if share.fairness != "sum":
        line = ax.axvline(share.value / unit_bps, gapcolor="white", **style.MARK)
        legend_below(ax, [line], [MASTERS[share.fairness].name.capitalize()])
    value = f"{MASTERS[share.fairness].name} {with_unit(share.value, RATE_UNITS)}"
    proven = "" if share.status == "optimal" else ", not proven the best"
    style.set_title(ax, f"{share.fairness.capitalize()} shares:", value + proven)
    return ax


def _bars(
    ax: Axes | None, names: Sequence[str], links: Links, rates_bps: Floats, marks_bps: Floats | None
) -> tuple[Axes, float]:
    """Also returns the unit of the axis."""
    top_bps = max(rates_bps.max(), 0.0 if marks_bps is None else marks_bps.max())
    chosen, noun = np.array(chosen_links(names, links)), noun_for(names).title()
    if is_crowded := len(chosen) > _MOST_LABELLED:
        chosen = chosen[np.argsort(-rates_bps[chosen], kind="stable")]
        noun += ", by rate"
    ax = style.styled(ax, (style.SIZE_IN[0], min(1.3 + 0.14 * len(chosen), 4.5)))
    unit_bps, label = style.axis_unit("Rate", top_bps, RATE_UNITS)
    shown, colour = rates_bps[chosen] / unit_bps, style.line_style(0)["color"]
    bars = ax.barh(np.arange(len(shown)), shown, 1.0 if is_crowded else 0.72, color=colour)
    if marks_bps is not None:
        look: dict[str, Any] = {"marker": "|", "s": 8 if is_crowded else 70, "color": style.INK}
        ax.scatter(marks_bps[chosen] / unit_bps, np.arange(len(shown)), zorder=3, **look)
    elif not is_crowded:
        ax.bar_label(bars, fmt="%.4g", padding=2, fontsize=style.SMALL_PT, bbox=style.BACKING)
    name_rows(ax, [names[at] for at in chosen])
    ax.set(xlabel=label, ylabel=noun, xlim=(0, 1.15 * top_bps / unit_bps or 1))
    return ax, unit_bps
