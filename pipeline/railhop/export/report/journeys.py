"""Turn a plan into the numbers from which the map plays its day, and tells what a parcel, a drone or a station does.

Times are whole seconds from the start. A path is a flat list of x and y in the map's units. A parcel, a station, a
line or a base is its position in the list of that name, and -1 stands for none.
"""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from railhop.export import terms
from railhop.export.fields import has_deadlines
from railhop.export.reader import Results
from railhop.export.report.connections import rides_with_stops
from railhop.export.report.frame import MapFrame, lon_lat_of
from railhop.export.report.lines import NamedLines
from railhop.export.words import depot_name

TOLERANCE = 2  # map units
MOVE, RIDE, DROP = range(3)  # the kinds of step, as in journeys.js


@dataclass(frozen=True)
class MapPlaces:
    """What all the plans of a map share."""

    frame: MapFrame
    parcels: gpd.GeoDataFrame  # those of the customers that the map shows
    stations: gpd.GeoDataFrame
    lines: NamedLines

    @cached_property
    def parcel_at(self) -> dict[str, int]:
        return {name: position for position, name in enumerate(self.parcels["customer_id"])}

    @cached_property
    def station_at(self) -> dict[str, int]:
        return {station: position for position, station in enumerate(self.stations["station"])}

    def xy(self, points: gpd.GeoDataFrame) -> list[list[int]]:
        return self.frame.place(lon_lat_of(points)).round().astype(int).tolist()

    def paths(self, lines: Any) -> list[list[int]]:
        simple = shapely.simplify(shapely.transform(np.asarray(lines), self.frame.place), TOLERANCE)
        xy, line = shapely.get_coordinates(simple, return_index=True)
        ends = np.searchsorted(line, np.arange(1, len(simple)))
        return [path.ravel().tolist() for path in np.split(xy.round().astype(np.int64), ends)][: len(simple)]


def shared_numbers(results: Results, places: MapPlaces) -> dict[str, Any]:
    """Return the clock and the places. A parcel is [name, x, y, ready, due], and a station [name, x, y, key]."""
    parcels, stations = places.parcels, places.stations
    are_due = has_deadlines(results.summary, results.study)
    times = zip(parcels["ready_s"], parcels["due_s"] if are_due else np.full(len(parcels), np.nan), strict=True)
    return {
        "start_ms": 1000 * results.start.timestamp(),
        "timezone": results.summary["timezone"],
        "outcomes": terms.OUTCOMES,
        "reasons": terms.REASONS,
        "all_parcels": results.parcels,
        "parcels": [
            [name, *xy, *(round(time_s) if abs(time_s) < 1e9 else None for time_s in limits_s)]
            for name, xy, limits_s in zip(parcels["customer_id"], places.xy(parcels), times, strict=True)
        ],
        "stations": [
            [name, *xy, key]
            for name, xy, key in zip(stations["name"], places.xy(stations), stations["station"], strict=True)
        ],
        "lines": places.lines.distinct,
    }


def bases_of(plan: Results) -> gpd.GeoDataFrame:
    """Return the places from which parcels leave: each depot's and hub's `id`, `name` and `kind`."""
    hubs, depots = plan.layer("hubs"), plan.depots_without_hubs
    depots = depots.assign(id=depots["depot"], name=depots["depot"].map(depot_name), kind="depot")
    hubs = hubs.assign(id=hubs["hub"], name="Hub " + hubs["name"], kind="hub")
    return pd.concat([layer[["id", "name", "kind", "geometry"]] for layer in (depots, hubs)], ignore_index=True)


def plan_numbers(plan: Results, places: MapPlaces) -> dict[str, Any]:
    """Return one plan's trips, and the vehicles and loads that go with them.

    A trip is [kind, number, base, steps]: a drone's sortie, or one round of a van or a bike. A step is
    [MOVE, start, end, path], [DROP, start, end, parcel] or [RIDE, start, end, run, on, off, stays aboard].
    A load is [start, end, path, line, from, base, parcels], and `left` gives the reason for each undelivered parcel.
    """
    bases = bases_of(plan)
    base_at = {name: position for position, name in enumerate(bases["id"])}
    customers = plan.layer("customers")
    shown = customers[customers["customer_id"].isin(places.parcel_at)]
    rides = rides_with_stops(plan)
    rides = rides[rides["customer_id"].isin(places.parcel_at)]
    ridden, position = np.unique(rides["run"].to_numpy(dtype=int), return_inverse=True)
    loads, left = plan.layer("loads"), shown[shown["reason"].isin(terms.REASONS)]
    return {
        "bases": [[name, *xy] for name, xy in zip(bases["name"], places.xy(bases), strict=True)],
        "trips": [
            *_sorties(plan, shown.dropna(subset="drone"), rides.assign(run=position), base_at, places),
            *_rounds(plan.layer("vans"), base_at, places),
        ],
        "loads": [
            [
                *(round(load.start_s), round(load.end_s), path),
                *(places.lines.position.get((load.feed, load.route_id), -1), load.from_stop_name, base_at[load.hub]),
                [places.parcel_at[name] for name in json.loads(load.customer_ids) if name in places.parcel_at],
            ]
            for load, path in zip(loads.itertuples(), places.paths(loads.geometry), strict=True)
        ],
        "left": dict(zip(map(places.parcel_at.get, left["customer_id"]), left["reason"], strict=True)),
        **_vehicles(plan, [plan.timetable["runs"][run] for run in ridden], places),
    }


