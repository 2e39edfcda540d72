"""Nodes for links that name none: ends at one point are one node."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from netsim.errors import InputError, brief
from netsim.model.arrays import Floats
from netsim.model.labels import NodeNames
from netsim.model.paths.nodes import Nodes
from netsim.units import counted, distinct_names

_DECIMALS = 6  # points that were computed may differ in their last digits

Point = tuple[float, ...]


def nodes_by_position(
    positions_m: Floats, links: Sequence[str], labels: Sequence[tuple[str, str]] | None = None
) -> Nodes | None:
    """None if the positions say nothing, as no two links meet.

    `labels` has the names of each link's ends, or "" for none. They tell nodes at one point apart.
    """
    points: list[Point] = list(map(tuple, np.concatenate(positions_m).round(_DECIMALS).tolist()))
    if len(set(points)) == len(points):
        return None
    given = [label for pair in labels for label in pair] if labels else [""] * len(points)
    named: dict[Point, set[str]] = {point: set() for point in points}
    for point, label in zip(points, given, strict=True):
        named[point] |= {label} - {""}

    place: dict[object, int] = {}
    names: list[str] = []
    ends: list[int] = []
    for end, (point, label) in enumerate(zip(points, given, strict=True)):
        link, is_receiver = links[end // 2], end % 2
        if not label and len(named[point]) > 1:
            raise InputError(
                f"link {link} has an end with no name at the point of the nodes "
                f"{brief(sorted(named[point]))}. Give each link its from and to."
            )
        key: object = point, label or min(named[point], default="")
        if is_receiver and place.get(key) == ends[-1]:  # a link's own two ends are never one
            key = end
        if key not in place:
            place[key] = len(names)
            names.append(label or min(named[point], default=f"{('tx', 'rx')[is_receiver]}-{link}"))
        ends.append(place[key])

    uses = Counter(ends)
    joined = [node for node, label in zip(ends, given, strict=True) if uses[node] > 1 and not label]
    if not (joined or labels):
        return None
    pairs = tuple(zip(ends[::2], ends[1::2], strict=True))
    return Nodes(NodeNames(distinct_names(names)), pairs, joined=tuple(joined))


def joined_notes(nodes: Nodes | None) -> list[str]:
    """What a summary says of it."""
    if not (nodes and nodes.joined):
        return []
    return [
        f"unnamed ends at one point are one node: {counted(len(nodes.joined), 'end')} at "
        f"{counted(len(set(nodes.joined)), 'point')} (names in from and to overrule this)"
    ]
