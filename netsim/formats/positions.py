"""The positions in a table of links or nodes, in metres."""

from collections.abc import Sequence

import numpy as np

from netsim.errors import InputError, brief
from netsim.formats.tables import quantities
from netsim.formats.tables.headings import last_unit
from netsim.formats.tables.table import TableRows
from netsim.model.arrays import Floats
from netsim.model.paths.geodesy import FlatMap

FARTHEST_M = 1e15
_FAR_M, _BEYOND_ANY_LINK_M = 100e3, 500e3


def points_in(
    table: TableRows, prefixes: Sequence[str], nodes: Sequence[str] | None, flat_map: FlatMap
) -> Floats:
    """Every row's point under the first prefix, and then under the next. `nodes` names them."""

    def has(*axes: str) -> bool:
        return table.has(*(prefix + axis for prefix in prefixes for axis in axes))

    def values(axis: str, limit: float = FARTHEST_M) -> Floats:
        columns = [table.numbers(prefix + axis, least=-limit, most=limit) for prefix in prefixes]
        return np.concatenate(columns)

    heights = [table.header.heading(f"{prefix}z") for prefix in prefixes if table.has(f"{prefix}z")]
    if heights and not has("z"):
        raise InputError(
            f"it has a height for one end only, {brief(heights[0])}. Give both tx_z and rx_z, or "
            "remove it."
        )
    in_degrees = not has("x", "y")
    if in_degrees:
        stated = np.column_stack([values("lon", 360), values("lat", 90)])
        lon, lat = stated.T
        points = flat_map.metres(lon, lat, values("z") if has("z") else 0 * lon)
    else:
        points = np.column_stack([values(axis) for axis in "xyz" if has(axis)])
        stated = points[:, :2]
    across = "lon" if in_degrees else "x"
    heading = table.header.heading(prefixes[0] + across)
    has_unit = last_unit(heading, quantities.length)
    if not (in_degrees or has_unit) and _are_degrees(stated, are_links=len(prefixes) == 2):
        raise InputError(
            f"the positions under {brief(heading)} look like degrees, as most are under half a "
            "metre apart. If they are, name the columns lon and lat in place of x and y. If they "
            f"are metres, say so in the heading, as in {prefixes[0]}x_m."
        )
    if stray := _stray(points, stated, in_degrees):
        at, distance_m = stray
        prefix, index = prefixes[at // len(table)], at % len(table)
        which = f"the node {brief(nodes[at])}" if nodes else "this end"
        problem = (
            f"{which} is at {stated[at, 0]:g}, {stated[at, 1]:g}, which is "
            f"{distance_m / 1000:,.0f} km from any other. Give its position, or remove the row."
        )
        raise table.error(index, prefix + across, problem)
    return points


def _are_degrees(points: Floats, are_links: bool) -> bool:
    """Radios within a metre of each other are rare, and degrees are seldom near their origin."""
    extent, reach = np.ptp(points, axis=0).max(), abs(points).max(axis=0)
    if not (extent and reach.max() <= 360 and reach.min() <= 90):
        return False
    if are_links:
        senders, receivers = np.split(points, 2)
        spacing = np.median(np.linalg.norm(senders - receivers, axis=1))
    else:
        spacing = np.median(_to_nearest(np.unique(points, axis=0)))
    is_off_origin = abs(points).min(axis=0).max() > 10 * extent
    return bool(extent < 1 or 0 < spacing < (0.5 if is_off_origin else 0.1))


def _stray(points: Floats, stated: Floats, in_degrees: bool) -> tuple[int, float] | None:
    """A point that is far from all others, and how far. People write 0 for no position."""
    if np.ptp(points, axis=0).max() < _FAR_M:
        return None
    _, firsts = np.unique(stated, axis=0, return_index=True)
    if len(firsts) < 2:
        return None
    gaps_m, zeros = _to_nearest(points[firsts]), stated[firsts] == 0
    stands_apart = gaps_m > 100 * np.median(gaps_m)
    if in_degrees:
        is_stray = zeros.any(axis=1) | (stands_apart & (gaps_m > _BEYOND_ANY_LINK_M))
    else:
        is_stray = zeros.all(axis=1) & stands_apart
    is_stray &= gaps_m > _FAR_M
    return (firsts[is_stray][0], gaps_m[is_stray][0]) if is_stray.any() else None


def _to_nearest(points: Floats) -> Floats:
    from scipy.spatial import KDTree  # slow to import

    return KDTree(points).query(points, k=2)[0][:, 1]
