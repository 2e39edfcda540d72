"""An animation of the map and the queues."""

import os
from collections.abc import Callable, Iterator
from typing import BinaryIO

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.patches import Patch
from PIL import Image

from netsim.experiments.run.result import Result
from netsim.experiments.run.run import require_run
from netsim.model.arrays import Bools, Floats, whole_number
from netsim.model.network.network import Network
from netsim.present.plot import style
from netsim.present.plot.labels import legend_above, name_rows, title_run
from netsim.present.plot.maps.links import MOST_NAMED, draw_arrows, draw_links
from netsim.present.plot.sampling import links_with_rows, values_at
from netsim.present.plot.style import GREY
from netsim.units import BIT_UNITS, TIME_UNITS, unit_for

_FRAME_MS, _DPI = 120, 110
_SENDING = style.line_style(1)["color"]


def animation(result: Result, file: str | os.PathLike[str] | BinaryIO, *, frames: int = 60) -> None:
    """Write a GIF of a run, with the map beside a bar for each link's backlog.

    The links that are sending are orange, and the others are grey. With flows, only the links
    that bits wait for or cross get a bar. Nodes that move do so on the map.

    Args:
        result: A run that kept its trace.
        file: The path to write to, or a file that is open for writing bytes.
        frames: The number of pictures, at least 2. They are evenly spaced over the run.

    Example:
        >>> import netsim
        >>> from pathlib import Path
        >>> result = netsim.simulate(netsim.load("example-1"), "tdma")
        >>> netsim.plot.animation(result, "run.gif", frames=2)
        >>> Path("run.gif").read_bytes()[:3]
        b'GIF'
    """
    require_run(result)
    trace = result.trace.kept()
    times = np.linspace(0, result.length_s, whole_number(frames, "frames", least=2))
    backlogs = trace.backlog_at(times)
    are_sending = values_at(trace, times, trace.member_rates_bps) > 0
    rows = links_with_rows(result.scenario, (trace.airtime_s > 0) | backlogs.any(axis=0))
    is_narrow = (style.chosen_width_in() or 7) < 5
    figure = style.new_figure((7, 7.4 if is_narrow else 3.4))
    figure.set_dpi(_DPI)
    on_map, queues = map(style.styled, figure.subplots(*(2, 1) if is_narrow else (1, 2)))
    light_up, moved = _map(on_map, result, result.scenario.network), _moved(result, times)
    fill = _bars(queues, [trace.names[link] for link in rows], backlogs.max())
    keys = [Patch(color=colour) for colour in (_SENDING, GREY)]
    legend_above(figure, keys, ["Sending", "Silent"])
    unit_s, symbol = unit_for(result.length_s, TIME_UNITS)
    canvas, images = FigureCanvasAgg(figure), list[Image.Image]()
    for time_s, bits, is_sending in zip(times, backlogs, are_sending, strict=True):
        if network := next(moved, None):
            limits = on_map.axis() if images else None
            on_map.clear()
            light_up = _map(style.styled(on_map), result, network)
            on_map.axis(limits)
        light_up(is_sending)
        fill(bits[rows], is_sending[rows])
        style.set_title(queues, f"t = {time_s / unit_s:.4g} {symbol}")
        with style.missing_glyphs_ignored():
            canvas.draw()
        figure.set_layout_engine("none")  # so that nothing shifts between frames
        images.append(Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB"))
    first, *rest = images
    first.save(file, "GIF", save_all=True, append_images=rest, duration=_FRAME_MS, loop=0)


def _moved(result: Result, times_s: Floats) -> Iterator[Network]:
    """The network at each of these times, if nodes move."""
    scenario, until_s = result.scenario, -1.0
    if scenario.channel.tracks_m:
        steps = scenario.changes.steps(scenario.network, scenario.seed)
        for time_s in times_s:
            while until_s <= time_s:
                until_s, network = next(steps)
            yield network


def _map(ax: Axes, result: Result, network: Network) -> Callable[[Bools], None]:
    """Returns a function that colours the links that send, on top of all the grey ones."""
    tracks = result.scenario.channel.tracks_m
    lines, dots = draw_links(ax, network, tracks)
    ends, senders = np.array(lines.get_segments()), np.asarray(dots.get_offsets())
    draw_arrows(ax, network, tracks, lines, [GREY] * len(ends))
    lit = LineCollection([], colors=_SENDING, linewidths=2, zorder=4)
    ax.add_collection(lit, autolim=False)
    [lit_dots] = ax.plot([], [], "o", color=_SENDING, markersize=4, zorder=4)
    title_run(ax, result)

    def light_up(is_sending: Bools) -> None:
        lit.set_segments(list(ends[is_sending]))
        lit_dots.set_data(*senders[is_sending].T)

    return light_up


def _bars(ax: Axes, names: list[str], most_bits: float) -> Callable[[Floats, Bools], None]:
    """Returns a function that sets the bars' lengths and colours."""
    unit_bits, label = style.axis_unit("Backlog", most_bits, BIT_UNITS)
    ax.add_collection(bars := PolyCollection([], linewidths=0))
    ax.set(xlabel=label, ylabel="Link", xlim=(0, 1.05 * most_bits / unit_bits or 1))
    name_rows(ax, names, part=0.85)
    rows, half = np.arange(len(names)), 0.4 if len(names) <= MOST_NAMED else 0.5

    def fill(bits: Floats, is_sending: Bools) -> None:
        xs = np.column_stack([0 * bits, bits / unit_bits])
        bars.set_verts(style.rectangles(xs, rows - half, rows + half))
        bars.set_facecolor(np.where(is_sending, _SENDING, GREY).tolist())

    return fill
