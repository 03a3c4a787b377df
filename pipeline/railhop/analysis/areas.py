"""Service areas: A1, A2, the network's reach, what zones change, and bands of delivery time.

All are for the drone's usual parcel, whose weight is `drone.parcel_kg`.
"""

from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import Geod

from railhop.analysis.contours import MOST_CELLS, Field, bands, outline, polygons_of, sample_within
from railhop.core.plane import scale, to_lon_lat
from railhop.core.progress import progress_bar
from railhop.core.table import Floats
from railhop.core.units import SECONDS_PER_DAY
from railhop.customers.inhabited import count_people
from railhop.customers.locate import measure
from railhop.customers.population import people_of
from railhop.planning.variants import without_zones
from railhop.route.closed import ClosedRoutes
from railhop.route.links import Track
from railhop.route.sky import avoided_over, grid_points
from railhop.route.timetable import Timetable
from railhop.settings.study import Study
from railhop.trips.direct import DirectSorties
from railhop.trips.models.model import Model
from railhop.trips.pairing.offers import Offers, scan_both_ways
from railhop.trips.reach import BATCH, Reach
from railhop.trips.spare import Spare

CELLS_PER_RANGE = 50
BAND_MINUTES = (1, 2, 5, 10, 15, 20, 30, 60, 120, 240, 480)
MOST_BANDS = 6
LABELS = {
    "A1": "A1: flight only",
    "A2": "A2: closed route",
    "network": "Network reach",
    "lost_to_zones": "Lost to no-fly zones",
    "won_back": "Lost to flight, won back by riding",
}


class Area(NamedTuple):
    """An area's outline, and how far that may be from the true one."""

    shape: shapely.Geometry
    tolerance_m: float


def service_areas(timetable: Timetable, track: Track, closed: ClosedRoutes, study: Study) -> gpd.GeoDataFrame:
    """Return the study's service areas in WGS 84, with their size and their population."""
    spare, by_rail = Spare(timetable, track, closed, study), "network" if study.model == "network" else "A2"
    found: dict[str, Area] = {}
    with progress_bar("service areas") as progress:
        for name in ("A1", "A2", "network"):
            found[name] = _reach(spare, name)
            progress(len(found), 5)
        reach = found["A1"].shape | found[by_rail].shape
        if spare.flights.airspace.has_zones:
            found |= _changes_by_zones(spare, found["A1"], found[by_rail], by_rail)
        progress(4, 5)
        models = spare.networks if study.model == "network" else spare.closed_routes
        rows = [(name, LABELS[name], np.nan, area.tolerance_m, area.shape) for name, area in found.items()]
        rows += _time_bands(partial(_delivery_minutes, models, closed, study), reach)
        progress(5, 5)

    areas = pd.DataFrame(
        [row for row in rows if not row[-1].is_empty], columns=["area", "label", "minutes", "tolerance_m", "shape"]
    )
    shapes = areas.pop("shape").to_numpy()
    outlines = [
        polygons_of(shapely.transform(shape, lambda xy: to_lon_lat(timetable.crs, xy).round(7))) for shape in shapes
    ]
    globe = Geod(ellps="WGS84")
    areas["km2"] = [
        round(globe.geometry_area_perimeter(shapely.orient_polygons(shape))[0] / 1e6, 4) for shape in outlines
    ]
    areas["tolerance_m"] = np.ceil(areas["tolerance_m"])
    areas["population"], areas["population_share"] = _population(study, timetable.crs, shapes)
    return gpd.GeoDataFrame(areas, geometry=outlines, crs="EPSG:4326")


def _reach(spare: Spare, name: str) -> Area:
    """Outline the area of this name.

    Both of a customer's flights end at a depot or on the track, so points far from those need no work.
    """
    track, range_m, reach_m = spare.track, spare.range_m, spare.flights.reach_m
    ends_xy, slack_m = spare.closed.depot_xy, 0.0
    if name != "A1":
        slack_m = range_m / 10
        ends_xy = np.vstack([ends_xy, track.stop_xy, grid_points(track.links.geometry.to_numpy(), slack_m)])
    corners = np.array([ends_xy.min(axis=0), ends_xy.max(axis=0)])
    bounds = (corners + np.array([[-1], [1]]) * (0.6 * reach_m * scale(abs(corners).max(axis=0)) + slack_m)).ravel()
    cells = CELLS_PER_RANGE * (4 if name == "A1" else 1)
    cell_m = max(range_m / cells, (bounds[2:] - bounds[:2]).max() / MOST_CELLS)
    fields: dict[str, Field] = {
        "A1": spare.by_flight_m,
        "A2": spare.by_closed_route_m,
        "network": partial(spare.by_network_m, step_m=cell_m / 3),
    }
    tree = shapely.STRtree(shapely.points(ends_xy))

    def near_the_ends_m(xy: Floats) -> Floats:
        _, nearest_m = tree.query_nearest(shapely.points(xy), all_matches=False, return_distance=True)
        gap_m = np.maximum(nearest_m - slack_m, 0) / scale(xy)
        at_most_m = range_m * (1 - 2 * gap_m / reach_m)
        near = (at_most_m > -range_m / 2) & spare.flights.airspace.is_open(xy)
        at_most_m[near] = np.maximum(fields[name](xy[near]), -range_m / 2) if near.any() else []
        return at_most_m

    # Moving a customer by a metre changes the flights out and back by a metre each, or by more against the wind.
    steepest = (spare.loaded + 1) / (2 - reach_m / range_m)
    avoided = avoided_over(track) if spare.flights.airspace.has_zones else None
    return Area(outline(near_the_ends_m, bounds, cell_m, steepest, avoided), cell_m)


