"""The words on a figure: names on its lines, legends, and a run's title, optimum and warm-up."""

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from netsim.experiments.run.facts import verdict_text
from netsim.experiments.run.result import Result
from netsim.model.scenario import Scenario
from netsim.present.plot.style import (
    INK,
    MARK,
    SMALL_PT,
    above_pt,
    fitted,
    height_pt,
    set_title,
    shortened,
    text_pt,
    width_pt,
    write_above,
)

_SAMPLES = 240


def label_lines(
    ax: Axes, lines: Sequence[Line2D], names: Sequence[str], jagged: bool = False
) -> None:
    """Put each name on its line, clear of the other names and as far as may be from other lines.

    The axes must be linear and have their final limits. Names get a legend if they do not fit, or
    if the lines are too `jagged` to follow.
    """
    texts = [shortened(name) for name in names]
    if jagged or sum(map(text_pt, texts)) > 2.2 * width_pt(ax):  # they would hide the lines
        legend(ax, lines, texts)
        return
    (left, right), (bottom, top) = ax.get_xlim(), ax.get_ylim()
    width, height = width_pt(ax), height_pt(ax)
    across, times = np.linspace(0, width, _SAMPLES), np.linspace(left, right, _SAMPLES)
    points = [np.array(line.get_data()) for line in lines]
    values = np.array([np.interp(times, xs, ys, right=np.nan) for xs, ys in points])
    heights = (values - bottom) / (top - bottom) * height
    half_widths = [0.34 * SMALL_PT * len(text) + 1.5 for text in texts]
    half_height = 0.62 * SMALL_PT
    scores = [
        _room(heights, line, across, half, half_height) for line, half in enumerate(half_widths)
    ]
    places: dict[int, int] = {}
    for line in np.argsort([score.max() for score in scores], kind="stable").tolist():
        for other, sample in places.items():
            beside = abs(across - across[sample]) < half_widths[line] + half_widths[other] + 1
            level = abs(heights[line] - heights[other, sample]) < 2 * half_height + 1
            scores[line][beside & level] = -np.inf
        if scores[line].max() == -np.inf:
            legend(ax, lines, texts)
            return
        places[line] = int(scores[line].argmax())
    for line, sample in places.items():
        lift = max(half_height - heights[line, sample], 0) / height * (top - bottom)
        ax.text(
            times[sample],
            values[line, sample] + lift,
            texts[line],
            color=lines[line].get_color(),
            fontsize=SMALL_PT,
            ha="center",
            va="center_baseline",
            parse_math=False,
            in_layout=False,
            bbox={"boxstyle": "round,pad=0.08", "facecolor": "white", "linewidth": 0},
        )


def _room(
    heights: np.ndarray, line: int, across: np.ndarray, half_width: float, half_height: float
) -> np.ndarray:
    """For each sample of a line, how good a place it is for the label; -inf if it is none."""
    others = np.delete(heights, line, axis=0)
    clearance = np.full(len(across), 3 * half_height)
    reach = int(half_width / across[1]) + 1
    for shift in range(-reach, reach + 1):
        gaps = abs(np.roll(others, shift, axis=1) - heights[line])
        clearance = np.fmin(clearance, np.fmin.reduce(gaps, axis=0, initial=np.inf))
    clearance[~(heights[line] > half_height)] -= 4 * half_height
    inside = (across > half_width + 1) & (across < 0.97 * across[-1] - half_width)
    # Early is better among equals, because lines tend to merge as they near zero.
    return np.where(inside & ~np.isnan(heights[line]), clearance - 0.002 * across, -np.inf)


def named_rows(count: int, row_pt: float) -> range:
    """The rows that have room for a name."""
    return range(0, count, math.ceil(SMALL_PT / row_pt * (1 if count <= 40 else 1.8)))


def row_name(ax: Axes, name: str) -> str:
    """It may take about a third of the width."""
    return fitted(name, max(0.36 * width_pt(ax), 76))


def name_rows(ax: Axes, names: Sequence[str], first: int = 0, part: float = 1.0) -> None:
    """The rows run downwards from y = `first`, over that `part` of the Axes' present height."""
    named = named_rows(len(names), part * height_pt(ax) / len(names))
    texts = [row_name(ax, names[row]) for row in named]
    ax.set_yticks([first + row for row in named], texts, parse_math=False)
    ax.set_ylim(first + len(names) - 0.4, first - 0.6)


