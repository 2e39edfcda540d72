"""Means with their intervals, and proven ranges, as bars, as lines and as distributions."""

from collections.abc import Sequence
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.transforms import offset_copy
from numpy.typing import ArrayLike

from netsim.experiments.compare.tables import is_a_range
from netsim.experiments.run.metrics import FLOORS, RANGES, Row, is_unstable
from netsim.model.arrays import Bools, Floats
from netsim.present.plot import style

BAND: dict[str, Any] = {"alpha": 0.2, "linewidth": 0}
UNSTABLE: dict[str, Any] = {"marker": "X", "markersize": 4, "mew": 0, "ls": "", "clip_on": False}
FLOOR: dict[str, Any] = {"color": style.INK, "linewidth": 0.8, "linestyle": (0, (1, 1))}
_MOST_STEPS = 1_000


class Estimates(NamedTuple):
    """A value lies from `low` to `high`, which are equal unless only a range is proven.

    Its interval reaches from `least` to `most`. Where `is_partial`, some of its runs failed. Where
    `is_unstable`, it has no value. `floor` is a proven lower bound, if the metric has one.
    """

    low: Floats
    high: Floats
    least: Floats
    most: Floats
    is_partial: Bools
    is_unstable: Bools
    floor: Floats

    @property
    def are_open(self) -> bool:
        return bool((self.high > self.low).any())


def keys_behind(metric: str) -> tuple[str, ...]:
    """Those that `spans_of` reads in the row of a single run."""
    return metric, *RANGES.get(metric, ()), "stable", *FLOORS.values()


def spans_of(rows: Sequence[Row], metric: str) -> Estimates:
    unstable = np.array([is_unstable(row, metric) for row in rows], bool)

    def end(side: int, ending: str = "") -> Floats:
        keys = (RANGES[metric][side] if is_a_range(row, metric) else metric for row in rows)
        values = [row.get(key + ending) for row, key in zip(rows, keys, strict=True)]
        return np.where(unstable, np.nan, np.array(values, float))

    low, high = end(0), end(1)
    below, above = (np.nan_to_num(end(side, "_ci95")) for side in (0, 1))
    is_partial = np.array([bool(row.get("failed")) for row in rows], bool)
    floor = np.array([row.get(FLOORS.get(metric, "")) for row in rows], float)
    floor[unstable] = np.nan  # it may follow the horizon too
    return Estimates(low, high, low - below, high + above, is_partial, unstable, floor)


def draw_bars(
    ax: Axes,
    at: ArrayLike,
    estimates: Estimates,
    places: Sequence[int],
    base: float,
    upright: bool,
    thickness: float = 0.8,
) -> None:
    """`places` give the colours. A bar is solid as far as is certain, and pale over its range."""
    bar, whiskers = (ax.bar, ax.vlines) if upright else (ax.barh, ax.hlines)
    colours = [style.line_style(place)["color"] for place in places]
    solid = bar(at, np.nan_to_num(estimates.low - base), thickness, base, color=colours)
    for patch, colour, is_partial in zip(solid, colours, estimates.is_partial, strict=True):
        if is_partial:
            patch.set(facecolor="white", edgecolor=colour, linewidth=0.7)
    if estimates.are_open:
        sizes, starts = np.nan_to_num(estimates.high - estimates.low), np.fmax(estimates.low, base)
        bar(at, sizes, thickness, starts, color=colours, alpha=0.3, linewidth=0)
    look: dict[str, Any] = {"colors": style.INK, "linewidth": 0.7}
    for ends in _whiskers(estimates):
        whiskers(at, *ends, **look)
    for place, colour in compress(zip(np.ravel(at), colours, strict=True), estimates.is_unstable):
        words: dict[str, Any] = {"color": colour, "fontsize": style.SMALL_PT}
        if upright:
            words |= {"transform": ax.get_xaxis_transform(), "rotation": 90, "ha": "center"}
            ax.text(place, 0.02, "unstable", va="bottom", **words)
        else:
            ax.text(
                0.01, place, "unstable", va="center", transform=ax.get_yaxis_transform(), **words
            )


def _whiskers(estimates: Estimates) -> list[tuple[Floats, Floats]]:
    if not estimates.are_open:
        return [(estimates.least, estimates.most)]
    return [(estimates.least, estimates.low), (estimates.high, estimates.most)]


def draw_line(ax: Axes, x: Floats, estimates: Estimates, place: int, shift_pt: float) -> None:
    """It is drawn `shift_pt` aside, so that its intervals hide no other line's."""
    shifted = offset_copy(ax.transData, ax.get_figure(root=True), shift_pt, units="points")
    look: dict[str, Any] = style.line_style(place) | {"transform": shifted}
    plain: dict[str, Any] = {"color": look["color"], "transform": shifted}
    is_open = estimates.high > estimates.low
    exact = np.where(is_open, np.nan, estimates.low)
    ax.plot(x, exact, linewidth=1, **look)
    if estimates.are_open:
        ax.fill_between(x, estimates.low, estimates.high, **plain, **BAND)
        for edge in (estimates.low, estimates.high):
            ax.plot(x, edge, linewidth=0.5, **look)
        ax.vlines(
            x[is_open], estimates.low[is_open], estimates.high[is_open], lw=2, alpha=0.45, **plain
        )
    for ends in _whiskers(estimates):
        ax.vlines(x, *ends, linewidth=0.6, **plain)
    for chosen, fill in ((~estimates.is_partial, look["color"]), (estimates.is_partial, "white")):
        ax.plot(x[chosen], exact[chosen], ls="", mfc=fill, **style.marker_style(place), **plain)
    if estimates.is_unstable.any():
        at_top = offset_copy(
            ax.get_xaxis_transform(), ax.get_figure(root=True), shift_pt, units="points"
        )
        beyond = x[estimates.is_unstable]
        ax.plot(beyond, np.ones(len(beyond)), color=look["color"], transform=at_top, **UNSTABLE)
    corners = np.column_stack([np.tile(x, 2), np.append(estimates.least, estimates.most)])
    ax.update_datalim(corners[np.isfinite(corners).all(axis=1)])  # shifted artists do not


def least_floors(each: Sequence[Estimates]) -> Floats:
    """For each place, what is below all of these. It is NaN where none has a floor."""
    return np.fmin.reduce([estimates.floor for estimates in each])


def distribution(values: Floats, most_steps: int = _MOST_STEPS) -> tuple[Floats, Floats]:
    """The corners of the CDF. Runs without a value count, so it then ends below 1."""
    known = np.sort(values[np.isfinite(values)])
    kept = np.linspace(0, len(known) - 1, min(len(known), most_steps)).round().astype(int)
    return np.append(known[:1], known[kept]), np.append(0 * known[:1], (kept + 1) / len(values))


def draw_distribution(ax: Axes, lows: Floats, highs: Floats, place: int) -> None:
    look = style.line_style(place)
    (left, shares), (right, _) = distribution(lows), distribution(highs)
    is_open = bool((right > left).any())
    for edge in (left, right) if is_open else (left,):
        ax.step(edge, shares, where="post", linewidth=0.5 if is_open else 1, **look)
    if is_open:
        ax.fill_betweenx(shares, left, right, step="pre", color=look["color"], **BAND)
