"""Read a study's tunnels and roofs, which GTFS does not know of, as areas for each mode."""

from collections import Counter
from pathlib import Path
from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import shapely

from railhop.core.plane import scale
from railhop.core.reading import FileReading, TakenColumn
from railhop.feed.route_types import route_modes
from railhop.files.layers import read_layer
from railhop.route.cover_tags import (
    ALL,
    BUS_COVER_TAGS,
    COVER_TAGS,
    OSM_IDS,
    TAGS_READ,
    CoveredModes,
    is_building,
    role_by_tags,
    role_for_buses,
    roles_in_layer,
)
from railhop.route.extract import Extract
from railhop.route.mapped import extent_of, on_plane, rows_near
from railhop.route.osm import OsmFile, Tagged, fields_of, read_osm, unpack_tags
from railhop.route.timetable import Timetable
from railhop.route.tunnels import MappedFeature, follow_tunnels
from railhop.settings.inputs import Covered
from railhop.settings.modes import BUS_MODES, RAIL_MODES
from railhop.sky.zones.radii import Radius, radius_of
from railhop.sky.zones.record import ZoneRecord, flattened
from railhop.sky.zones.shapes import simple_parts

KEY = "covered"
WIDEST_ROOF_M = 1000.0  # a wider closed line without tags is a ring line's tunnel
NEAR_TRACK_M = 1000.0  # wide, so that the map shows a tunnel that misses the feed's track
EVERY_MODE = ", ".join(ALL)


class CoverFile(NamedTuple):
    areas: gpd.GeoDataFrame  # polygons on the plane, each with the `modes` that it covers: "all", or "metro, train"
    reading: FileReading
    extent: gpd.GeoDataFrame  # one polygon: the ground that the file spans
    is_map: bool  # it is OpenStreetMap's data, and not a layer of tunnels alone


def load_cover(
    covered: Covered, crs: str, timetable: Timetable | None = None, extract: Extract | None = None
) -> CoverFile:
    """Return the covered areas of a file, and what was read of it. Lines and points are widened by `buffer_m`.

    Given the timetable, an OpenStreetMap file is cut down to what is near its track, and each line is under cover
    wherever the mapped track or street that it follows is. Given the file's `extract`, it is not read again.
    """
    has_buses = timetable is not None and np.isin(route_modes(timetable.routes), BUS_MODES).any()
    wanted, left = {**COVER_TAGS, **BUS_COVER_TAGS} if has_buses else COVER_TAGS, Counter[str]()
    file = OsmFile(extract.select(wanted), None) if extract else read_osm(Path(covered.path), wanted, key=KEY)
    is_osm, radii = file is not None, dict[int, Radius]()
    if file is None:
        layer, shapeless = read_layer(Path(covered.path), key=KEY, layer=covered.layer, crs=covered.crs)
        fields = fields_of(layer)
        file = OsmFile(list(map(Tagged, map(unpack_tags, fields), layer.geometry)), None)
        radii = {row: _radius(fields[row], feature) for row, feature in enumerate(file.features)}
        left["without a shape"] = len(shapeless)
    tags = [feature.tags for feature in file.features]
    roles = list(map(role_by_tags, tags)) if is_osm else roles_in_layer(tags, covered.path)
    count = len(tags) + left.total()

    used = [(row, role) for row, role in enumerate(roles) if role]
    used += [(row, role) for row, role in enumerate(map(role_for_buses, tags if has_buses else [])) if role]
    rows = np.array([row for row, _ in used], dtype=int)
    left["neither cover nor running track"] = len(tags) - len(set(rows))
    shapes = np.array([file.features[row].shape for row in rows], dtype=object)
    shapes = shapes if extract else on_plane(shapes, crs, covered.path, key=KEY)
    ways = [
        MappedFeature(shape, role, is_building(tags[row]), max(covered.buffer_m, radii.get(row, Radius()).length_m))
        for (row, role), shape in zip(used, shapes, strict=True)
    ]
    if is_osm and timetable is not None:
        near = rows_near(shapes, timetable.patterns.geometry.to_numpy(), NEAR_TRACK_M + covered.buffer_m)
        ways = [ways[row] for row in near]
        left["far from the track"] = len(set(rows)) - len(set(rows[near]))

    names = {name for each in tags for name in each}
    read = names & (TAGS_READ | {role.field for _, role in used} | {one.field.lower() for one in radii.values()})
    taken = [TakenColumn("cover", name) for name in sorted(read)]
    return CoverFile(
        _covered_areas(ways, crs, timetable, covered.buffer_m),
        FileReading(KEY, covered.path, count, taken, [] if is_osm else sorted(names - read), dict(+left)),
        extract.extent if extract else extent_of(shapes, file.bounds, crs),
        is_map=is_osm or ("railway" in names and not OSM_IDS.isdisjoint(names)),
    )


