"""The one style of all figures. It is set on each artist, never in matplotlib's global state."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import Any, BinaryIO

import numpy as np
from matplotlib import colormaps, rc_context
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import ListedColormap, LogNorm
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter, NullLocator

from netsim.errors import InputError, brief
from netsim.model.arrays import Floats
from netsim.units import TIME_UNITS, Units, printable, unit_for

FONT_PT = 8.0
SMALL_PT = 7.0
INK, GREY = "#222222", "#b8b8b8"
ALARM = "#ff3b30"  # which none of the `SHADES` is near
RING: dict[str, Any] = {"facecolors": "none", "s": 11, "linewidths": 0.7, "zorder": 3}
SIZE_IN = (5.0, 3.2)
DPI = 250
MARK: dict[str, Any] = {"color": INK, "linewidth": 0.7, "linestyle": (0, (3, 2))}
BACKING = {"facecolor": "white", "linewidth": 0, "pad": 0.5}  # so that no line strikes text out
CAPTION: dict[str, Any] = {"textcoords": "offset points", "fontsize": SMALL_PT, "bbox": BACKING}
# Viridis without its palest yellow, which is lost on white.
SHADES = ListedColormap(colormaps["viridis_r"](np.linspace(0.08, 1, 256)))

# Those of a two-column journal page, such as the IEEE's.
WIDTHS_IN = {"one-column": 3.5, "two-column": 7.16}

# All are dark enough for text. The first are from the palettes of Okabe and Ito and of Paul Tol,
# which are safe for the colour-blind; dashes and markers set the rest apart.
_COLOURS = (
    *("#0072B2", "#D55E00", "#009E73", "#AA4499", "#5A5A5A"),
    *("#B07C00", "#882255", "#3B9AC9", "#E7298A", "#66801A"),
)
_LOG_SPAN = 30
_DASHES = {"solid": "-", "dash": (0, (4, 1.2)), "dot": (0, (1, 0.9)), "dashdot": (0, (4, 1, 1, 1))}
_width_in: ContextVar[float | None] = ContextVar("the width of new figures", default=None)


def dash_name(position: int) -> str:
    return list(_DASHES)[position // (len(_COLOURS) // 2) % len(_DASHES)]


def line_style(position: int) -> dict[str, Any]:
    """The colour and dashes that the link, or scheduler, at this position has in every figure."""
    return {"color": _COLOURS[position % len(_COLOURS)], "linestyle": _DASHES[dash_name(position)]}


def marker_style(position: int) -> dict[str, Any]:
    return {"marker": "osD^v"[position % 5], "markersize": 2.8, "markeredgewidth": 0.6}


class _PaperFigure(Figure):
    def savefig(self, *arguments: Any, **options: Any) -> None:
        with rc_context({"pdf.fonttype": 42, "ps.fonttype": 42}):  # publishers refuse Type 3
            super().savefig(*arguments, **options)


def inches(width: str | float | None) -> float | None:
    if width is None or width in WIDTHS_IN:
        return WIDTHS_IN.get(str(width))
    with suppress(ValueError):
        if 2 <= float(width) <= 40:
            return float(width)
    raise InputError(
        f"the width is {brief(width)}. Give {', '.join(WIDTHS_IN)}, or 2 to 40 inches."
    )


@contextmanager
def at_width(width: str | float | None) -> Iterator[None]:
    """New figures are this wide, and their text keeps its size."""
    token = _width_in.set(inches(width) or _width_in.get())
    try:
        yield
    finally:
        _width_in.reset(token)


def chosen_width_in() -> float | None:
    return _width_in.get()


def new_figure(size_in: tuple[float, float] = SIZE_IN) -> Figure:
    width_in = _width_in.get() or size_in[0]
    height_in = size_in[1] * min(width_in / size_in[0], 1) ** 0.4
    figure = _PaperFigure(figsize=(width_in, height_in), layout="constrained")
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


def width_pt(ax: Axes | Figure) -> float:
    return ax.bbox.width * 72 / ax.figure.dpi


def height_pt(ax: Axes) -> float:
    return ax.bbox.height * 72 / ax.figure.dpi


def shortened(text: str, most: int = 28) -> str:
    text = printable(text)
    return text if len(text) <= most else f"{text[: most // 2]}…{text[-(most - 1) // 2 :]}"


def text_pt(text: str, size_pt: float = SMALL_PT) -> float:
    """The width of one line."""
    with missing_glyphs_ignored():
        font = FontProperties(size=size_pt)
        return 1.03 * text_to_path.get_text_width_height_descent(text, font, ismath=False)[0]


def fitted(text: str, most_pt: float, size_pt: float = SMALL_PT) -> str:
    """Shortened only as far as it must be."""
    shown = shortened(text, letters := min(len(printable(text)), 200))
    while letters > 4 and (wide_pt := text_pt(shown, size_pt)) > most_pt:
        letters = max(min(letters - 1, int(letters * most_pt / wide_pt) + 1), 4)
        shown = shortened(text, letters)
    return shown


def filled(parts: Sequence[str], most_pt: float, size_pt: float = SMALL_PT) -> list[str]:
    """Lines that break only between the parts."""
    lines: list[str] = []
    for part in (fitted(part, most_pt, size_pt) for part in parts):
        if lines and text_pt(joint := f"{lines[-1]} {part}", size_pt) <= most_pt:
            lines[-1] = joint
        else:
            lines.append(part)
    return lines


def room_pt(ax: Axes) -> float:
    """The room for a line of text that starts at the left of the Axes, once it is laid out."""
    place = ax.get_subplotspec()
    if not (isinstance(ax.figure, _PaperFigure) and place and place.get_gridspec().ncols == 1):
        return width_pt(ax)
    names_pt = max((text_pt(name.get_text()) for name in ax.get_yticklabels()), default=0)
    return width_pt(ax.figure) - max(names_pt, 18) - 26


def set_title(ax: Axes, *parts: str) -> None:
    """The parts on as few lines as they fit on. Name the rows first, since they take room."""
    text = "\n".join(filled(parts, room_pt(ax), FONT_PT))
    ax.set_title(text, fontsize=FONT_PT, loc="left", parse_math=False, pad=6 + above_pt(ax))


def write_above(ax: Axes, x: float, text: str, side: str) -> None:
    """Just above the Axes, where it covers no data."""
    look: dict[str, Any] = {"ha": side, "va": "bottom", "fontsize": SMALL_PT, "color": INK}
    ax.annotate(text, (x, 1), (0, 1), ax.get_xaxis_transform(), "offset points", **look)


def above_pt(ax: Axes) -> float:
    """The height that `write_above` has taken."""
    return SMALL_PT if any(text.get_verticalalignment() == "bottom" for text in ax.texts) else 0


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
    with missing_glyphs_ignored():
        figure.savefig(file, format=image_format, dpi=DPI)


@contextmanager
def missing_glyphs_ignored() -> Iterator[None]:
    """A name in a script that the font lacks shows as boxes, which needs no stack of warnings."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", message="Glyph .* missing from")
        yield


