"""Tunnels and roofs, which GTFS does not know of."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from railhop.core.errors import SettingError
from railhop.core.plane import LONGEST_EDGE_DEG, scale, to_plane
from railhop.feed.route_types import RAIL_TYPES
from railhop.files.layers import read_layer
from railhop.route.cover_tags import ALL, Modes, is_building, modes_by_tags, modes_of_layer
from railhop.route.osm import Tags, read_osm, unpack_tags
from railhop.route.timetable import Timetable

if TYPE_CHECKING:
    from railhop.settings.inputs import Covered

WIDEST_ROOF_M = 1000.0  # a wider closed line without tags is a ring line's tunnel
NEAR_TRACK_M = 1000.0  # wide, so that the map shows a tunnel that misses the feed's track
FARTHEST_STRAY_M = 400.0
BESIDE_SHARE = 0.9  # not all: the ground beside a tunnel has notches where its ways fork
EVERY_MODE = ", ".join(ALL)


def read_cover(covered: Covered, crs: str, timetable: Timetable | None = None) -> gpd.GeoDataFrame:
    """Return polygons on the plane, each with the `modes` that it covers, such as "all" or "metro, train".

    Lines and points are buffered. Given the timetable, an OpenStreetMap file is cut down to what is near its track,
    and tunnels also cover the track that strays from them.
    """
    features = read_osm(Path(covered.path), lambda tags: bool(modes_by_tags(tags)), key="covered")
    if features is None:
        layer = read_layer(Path(covered.path), key="covered", layer=covered.layer, crs=covered.crs)
        fields = layer.drop(columns="geometry").assign(_="").to_dict("records")  # no columns would give no records
        tags, shapes = [unpack_tags(row) for row in fields], layer.geometry.to_numpy()
        modes = modes_of_layer(tags)
    else:
        tags, shapes = [feature[0] for feature in features], np.array([one[1] for one in features], dtype=object)
        modes = [modes_by_tags(each) for each in tags]

    rows = np.flatnonzero([bool(each) for each in modes])
    shapes = shapely.segmentize(shapely.make_valid(shapes[rows]), LONGEST_EDGE_DEG)
    shapes = shapely.transform(shapes, lambda points: to_plane(crs, points))
    if not np.isfinite(shapely.get_coordinates(shapes)).all():
        raise SettingError("covered", f"{covered.path} is not where the feed is. Check the layer's CRS.")
    if features is not None and timetable is not None:
        reach_m = NEAR_TRACK_M + covered.buffer_m
        near = np.unique(shapely.STRtree(shapes).query(timetable.patterns.geometry, "dwithin", reach_m)[1])
        rows, shapes = rows[near], shapes[near]

    polygons = []
    for group in sorted({modes[row] for row in rows}):
        own = [(shape, tags[row]) for row, shape in zip(rows, shapes, strict=True) if modes[row] == group]
        areas = [area for shape, its_tags in own for area in _areas(shape, its_tags, group, covered.buffer_m)]
        area = shapely.union_all(shapely.make_valid(areas))
        if timetable is not None and group != ALL:
            tunnels = [shape for shape, its_tags in own if not is_building(its_tags)]
            runs_here = np.isin(route_modes(timetable.routes)[timetable.patterns["route"]], group)
            strays = _strays(timetable.patterns.geometry.to_numpy()[runs_here], tunnels, area)
            area = shapely.union_all([area, *shapely.buffer(strays, covered.buffer_m)])
        polygons += [(", ".join(group), polygon) for polygon in shapely.get_parts(area) if polygon.area > 0]
    return gpd.GeoDataFrame(polygons, columns=["modes", "geometry"], crs=crs)


def _strays(track: np.ndarray, tunnels: list[shapely.Geometry], area: shapely.Geometry) -> np.ndarray:
    """The stretches of a feed's track that leave a tunnel's area only to run beside it: they are drawn roughly.

    Track beyond a tunnel's mouth is not beside it, and nor is a line that crosses it.
    """
    parts = shapely.get_parts(shapely.get_parts(np.array(tunnels, dtype=object)))
    merged = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(parts[shapely.get_dimensions(parts) == 1])))
    beside = shapely.union_all(shapely.buffer(merged, FARTHEST_STRAY_M, cap_style="flat"))
    shapely.prepare([area, beside])
    outside = shapely.get_parts(shapely.difference(track[shapely.intersects(area, track)], area))
    outside = outside[np.unique(shapely.to_wkb(outside), return_index=True)[1]]
    outside = outside[shapely.intersects(beside, outside)]
    return outside[shapely.length(shapely.intersection(outside, beside)) >= BESIDE_SHARE * shapely.length(outside)]


def _areas(shape: shapely.Geometry, tags: Tags, modes: Modes, buffer_m: float) -> list[shapely.Geometry]:
    parts = shapely.get_parts(shapely.get_parts(shape))
    parts = parts[~shapely.is_empty(parts)]
    dimensions = shapely.get_dimensions(parts)
    polygons, thin = list(parts[dimensions == 2]), parts[dimensions < 2]
    if is_building(tags) or modes == ALL:
        # Editors export a closed way as a line.
        enclosed = shapely.build_area(shapely.union_all(parts[dimensions == 1]))
        if is_building(tags) and not enclosed.is_empty:
            return [*polygons, enclosed]
        inner = shapely.get_parts(enclosed)
        polygons += list(inner[2 * shapely.minimum_bounding_radius(inner) <= WIDEST_ROOF_M])
    reach_m = buffer_m * scale(shapely.get_coordinates(shapely.centroid(thin)))
    return [*polygons, *shapely.buffer(thin, reach_m, quad_segs=16)]


def route_modes(routes: pd.DataFrame) -> np.ndarray:
    return routes["route_type"].map(RAIL_TYPES).fillna("other").to_numpy(dtype=object)


def cover_of_mode(cover: gpd.GeoDataFrame, mode: str) -> shapely.Geometry:
    applies = [modes == EVERY_MODE or mode in modes.split(", ") for modes in cover["modes"]]
    return shapely.union_all(cover.geometry.to_numpy()[np.array(applies, dtype=bool)])
