"""Keep the observations of the study's own vehicles, and leave out those of buses."""

import re
from collections.abc import Sequence

import pandas as pd

from railhop.core.errors import SettingError, suggest
from railhop.feed.remarks import some_of
from railhop.feed.route_types import RAIL_TYPES
from railhop.feed.tables import Feed
from railhop.route.timetable import Timetable
from railhop.simulation.observed.calls import CANCELLED, KEY, Observations
from railhop.simulation.observed.statuses import BUS

OTHERS = "of buses and other routes"
# The share of calls at the study's stops that makes a route one of its own, and that bears out a matching name.
MOST_STOPS, SOME_STOPS = 0.8, 0.25


def keep_own_vehicles(observed: Observations, routes: Sequence[str] | None, feed: Feed, timetable: Timetable) -> None:
    """Leave out the calls of buses and of other routes.

    A route is told by the first of these that settles it: `routes`, its name, the ids of its trips, or its stops.
    """
    calls = observed.calls
    route = calls["route"].where(calls["route"] != "", _route_of_trip(calls, feed))
    if routes and (unknown := [name for name in routes if name not in set(route)]):
        hint = suggest(unknown[0], route.unique()) or f" They have {some_of(_routes_in(route)) or 'no routes'}."
        raise SettingError(f"{KEY}.routes", f"the observations have no route '{unknown[0]}'.{hint}")
    by_road = (calls["mode"] == BUS) | calls["trip_id"].isin(feed.trips["trip_id"][feed.trips["replaced"]])
    if routes or not timetable.routes["route_type"].isin(RAIL_TYPES).all():
        by_road &= ~by_road.groupby(route).transform("all")  # a bus route may be meant, but a replacement bus is not
    observed.drop(by_road, OTHERS)
    calls, route = observed.calls, route[~by_road]
    if routes:
        observed.drop(~route.isin(routes), OTHERS)
        return

    own_names, own_stops = _own_routes_and_stops(feed, timetable)
    other_names = {*feed.routes["route_id"], *feed.routes["route_short_name"]} - own_names - {""}
    matching = {name for name in route.unique() if {name, _without_prefix(name)} & own_names} - other_names
    at_own_stop = calls["stop_id"].isin(own_stops).astype(float).where(calls["stop_id"] != "")
    group = route.where(route != "", calls["run"].where(calls["run"] != "", calls["stop_id"]))
    by_stops = (at_own_stop.groupby(group).transform("mean") > MOST_STOPS) & ~route.isin(other_names)
    by_name = route.isin(matching)
    by_stops |= by_stops.any() & (calls["flaw"] == CANCELLED) & (route == "") & at_own_stop.isna()  # no sign of whose
    if by_name.any() and not at_own_stop[by_name].mean() < SOME_STOPS:  # another city has a line 1 too
        observed.drop(~(by_name | (by_stops & (route == ""))), OTHERS)
    elif by_stops.any():
        observed.drop(~by_stops, OTHERS)
    elif len(calls) and route.isin(other_names).all():
        raise SettingError(
            KEY,
            f"the observations are all of routes that the study does not use ({some_of(_routes_in(route))}). To fit"
            " them all the same, name them in `delays.routes`.",
        )
    elif (calls["mode"] == "").any() and len(_routes_in(route)) > 1:
        observed.warnings.append(
            "The observed delays match none of the study's routes and stops, so all are fitted, any buses too. Name"
            f" the rail routes in `delays.routes`; the observations have {some_of(_routes_in(route))}."
        )


def _own_routes_and_stops(feed: Feed, timetable: Timetable) -> tuple[set[str], set[str]]:
    """Return the names of the study's routes and stops. A like route on those stops counts, such as the weekend's."""
    stops = {name for column in ("stop_id", "parent_station", "stop_name") for name in timetable.stops[column]} - {""}
    at_own_stop = pd.Series(feed.stops["stop_id"].isin(stops).to_numpy()[feed.calls["stop"]])
    shared = at_own_stop.groupby(feed.trips["route"].to_numpy()[feed.calls["trip"]]).mean().reindex(feed.routes.index)
    alike = feed.routes["route_type"].isin(timetable.routes["route_type"]) & (shared > MOST_STOPS)
    routes = pd.concat([timetable.routes, feed.routes[alike]])
    return {*routes["route_id"], *routes["route_short_name"], *routes["route_long_name"]} - {""}, stops


def _routes_in(route: pd.Series) -> pd.Series:
    return route[route != ""].drop_duplicates().sort_values()


def _route_of_trip(calls: pd.DataFrame, feed: Feed) -> pd.Series:
    trips = feed.trips.drop_duplicates("trip_id").join(feed.routes["route_id"], on="route")
    return calls["trip_id"].map(trips.set_index("trip_id")["route_id"]).fillna("").astype("str")


def _without_prefix(route: str) -> str:
    """Return a route's id without the network that realtime feeds often put before it, as in 7-1 or TAM:Line:1."""
    return re.split(r"[-:_/]", route)[-1]
