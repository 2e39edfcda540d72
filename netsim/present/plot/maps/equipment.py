"""What a map shows beside the links: which are wires, the antennas' beams, and where nodes go."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from netsim.model.arrays import Floats
from netsim.model.network.network import Network
from netsim.present.plot import style

Tracks = Mapping[str, Floats]

_WIRE = (0, (3, 1.5))
_BEAM: dict[str, Any] = {"facecolor": style.line_style(0)["color"], "alpha": 0.25, "linewidth": 0}
_TRACK: dict[str, Any] = {"color": style.INK, "linewidth": 0.8, "linestyle": "-.", "markersize": 4}
_BEAM_REACH = 0.42  # of its link


def dashes(network: Network, links: Any) -> list[Any]:
    """The line style of each of these links."""
    wires = set(network.wires)
    return [_WIRE if link in wires else "-" for link in links]


def with_tracks(points: Floats, tracks: Tracks) -> Floats:
    return np.vstack([points, *(track[:, :2] for track in tracks.values())])


def draw_beams(ax: Axes, network: Network, ends: Floats) -> None:
    """A wedge as wide as the beam, at both ends of each radio link."""
    if not network.antenna:
        return
    ends = np.delete(ends, network.wires, axis=0) @ [1, 1j]
    radios, aims = np.unique(np.vstack([ends, ends[:, ::-1]]), axis=0).T
    turns = np.exp(1j * np.radians(network.antenna.beamwidth_deg) * np.linspace(-0.5, 0.5, 13))
    corners = radios[:, None] + _BEAM_REACH * (aims - radios)[:, None] * np.append(0, turns)
    wedges = list(np.stack([corners.real, corners.imag], axis=2))
    ax.add_collection(PolyCollection(wedges, zorder=1, **_BEAM))


def draw_tracks(ax: Axes, tracks: Tracks, unit_m: float) -> None:
    for track in tracks.values():
        ax.plot(*track[:, :2].T / unit_m, marker="x", markevery=[-1], zorder=2, **_TRACK)


def marks_of(network: Network, tracks: Tracks, has_beams: bool = True) -> dict[str, Any]:
    """For a legend."""
    marks: dict[str, Any] = {}
    if network.wires:
        marks["Wire"] = Line2D([], [], color=style.GREY, linestyle=_WIRE)
    if network.antenna and has_beams:
        marks[f"Beam of {network.antenna.beamwidth_deg:g}°"] = Patch(**_BEAM)
    if tracks:
        marks["A node's way, to ×"] = Line2D([], [], **_TRACK)
    return marks
