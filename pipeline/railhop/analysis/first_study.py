"""Choose what a first study of a feed needs: a date, a depot beside its busiest station, and where customers lie."""

import datetime as dt
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
import shapely

from railhop.core.errors import SettingError
from railhop.core.plane import ground_m, plane_around, to_lon_lat, to_plane
from railhop.core.table import Bools, Floats
from railhop.customers.homes import among_people
from railhop.customers.population import People, read_population
from railhop.feed.route_types import route_modes
from railhop.feed.select import select_service
from railhop.feed.service import Service
from railhop.feed.tables import Feed
from railhop.route.build import build_timetable
from railhop.route.cover import cover_of_mode, load_cover
from railhop.route.extract import read_extract
from railhop.route.timetable import STATION_M
from railhop.settings.depots import Depot
from railhop.settings.inputs import Covered, Layer, Population

BESIDE_STATION_M = 100.0
NEAR_STOPS_KM = 2.0  # how far from a stop the customers are drawn
SAMPLE = 5_000  # of homes, to tell which stops have people near
REGION_KM = 100.0  # a network that reaches farther from the depot, as a national one does, is studied only so far


@dataclass(frozen=True)
class FirstStudy:
    """The choices that `railhop new` writes into a config."""

    date: str
    station: str
    lon: float
    lat: float
    near_stops_km: float
    radius_km: float | None  # None if the whole network is near enough to the depot
    runs_by_day: bool  # False if nothing runs in the working day, so that the study must fly at any hour
    rides_metro: bool  # True if only a metro runs and no map gives its tunnels, so that it counts as in the open air


def choose_first_study(feed: Feed, osm: Layer | None = None, population: Population | None = None) -> FirstStudy:
    """Choose by the map and the number of runs alone. Whether riding helps is for the study to say.

    The depot lies where the files given have data. A file that the study could not use is refused.
    """
    service, runs_by_day, only_metro = _first_service(feed)
    lon_lat, calls = service.stops[["lon", "lat"]].to_numpy(), _open_calls(service)
    xy = to_plane(plane_around(*lon_lat.T), lon_lat)
    hub = _busiest_stop(xy, calls)
    lon, lat = lon_lat[hub].tolist()
    if population:
        calls = _only_at(calls, _has_people_near(lon_lat, read_population(population, (lon, lat))))
    if osm:
        calls = _only_at(calls, _is_mapped_and_open(lon_lat, service, osm, Depot(lon=lon, lat=lat)))
    hub = _busiest_stop(xy, calls)
    crs = plane_around(*lon_lat[[hub]].T)
    xy = to_plane(crs, lon_lat)
    depot_xy = xy[hub] + (0, BESIDE_STATION_M)
    radius_km = None if ground_m(xy, depot_xy).max() <= 1000 * REGION_KM else REGION_KM
    lon, lat = to_lon_lat(crs, depot_xy).round(5).tolist()
    name = service.stops["stop_name"][hub] or service.stops["stop_id"][hub]
    return FirstStudy(service.date, name, lon, lat, NEAR_STOPS_KM, radius_km, runs_by_day, only_metro and not osm)


def _only_at(calls: pd.DataFrame, is_suitable: Bools) -> pd.DataFrame:
    """Return the calls at the suitable stops, or all of them if there is no such call."""
    kept = calls[is_suitable[calls["stop"]]]
    return kept if len(kept) else calls


def _has_people_near(lon_lat: Floats, people: People) -> Bools:
    """Mark the stops near which a sample of customers lies. This refuses a file with nobody near any stop."""
    crs = plane_around(*lon_lat.T)
    stops = shapely.points(to_plane(crs, lon_lat))
    near_stops = shapely.union_all(shapely.buffer(stops, 1000 * NEAR_STOPS_KM, quad_segs=4))
    homes = shapely.points(among_people(people, crs, near_stops)(np.random.default_rng(0), SAMPLE))
    return np.isin(np.arange(len(stops)), shapely.STRtree(homes).query(stops, "dwithin", 1000 * NEAR_STOPS_KM)[0])


def _is_mapped_and_open(lon_lat: Floats, service: Service, osm: Layer, near: Depot) -> Bools:
    """Mark the stops that lie within the extract, and in none of its tunnels."""
    timetable = build_timetable(service)
    extract, xy = read_extract(osm, timetable, [near]), to_plane(timetable.crs, lon_lat)
    areas = load_cover(Covered(path=osm.path), timetable.crs, timetable, extract).areas
    cover = shapely.union_all([cover_of_mode(areas, mode) for mode in set(route_modes(timetable.routes))])
    return shapely.contains_xy(extract.extent.union_all(), *xy.T) & ~shapely.intersects_xy(cover, *xy.T)


def _first_service(feed: Feed) -> tuple[Service, bool, bool]:
    """Return the service to study, whether it runs in the working day, and whether it needs the metro."""
    select = partial(select_service, {"feed": feed})
    for rides_metro in (False, True):
        with suppress(SettingError):
            return select(rides_metro=rides_metro, start=dt.time(8), horizon_days=0.5), True, rides_metro
    with suppress(SettingError):
        return select(rides_metro=False, start=dt.time(0), horizon_days=2), False, False
    return select(rides_metro=True, start=dt.time(0), horizon_days=2), False, True  # or say what else is wrong


def _open_calls(service: Service) -> pd.DataFrame:
    """Return the calls at which a drone may board: trip, stop, and the trip's number of runs."""
    calls = service.calls[service.calls["boardable"]] if service.calls["boardable"].any() else service.calls
    return calls[["trip", "stop"]].assign(runs=calls["trip"].map(service.runs["trip"].value_counts()))


def _busiest_stop(xy: Floats, calls: pd.DataFrame) -> int:
    """Return a stop of the busiest station. Of several about as busy, as on one line, take the most central."""
    points = shapely.points(xy)
    one, other = shapely.STRtree(points).query(points, predicate="dwithin", distance=STATION_M / 2)
    own = np.bincount(calls["stop"], calls["runs"], len(xy))
    # A run that calls twice within the distance counts twice, which favours a town's centre.
    nearby = np.bincount(one, own[other], len(xy))
    busy = np.flatnonzero((nearby >= 0.9 * nearby.max()) & (own > 0))
    return int(busy[np.hypot(*(xy[busy] - np.median(xy[busy], axis=0)).T).argmin()])
