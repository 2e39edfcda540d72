"""Backlogs over time: of each link, node or flow."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from netsim.errors import InputError
from netsim.experiments.run.result import Result
from netsim.experiments.run.run import require_run
from netsim.model.labels import noun_for
from netsim.present.plot import style
from netsim.present.plot.labels import label_lines, mark_times, name_rows, title_run
from netsim.present.plot.sampling import (
    COLUMNS,
    MOST_LINES,
    Links,
    chosen_links,
    drop_times,
    peaks,
    row_order,
    thinned,
)
from netsim.sim.trace.trace import Backlogs
from netsim.units import BIT_UNITS

_MOST_PANELS, _MOST_PACKETS, _MOST_SHADED_ROWS = 64, 500, 300
_MOST_RELAYED_LINES = 8  # they rise and fall steeply, across each other
_CROSS: dict[str, Any] = {"marker": "x", "s": 16, "linewidths": 0.9, "zorder": 3}


def backlog(
    result: Result, ax: Axes | None = None, *, links: Links = None, by: str | None = None
) -> Axes:
    """Draw each link's backlog, the bits that wait in its queue, over time.

    Up to 20 links get a named line each, with exact corners. More links get a heat map, with a row
    for each link, shaded by its peak backlog in each short stretch of time. So do three or more
    links in a run of over 500 packets, and nine or more queues in a run with flows.

    A dashed line marks the optimum, or its lower bound, if the run has been set against the
    oracle's answer. Crosses mark dropped packets, rings mark lost slots, and the warm-up is grey.

    Args:
        result: A run that kept its trace.
        ax: The matplotlib Axes to draw in. `None` makes a new figure.
        links: The links to draw, by name or by position from 0. `None` means all. With `by`, it
            chooses among the nodes or flows instead.
        by: Whose backlog to draw in a run with flows. "flow" counts each flow's bits wherever
            they are, "node" the bits at each node, and "link" the bits that have each link as
            their next hop. `None` means "flow" if there are flows and `links` is `None`, and
            otherwise "link". Nodes and links that never hold a bit are left out, unless `links`
            names them.

    Returns:
        The Axes.

    Example:
        >>> import netsim
        >>> result = netsim.simulate(netsim.load("example-1"), "tdma")
        >>> ax = netsim.plot.backlog(result, links=["1", "3"])
        >>> [line.get_label() for line in ax.lines]
        ['1', '3']
        >>> ax.figure.savefig("backlog.svg")
    """
    queues, chosen = _chosen_queues(result, links, by)
    ax = style.styled(ax)
    unit_s = style.time_axis(ax, result.length_s)
    draw = _heat_map if _is_tangled(result, len(chosen)) else _lines
    draw(ax, result, queues, chosen, unit_s)
    mark_times(ax, result, unit_s)
    ax.set_xlabel(ax.get_xlabel() + _drop_note(result))
    title_run(ax, result)
    return ax


def _is_tangled(result: Result, lines: int) -> bool:
    scenario = result.scenario
    if scenario.traffic.has_packets and len(result.trace.arrival_s) > _MOST_PACKETS:
        return lines > 2
    return lines > (_MOST_RELAYED_LINES if scenario.flows else MOST_LINES)


def _chosen_queues(result: Result, links: Links, by: str | None) -> tuple[Backlogs, list[int]]:
    require_run(result)
    noun = result.scenario.hops.noun
    queues = result.trace.kept().backlogs(by or (noun if links is None else "link"))
    chosen = chosen_links(queues.names, links)
    if links is None and by not in (None, noun):  # many nodes and links are on no route
        used = [x for x in chosen if queues.finish_s[x] > 0 or queues.breakpoints(x)[1].any()]
        return queues, used or chosen
    return queues, chosen


def _quantity(result: Result, queues: Backlogs) -> str:
    has_a_choice = len(result.trace.views) > 1
    return f"Backlog by {noun_for(queues.names)}" if has_a_choice else "Backlog"


def backlog_multiples(
    result: Result, ax: Axes | None = None, *, links: Links = None, by: str | None = None
) -> Axes:
    """Draw each link's backlog in a small panel of its own, with one scale for all.

    Args:
        result: A run that kept its trace.
        ax: The matplotlib Axes to fill with the panels. `None` makes a new figure.
        links: Up to 64 links, by name or by position from 0. `None` means all.
        by: "flow", "node" or "link", as for `backlog`.

    Returns:
        The Axes around the panels. The panels are its `child_axes`.

    Example:
        >>> import netsim
        >>> result = netsim.simulate(netsim.load("example-1"), "tdma")
        >>> len(netsim.plot.backlog_multiples(result).child_axes)
        3
    """
    queues, chosen = _chosen_queues(result, links, by)
    if len(chosen) > _MOST_PANELS:
        many = f"{len(chosen)} {noun_for(queues.names)}s"
        raise InputError(f"{many} are too many panels. Choose up to {_MOST_PANELS} with --links.")
    columns = math.ceil(len(chosen) ** 0.5) if len(chosen) > 3 else 1
    rows = math.ceil(len(chosen) / columns)
    ax = style.styled(ax, (max(style.SIZE_IN[0], 0.9 * columns), max(0.7 * rows + 0.7, 2.4)))
    lines = [thinned(*queues.breakpoints(link), COLUMNS // columns) for link in chosen]
    top = max(bits.max() for _, bits in lines)
    unit_bits, label = style.axis_unit(_quantity(result, queues), top, BIT_UNITS)
    unit_s = style.time_axis(ax, result.length_s)
    for place, (link, (times, bits)) in enumerate(zip(chosen, lines, strict=True)):
        row, column = divmod(place, columns)
        width, height = 1 / (columns - 0.12), 1 / (rows - 0.14)
        box = column * width, (rows - 1 - row) * height, 0.88 * width, 0.86 * height
        panel, colour = style.styled(ax.inset_axes(box)), style.line_style(link)["color"]
        panel.fill_between(times / unit_s, bits / unit_bits, color=colour, alpha=0.15, linewidth=0)
        panel.plot(times / unit_s, bits / unit_bits, color=colour, linewidth=0.9)
        _mark_mishaps(panel, result, queues, link, unit_s)
        panel.set(xlim=ax.get_xlim(), ylim=(0, 1.3 * top / unit_bits or 1))
        panel.locator_params(nbins=2 if columns > 1 else 4)
        panel.tick_params(labelleft=column == 0, labelbottom=place + columns >= len(chosen))
        name = style.fitted(queues.names[link], 0.86 * width * style.width_pt(ax))
        look: dict[str, Any] = {"fontsize": style.SMALL_PT, "color": colour, "parse_math": False}
        panel.text(0.06, 1, name, transform=panel.transAxes, va="top", **look)
        mark_times(panel, result, unit_s, named=False)
    ax.set(xticks=[], yticks=[], frame_on=False)
    mark = f"; dashed: {result.reference.bound_name}" if result.lower_bound_s else ""
    mark += "; grey: warm-up" if result.scenario.warmup_s else ""
    ax.set_xlabel(ax.get_xlabel() + mark + _drop_note(result), labelpad=16)
    ax.set_ylabel(label, labelpad=27)
    title_run(ax, result)
    return ax


def _mark_mishaps(
    ax: Axes, result: Result, queues: Backlogs, link: int, unit_s: float, row: int | None = None
) -> None:
    """A queue's drops and lost slots, on the latest line or else in a `row` of the heat map."""
    drops_s = result.trace.drop_s[queues.dropped_from == link]
    for times_s, is_drop in ((drops_s, True), (queues.losses_s(link), False)):
        if not len(times := drop_times(times_s, result.length_s) / unit_s):
            continue
        if row is None:
            line, seen = ax.lines[-1], np.nextafter(times, 0 if is_drop else np.inf)
            heights, colour = np.interp(seen, *np.array(line.get_data())), line.get_color()
        else:
            heights, colour = np.full(len(times), row), style.ALARM
        look: Any = _CROSS | {"color": colour} if is_drop else style.RING | {"edgecolors": colour}
        ax.scatter(times, heights, **look)


