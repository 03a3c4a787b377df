"""Lay a study's no-fly zones and wind over its track."""

from collections.abc import Sequence
from functools import lru_cache

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from railhop.core.plane import scale, to_plane
from railhop.core.reading import FileReading
from railhop.core.table import Floats
from railhop.feed.remarks import some_of
from railhop.route.links import Track
from railhop.route.timetable import Timetable
from railhop.settings.depots import Depot
from railhop.settings.study import Study
from railhop.sky.airspace import Airspace
from railhop.sky.zones import avoided_area, read_zones

CELLS_PER_RANGE = 8
MOST_CELLS = 300  # along the longer side of the network


def airspace_over(track: Track, study: Study) -> Airspace:
    """Return the sky in which the study's drone flies: its avoided zones and its wind."""
    drone = study.drone
    still = _still_airspace(drone.speed_m_per_s, drone.cruise_s, track.links.crs.to_wkt(), avoided_over(track))
    return still.with_wind(study.wind.speed_kmh, study.wind.from_deg) if study.wind else still


def avoided_over(track: Track) -> shapely.Geometry:
    return avoided_area(track.no_fly)


@lru_cache(maxsize=2)  # one process plans many times under one sky, and paths between corners are slow to find
def _still_airspace(speed_m_per_s: float, cruise_s: float, crs: str, avoided: shapely.Geometry) -> Airspace:
    if avoided.is_empty:
        return Airspace(speed_m_per_s, crs)
    return Airspace(speed_m_per_s, crs, avoided=avoided, longest_s=cruise_s)


def zones_near(
    timetable: Timetable, study: Study, depots: Sequence[Depot]
) -> tuple[gpd.GeoDataFrame, list[FileReading]]:
    """Return the zones that a drone of these depots could meet, as `read_zones` does."""
    depot_xy = to_plane(timetable.crs, [(depot.lon, depot.lat) for depot in depots])
    # A drone must fly both to a point and away from it, each at under twice its airspeed. So in no wind does it get
    # farther from the track and the depots than its range in still air.
    surroundings = area_within(timetable.patterns.geometry.to_numpy(), depot_xy, study.drone.range_m)
    return read_zones(study.no_fly, timetable.crs, surroundings, study.drone.height_m)


def area_within(lines: np.ndarray, depot_xy: Floats, reach_m: float) -> shapely.Geometry:
    """Return an area that holds all within reach of the lines and depots. A grid of points widens faster than lines."""
    extent_m = np.ptp(shapely.total_bounds(lines).reshape(2, 2), axis=0).max()
    cell_m = max(reach_m / CELLS_PER_RANGE, extent_m / MOST_CELLS)
    xy = np.vstack([grid_points(lines, cell_m), depot_xy[np.isfinite(depot_xy).all(axis=1)]])
    return shapely.union_all(shapely.buffer(shapely.points(xy), 1.03 * (reach_m * scale(xy) + cell_m), quad_segs=4))


def grid_points(lines: np.ndarray, cell_m: float) -> Floats:
    """Return points of a grid, of which one is within a cell of every point of the lines."""
    lines, long = lines.copy(), shapely.length(lines) > 0  # GEOS refuses to divide a line of no length
    lines[long] = shapely.segmentize(lines[long], cell_m / 2)
    cells = (shapely.get_coordinates(lines) / cell_m).round()
    return pd.unique(cells.view(np.complex128).ravel()).view(float).reshape(-1, 2) * cell_m


def avoided_zones_at(zones: gpd.GeoDataFrame, xy: Floats) -> gpd.GeoDataFrame:
    return zones[zones["avoided"] & zones.intersects(shapely.Point(xy))]


def zone_names(zones: gpd.GeoDataFrame) -> str:
    named = zones[["zone_id", "name"]].to_numpy()
    return some_of(f"{zone_id} ({name})" if name and name != zone_id else zone_id for zone_id, name in named)
