"""The one style of all figures. It is set on each artist, never in matplotlib's global state."""

from __future__ import annotations

import warnings
from typing import Any, BinaryIO

from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from netsim.units import TIME_UNITS, Units, printable, unit_for

FONT_PT = 8.0
SMALL_PT = 7.0
INK = "#222222"
SIZE_IN = (5.0, 3.2)
DPI = 250

# From the colour-blind-safe palettes of Okabe and Ito and of Paul Tol; all dark enough for text.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#AA4499", "#B07C00", "#332288", "#3B9AC9", "#882255")
_DASHES = ("-", (0, (4, 1.2)), (0, (1, 0.9)), (0, (4, 1, 1, 1)))


def line_style(position: int) -> dict[str, Any]:
    """The colour and dashes that the link, or scheduler, at this position has in every figure."""
    turn, colour = divmod(position, len(_COLOURS))
    return {"color": _COLOURS[colour], "linestyle": _DASHES[turn % len(_DASHES)]}


def new_figure(size_in: tuple[float, float] = SIZE_IN) -> Figure:
    figure = Figure(figsize=size_in, layout="constrained")
    FigureCanvasAgg(figure)
    return figure


def styled(ax: Axes | None, size_in: tuple[float, float] = SIZE_IN) -> Axes:
    """The user's Axes or a new one, in our style."""
    ax = new_figure(size_in).add_subplot() if ax is None else ax
    ax.spines[["top", "right"]].set_visible(False)
    ax.spines[:].set_linewidth(0.6)
    ax.tick_params(labelsize=SMALL_PT, width=0.6, length=2.5)
    for axis in (ax.xaxis, ax.yaxis):
        axis.label.set_fontsize(FONT_PT)
        axis.get_offset_text().set_fontsize(SMALL_PT)
    return ax


def width_pt(ax: Axes) -> float:
    return ax.bbox.width * 72 / ax.figure.dpi


def height_pt(ax: Axes) -> float:
    return ax.bbox.height * 72 / ax.figure.dpi


def shortened(text: str, most: int = 28) -> str:
    text = printable(text)
    return text if len(text) <= most else f"{text[: most // 2]}…{text[-(most - 1) // 2 :]}"


def set_title(ax: Axes, *parts: str) -> None:
    """The parts on one line if they fit, and otherwise one on each."""
    room = max(int(width_pt(ax) / (0.56 * FONT_PT)), 12)
    joint = " ".join(parts)
    text = printable(joint) if len(joint) <= room else "\n".join(shortened(p, room) for p in parts)
    ax.set_title(text, fontsize=FONT_PT, loc="left", parse_math=False)


def axis_unit(quantity: str, largest: float, units: Units) -> tuple[float, str]:
    """The size of the unit that suits an axis, and the axis label."""
    size, symbol = unit_for(largest, units)
    return size, f"{quantity} ({symbol})"


def time_axis(ax: Axes, end_s: float) -> float:
    """Make x run over a stretch of time. Returns its unit, in seconds."""
    unit_s, label = axis_unit("Time", end_s, TIME_UNITS)
    ax.set_xlabel(label)
    ax.set_xlim(0, 1.02 * end_s / unit_s or 1)
    return unit_s


def write_figure(ax: Axes, file: BinaryIO, image_format: str) -> None:
    figure = ax.get_figure(root=True)
    assert figure is not None
    with warnings.catch_warnings():
        # A name in a script that the font lacks shows as boxes; that is no reason for a stack
        # of warnings.
        warnings.filterwarnings("ignore", message="Glyph .* missing from")
        figure.savefig(file, format=image_format, dpi=DPI)


def colour_bar(ax: Axes, colours: Any, label: str) -> None:
    bar = ax.figure.colorbar(colours, ax=ax, pad=0.02, aspect=30)
    bar.set_label(label, fontsize=FONT_PT)
    bar.ax.tick_params(labelsize=SMALL_PT, width=0.6, length=2.5)
    bar.ax.yaxis.get_offset_text().set_fontsize(SMALL_PT)
    bar.ax.spines[:].set_visible(False)
