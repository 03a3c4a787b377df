"""Gather a study's warnings, for summary.json."""

import numpy as np

from railhop.customers.dates import dates_outside_study
from railhop.customers.rare_service import rare_service_warnings
from railhop.customers.scene import Scene
from railhop.export.cover import far_depot_warnings, idle_cover_warnings
from railhop.export.days import beyond_one_day, count_days
from railhop.export.places import routes_in_use
from railhop.export.terms import LEAST_FLYABLE_SHARE
from railhop.export.timeline import Timeline
from railhop.export.words import percent
from railhop.feed.choose import route_names
from railhop.feed.route_types import is_metro
from railhop.route.sky import zone_names
from railhop.settings.study import Study
from railhop.trips.availability import Availability


def warnings_of(study: Study, timeline: Timeline, availability: Availability | None, of_delays: list[str]) -> list[str]:
    """Return the warnings in order: faults of the plan, doubts about its inputs, and doubts about other figures."""
    scene, track = timeline.scene, timeline.scene.track
    return [
        *_beyond_one_day(study, timeline),
        *_fast_dockings(study, timeline),
        *_seldom_flyable(timeline, availability),
        *of_delays,
        *study.drone.warnings,
        *dates_outside_study(scene.located.customers, timeline.clock, study.horizon_s),
        *(scene.located.reading.warnings if scene.located.reading else []),
        *(scene.closed.warnings if study.model == "closed_route" or track.segments.empty else []),
        *far_depot_warnings(scene, study),
        *(warning for reading in track.readings for warning in reading.warnings),
        *_unknown_tunnels(scene, study),
        *idle_cover_warnings(scene, study),
        *rare_service_warnings(scene, study),
        *scene.timetable.warnings,
        *_dated_zones(scene),
        *(availability.climate.reading.warnings if availability else []),
    ]


def _beyond_one_day(study: Study, timeline: Timeline) -> list[str]:
    spread, served = count_days(timeline.trips, timeline.schedule.makespan_s), len(timeline.trips)
    if not (said := beyond_one_day(spread, served)):
        return []
    keys = ["`horizon_days: 1`"] * (spread.days > 1)
    keys += ['`operating_hours: ["08:00", "20:00"]`'] * (spread.night_deliveries > 0)
    more = " More `drones` may finish sooner." * (served > sum(study.fleet))
    return [f"{said} To see what one working day can do, set {' and '.join(keys)}.{more}"]


def _fast_dockings(study: Study, timeline: Timeline) -> list[str]:
    rides, drone_kmh = timeline.steps_of("ride"), study.drone.speed_kmh
    speeds_kmh = np.fmax(rides["on_kmh"], rides["off_kmh"]).round(1)
    too_fast = speeds_kmh > drone_kmh
    if not too_fast.any():
        return []
    return [
        f"On {len(set(rides['trip'][too_fast])):,} of {len(set(rides['trip'])):,} trips with a ride, the drone gets on"
        f" or off a vehicle that is faster than itself: up to {speeds_kmh.max():g} km/h, against"
        f" {drone_kmh:g}. Set `drone.dock_kmh` to the fastest that it can dock with, or `stops_only: true`."
    ]


def _seldom_flyable(timeline: Timeline, availability: Availability | None) -> list[str]:
    shares = availability.of_plan(timeline.schedule) if availability else np.zeros(0)
    if not len(shares) or shares.mean() >= LEAST_FLYABLE_SHARE:
        return []
    return [
        f"weather: drones can reach their customers in only {percent(shares.mean())} of the hours. Check the unit and"
        " height of the winds, or give a faster drone or one with more range."
    ]


def _unknown_tunnels(scene: Scene, study: Study) -> list[str]:
    routes = routes_in_use(scene, study)
    metro = routes[routes["route_type"].map(is_metro).astype(bool)]
    if study.cover_source or metro.empty:
        return []
    risk = "Without `osm` or `covered`, drones may board and leave underground."
    if study.covered is False:
        risk = "`covered: false` states that they have none. If they do, give a map of them as `covered`."
    return [
        f"Metro routes are in use ({', '.join(route_names(metro).unique())}), and GTFS does not say where their tunnels"
        f" are. {risk}"
    ]


def _dated_zones(scene: Scene) -> list[str]:
    zones = scene.track.no_fly
    if zones.empty or (dated := zones[zones["avoided"] & zones["scheduled"]]).empty:
        return []
    return [
        f"no_fly: zones with dates or hours count as always active: {zone_names(dated)}. Name in `permitted` those"
        " that do not apply on the study's days."
    ]
