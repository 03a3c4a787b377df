"""Draw random customers: where they are, when their parcels are ready, and what those weigh."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from railhop.core.clock import clock_s, clock_text
from railhop.core.errors import SettingError
from railhop.core.plane import ground_m, scale, to_lon_lat, to_plane
from railhop.core.table import Bools, Floats
from railhop.core.units import SECONDS_PER_DAY
from railhop.customers.homes import Proposal, among_people
from railhop.customers.locate import measure
from railhop.customers.population import People
from railhop.customers.zones import zones
from railhop.files.layers import read_layer
from railhop.route.closed import ClosedRoutes
from railhop.route.links import Track
from railhop.route.nearest import nearest_of
from railhop.settings.drone import Drone
from railhop.settings.inputs import Customers, Layer

BATCH = 1024  # fixed, so that a longer list of one seed begins with the shorter
MOST_EMPTY_BATCHES = 200
WEIGHTS, TIMES = 1, 2  # each has its own stream of a seed's numbers, so that neither moves the customers


class RealReach(NamedTuple):
    holds: Callable[[Floats], Bools]
    longest_flight_m: float  # on the ground
    avoided: shapely.Geometry


def draw_customers(
    wanted: Customers,
    drone: Drone,
    crs: str,
    track: Track,
    closed: ClosedRoutes,
    sky: RealReach | None = None,
    people: People | None = None,
) -> pd.DataFrame:
    """Return a table as `read_customers` does. They are spread like `people`, or else evenly.

    Among zones or in wind, `sky` replaces the paper's A1 and A2.
    """
    count = wanted.random or 0
    region, accepts = _ground(wanted, drone, crs, track, closed, sky)
    propose = among_people(people, crs, region) if people else _evenly_over(region)
    lon, lat = to_lon_lat(crs, _sample(propose, accepts, count, wanted.seed)).round(7).T
    names = pd.Series([f"C{number:02}" for number in range(1, count + 1)], dtype=str)
    places = pd.DataFrame({"customer_id": names, "lon": lon, "lat": lat})
    return places.assign(weight_kg=_weights_kg(wanted, count), ready=_ready_times(wanted, count))


def _weights_kg(wanted: Customers, count: int) -> Floats | float:
    if wanted.weight_kg is None:
        return np.nan
    low, likely, high = wanted.weight_kg
    if low == high:
        return likely
    return np.random.default_rng([wanted.seed, WEIGHTS]).triangular(low, likely, high, count).round(3).clip(low, high)


def _ready_times(wanted: Customers, count: int) -> list[str] | str:
    """Return each parcel's time of day. The hours pass 24 if the span passes midnight."""
    if wanted.ready is None or not count:
        return ""
    first_s, last_s = map(clock_s, wanted.ready)
    last_s += SECONDS_PER_DAY * (last_s < first_s)
    return list(map(clock_text, np.random.default_rng([wanted.seed, TIMES]).uniform(first_s, last_s, count)))


def _ground(
    wanted: Customers, drone: Drone, crs: str, track: Track, closed: ClosedRoutes, sky: RealReach | None
) -> tuple[shapely.Geometry, Callable[[Floats], Bools]]:
    """Return a region that holds all the ground to draw on, and the exact test of a point in it."""
    depot_xy = closed.depot_xy
    accepts: Callable[[Floats], Bools]
    if wanted.area:
        region, accepts = _read_area(wanted.area, crs), _anywhere
    elif wanted.radius_km:
        radius_m = wanted.radius_km * 1000
        region, accepts = (
            _around(depot_xy, radius_m),
            lambda xy: ground_m(xy[:, None], depot_xy).min(axis=1) <= radius_m,
        )
    elif wanted.near_stops_km:
        region, accepts = _around(track.stop_xy, 1000 * wanted.near_stops_km), _anywhere
    elif wanted.where == "population":  # people order whether or not zones and wind let a drone come
        starts_xy, reach_m = np.vstack([track.stop_xy, depot_xy]), drone.range_m / 2
        region, accepts = _near_stops(_around(starts_xy, reach_m), _anywhere, starts_xy, reach_m)
    elif sky:
        region = _around(depot_xy, sky.longest_flight_m / 2)
        region |= _around(track.stop_xy[closed.platforms["stop"].to_numpy()], sky.longest_flight_m)
        region, accepts = shapely.buffer(region - sky.avoided, 0), sky.holds
    else:
        region = _around(depot_xy, drone.range_m / 2)
        region |= _around(track.stop_xy[closed.platforms["stop"].to_numpy()], drone.range_m)

        def accepts(xy: Floats) -> Bools:
            each_depot = [zones(measure(xy, track, closed, depot), drone) != "none" for depot in closed.depots.index]
            return np.logical_or.reduce(each_depot)

    if wanted.near_stops_km:
        region, accepts = _near_stops(region, accepts, track.stop_xy, 1000 * wanted.near_stops_km)
    return region, accepts


