"""From longitude and latitude to metres."""

import numpy as np

from netsim.model.arrays import Floats

# The WGS 84 ellipsoid.
_RADIUS_M, _ECCENTRICITY_SQUARED = 6_378_137.0, 6.69437999014e-3


def local_metres(lon_deg: Floats, lat_deg: Floats, height_m: Floats) -> Floats:
    """(east, north, up) from the points' middle. It is a rotation, so distances stay exact."""
    lon, lat = np.radians(lon_deg), np.radians(lat_deg)
    normals = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    curvature_m = _RADIUS_M / np.sqrt(1 - _ECCENTRICITY_SQUARED * np.sin(lat) ** 2)
    ground = normals * curvature_m[:, None] * [1, 1, 1 - _ECCENTRICITY_SQUARED]
    x, y, z = normals.mean(axis=0)
    east_of, north_of = np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))
    east = np.array([-np.sin(east_of), np.cos(east_of), 0])
    up = np.array([*np.cos(north_of) * np.array([east[1], -east[0]]), np.sin(north_of)])
    points = ground + normals * height_m[:, None] - ground.mean(axis=0)
    return points @ np.column_stack([east, np.cross(up, east), up])
