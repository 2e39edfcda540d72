"""The routes on a map."""

from itertools import compress
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from netsim.errors import InputError
from netsim.experiments.run.result import Result
from netsim.model.arrays import Floats
from netsim.model.network.network import Network
from netsim.model.traffic.routes import Routes
from netsim.oracle.answer import Answer
from netsim.present.plot import style
from netsim.present.plot.labels import legend_below, run_title
from netsim.present.plot.maps import equipment
from netsim.present.plot.maps.links import (
    MOST_NAMED,
    arrowheads,
    keeping_right,
    map_axes,
    map_size_in,
    name_places,
)
from netsim.present.plot.maps.places import node_places
from netsim.present.subjects import subject_of
from netsim.units import BIT_UNITS, RATE_UNITS, unit_for

_THINNEST_PT = 0.25
_UNUSED = "#dddddd"
_ROLES: dict[str, dict[str, Any]] = {
    "Relay": {"marker": "o", "markerfacecolor": "white", "color": style.INK},
    "Source": {"marker": "o", "color": style.INK},
    "Destination": {"marker": "s", "color": style.line_style(1)["color"]},
}


def routes(outcome: Result | Answer, ax: Axes | None = None) -> Axes:
    """Draw the routes of flows on a map, with each link as wide as the bits that it carries.

    Nodes without positions are laid out by their links. Up to 40 nodes are named. In a larger
    network, only the destinations are.

    Args:
        outcome: A run or an answer of the oracle, for a scenario with flows. For the oracle's
            routes beside a run, give `result.solution`.
        ax: The matplotlib Axes to draw in. `None` makes a new figure.

    Returns:
        The Axes.

    Example:
        >>> import netsim
        >>> chain = netsim.Network.from_topology([("a", "b"), ("b", "c")])
        >>> best = netsim.solve(netsim.Scenario(chain, flows=[netsim.Flow("a", "c", 4)]))
        >>> netsim.plot.routes(best).get_title("left")
        'Optimal routes for pipelined traffic'
    """
    subject = subject_of(outcome)
    network, flows = subject.scenario.network, subject.scenario.routes
    if flows is None:
        raise InputError("a map of routes needs flows, and this scenario has none.")
    if run := subject.best:
        bits, units, title = run.served_bits, BIT_UNITS, run_title(run)
    elif answer := subject.answer:
        bits, units = answer.carried_bits, RATE_UNITS if answer.is_per_second else BIT_UNITS
        best = "Optimal" if answer.status == "optimal" else "Best known"
        title = [f"{best} routes", "for pipelined traffic" if answer.routes else "of the frame"]
    places = node_places(network, flows.nodes)
    shown = np.flatnonzero(np.isfinite(places[:, 0]))
    tracks = subject.scenario.channel.tracks_m
    points = equipment.with_tracks(places[shown], tracks)
    ax = style.styled(ax, map_size_in(points, 0.6, 1.1))
    places = places / (unit_m := map_axes(ax, network, points))
    equipment.draw_tracks(ax, tracks, unit_m)
    ends, is_small = places[np.array(flows.nodes.ends)], len(shown) <= MOST_NAMED
    dashes = equipment.dashes(network, range(network.links))
    ax.add_collection(LineCollection(list(ends), colors=_UNUSED, linewidths=0.4, linestyles=dashes))
    widest_pt = 4.5 if is_small else 3.2
    _carried(ax, network, ends, bits / (bits.max() or 1) * widest_pt, 3.0 if is_small else 1.2)
    marks = _nodes(ax, places, flows, 4.0 if is_small else 1.8)
    named = shown if is_small else np.flatnonzero(node_roles(flows) == "Destination")
    if len(named) <= MOST_NAMED:
        lines = ends[bits > 0] if bits.any() else ends
        name_places(ax, places[named], [flows.nodes.names[node] for node in named], lines)
    size, symbol = unit_for(bits.max(), units)
    look = {"color": style.line_style(0)["color"], "solid_capstyle": "butt"}
    if most := bits.max() / size:
        for example in (float(f"{most:.2g}"), float(f"{most / 4:.2g}")):
            width_pt = example / most * widest_pt
            marks[f"{example:,g} {symbol}"] = Line2D([], [], linewidth=width_pt, **look)
    pairs = list(map(frozenset, flows.nodes.ends))  # a used link covers its reverse
    if set(pairs) - set(compress(pairs, bits)):
        marks["Unused link"] = Line2D([], [], color=_UNUSED, linewidth=0.8)
    marks |= equipment.marks_of(network, tracks, has_beams=False)
    legend_below(ax, list(marks.values()), list(marks))
    style.set_title(ax, *title)
    return ax


def node_roles(flows: Routes) -> np.ndarray:
    roles = np.full(len(flows.nodes.names), "Relay", dtype=object)
    roles[flows.sources] = "Source"
    roles[[sink for sinks in flows.sinks for sink in sinks]] = "Destination"
    return roles


def _carried(ax: Axes, network: Network, ends: Floats, widths_pt: Floats, head_pt: float) -> None:
    used = np.flatnonzero(widths_pt)
    if not len(used):
        return
    widths_pt = np.maximum(widths_pt[used], _THINNEST_PT)
    lines = keeping_right(ax, ends[used], widths_pt / 2 + 0.5)
    along = lines[:, 1] - lines[:, 0]
    colour = style.line_style(0)["color"]
    dashes = equipment.dashes(network, used)
    ax.add_collection(
        LineCollection(list(lines), colors=colour, linewidths=widths_pt, linestyles=dashes)
    )
    to_tips = np.stack([lines[:, 0], lines[:, 0] + 0.62 * along], axis=1)
    arrowheads(ax, to_tips, colour, 1.8 * widths_pt + head_pt)


def _nodes(ax: Axes, places: Floats, flows: Routes, size_pt: float) -> dict[str, Line2D]:
    marks, roles = {}, node_roles(flows)
    for role, look in _ROLES.items():
        if (roles == role).any():
            size = 5.0 if role == "Destination" else size_pt
            x, y = places[roles == role].T
            [marks[role]] = ax.plot(x, y, ls="", markersize=size, mew=0.5, zorder=4, **look)
    return marks