def _anywhere(xy: Floats) -> Bools:
    return np.ones(len(xy), dtype=bool)


def _near_stops(
    region: shapely.Geometry, accepts: Callable[[Floats], Bools], stop_xy: Floats, within_m: float
) -> tuple[shapely.Geometry, Callable[[Floats], Bools]]:
    """Narrow a region to draw in, and its test of each point, to the ground within a distance of any stop."""
    narrower, stops = shapely.buffer(region & _around(stop_xy, within_m), 0), shapely.points(stop_xy)
    if not narrower.area > 0:
        raise SettingError(
            "customers.near_stops_km", "no stop is so near to the ground to draw on. Raise it, or widen that."
        )
    return narrower, lambda xy: accepts(xy) & (ground_m(xy, stop_xy[nearest_of(stops, xy)]) <= within_m)


def _around(centres: Floats, radius_m: float) -> shapely.Geometry:
    """Return a polygon that holds every point so near to a centre."""
    return shapely.union_all(shapely.buffer(shapely.points(centres), 1.05 * radius_m * scale(centres), quad_segs=4))


def _read_area(area: Layer, crs: str) -> shapely.Geometry:
    layer = read_layer(Path(area.path), key="customers.area", layer=area.layer, crs=area.crs, needs_fields=False).table
    shapes = shapely.transform(layer.geometry.to_numpy(), lambda points: to_plane(crs, points))
    region = shapely.union_all(shapely.make_valid(shapes, method="structure", keep_collapsed=False))
    if not region.area > 0:
        raise SettingError("customers.area", f"{area.path} has no polygon to draw within. Give a polygon layer.")
    return shapely.buffer(region, 0)


def _evenly_over(region: shapely.Geometry) -> Proposal:
    triangles = shapely.get_parts(shapely.constrained_delaunay_triangles(region))
    corners = shapely.get_coordinates(triangles).reshape(-1, 4, 2)[:, :3]
    share = shapely.area(triangles) / shapely.area(triangles).sum()
    least_scale = scale(np.array([region.distance(shapely.Point(0, 0)), 0]))

    def propose(random: np.random.Generator, count: int) -> Floats:
        weights = random.dirichlet(np.ones(3), count)
        xy = np.einsum("pc,pca->pa", weights, corners[random.choice(len(share), count, p=share)])
        return xy[random.random(count) <= (least_scale / scale(xy)) ** 2]  # the plane enlarges far ground

    return propose


def _sample(propose: Proposal, accepts: Callable[[Floats], Bools], count: int, seed: int) -> Floats:
    random = np.random.default_rng(seed)
    found, total = [np.empty((0, 2))], 0
    while total < count:
        xy = propose(random, BATCH)
        found.append(xy[accepts(xy)])
        total += len(found[-1])
        if len(found) > MOST_EMPTY_BATCHES and not total:
            raise SettingError(
                "customers",
                "almost no ground in reach is left to draw on, outside the no-fly zones or where people live. Give a"
                " wider `radius_km`, or a file.",
            )
    return np.vstack(found)[:count]
