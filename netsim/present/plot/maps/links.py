"""The network: links on a map, or else its gains, conflicts or rates."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Affine2D

from netsim.experiments.run.result import Result
from netsim.model.arrays import Floats
from netsim.model.network.network import Network
from netsim.model.scenario import Scenario
from netsim.oracle.answer import Answer
from netsim.oracle.solution import Solution
from netsim.present.plot import style
from netsim.present.plot.labels import legend_below
from netsim.present.plot.maps import equipment
from netsim.present.plot.maps.equipment import Tracks, with_tracks
from netsim.present.plot.maps.places import map_ends, node_places, team_lines
from netsim.present.plot.style import GREY
from netsim.present.subjects import Subject, subject_of
from netsim.units import RATE_UNITS, TIME_UNITS, unit_for

MOST_NAMED = 40


def network(outcome: Result | Answer | Scenario, ax: Axes | None = None) -> Axes:
    """Draw the links on a map, each as an arrow from its sender to its receiver.

    With a solution, each link is coloured by its price: the seconds that one more bit on that link
    would add to the optimum. Prices need not be unique. Up to 40 links are named; where links
    share nodes, up to 40 nodes are named instead. Wires are dashed, beams are wedges, and a node
    that moves has a line along its way.

    A topology without positions is laid out by its links. Any other network without positions is
    drawn as its matrix of gains, its matrix of conflicts, or a bar chart of its rates.

    Args:
        outcome: A scenario, a run, or an answer of the oracle. The prices come from a `Solution`,
            or from a run that has been set against one.
        ax: The matplotlib Axes to draw in. `None` makes a new figure.

    Returns:
        The Axes.

    Example:
        >>> import netsim
        >>> netsim.plot.network(netsim.load("paper")).get_xlabel()
        'x (m)'
        >>> netsim.plot.network(netsim.load("gains")).get_xlabel()
        'Receiver'
    """
    subject = Subject(outcome, {}, None) if isinstance(outcome, Scenario) else subject_of(outcome)
    links = subject.scenario.network
    solution = subject.answer if type(subject.answer) is Solution else None  # not for a deadline
    if links.has_map:
        tracks = subject.scenario.channel.tracks_m
        marks, points = equipment.marks_of(links, tracks), with_tracks(_map_points(links), tracks)
        ax = style.styled(ax, map_size_in(points, 1.4 if solution else 0.6, 1.0 if marks else 0.7))
        _priced_map(ax, links, tracks, solution)
        if marks:
            legend_below(ax, list(marks.values()), list(marks))
        return ax
    ax = style.styled(ax, (4.4, 3.6))
    if links.gains is not None:
        gains_db = 10 * np.ma.log10(links.gains)
        image = _matrix(ax, links, gains_db, "Transmitter", "Receiver", style.SHADES)
        style.colour_bar(ax, image, "Gain (dB); white: none")
    elif links.conflicts is not None:
        _matrix(ax, links, links.conflicts, "Link", "Link", ListedColormap(["white", style.INK]))
        style.set_title(ax, "Dark: the two links conflict")
    else:
        by_size = links.size_rates_bps is not None
        rates = links.rates_alone if links.size_rates_bps is None else links.size_rates_bps
        quantity = "Member's rate" if by_size else "Rate alone"
        unit_bps, label = style.axis_unit(quantity, rates.max(), RATE_UNITS)
        ax.bar(np.arange(links.links) + 1, rates / unit_bps, color=style.line_style(0)["color"])
        ax.set(xlabel="Group size" if by_size else "Link, in order", ylabel=label)
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    return ax


def draw_links(ax: Axes, links: Network, tracks: Tracks) -> tuple[LineCollection, Any]:
    """The lines and the transmitters' dots, in grey."""
    ends = map_ends(links)
    unit_m = map_axes(ax, links, with_tracks(_map_points(links), tracks))
    equipment.draw_beams(ax, links, ends / unit_m)
    equipment.draw_tracks(ax, tracks, unit_m)
    ends, width = ends / unit_m, 1.5 if links.links <= MOST_NAMED else 0.8
    ends = keeping_right(ax, ends, 0.5 + width / 2)
    dashes = equipment.dashes(links, range(links.links))
    lines = LineCollection(list(ends), colors=GREY, linewidths=width, linestyles=dashes)
    ax.add_collection(lines)
    x, y = ends[:, 0].T
    dots = ax.scatter(x, y, s=6 * width**2, color=GREY, linewidths=0, zorder=3)
    places, names = _named_places(links)
    if len(names) <= MOST_NAMED:
        teams = [each / unit_m for *_, each in team_lines(links)]
        name_places(ax, places / unit_m, names, np.array([*ends, *teams]))
    return lines, dots