def spans_widely(low: float, high: float) -> bool:
    """Is a logarithmic scale the better one?"""
    return bool(0 < low * _LOG_SPAN < high)


def log_ticks(axis: Any, low: float, high: float) -> None:
    """Plain numbers on a logarithmic axis, however few powers of ten it spans."""
    steps = (1,) if high > 300 * low else (1, 2, 5)
    if high > 8 * low:
        axis.set_major_locator(LogLocator(subs=steps))
    else:
        axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
        axis.set_minor_locator(NullLocator())  # those of a log scale would not fit between these
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())


def colour_bar(ax: Axes, colours: Any, label: str, extend: str = "neither") -> None:
    aspect = max(height_pt(ax) / 7, 20)
    bar = ax.figure.colorbar(colours, ax=ax, pad=0.02, aspect=aspect, extend=extend)
    if isinstance(colours.norm, LogNorm):
        log_ticks(bar.ax.yaxis, *colours.get_clim())
    bar.set_label(label, fontsize=FONT_PT)
    bar.ax.tick_params(labelsize=SMALL_PT, width=0.6, length=2.5)
    bar.ax.yaxis.get_offset_text().set_fontsize(SMALL_PT)
    bar.ax.spines[:].set_visible(False)


def rectangles(xs: Floats, tops: Any, bottoms: Any) -> list[Any]:
    """`xs` has each bar's start and end."""
    ys = np.column_stack([tops, tops, bottoms, bottoms])
    return list(np.stack([xs[:, [0, 1, 1, 0]], ys], axis=-1))


def note(text: str, ax: Axes | None = None) -> Axes:
    """Words in place of a figure."""
    ax = styled(ax)
    ax.set_axis_off()
    ax.text(0.5, 0.5, text, ha="center", fontsize=FONT_PT, parse_math=False)
    return ax
