"""A frame, by slot and channel."""

from collections import defaultdict
from itertools import count
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgb
from matplotlib.ticker import MaxNLocator

from netsim.errors import require
from netsim.oracle.frame.answer import Frame
from netsim.present.plot import style
from netsim.present.plot.labels import named_rows
from netsim.units import counted

_NAME_PT, _SMALLEST_NAME_PT, _LETTER_WIDTH = 6.5, 4.5, 0.62
_MOST_NAMES, _MOST_OUTLINED = 1_500, 200  # cells, and slots
_TALLEST_IN, _GAP = 9.5, 0.25  # the gap between channels is in lanes


def frame(frame: Frame, ax: Axes | None = None) -> Axes:
    """Draw who sends in each slot of a frame, on each channel.

    Links that share a slot and a channel stand one above the other. Each link has its own colour,
    and its name where that fits.

    Args:
        frame: What `netsim.frame` returns.
        ax: The matplotlib Axes to draw in. `None` makes a new figure.

    Returns:
        The Axes.

    Example:
        >>> import netsim
        >>> scenario = netsim.load("conflict-graph", overrides={"simulation.slot_s": 1})
        >>> netsim.plot.frame(netsim.frame(scenario)).get_title("left")
        '3 slots of 1 s, the fewest'
    """
    require(frame, Frame, "a Frame. Give what netsim.frame returns.")
    if not (bars := _bars(frame)):
        return style.note("The frame has no slots.") if ax is None else ax
    links, channels, lanes, firsts, ends = np.transpose(bars)
    names = [style.shortened(frame.scenario.network.names[link], 14) for link in links]
    used = np.unique(channels)
    heights = np.array([lanes[channels == channel].max() + 1 for channel in used])
    tops = np.cumsum(heights + _GAP) - heights - _GAP
    rows, all_rows = tops[used.searchsorted(channels)] + lanes, tops[-1] + heights[-1]
    name_in = (_LETTER_WIDTH * max(map(len, names)) + 1) * _NAME_PT / 72
    width_in = style.SIZE_IN[0] if frame.slots <= 30 else style.WIDTHS_IN["two-column"]
    slot_in = ((style.chosen_width_in() or width_in) - 0.6) / frame.slots
    fits_upright = _SMALLEST_NAME_PT / 72 < slot_in < name_in < 1.25 * _TALLEST_IN / all_rows
    lane_in = name_in if fits_upright else min(0.22, 4 / all_rows)
    ax = style.styled(ax, (width_in, min(0.9 + lane_in * max(all_rows, 3), _TALLEST_IN)))
    xs, is_outlined = np.column_stack([firsts, ends]) - 0.5, frame.slots <= _MOST_OUTLINED
    colours = np.array([to_rgb(style.line_style(link)["color"]) for link in links])
    shapes = style.rectangles(xs, rows, rows + 1)
    cells = PolyCollection(shapes, facecolors=0.55 + 0.45 * colours, edgecolors="white")
    cells.set(linewidth=0.5 if is_outlined else 0, antialiased=is_outlined)
    cells.set_rasterized(len(xs) > 5_000)
    ax.add_collection(cells, autolim=False)
    ax.set(xlim=(-0.5, frame.slots - 0.5), ylim=(all_rows + _GAP / 2, -_GAP / 2))
    ax.set(xlabel="Slot", ylabel="Channel")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    named = list(named_rows(len(used), style.height_pt(ax) / len(used)))
    ax.set_yticks((tops + heights / 2)[named], used[named].tolist())
    ax.tick_params(axis="y", length=0)
    if used.tolist() == [0] and "channel" not in frame.scenario.network.modes.offers:
        ax.set(yticks=[], ylabel="Links that send")
    ax.hlines(tops[1:] - _GAP / 2, -0.5, frame.slots - 0.5, color=style.INK, linewidth=0.3)
    needed = f"at least {frame.lower_bound_slots:,} needed"
    proven = "the fewest" if frame.status == "optimal" else needed
    if frame.reliability is not None:
        proven += f" for {counted(frame.cells, 'cell')}"
    if frame.margin_db:
        proven += f" with a margin of {frame.margin_db:g} dB"
    style.set_title(ax, f"{counted(frame.slots, 'slot')} of {frame.slot_s:g} s,", proven)
    if len(bars) <= _MOST_NAMES:
        _name_cells(ax, names, xs, rows + 0.5)
    return ax


def _bars(frame: Frame) -> list[list[int]]:
    """Each is [link, channel, lane, first slot, the slot after]. A link keeps its lane."""
    bars: list[list[int]] = []
    before: dict[tuple[int, int], list[int]] = {}
    for (group, _), slots in zip(frame.schedule, frame.step_ranges, strict=True):
        sent = map(frame.scenario.network.modes.transmission, group)
        keys = [(each.link, each.channel) for each in sent]
        now, taken = {key: before[key] for key in keys if key in before}, defaultdict(set)
        for _, channel, lane, *_ in now.values():
            taken[channel].add(lane)
        for link, channel in keys:
            if (link, channel) not in now:
                lane = next(lane for lane in count() if lane not in taken[channel])
                taken[channel].add(lane)
                now[link, channel] = [link, channel, lane, slots.start, slots.stop]
                bars.append(now[link, channel])
            now[link, channel][-1] = slots.stop
        before = now
    return bars


def _name_cells(ax: Axes, names: list[str], xs: np.ndarray, ys: np.ndarray) -> None:
    """Level where a name fits, and else upright or smaller."""
    (left, right), (bottom, top) = ax.get_xlim(), ax.get_ylim()
    slot_pt, lane_pt = style.width_pt(ax) / (right - left), style.height_pt(ax) / (bottom - top)
    for name, (start, end), y in zip(names, xs, ys, strict=True):
        letters, width_pt = _LETTER_WIDTH * len(name) + 0.3, (end - start) * slot_pt
        level_pt = min(width_pt / letters, lane_pt, _NAME_PT)
        upright_pt = min(lane_pt / letters, width_pt, _NAME_PT)
        if (size_pt := max(level_pt, upright_pt)) >= _SMALLEST_NAME_PT:
            look: dict[str, Any] = {"ha": "center", "va": "center", "in_layout": False}
            is_level = level_pt >= max(0.8 * size_pt, _SMALLEST_NAME_PT)
            size_pt, turn = (level_pt, 0) if is_level else (upright_pt, 90)
            ax.text(
                (start + end) / 2, y, name, size=size_pt, rotation=turn, parse_math=False, **look
            )
