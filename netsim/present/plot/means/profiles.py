"""A score's performance profile."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from netsim.errors import require
from netsim.experiments.score.built_ins import built_ins
from netsim.experiments.score.card import Score
from netsim.present.plot import style
from netsim.present.plot.labels import legend_above
from netsim.present.plot.means.estimates import distribution

_BUILT_IN: dict[str, Any] = {"color": "#c4c4c4", "linewidth": 0.5}
_LEAST_SPAN = 1.25


def profile(score: Score, ax: Axes | None = None) -> Axes:
    """Draw a score's performance profile.

    For each ratio of length to optimum, a scheduler's line gives the fraction of the networks on
    which it is within that ratio. So higher and further left is better. A run that failed is never
    within, so its scheduler's line ends below 1.

    The networks are those of the families that suit all the scored schedulers. The grey lines are
    the built-in schedulers that run on all of those families.

    Args:
        score: What `netsim.score` returns, or `netsim.load_result` for its folder.
        ax: The matplotlib Axes to draw in. `None` makes a new figure.

    Returns:
        The Axes.

    Example:
        >>> import netsim
        >>> netsim.plot.profile(netsim.score("tdma", families="graph")).get_ylabel()
        'Fraction of 10 networks'
    """
    require(score, Score, "a Score. Give what score or load_result returns.")
    if not score.compared:
        return style.note("No family suits all of these schedulers.", ax)
    ax, own = style.styled(ax), {}
    for place, card in enumerate(score.schedulers):
        families = (each for each in card["families"] if each["name"] in score.compared)
        if ratios := [ratio for each in families for ratio in each["ratios"]]:
            own[place] = np.array(ratios, float)
    right = float(np.nanmax([_LEAST_SPAN, *np.concatenate([*own.values()])])) ** 1.05

    def draw(ratios: Any, **look: Any) -> Line2D:
        corners, shares = distribution(np.asarray(ratios))
        x, y = [1, *corners, max([right, *corners])], [0, *shares, max(shares, default=0)]
        return ax.step(x, y, where="post", **look)[0]

    others = built_ins(score.suite).covering(score.compared).values()
    grey = [
        draw([x for name in score.compared for x in each[name]], **_BUILT_IN) for each in others
    ]
    lines = [
        draw(ratios, linewidth=1.3, **style.line_style(place)) for place, ratios in own.items()
    ]
    ax.set(xscale="log", xlim=(right**-0.01, right), ylim=(0, 1.02))
    style.log_ticks(ax.xaxis, 1, right)
    ax.set_xticks([1, *(tick for tick in ax.get_xticks() if 1.001 < tick < right)])
    ax.set_xlabel(f"Length / optimum, on suite {score.suite}")
    ax.set_ylabel(f"Fraction of {len(next(iter(own.values())))} networks")
    names = [style.shortened(score.schedulers[place]["scheduler"]) for place in own]
    legend_above(ax, [*lines, *grey[:1]], [*names, "Built-ins"])
    return ax
