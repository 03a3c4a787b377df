"""Lay out a study's scene: its runs, its track and closed route, and its customers."""

import datetime as dt
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import pandas as pd

from railhop.core.errors import SettingError
from railhop.core.table import Bools
from railhop.customers.draw import RealReach, draw_customers
from railhop.customers.population import people_of
from railhop.customers.read import read_customer_file
from railhop.feed.hashes import check_sha256
from railhop.feed.like_dates import like_dates
from railhop.feed.select import select_service
from railhop.feed.service import Service
from railhop.feed.tables import Feed
from railhop.route.build import build_timetable
from railhop.route.closed import ClosedRoutes
from railhop.route.closing import close_routes
from railhop.route.depots import refuse_depots_in_zones, refuse_far_depots
from railhop.route.equipped import equipped_stops
from railhop.route.extract import read_extract
from railhop.route.links import Track, build_track
from railhop.route.overhead import Overhead, find_overhead
from railhop.route.sky import airspace_over, avoided_over, zones_near
from railhop.route.timetable import Timetable
from railhop.settings.depots import Depot
from railhop.settings.sources import feed_names, feed_path, public_path
from railhop.settings.study import Study
from railhop.sky.zones import avoided_area
from railhop.trips.spare import Spare


def select_trips(study: Study, feeds: Sequence[Feed]) -> Service:
    """Return the runs that the study may ride, from its ingested feeds."""
    # Studies share one ingest, so each tests its own hash here.
    for source, feed in zip(study.feed, feeds, strict=True):
        check_sha256(feed_path(source), feed.sha256, source.sha256, feed.former_sha256)
    names, depot = feed_names(study.feed), study.depot_places[0]
    return select_service(
        dict(zip(names, feeds, strict=True)),
        sources={name: public_path(source) for name, source in zip(names, study.feed, strict=True)},
        routes=study.routes,
        modes=study.modes,
        rides_metro=study.rides_metro,
        exclude_trips=study.exclude_trips,
        date=study.date,
        start=dt.time.fromisoformat(study.start),
        horizon_days=study.horizon_days,
        added_stop_minutes=study.added_stop_minutes,
        depot=(depot.lon, depot.lat),
    )


def like_timetables(study: Study, feeds: Sequence[Feed], own: Timetable, most: int) -> list[Timetable]:
    """Return the timetable of each of so many dates with like service, the study's `own` first. Equal ones are one.

    All have the same stops, stations and routes, so a choice among those holds on every date.
    """
    today = dt.date.fromisoformat(own.date)
    dates = like_dates(dict(zip(feed_names(study.feed), feeds, strict=True)), own.routes, today, most)
    found = {today: own}
    for date in sorted(set(dates) - {today}):
        with suppress(SettingError):  # its runs may all lie outside the study's hours
            found[date] = build_timetable(select_trips(study.model_copy(update={"date": date}), feeds))
    same = {date for date, other in found.items() if other.stops.equals(own.stops) and other.routes.equals(own.routes)}
    return [found[date] for date in dates if date in same]


def build_route(
    study: Study, timetable: Timetable, equipped: Bools | None = None, overhead: Overhead | None = None
) -> tuple[Track, ClosedRoutes]:
    """Return the open track and each depot's closed route.

    `equipped` marks stops, in place of the study's. Given the `overhead`, no file of cover or wires is read.
    """
    if overhead is None:
        extract = read_extract(study.osm, timetable, study.depot_places) if study.osm else None
        overhead = find_overhead(study, timetable, extract)
    track = build_open_track(study, timetable, overhead, study.depot_places, equipped)
    refuse_far_depots(timetable, track, study.depot_places)
    if study.no_fly:
        refuse_depots_in_zones(track.no_fly, study.depot_places, timetable.crs)
    return track, close_routes_at(study, timetable, track, study.depot_places)


def build_open_track(
    study: Study, timetable: Timetable, overhead: Overhead, depots: Sequence[Depot], equipped: Bools | None = None
) -> Track:
    """Return the track that the cover, wires, zones and platforms leave open. `equipped` is as in `build_route`."""
    limits: dict[str, Any] = {"ride_through": not study.covered or study.covered.ride_through}
    readings = list(overhead.readings)
    if study.no_fly:
        zones, of_zones = zones_near(timetable, study, depots)
        readings += of_zones
        limits |= {
            "zones": zones,
            "no_fly": avoided_area(zones),
            "no_ride": avoided_area(zones[~zones["ride_through"]]),
        }
    if study.platforms and equipped is None:
        equipped, of_platforms = equipped_stops(timetable, study.platforms, (depots[0].lon, depots[0].lat))
        readings += of_platforms
    if equipped is not None:
        limits["unequipped"] = ~equipped
    track = build_track(timetable, overhead, **limits)
    stops = track.stops.assign(equipped=True if equipped is None else equipped)
    return replace(track, stops=stops, readings=readings)


def close_routes_at(study: Study, timetable: Timetable, track: Track, depots: Sequence[Depot]) -> ClosedRoutes:
    equipped_only = study.platforms is not None
    return close_routes(
        timetable, track, depots, stops_only=study.stops_only, equipped_only=equipped_only, drone=study.drone
    )


def find_customers(study: Study, timetable: Timetable, track: Track, closed: ClosedRoutes) -> pd.DataFrame:
    """Read the study's customers, or draw them."""
    if study.customers.path:
        return read_customer_file(study).table
    if study.customers.where == "population":
        return draw_customers(study.customers, study.drone, timetable.crs, track, closed, people=people_of(study))
    sky = _real_reach(study, timetable, track, closed)
    return draw_customers(study.customers, study.drone, timetable.crs, track, closed, sky)


def _real_reach(study: Study, timetable: Timetable, track: Track, closed: ClosedRoutes) -> RealReach | None:
    """Return A1 and A2 as the study's zones, wind and climbs leave them, or None if the paper's formulas hold."""
    airspace = airspace_over(track, study)
    if not (airspace.has_zones or airspace.wind_kmh or study.drone.climb_m_s):
        return None
    spare = Spare(timetable, track, closed, study)
    return RealReach(
        lambda xy: (spare.by_flight_m(xy) >= 0) | (spare.by_closed_route_m(xy) >= 0),
        spare.flights.reach_m,
        avoided_over(track),
    )