def name_ticks(axes: Sequence[Axes], names: Sequence[str], are_numbers: bool) -> None:
    """Name the x ticks that the Axes share. Where names collide, numbers yield and words turn."""
    ax, texts = axes[0], [shortened(name, 18) for name in names]
    ticks = ax.get_xticks()
    scaled = ax.xaxis.get_transform().transform(np.array([*ax.get_xlim(), *ticks]))
    places_pt = (scaled[2:] - scaled[0]) / (scaled[1] - scaled[0]) * width_pt(ax)
    taken_pt, shown = -math.inf, []
    for text, place_pt in zip(texts, places_pt, strict=True):
        half_pt = 0.32 * SMALL_PT * len(text) + 1
        shown.append(text if place_pt - half_pt > taken_pt else "")
        taken_pt = place_pt + half_pt if shown[-1] else taken_pt
    turn: dict[str, Any] = {} if are_numbers or shown == texts else {"rotation": 40, "ha": "right"}
    for each in axes:
        each.set_xticks(ticks, texts if turn else shown, parse_math=False, **turn)


def legend(ax: Axes, lines: Sequence[Line2D], texts: Sequence[str]) -> None:
    rows = max(int(height_pt(ax) / (1.45 * SMALL_PT)), 1)
    place = {"loc": "upper left", "bbox_to_anchor": (1, 1), "ncols": -(-len(lines) // rows)}
    _legend(ax, lines, texts, place)


def legend_shape(texts: Sequence[str], room_pt: float) -> tuple[int, float]:
    """For `legend_above`: its columns, and its height in inches."""
    entry_pt = (0.56 * max(map(len, texts)) + 3.6) * SMALL_PT
    rows = math.ceil(len(texts) / max(int(room_pt / entry_pt), 1))
    return math.ceil(len(texts) / rows), (1.25 * rows + 0.6) * SMALL_PT / 72


def legend_above(owner: Axes | Figure, handles: Sequence[Any], texts: Sequence[str]) -> None:
    """Above a figure of our own; or above the Axes, where the figure is the user's."""
    place: dict[str, Any] = {"loc": "outside upper center"}
    if isinstance(owner, Axes):
        place = {
            "loc": "lower center",
            "bbox_to_anchor": (0.5, 1.1 if owner.get_title("left") else 1),
            "borderaxespad": 0.5 + above_pt(owner) / SMALL_PT,
        }
    columns, _ = legend_shape(texts, width_pt(owner))
    _legend(owner, handles, texts, place | {"ncols": columns, "columnspacing": 1.0})


def legend_below(ax: Axes, handles: Sequence[Any], texts: Sequence[str]) -> None:
    """Under the label of the x axis."""
    pad = 4.4 if ax.axison else 0.5
    place = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "borderaxespad": pad}
    columns, _ = legend_shape(texts, width_pt(ax))
    _legend(ax, handles, texts, place | {"ncols": columns, "columnspacing": 1.0})


def _legend(
    owner: Any, handles: Sequence[Any], texts: Sequence[str], place: dict[str, Any]
) -> None:
    # Blank labels first: matplotlib would hide one that starts with an underscore.
    look = {"fontsize": SMALL_PT, "frameon": False, "labelspacing": 0.25, "borderpad": 0}
    box = owner.legend(handles, [" "] * len(handles), handletextpad=0.5, **look, **place)
    for entry, text in zip(box.get_texts(), texts, strict=True):
        entry.set(text=text, parse_math=False)


def run_name(result: Result) -> str:
    """For a legend."""
    return shortened(result.scheduler, 22) + (" (unstable)" if result.stable is False else "")


def run_title(result: Result) -> list[str]:
    return [f"{result.scheduler}:", *re.split("(?<=,) ", verdict_text(result))]


def title_run(ax: Axes, result: Result) -> None:
    set_title(ax, *run_title(result))


def mark_times(ax: Axes, result: Result, unit_s: float, named: bool = True) -> None:
    """Shade the warm-up, and draw a line where the best schedule ends, or at its lower bound.

    Their names go above the Axes, so call this before giving it a title or a legend.
    """
    end, bound = ax.get_xlim()[1], None
    if bound_s := result.lower_bound_s:
        bound, name = (result.optimum_s or bound_s) / unit_s, result.reference.bound_name
        ax.axvline(bound, label=name, gapcolor="white", **MARK)
        if named:
            side = "left" if bound < 0.25 * end else "right" if bound > 0.75 * end else "center"
            write_above(ax, bound, name, side)
    is_crowded = bool(bound and bound < 0.5 * end)  # the two names could meet
    mark_warmup(ax, result.scenario, unit_s, named and not is_crowded)
    if result.scenario.warmup_s and named and is_crowded:
        ax.set_xlabel(f"{ax.get_xlabel()}; grey: warm-up")


def mark_warmup(ax: Axes, scenario: Scenario, unit_s: float, named: bool = True) -> None:
    if warmup := scenario.warmup_s / unit_s:
        ax.axvspan(0, warmup, color=INK, alpha=0.09, linewidth=0, zorder=1.5)
        ax.axvline(warmup, label="warm-up", gapcolor="white", **MARK)
        if named:
            write_above(ax, 0, "warm-up", "left")
