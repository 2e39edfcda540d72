"""From longitude and latitude to metres."""

import numpy as np

from netsim.model.arrays import Floats

FLAT_WITHIN_M = 500e3  # of its middle, a flat map has every distance right to about 0.1%

# The WGS 84 ellipsoid.
_RADIUS_M, _ECCENTRICITY_SQUARED = 6_378_137.0, 6.69437999014e-3


def local_metres(lon_deg: Floats, lat_deg: Floats, height_m: Floats) -> Floats:
    """(east, north, height) on a flat map around the points' middle. The heights stay as they are.

    Points that are too far apart for a flat map keep their places in space, and so their exact
    distances. The Earth's curve then puts some of them many kilometres below the map.
    """
    lon, lat = np.radians(lon_deg), np.radians(lat_deg)
    normals = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    curvature_m = _RADIUS_M / np.sqrt(1 - _ECCENTRICITY_SQUARED * np.sin(lat) ** 2)
    ground = normals * curvature_m[:, None] * [1, 1, 1 - _ECCENTRICITY_SQUARED]
    x, y, z = middle = normals.mean(axis=0)
    east_of, north_of = np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))
    east = np.array([-np.sin(east_of), np.cos(east_of), 0])
    up = np.array([*np.cos(north_of) * np.array([east[1], -east[0]]), np.sin(north_of)])
    axes = np.column_stack([east, np.cross(up, east), up])
    points = (ground - ground.mean(axis=0)) @ axes
    angles = np.arccos(np.clip(normals @ up, -1, 1))
    if angles.max() * _RADIUS_M > FLAT_WITHIN_M:
        points[:, 2] -= _RADIUS_M * (1 - np.linalg.norm(middle))
        return points + normals @ axes * height_m[:, None]
    unrolled = points[:, :2] / np.sinc(angles / np.pi)[:, None]  # from a chord to its arc
    return np.column_stack([unrolled, height_m])
