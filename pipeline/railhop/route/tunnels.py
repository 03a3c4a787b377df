"""Find where a feed's lines run in tunnels: wherever the mapped track that they follow does.

A feed draws its lines roughly, and may name their mode differently from the map. So each short piece of a line is
matched with the mapped track that is nearest in place and in direction. Track of another mode counts as farther off.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy  # which loads a submodule only when it is used
import shapely

from railhop.core.table import Floats
from railhop.route.cover_tags import ALL, STREET_MODES, Role
from railhop.sky.zones.shapes import simple_parts

FARTHEST_STRAY_M = 400.0
BESIDE_SHARE = 0.9  # not all: the ground beside a tunnel has notches where its ways fork
PIECE_M = 8.0
CROSSING_M = 80.0  # track that crosses at a right angle counts as this far off
OTHER_MODE_M, OTHER_MODE_FACTOR = 25.0, 3.0  # track of another mode is this much farther off, and this many times
SURELY_NEARER_M = 4.0  # open track must be nearer than a tunnel by this much, since one may lie above the other
WIDEST_ANGLE_DEG = 40  # a line that meets another mode's tunnel at a wider angle only crosses it


class MappedFeature(NamedTuple):
    """One feature of the cover's file, on the plane."""

    shape: shapely.Geometry
    role: Role
    is_building: bool
    reach_m: float  # how far it covers to each side, if it is a line or a point

    @property
    def is_fixed(self) -> bool:
        """Whether it covers its own ground, as a roof does, and is not track for a line to follow."""
        return self.role.is_covered and (
            self.is_building or self.role.modes == ALL or shapely.get_dimensions(self.shape) != 1
        )


class _Pieces(NamedTuple):
    ends: Floats  # by piece, end and axis
    keys: Floats  # x, y, and two figures for the direction: near keys mean near and parallel track


def follow_tunnels(
    lines: np.ndarray, mode: str, ways: Sequence[MappedFeature], buffer_m: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return the stretches of these lines that are in tunnels, and those in the open although a tunnel is near."""
    ways = [way for way in ways if not way.is_fixed]
    is_street_mode = mode in STREET_MODES
    own = [way for way in ways if _carries(way, mode)]
    others = [way for way in ways if not _carries(way, mode) and way.role.field != "modes"]  # that field is the user's
    # Without the open track, the file cannot show that a line near a tunnel follows something else.
    only_tunnels = all(way.role.is_covered for way in own)
    if is_street_mode and only_tunnels:  # metros run under the streets that trams run in
        others = [way for way in others if way.role.modes != ("metro",)]
    own_tunnels, other_tunnels = (_lines(group, is_covered=True) for group in (own, others))
    near_m = buffer_m if only_tunnels else max(buffer_m, FARTHEST_STRAY_M)
    in_own = _along(lines, own_tunnels, near_m, may_stray=only_tunnels)
    in_others = _along(lines, other_tunnels, buffer_m, may_stray=not is_street_mode)
    stretches = np.concatenate([in_own, in_others])
    if not len(stretches):
        return stretches, stretches
    of_own, of_others = _pieces(in_own), _pieces(in_others)
    pieces = _Pieces(np.vstack([of_own.ends, of_others.ends]), np.vstack([of_own.keys, of_others.keys]))
    is_of_own = np.arange(len(pieces.keys)) < len(of_own.keys)

    def off_m(track: np.ndarray) -> tuple[Floats, Floats]:
        """Return how far each piece is from the track, and the sine of the angle between them."""
        near = np.unique(shapely.STRtree(track).query(stretches, "dwithin", FARTHEST_STRAY_M + buffer_m)[1])
        if not len(keys := _pieces(track[near]).keys):
            return np.full(len(is_of_own), np.inf), np.ones(len(is_of_own))
        distance_m, nearest = scipy.spatial.KDTree(keys).query(pieces.keys)
        return distance_m, np.linalg.norm(keys[nearest, 2:] - pieces.keys[:, 2:], axis=1) / CROSSING_M

    def nearest_m(own_m: Floats, other_m: Floats) -> Floats:
        return np.minimum(own_m, OTHER_MODE_M + OTHER_MODE_FACTOR * other_m)

    other_tunnel_m, sine = off_m(other_tunnels)
    other_tunnel_m[sine > np.sin(np.radians(WIDEST_ANGLE_DEG))] = np.inf
    # A tram in the street says nothing of the railway that may run below it.
    open_others = _lines([way for way in others if not set(way.role.modes) <= STREET_MODES], is_covered=False)
    tunnel_m = nearest_m(np.where(is_of_own, off_m(own_tunnels)[0], np.inf), other_tunnel_m)
    open_m = nearest_m(off_m(_lines(own, is_covered=False))[0], off_m(open_others)[0])
    is_under = np.isfinite(tunnel_m) & (tunnel_m < open_m + SURELY_NEARER_M)
    return _merged(pieces.ends[is_under]), _merged(pieces.ends[~is_under & is_of_own])


def _carries(way: MappedFeature, mode: str) -> bool:
    return mode in way.role.modes or way.role.modes == ALL


def _lines(ways: Sequence[MappedFeature], *, is_covered: bool) -> np.ndarray:
    parts = simple_parts(np.array([way.shape for way in ways if way.role.is_covered == is_covered], dtype=object))
    return parts[shapely.get_dimensions(parts) == 1]


def _along(lines: np.ndarray, tunnels: np.ndarray, near_m: float, *, may_stray: bool) -> np.ndarray:
    """Return the stretches of the lines that are near a tunnel, or that stray from it only to run beside it.

    Track beyond a tunnel's mouth is not beside it, and nor is a line that crosses it.
    """
    merged = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(tunnels))) if len(tunnels) else tunnels
    near = shapely.union_all(shapely.buffer(merged, near_m, cap_style="flat"))
    shapely.prepare(near)
    lines = _distinct(lines[shapely.intersects(near, lines)])
    stretches = _distinct(shapely.intersection(lines, near))
    if may_stray:
        beside = shapely.union_all(shapely.buffer(merged, FARTHEST_STRAY_M, cap_style="flat"))
        outside = _distinct(shapely.difference(lines, near))
        is_beside = shapely.length(shapely.intersection(outside, beside)) >= BESIDE_SHARE * shapely.length(outside)
        stretches = np.concatenate([stretches, outside[is_beside]])
    return stretches


def _distinct(shapes: np.ndarray) -> np.ndarray:
    """Return the lines among these shapes, each once, whichever way it runs."""
    parts = shapely.normalize(simple_parts(shapes))
    parts = parts[shapely.length(parts) > 0]
    return parts[np.unique(shapely.to_wkb(parts), return_index=True)[1]]


def _pieces(lines: np.ndarray) -> _Pieces:
    xy, line = shapely.get_coordinates(shapely.segmentize(_distinct(lines), PIECE_M), return_index=True)
    ends = np.stack([xy[:-1], xy[1:]], axis=1)[line[:-1] == line[1:]]
    ends = np.unique(ends, axis=0)  # patterns share most of their track
    east, north = (ends[:, 1] - ends[:, 0]).T
    turn = 2 * np.arctan2(north, east)  # doubled, so that opposite directions are the same
    direction = CROSSING_M / 2 * np.column_stack([np.cos(turn), np.sin(turn)])
    return _Pieces(ends, np.hstack([ends.mean(axis=1), direction]))


def _merged(ends: Floats) -> np.ndarray:
    return shapely.get_parts(shapely.line_merge(shapely.MultiLineString(list(ends))))