def keeping_right(ax: Axes, ends: Floats, aside_pt: Any) -> Floats:
    """Lines that have a twin in the other direction move aside, so that neither hides the other."""
    known = {line.tobytes() for line in ends}
    is_two_way = np.array([line[::-1].tobytes() in known for line in ends])
    along = ends[:, 1] - ends[:, 0]
    right = along[:, ::-1] * [1, -1] / np.maximum(np.hypot(*along.T), 1e-30)[:, None]
    aside = np.where(is_two_way, aside_pt / _points_per_unit(ax), 0)
    return ends + (right * aside[:, None])[:, None]


def _points_per_unit(ax: Axes) -> float:
    """The map's scale, a little below what it will be once the figure is laid out."""
    wide, high = np.maximum(ax.dataLim.size, 1e-12)
    return float(0.85 * min(style.width_pt(ax) / wide, style.height_pt(ax) / high))


def _named_places(links: Network) -> tuple[Floats, Sequence[str]]:
    """Links are named at their senders. Where that would not say which is which, nodes are."""
    if nodes := links.nodes:
        is_shared = len(nodes.links_at()) < 2 * links.links
        sends_twice = len({sender for sender, _ in nodes.ends}) < links.links
        says_its_ends = all("->" in name for name in links.names)
        if team_lines(links) or (is_shared and (sends_twice or says_its_ends)):
            busy = sorted({*nodes.links_at(), *(x for own in nodes.helpers.values() for x in own)})
            return node_places(links, nodes)[busy], [nodes.names[node] for node in busy]
    return map_ends(links)[:, 0], links.names


def _map_points(links: Network) -> Floats:
    return np.vstack([*map_ends(links), *(ends for *_, ends in team_lines(links))])


def _unit(points: Floats) -> tuple[float, str]:
    return (1e3, "km") if np.ptp(points, axis=0).max() > 5e3 else (1.0, "m")


def map_size_in(points: Floats, beside_in: float, below_in: float) -> tuple[float, float]:
    """A figure in the shape of these points, with that much room around them."""
    width_in, spans = style.chosen_width_in() or style.SIZE_IN[0], np.ptp(points, axis=0)
    wide, high = spans + 0.15 * spans.max() + 1e-12
    return width_in, below_in + float(np.clip((width_in - beside_in) * high / wide, 1.4, 3.8))


def map_axes(ax: Axes, links: Network, points: Floats) -> float:
    """Make room for these points, and return the map's unit in metres."""
    unit_m, unit = _unit(points)
    ax.set(xlabel=f"x ({unit})", ylabel=f"y ({unit})")
    ax.set_aspect("equal", adjustable="datalim")
    low, high = points.min(axis=0) / unit_m, points.max(axis=0) / unit_m
    ax.update_datalim([low - 0.05 * (high - low).max(), high + 0.05 * (high - low).max()])
    if links.positions_m is None:
        ax.set_axis_off()
    return unit_m


def name_places(ax: Axes, places: Floats, names: Sequence[str], lines: Floats) -> None:
    """Put each name beside its place, on the side that is clearest of these lines and of names.

    The map grows to hold the names, so a side that makes it grow counts as less clear.
    """
    scale = _points_per_unit(ax)
    low, high = scale * ax.dataLim.get_points()
    taken = np.linspace(lines[:, 0] * scale, lines[:, 1] * scale, 24).reshape(-1, 2)
    turns = np.linspace(0, 2 * np.pi, 16, endpoint=False)
    sides = np.column_stack([np.cos(turns), np.sin(turns)])
    sides /= abs(sides).max(axis=1)[:, None]  # round a box, as a name is one
    for end, point, name in zip(places, places * scale, names, strict=True):
        text = style.shortened(name, 14)
        half = np.array([style.text_pt(text), style.SMALL_PT]) / 2
        offsets = sides * (half + 3.5)
        room = (abs(point + offsets[:, None] - taken) - half).max(axis=2).min(axis=1)
        beyond = np.maximum(low - point - offsets, point + offsets - high) + half
        offset = offsets[(room - 0.3 * beyond.max(axis=1).clip(0)).argmax()]
        ax.update_datalim([end + (offset - half) / scale, end + (offset + half) / scale])
        outline = half * [[x, y] for x in (-1, 0, 1) for y in (-1, 1)]
        taken = np.vstack([taken, point + offset + outline])
        look: dict[str, Any] = {"ha": "center", "va": "center", "fontsize": style.SMALL_PT}
        ax.annotate(
            text, tuple(end), tuple(offset), textcoords="offset points", parse_math=False, **look
        )