def _changes_by_zones(spare: Spare, flown: Area, ridden: Area, by_rail: str) -> dict[str, Area]:
    """Return what the study loses to its zones, and what they take from flight alone but riding still reaches."""
    timetable = spare.flights.timetable
    open_sky = Spare(timetable, *without_zones(timetable, spare.track, spare.study))
    open_flown, open_ridden = (_reach(open_sky, name).shape for name in ("A1", by_rail))
    open_reach, tolerance_m = open_flown | open_ridden, max(flown.tolerance_m, ridden.tolerance_m)

    def without_slivers(shape: shapely.Geometry) -> shapely.Geometry:
        """Remove the slivers that are left because two outlines of one edge differ a little."""
        shape = polygons_of(shape)  # GEOS cannot overlay the lines that are left where outlines only touch
        return shape & shape.buffer(-tolerance_m / 8).buffer(tolerance_m / 4)

    lost = without_slivers(open_reach - flown.shape - ridden.shape) | (open_reach & avoided_over(spare.track))
    won_back = without_slivers((open_flown - flown.shape) & ridden.shape)
    return {"lost_to_zones": Area(polygons_of(lost), tolerance_m), "won_back": Area(polygons_of(won_back), tolerance_m)}


def _delivery_minutes(models: list[Model], closed: ClosedRoutes, study: Study, xy: Floats) -> Floats:
    """Return the minutes from take-off to the end of the drop at each point.

    The drone takes the first day's quickest way out that leaves it enough charge to get home.
    """
    drone, until_s = study.drone, min(study.horizon_s, SECONDS_PER_DAY)
    fastest_s = np.full(len(xy), np.inf)
    for depot, model in enumerate(models):
        with ThreadPoolExecutor(2) as pool:
            scan = scan_both_ways(model, study, until_s, pool)
        for start in range(0, len(xy), 4 * BATCH):
            points = measure(xy[start : start + 4 * BATCH], model.track, closed, depot)
            load_kg, batch = np.full(len(points), drone.lift.parcel_kg), slice(start, start + len(points))
            reach = Reach(model, points, load_kg)
            riding_s = Offers(scan, reach, study).quickest_halves_s(0)[:, 0] + drone.drop_s
            flying_s = DirectSorties.of(drone, load_kg, reach.direct_m).lead_s
            fastest_s[batch] = np.min([fastest_s[batch], riding_s, flying_s], axis=0)
    return fastest_s / 60


def _time_bands(minutes: Field, reach: shapely.Geometry) -> list[tuple[str, str, float, float, shapely.Geometry]]:
    if reach.is_empty:
        return []
    corner, cell_m, values = sample_within(minutes, reach)
    if np.isnan(values).all():
        return []
    usual, longest = np.nanpercentile(values, [95, 100])  # slivers at the edge take far longer than the rest
    step = next((step for step in BAND_MINUTES if usual <= step * MOST_BANDS), BAND_MINUTES[-1])
    limits = [step * number for number in range(1, int(usual // step) + 1)] + [step * (int(longest // step) + 1)]
    return [
        ("delivery_time", f"{lower} to {upper} min", upper, cell_m, polygons_of(band & reach))
        for (lower, upper), band in zip(pairwise([0, *limits]), bands(corner, cell_m, values, limits), strict=True)
    ]


def _population(study: Study, crs: str, areas: np.ndarray) -> tuple[Floats, Floats]:
    """Return the people in each area, and their share of all."""
    if study.population is None:
        return np.full(len(areas), np.nan), np.full(len(areas), np.nan)
    return count_people(people_of(study), crs, areas)
