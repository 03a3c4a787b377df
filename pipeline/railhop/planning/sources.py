"""The sources of sorties that a planner's requests use, and their tables."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import cached_property
from typing import Any, TypeVar
from weakref import WeakValueDictionary

import numpy as np

from railhop.core.table import Ints, TripTable
from railhop.core.units import SECONDS_PER_DAY
from railhop.customers.scene import Scene
from railhop.planning.prepare import build_open_track, close_routes_at
from railhop.planning.reasons import reasons_if_unserved
from railhop.planning.request import Request
from railhop.planning.variants import on_route, without_runs
from railhop.route.links import Track
from railhop.route.timetable import Timetable
from railhop.settings.study import Study
from railhop.trips.prospects import Prospects, prospects_of
from railhop.trips.round_trips import RoundTrips

Made = TypeVar("Made")
# Parcels. For fewer, rebuilding does as well. For more, booking round the later sorties takes too long.
FEWEST_SEATED, MOST_SEATED = 100, 1000


class Latest:
    """A cache of things too large to keep. It has the latest, and any other that is still in use elsewhere."""

    def __init__(self) -> None:
        self._in_use: WeakValueDictionary[Hashable, Any] = WeakValueDictionary()
        self._latest: Any = None

    def get(self, key: Hashable, make: Callable[[], Made]) -> Made:
        self._latest = self._in_use.get(key)  # this frees the one before, so that two are never in memory
        if self._latest is None:
            self._latest = self._in_use[key] = make()
        return self._latest


class Sources:
    """Gives each request its source of sorties. Requests that differ only in fleet, parcels or effort share one."""

    def __init__(self, scene: Scene, study: Study, threads: int) -> None:
        self.scene, self.study, self.threads = scene, study, threads
        self._equipped, self._without_slack, self._with_slack, self._tables = Latest(), Latest(), Latest(), Latest()
        self._prospects: dict[Hashable, Prospects] = {}
        self._reasons: dict[Hashable, np.ndarray] = {}

    def equipped(self, platforms: tuple[int, ...] | None) -> tuple[Scene, Study]:
        """Return the scene and the settings in which these stations have platforms. None leaves both as they are."""
        if platforms is None:
            return self.scene, self.study
        study = self.study.with_most_platforms(len(platforms))
        return self._equipped.get(platforms, lambda: self._narrowed(platforms, study)), study

    def trips(self, request: Request) -> RoundTrips:
        """Return the request's source of sorties."""

        def without_slack() -> RoundTrips:
            scene, study = self.equipped(request.platforms)
            left_out = request.runs_left_out
            if request.routes is not None:
                left_out += tuple(np.flatnonzero(~np.isin(route_of_runs(scene.timetable), request.routes)).tolist())
            return RoundTrips(without_runs(scene, left_out), study, request.side, self.threads)

        *layout, slack = key = _source_key(request)
        return self._with_slack.get(
            key, lambda: self._without_slack.get(tuple(layout), without_slack).with_slack(slack)
        )

    def table(self, request: Request, until_s: float | None = None) -> TripTable:
        """Return the sorties of all parcels that are back by a time, which by default is `first_table_s`."""
        table = self._whole_table(request, until_s)
        if request.not_before_s:
            day_s = table.ready_s // SECONDS_PER_DAY * SECONDS_PER_DAY
            table = replace(table, ready_s=np.maximum(table.ready_s, day_s + request.not_before_s))
        if request.parcels_that_ride:
            rides = np.isin(np.arange(table.customer_count), request.parcels_that_ride)
            table = replace(table, direct_s=np.where(rides, np.inf, table.direct_s))
        return table

    def table_to_solve(self, request: Request, until_s: float) -> TripTable:
        """Return the table with only the request's parcels, and with seats only if its search is to count them."""
        table = self.table(request, until_s)
        table = table.only(request.parcels(table.customer_count))
        return table if self.counts_seats(request) else replace(table, seats=None)

    def counts_seats(self, request: Request) -> bool:
        room = self._seats_to_count()
        return request.effort.counts_seats and request.side != "flight_only" and 0 < room < sum(request.fleet)

    def prospects(self, request: Request) -> Prospects:
        """Return which parcels the request's depots could serve at all."""
        if (key := _depots_key(request)) not in self._prospects:
            trips = self.trips(request)
            self._prospects[key] = prospects_of(trips, self._whole_table(request), trips.first_table_s, request.staffed)
        return self._prospects[key]

    def wanted(self, request: Request) -> int:
        """Return how many of the request's parcels could each be served by a drone of its own."""
        trips = self.trips(request)
        return self.prospects(request).wanted(trips, request.parcels(trips.customer_count))

    def reasons(self, request: Request) -> np.ndarray:
        """Return, for each parcel, the reason to give if the request's plan does not serve it."""
        if (key := _depots_key(request)) not in self._reasons:
            self._reasons[key] = reasons_if_unserved(self.trips(request), self.prospects(request), request.staffed)
        return self._reasons[key]

    def _seats_to_count(self) -> int:
        """Return the room on a vehicle, or 0 if the study's plans get their room only when they are booked."""
        study, parcels = self.study, len(self.scene.located.customers)
        searches = study.orders == "known" and study.solver in ("auto", "search")
        counts = searches and study.objective == "wait" and FEWEST_SEATED <= parcels <= MOST_SEATED
        return (study.capacity.vehicle or 0) if counts else 0

    def _whole_table(self, request: Request, until_s: float | None = None) -> TripTable:
        trips = self.trips(request)
        until_s = trips.first_table_s if until_s is None else until_s
        return self._tables.get(
            (_source_key(request), until_s), lambda: trips.table(until_s, room=self._seats_to_count())
        )

    def _narrowed(self, stations: tuple[int, ...], study: Study) -> Scene:
        """Return the scene with platforms only at these stations, without reading its cover and zones again."""
        track, equipped = self._open_track, self.scene.track.stops["station"].isin(stations).to_numpy()
        links = track.links.assign(can_board=track.links["can_board"] & equipped[track.links["from_stop"]])
        track = replace(track, links=links, stops=track.stops.assign(equipped=equipped))
        return on_route(self.scene, track, close_routes_at(study, self.scene.timetable, track, study.depot_places))

    @cached_property
    def _open_track(self) -> Track:
        """Return the track on which every station is equipped."""
        track, study = self.scene.track, self.study
        if track.stops["equipped"].all():
            return track
        everywhere = np.ones(len(track.stops), dtype=bool)
        return build_open_track(study, self.scene.timetable, track.overhead, study.depot_places, everywhere)


def route_of_runs(timetable: Timetable) -> Ints:
    """Return each run's route, as a row of the timetable's routes."""
    return timetable.trips["route"].to_numpy()[timetable.runs["trip"].to_numpy()]


def _source_key(request: Request) -> tuple[Any, ...]:
    return request.side, request.platforms, request.routes, request.runs_left_out, request.slack


def _depots_key(request: Request) -> Hashable:
    return _source_key(request), request.staffed.tobytes()