def _priced_map(ax: Axes, links: Network, tracks: Tracks, solution: Solution | None) -> None:
    lines, dots = draw_links(ax, links, tracks)
    colours: Any = [style.line_style(link)["color"] for link in range(links.links)]
    if solution and (prices := solution.prices).any():
        unit_s, symbol = unit_for(prices.max(), TIME_UNITS)
        scale = ScalarMappable(Normalize(0, prices.max() / unit_s), style.SHADES)
        colours = scale.to_rgba(prices / unit_s)
        status = "one valid attribution" if solution.status == "optimal" else "not proven"
        style.colour_bar(ax, scale, f"Price ({symbol} per bit),\n{status}")
    lines.set_color(colours)
    dots.set_color(colours)
    draw_arrows(ax, links, tracks, lines, colours)
    title = ["Links run from sender (dot)", "to receiver (arrow)"]
    if any(is_helper for _, is_helper, _ in team_lines(links)):
        title[-1] += ";"
        title.append("dotted from helpers")
    style.set_title(ax, *title)


def draw_arrows(
    ax: Axes, links: Network, tracks: Tracks, lines: LineCollection, colours: Any
) -> None:
    """The heads of the links' lines, and the further arrows of helpers and of multicast."""
    size_pt = 5.5 if links.links <= MOST_NAMED else 3.2
    arrowheads(ax, np.array(lines.get_segments()), colours, size_pt)
    if teams := team_lines(links):
        ends = (
            np.array([each for *_, each in teams])
            / _unit(with_tracks(_map_points(links), tracks))[0]
        )
        own = [colours[link] for link, *_ in teams]
        dashes: Any = [":" if is_helper else "-" for _, is_helper, _ in teams]
        look = {"colors": own, "linestyles": dashes, "linewidths": lines.get_linewidth()}
        ax.add_collection(LineCollection(list(ends), **look))
        arrowheads(ax, ends, own, size_pt)


def arrowheads(ax: Axes, ends: Floats, colours: Any, size: Any) -> None:
    """Their tips are on the lines' ends, and their size in points does not follow the lengths."""
    turns = np.arctan2(*(ends[:, 1] - ends[:, 0]).T[::-1])
    head = Path([(0, 0), (-1, 0.38), (-1, -0.38), (0, 0)], closed=True)
    x, y = ends[:, 1].T
    heads = ax.scatter(x, y, s=size**2, color=colours, linewidths=0, zorder=3)
    heads.set_paths([head.transformed(Affine2D().rotate(turn)) for turn in turns])


def _matrix(ax: Axes, links: Network, values: Any, rows: str, columns: str, shades: Any) -> Any:
    image = ax.imshow(values, shades, interpolation="nearest")
    named = range(0, links.links, -(-links.links // int(style.height_pt(ax) / 11)))
    names = [style.shortened(links.names[link], 12) for link in named]
    fit_level = (max(map(style.text_pt, names)) + 2) * len(names) < 0.85 * style.height_pt(ax)
    ax.set_xticks(named, names, parse_math=False, rotation=0 if fit_level else 90)
    if links.links <= MOST_NAMED:
        for draw in (ax.hlines, ax.vlines):
            draw(np.arange(1, links.links) - 0.5, -0.5, links.links - 0.5, GREY, linewidth=0.4)
    ax.set_yticks(named, names, parse_math=False)
    ax.set(xlabel=columns, ylabel=rows)
    ax.spines[:].set_visible(True)
    return image