def _sorties(
    plan: Results, served: pd.DataFrame, rides: pd.DataFrame, base_at: dict[str, int], places: MapPlaces
) -> Iterator[list[Any]]:
    legs = plan.layer("schedule")
    legs = legs[legs["customer_id"].isin(places.parcel_at)]
    flights = legs[legs["mode"] == "fly"]
    ways: dict[int, tuple[int, list[Any]]] = {
        row: (MOVE, [path]) for row, path in zip(flights.index, places.paths(flights.geometry), strict=True)
    }
    for ride in rides.itertuples():
        ends = [places.station_at.get(str(call["station"]), -1) if call else -1 for call in (ride.on, ride.off)]
        ways[ride.Index] = RIDE, [ride.run, *ends, int(ride.stays_aboard)]
    steps: dict[str, list[list[Any]]] = {name: [] for name in served["customer_id"]}
    for row, name, start_s, end_s in zip(legs.index, legs["customer_id"], legs["start_s"], legs["end_s"], strict=True):
        kind, way = ways[row]
        steps[name].append([kind, round(start_s), round(end_s), *way])
    for trip in served.sort_values(["drone", "sequence"]).itertuples():
        own, done_s = steps[trip.customer_id], round(trip.delivery_s)
        arrival = max(place for place, step in enumerate(own[:-1]) if step[0] == MOVE and step[2] <= done_s)
        own.insert(arrival + 1, [DROP, own[arrival][2], done_s, places.parcel_at[trip.customer_id]])
        yield ["drone", int(trip.drone), base_at[trip.depot], own]


def _rounds(legs: gpd.GeoDataFrame, base_at: dict[str, int], places: MapPlaces) -> Iterator[list[Any]]:
    steps: list[list[Any]] = []
    for leg, path in zip(legs.itertuples(), places.paths(legs.geometry), strict=True):
        steps.append([MOVE, round(leg.start_s), round(leg.end_s), path])
        if pd.isna(leg.customer_id):
            yield [leg.kind, int(leg.vehicle), base_at[leg.depot], steps]
            steps = []
        elif leg.customer_id in places.parcel_at:
            steps.append([DROP, round(leg.end_s), round(leg.delivery_s), places.parcel_at[leg.customer_id]])


def _vehicles(plan: Results, runs: list[dict[str, Any]], places: MapPlaces) -> dict[str, Any]:
    """Return the runs, each as [line, pattern, timing, first arrival].

    A pattern lists its paths in `hops`. A timing has each call's arrival and departure, from the first arrival.
    """
    hops: dict[tuple[int, ...], int] = {}  # patterns share most of their hops, and runs their timings
    timings: dict[tuple[int, ...], int] = {}
    patterns, listed = {}, []
    for number in sorted({run["pattern"] for run in runs}):
        pattern = plan.timetable["patterns"][number]
        track, vertices = np.array(pattern["track"]), [call["vertex"] for call in pattern["calls"]]
        lines = [shapely.LineString(track[[first, *range(first, last + 1)]]) for first, last in pairwise(vertices)]
        patterns[number] = [hops.setdefault(tuple(path), len(hops)) for path in places.paths(lines)]
    for run in runs:
        times_s = np.ravel([run["arrival_s"], run["departure_s"]], order="F").round().astype(int)
        timing = timings.setdefault(tuple((times_s - times_s[0]).tolist()), len(timings))
        line = places.lines.position.get((run["feed"], run["route_id"]), -1)
        listed.append([line, run["pattern"], timing, int(times_s[0])])
    return {"hops": list(hops), "patterns": patterns, "timings": list(timings), "runs": listed}
