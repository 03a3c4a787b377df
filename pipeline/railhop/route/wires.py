"""Find the overhead wires near a study's track, and the ground that is too near to them for docking."""

from collections.abc import Sequence

import geopandas as gpd
import numpy as np
import shapely

from railhop.core.plane import scale
from railhop.route.cover_tags import MODES_OF_RAILWAY, is_below_ground, is_set
from railhop.route.mapped import rows_near
from railhop.route.osm import Selection, Tagged, Tags
from railhop.route.timetable import Timetable
from railhop.sky.zones.shapes import simple_parts

WIRE_CLEARANCE_M = 25.0
NEAR_TRACK_M = 100.0
ARC_SEGMENTS = 4  # in a quarter circle
TROLLEY_TAGS = ("trolley_wire", *(f"trolley_wire:{side}" for side in ("forward", "backward", "left", "right", "both")))
WIRE_TAGS: Selection = {"railway": tuple(MODES_OF_RAILWAY), "electrified": (), **dict.fromkeys(TROLLEY_TAGS, ())}
NOT_BUILT = ("proposed", "abandoned", "dismantled", "razed")
UNTAGGED = "untagged"


def wire_kind(tags: Tags) -> str | None:
    """Return the kind of wire above a way, UNTAGGED for track that does not say, or None if there is no wire."""
    railway, electrified = tags.get("railway"), tags.get("electrified", "unknown")
    if railway not in NOT_BUILT and ("contact_line" in electrified or (railway, electrified) == ("tram", "yes")):
        return "contact_line"
    if any(is_set(tags, name) for name in TROLLEY_TAGS):
        return "trolley_wire"
    return UNTAGGED if railway in MODES_OF_RAILWAY and electrified in ("yes", "unknown") else None


def wires_near(features: Sequence[Tagged], timetable: Timetable, *, has_tunnels: bool) -> gpd.GeoDataFrame:
    """Return the lines near the track and its stops that have a `wire_kind`, with that as their `kind`.

    A wire in a tunnel is no danger to the street above, so it counts only if all track is taken to be in the open air.
    """
    rows = [
        (kind, line)
        for tags, shape in features
        if (kind := wire_kind(tags)) and not (has_tunnels and is_below_ground(tags))
        for line in simple_parts(np.array([shape.boundary if shape.area else shape]))
        if line.length
    ]
    wires = gpd.GeoDataFrame(rows, columns=["kind", "geometry"], crs=timetable.crs)
    places = np.append(timetable.patterns.geometry.to_numpy(), shapely.points(timetable.stops[["x", "y"]].to_numpy()))
    return wires.iloc[rows_near(wires.geometry.to_numpy(), places, NEAR_TRACK_M)].reset_index(drop=True)


def ground_near(wires: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """Return polygons that hold all the ground within WIRE_CLEARANCE_M of the wires."""
    lines = shapely.get_parts(shapely.line_merge(shapely.MultiLineString(list(wires.geometry))))
    # A buffer's corners are cut by chords, which may be half as long again as those of its ends.
    reach_m = WIRE_CLEARANCE_M / np.cos(1.5 * np.pi / (4 * ARC_SEGMENTS))
    areas = shapely.buffer(
        lines, reach_m * scale(shapely.get_coordinates(shapely.centroid(lines))), quad_segs=ARC_SEGMENTS
    )
    return gpd.GeoDataFrame(geometry=shapely.get_parts(shapely.union_all(areas)), crs=wires.crs)
