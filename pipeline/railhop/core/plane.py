"""The metric plane of a study, and distances on the ground.

The plane is stereographic. It keeps angles, so the nearest point on it is the nearest on the ground, and its scale
has a closed form, so distances stay true across a whole country.
"""

from functools import cache

import numpy as np
from numpy.typing import ArrayLike
from pyproj import Transformer

from railhop.core.table import Bools, Floats

EARTH_RADIUS_M = 6_371_000.0
LONGEST_EDGE_DEG = 0.005  # a longer edge of a user's layer would bend away from its course when projected


def plane_around(lon: ArrayLike, lat: ArrayLike) -> str:
    """Return the CRS centred on these points, which may lie on both sides of the 180th meridian."""
    centre_lon = np.degrees(np.angle(np.exp(1j * np.radians(lon)).mean()))
    return f"+proj=sterea +lon_0={centre_lon:.2f} +lat_0={np.mean(np.asarray(lat)):.2f} +datum=WGS84 +units=m +no_defs"


@cache
def _transformer(crs: str) -> Transformer:
    return Transformer.from_crs("OGC:CRS84", crs, always_xy=True)


def to_plane(crs: str, lon_lat: ArrayLike) -> Floats:
    """Project an array whose last axis is (lon, lat)."""
    return _transform(crs, lon_lat, "FORWARD")


def to_lon_lat(crs: str, xy: ArrayLike) -> Floats:
    return _transform(crs, xy, "INVERSE")


def _transform(crs: str, points: ArrayLike, direction: str) -> Floats:
    given = np.asarray(points, dtype=float)
    first, second = given.reshape(-1, 2).T.copy()
    if len(first) == 1:  # pyproj takes an array of one for a scalar
        first, second = first[0], second[0]
    return np.stack(_transformer(crs).transform(first, second, direction=direction), axis=-1).reshape(given.shape)


def scale(xy: Floats) -> Floats:
    """Metres on the plane for each metre on the ground."""
    return 1 + (xy[..., 0] ** 2 + xy[..., 1] ** 2) / (4 * EARTH_RADIUS_M**2)


def ground_m(from_xy: Floats, to_xy: Floats) -> Floats:
    """The distance between points of the plane: the geodesic, to 0.01%."""
    chord_m = np.sqrt(_chord_m2(from_xy, to_xy))
    return 2 * EARTH_RADIUS_M * np.arcsin(np.minimum(chord_m / (2 * EARTH_RADIUS_M), 1))


def are_within(from_xy: Floats, to_xy: Floats, most_m: float) -> Bools:
    """Whether `ground_m` is at most so much, without its roots and arcs."""
    half_angle = min(most_m / (2 * EARTH_RADIUS_M), np.pi / 2)
    return _chord_m2(from_xy, to_xy) <= (2 * EARTH_RADIUS_M * np.sin(half_angle)) ** 2


def _chord_m2(from_xy: Floats, to_xy: Floats) -> Floats:
    plane_m2 = (from_xy[..., 0] - to_xy[..., 0]) ** 2 + (from_xy[..., 1] - to_xy[..., 1]) ** 2
    return plane_m2 / (scale(from_xy) * scale(to_xy))


def ground_along_m(line_xy: Floats) -> Floats:
    """How far each of a line's points is from its first, on the ground."""
    return np.append(0.0, np.cumsum(ground_m(line_xy[:-1], line_xy[1:])))