def _covered_areas(
    ways: list[MappedFeature], crs: str, timetable: Timetable | None, buffer_m: float
) -> gpd.GeoDataFrame:
    areas: dict[CoveredModes, list[shapely.Geometry]] = {}
    for way in ways:
        if way.role.is_covered:
            areas.setdefault(way.role.modes, []).extend(_areas(way))
    by_modes = {modes: shapely.union_all(shapely.make_valid(parts)) for modes, parts in areas.items()}
    if timetable is not None:
        by_modes = _fitted_to_track(by_modes, ways, timetable, buffer_m)
    polygons = [
        (", ".join(modes), polygon)
        for modes in sorted(by_modes)
        for polygon in shapely.get_parts(by_modes[modes])
        if polygon.area > 0
    ]
    return gpd.GeoDataFrame(polygons, columns=["modes", "geometry"], crs=crs)


def _radius(fields: dict[str, Any], feature: Tagged) -> Radius:
    """Return the radius that a point or a line plainly states, as that of a no-fly zone would."""
    radius = radius_of(ZoneRecord(dict(flattened(fields)), {}), feature.shape, "m")
    return Radius() if radius.doubt else radius


def _fitted_to_track(
    by_modes: dict[CoveredModes, shapely.Geometry], ways: list[MappedFeature], timetable: Timetable, buffer_m: float
) -> dict[CoveredModes, shapely.Geometry]:
    """Give each mode of the study an area of its own, which follows its lines in and out of the tunnels."""
    lines, modes = timetable.patterns.geometry.to_numpy(), route_modes(timetable.routes)[timetable.patterns["route"]]
    ridden = sorted(set(modes) & {*RAIL_MODES, *BUS_MODES})
    fitted = {group: area for group, area in by_modes.items() if set(group).isdisjoint(ridden)}
    for mode in ridden:
        own = shapely.union_all([area for group, area in by_modes.items() if mode in group])
        # A feed may call a tram a metro, but a bus never follows rails, nor a train a street.
        alike = [way for way in ways if {mode, *ALL} & set(way.role.modes) or (mode in BUS_MODES) == _is_for_buses(way)]
        under, in_the_open = follow_tunnels(lines[modes == mode], mode, alike, buffer_m)
        fixed = [area for way in ways if way.is_fixed and mode in way.role.modes for area in _areas(way)]
        cleared = shapely.difference(own, shapely.union_all(shapely.buffer(in_the_open, buffer_m)))
        fitted[(mode,)] = shapely.union_all([cleared, *shapely.make_valid(fixed), *shapely.buffer(under, buffer_m)])
    return fitted


def _is_for_buses(way: MappedFeature) -> bool:
    return not set(BUS_MODES).isdisjoint(way.role.modes)


def _areas(way: MappedFeature) -> list[shapely.Geometry]:
    """Return the ground that one feature covers."""
    parts = simple_parts(np.array([way.shape]))
    dimensions = shapely.get_dimensions(parts)
    polygons, thin = list(parts[dimensions == 2]), parts[dimensions < 2]
    if way.is_building or way.role.modes == ALL:
        # Editors export a closed way as a line.
        enclosed = shapely.build_area(shapely.union_all(parts[dimensions == 1]))
        if way.is_building and not enclosed.is_empty:
            return [*polygons, enclosed]
        inner = shapely.get_parts(enclosed)
        polygons += list(inner[2 * shapely.minimum_bounding_radius(inner) <= WIDEST_ROOF_M])
    reach_m = way.reach_m * scale(shapely.get_coordinates(shapely.centroid(thin)))
    return [*polygons, *shapely.buffer(thin, reach_m, quad_segs=16)]


def cover_of_mode(cover: gpd.GeoDataFrame, mode: str) -> shapely.Geometry:
    """Return the union of the areas that cover vehicles of this mode."""
    applies = [modes == EVERY_MODE or mode in modes.split(", ") for modes in cover["modes"]]
    return shapely.union_all(cover.geometry.to_numpy()[np.array(applies, dtype=bool)])
