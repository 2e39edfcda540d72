"""Modes in a Gantt chart: power by a bar's height, channel by a stripe, and help by hatching."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from netsim.model.arrays import Floats, Ints
from netsim.model.radio.modes import Modes
from netsim.present.plot import style
from netsim.present.plot.labels import legend_below

Ways = Mapping[str, Any]  # as `Trace.ways`, with a value for each bar

_STRIPE, _THINNEST = 0.26, 0.25  # parts of a row's height
_HATCH, _SAMPLE = "//////", "#8a8a8a"
_MOST_LISTED = 4
# Far from the shades of the rates, and then from each other.
_CHANNEL_COLOURS = ("#d55e00", "#7fc4ff", "#f4a3d0", "#9a9a9a", "#f0b000", "#8c1d18", "#222222")


def _thickness(modes: Modes, backoffs_db: Any) -> Any:
    return 1 - (1 - _THINNEST) * backoffs_db / modes.choices.backoff_db[-1]


def _colour(modes: Modes, channels: Any) -> Any:
    on_offer = sorted({*range(modes.choices.channels), *filter(None, modes.choices.pins)})
    return np.take(_CHANNEL_COLOURS, np.searchsorted(on_offer, channels), mode="wrap")


def rectangles(xs: Floats, tops: Any, bottoms: Any) -> list[Any]:
    """`xs` has each bar's start and end."""
    ys = np.column_stack([tops, tops, bottoms, bottoms])
    return list(np.stack([xs[:, [0, 1, 1, 0]], ys], axis=-1))


def bars_with_modes(
    modes: Modes, links: Ints, ways: Ways, xs: Floats, rows: tuple[Floats, Floats], shades: Any
) -> list[PolyCollection]:
    """`rows` has the top and the bottom of each bar's row. With no modes, a bar fills it."""
    (tops, bottoms), marks = rows, []
    # Smoothing would leave pale seams between neighbours.
    look: dict[str, Any] = {"antialiased": False, "linewidths": 0}
    if "channel" in ways:
        above = bottoms - _STRIPE * (bottoms - tops)
        colours = _colour(modes, ways["channel"])
        marks.append(PolyCollection(rectangles(xs, above, bottoms), facecolors=colours, **look))
        bottoms = above
    if "power_dbm" in ways and modes.full_dbm is not None:
        thickness = _thickness(modes, modes.full_dbm[links] - ways["power_dbm"])
        tops = bottoms - thickness * (bottoms - tops)
    if "helped" in ways:
        helped = rectangles(*(each[ways["helped"]] for each in (xs, tops, bottoms)))
        look_helped: dict[str, Any] = {"facecolors": "none", "edgecolors": "white", "hatch": _HATCH}
        marks.append(PolyCollection(helped, linewidths=0, **look_helped))
    return [PolyCollection(rectangles(xs, tops, bottoms), facecolors=shades, **look), *marks]


def explain_modes(ax: Axes, modes: Modes, bands: Sequence[Ways]) -> None:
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
