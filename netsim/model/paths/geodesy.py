"""From longitude and latitude to metres."""

import numpy as np

from netsim.model.arrays import Floats

FLAT_WITHIN_M = 500e3  # of its middle, a flat map has every distance right to about 0.1%

# The WGS 84 ellipsoid.
_RADIUS_M, _ECCENTRICITY_SQUARED = 6_378_137.0, 6.69437999014e-3


class FlatMap:
    """A flat map around the middle of the first points that are put on it."""

    def __init__(self) -> None:
        self.is_in_use = False

    def metres(self, lon_deg: Floats, lat_deg: Floats, height_m: Floats) -> Floats:
        """(east, north, height). The heights stay as they are.

        If the first points are too far apart for a flat map, all keep their places in space, and so
        their exact distances. The Earth's curve then puts some many kilometres below the map.
        """
        normals, ground = _on_the_globe(lon_deg, lat_deg)
        if not self.is_in_use:
            self._centre_on(normals, ground)
        points = (ground - self._origin) @ self._axes
        if not self._is_flat:
            points[:, 2] -= self._depth_m
            return points + normals @ self._axes * height_m[:, None]
        unrolled = points[:, :2] / np.sinc(self._angles(normals) / np.pi)[:, None]  # chord to arc
        return np.column_stack([unrolled, height_m])

    def distances_m(self, lon_deg: Floats, lat_deg: Floats) -> Floats:
        """From its middle."""
        return self._angles(_on_the_globe(lon_deg, lat_deg)[0]) * _RADIUS_M

    def _centre_on(self, normals: Floats, ground: Floats) -> None:
        x, y, z = middle = normals.mean(axis=0)
        east_of, north_of = np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))
        east = np.array([-np.sin(east_of), np.cos(east_of), 0])
        self._up = np.array([*np.cos(north_of) * np.array([east[1], -east[0]]), np.sin(north_of)])
        self._axes = np.column_stack([east, np.cross(self._up, east), self._up])
        self._origin, self._depth_m = ground.mean(axis=0), _RADIUS_M * (1 - np.linalg.norm(middle))
        self._is_flat = self._angles(normals).max() * _RADIUS_M <= FLAT_WITHIN_M
        self.is_in_use = True

    def _angles(self, normals: Floats) -> Floats:
        return np.arccos(np.clip(normals @ self._up, -1, 1))


def _on_the_globe(lon_deg: Floats, lat_deg: Floats) -> tuple[Floats, Floats]:
    """Each point's way up, and its place in space."""
    lon, lat = np.radians(lon_deg), np.radians(lat_deg)
    normals = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    curvature_m = _RADIUS_M / np.sqrt(1 - _ECCENTRICITY_SQUARED * np.sin(lat) ** 2)
    return normals, normals * curvature_m[:, None] * [1, 1, 1 - _ECCENTRICITY_SQUARED]