def _drop_note(result: Result) -> str:
    note = "; ×: drops" if len(result.trace.drop_s) else ""
    return note + ("; ○: lost slots" if len(result.trace.losses_of()) else "")


def _lines(ax: Axes, result: Result, queues: Backlogs, links: Sequence[int], unit_s: float) -> None:
    trace, lines = result.trace, []
    points = [thinned(*queues.breakpoints(link)) for link in links]
    top = max(bits.max() for _, bits in points)
    unit_bits, label = style.axis_unit(_quantity(result, queues), top, BIT_UNITS)
    width = 0.6 if len(trace.arrival_s) > _MOST_PACKETS else 1.1
    for link, (times, bits) in zip(links, points, strict=True):
        name, look = queues.names[link], style.line_style(link)
        lines += ax.plot(times / unit_s, bits / unit_bits, label=name, linewidth=width, **look)
        _mark_mishaps(ax, result, queues, link, unit_s)
    ax.set_ylabel(label)
    ax.set_ylim(0, 1.05 * top / unit_bits or 1)
    label_lines(ax, lines, [queues.names[link] for link in links], jagged=len(trace.arrival_s) > 0)


def _heat_map(
    ax: Axes, result: Result, queues: Backlogs, links: Sequence[int], unit_s: float
) -> None:
    order, order_label = row_order(result.trace, queues, links)
    edges = np.linspace(0, result.length_s, COLUMNS // 3 + 1)
    bits = np.array([peaks(*queues.breakpoints(link), edges) for link in order])
    unit_bits, label = style.axis_unit("Backlog", bits.max(), BIT_UNITS)
    # Nearest-neighbour scaling would drop whole rows, so too many are merged by their greatest.
    firsts = np.arange(0, len(order), math.ceil(len(order) / _MOST_SHADED_ROWS))
    shown = np.ma.masked_less_equal(np.maximum.reduceat(bits / unit_bits, firsts), 0)
    limits, extent = ax.get_xlim(), (0, result.length_s / unit_s or 1, len(order) + 0.5, 0.5)
    look: dict[str, Any] = {"aspect": "auto", "origin": "upper", "interpolation": "nearest"}
    image = ax.imshow(shown, style.SHADES, vmin=0, extent=extent, **look)
    for row, link in enumerate(order, start=1):
        _mark_mishaps(ax, result, queues, link, unit_s, row)
        if row < len(order) <= MOST_LINES:
            ax.axhline(row + 0.5, color="white", linewidth=min(20 / len(order), 3))
    name_rows(ax, [queues.names[link] for link in order], first=1)
    ax.set(xlim=limits, ylim=extent[2:], ylabel=order_label)
    style.colour_bar(ax, image, f"{label}; white: empty")
