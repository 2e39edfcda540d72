"""The rates that links or flows share."""

import numpy as np
from matplotlib.axes import Axes

from netsim.errors import InputError, brief
from netsim.model.labels import noun_for
from netsim.oracle.fairness import MASTERS
from netsim.oracle.share import Share
from netsim.plot import style
from netsim.plot.labels import named_rows
from netsim.plot.sampling import Links, chosen_links
from netsim.units import RATE_UNITS, unit_for

_MOST_LABELLED = 30


def rates(share: Share, ax: Axes | None = None, *, links: Links = None) -> Axes:
    """A bar for the rate of each link or flow, or of those in `links`. Many are put in order.

    A dashed line marks the least rate or the geometric mean, where that was made greatest.

    >>> import netsim
    >>> rates(netsim.share(netsim.load("paper"))).figure.savefig("rates.pdf")
    """
    if not isinstance(share, Share):
        raise InputError(f"{brief(share)} has no shares. Give the result of netsim.share.")
    names = share.scenario.traffic_names
    chosen, noun = np.array(chosen_links(names, links)), noun_for(names).title()
    if is_crowded := len(chosen) > _MOST_LABELLED:
        chosen = chosen[np.argsort(-share.rates_bps[chosen], kind="stable")]
        noun += ", by rate"
    ax = style.styled(ax, (style.SIZE_IN[0], min(1.1 + 0.14 * len(chosen), 4.5)))
    unit_bps, label = style.axis_unit("Rate", share.rates_bps.max(), RATE_UNITS)
    shown, colour = share.rates_bps[chosen] / unit_bps, style.line_style(0)["color"]
    bars = ax.barh(np.arange(len(shown)), shown, 1.0 if is_crowded else 0.72, color=colour)
    if not is_crowded:
        backing = {"facecolor": "white", "linewidth": 0, "pad": 0.5}
        ax.bar_label(bars, fmt="%.4g", padding=2, fontsize=style.SMALL_PT, bbox=backing)
    if share.fairness != "sum":
        ax.axvline(share.value / unit_bps, gapcolor="white", **style.MARK)
    named = named_rows(len(chosen), style.height_pt(ax) / len(chosen))
    ax.set_yticks(named, [style.shortened(names[chosen[x]], 18) for x in named], parse_math=False)
    ax.set(xlabel=label, ylabel=noun, ylim=(len(chosen) - 0.4, -0.6))
    ax.set_xlim(0, 1.15 * share.rates_bps.max() / unit_bps)
    size, symbol = unit_for(share.value, RATE_UNITS)
    value = f"{MASTERS[share.fairness].name} {share.value / size:.4g} {symbol}"
    proven = "" if share.status == "optimal" else ", not proven the best"
    style.set_title(ax, f"{share.fairness.capitalize()} shares:", value + proven)
    return ax
