"""The warnings about rare service that touches a study's closed route."""

from dataclasses import replace

import numpy as np
import pandas as pd

from railhop.core.plane import ground_m
from railhop.customers.locate import measure
from railhop.customers.scene import Scene
from railhop.customers.zones import zones
from railhop.feed.choose import route_names
from railhop.feed.remarks import some_of
from railhop.route.rarity import calling_routes
from railhop.route.stations import stop_names
from railhop.route.timetable import PASSING_M
from railhop.settings.study import Study


def rare_service_warnings(scene: Scene, study: Study) -> list[str]:
    """Warn of the customers who depend on rare service, and of what was passed over. The network needs neither."""
    if study.model != "closed_route":
        return []
    riders = _riders(scene, study)
    return [*_depending(scene, riders[riders["in_a2"]]), *_passed_over(scene, riders)]


def _riders(scene: Scene, study: Study) -> pd.DataFrame:
    """Return the rows of `distances` for the customers whom no direct flight reaches.

    `depends` marks those that have nothing but rare service from any depot.
    """
    located, depot_count = scene.located, len(scene.closed.depots)
    rows = located.distances.assign(
        customer=np.tile(np.arange(len(located.customers)), depot_count),
        load_kg=np.tile(located.customers["load_kg"], depot_count),
    )
    zone = pd.Series(zones(rows, study.drone, rows["load_kg"].to_numpy()), rows.index)
    seldom = scene.closed.platforms.set_index(["depot", "stop"])["seldom"]
    rows["seldom"] = seldom.reindex(pd.MultiIndex.from_frame(rows[["depot", "s_stop"]]), fill_value=False).to_numpy()
    rows["in_a2"], rows["depends"] = zone == "A2", (rows["rarity"] > 0) | rows["seldom"]
    rows["depends"] &= ~rows["customer"].isin(rows["customer"][rows["in_a2"] & ~rows["depends"]])
    return rows[~rows["customer"].isin(rows["customer"][zone.isin(["A1", "both"])])]


def _depending(scene: Scene, riders: pd.DataFrame) -> list[str]:
    riders = riders[riders["depends"]]
    if riders.empty:
        return []
    timetable, causes = scene.timetable, []
    if len(seldom := riders[riders["seldom"]]):
        stops = seldom[["depot", "s_stop"]].rename(columns={"s_stop": "stop"}).merge(scene.closed.platforms)
        calling = stops[["depot", "stop"]].join(timetable.stops["station"], on="stop").merge(calling_routes(timetable))
        names = route_names(timetable.routes)[calling.merge(scene.closed.routes)["route"]]
        most = round(stops["depot_runs"].max())
        count = f"at most {most:,} run{'s' * (most > 1)}" if most else "no run"
        causes.append(f"routes that seldom pass the depot (route {some_of(names)}: {count} on the first day)")
    if len(rare := riders["s_stop"][~riders["seldom"]]):
        causes.append(f"track or stops with few runs on the first day, near {some_of(_stop_names(scene, rare))}")
    return [
        f"For {_customers(riders)} the closed route has only {'; and '.join(causes)}. Drones may wait hours or days."
        " `model: network` lets them use any run, and change at any stop."
    ]


def _passed_over(scene: Scene, riders: pd.DataFrame) -> list[str]:
    timetable, track, closed = scene.timetable, scene.track, scene.closed
    hops, names, parts = track.hops.join(timetable.patterns["route"], on="pattern"), route_names(timetable.routes), []
    if len(skipped := closed.passed_over.merge(hops)) and len(riders):
        depots = some_of(f"'{name}'" for name in closed.depots["id"][skipped["depot"]])
        parts.append(f"for depot {depots}, nearer track of route {some_of(names[skipped['route']])}")

    moved = []
    for depot, rows in riders[riders["in_a2"]].groupby("depot"):
        # With no range nothing regular is in reach, so this finds the nearest of all.
        nearest = measure(rows[["x", "y"]].to_numpy(), track, replace(closed, range_m=0.0), depot).set_index(rows.index)
        station = timetable.stops["station"].to_numpy()
        other_stop = station[nearest["s_stop"]] != station[rows["s_stop"]]
        other_track = ground_m(*(table[["p_x", "p_y"]].to_numpy() for table in (nearest, rows))) > PASSING_M
        moved.append(rows.assign(nearest_stop=nearest["s_stop"], other_stop=other_stop)[other_stop | other_track])
    if moved and len(rows := pd.concat(moved)):
        stops, on_track = (_stop_names(scene, rows["nearest_stop"][rows["other_stop"] == way]) for way in (True, False))
        what = [f"the stop {some_of(stops)}"] * bool(stops) + [f"track near {some_of(on_track)}"] * bool(on_track)
        parts.append(f"for {_customers(rows)}, {' and '.join(what)}")
    if not parts:
        return []
    return [
        f"The closed route passes over what has few runs or none on the first day: {'; '.join(parts)}."
        " `model: network` uses these too."
    ]


def _stop_names(scene: Scene, stops: pd.Series) -> list[str]:
    return list(stop_names(scene.timetable.stops.iloc[stops.to_numpy()]))


def _customers(rows: pd.DataFrame) -> str:
    count = rows["customer"].nunique()
    return f"{count:,} customer{'s' * (count != 1)}"
