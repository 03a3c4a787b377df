"""Rank candidate depots by the customers that they reach, and then by the mean round trip."""

import warnings
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from railhop.analysis.depot_sets import set_columns
from railhop.core.plane import ground_m, to_plane
from railhop.core.progress import progress_bar
from railhop.core.table import Floats
from railhop.customers.locate import measure
from railhop.customers.scene import Scene
from railhop.files.places import read_places
from railhop.planning.prepare import build_open_track, close_routes_at
from railhop.route.access import find_access
from railhop.route.rarity import count_traffic
from railhop.route.sky import avoided_zones_at, zone_names
from railhop.route.stations import station_places
from railhop.settings.depots import Depot, Siting
from railhop.settings.study import Study
from railhop.trips.models.closed_route import closed_route_model
from railhop.trips.models.model import Model
from railhop.trips.round_trips import RoundTrips
from railhop.trips.shortest import ShortestTrips

EVERY_STATION = "stations"
# For a candidate: its model, the customers as `measure` gives them, and its d_0.
Modeller = Callable[[Depot], tuple[Model, pd.DataFrame, float]]


def rank_depots(
    scene: Scene, study: Study, threads: int = 2, warn: Callable[[str], None] = warnings.warn
) -> pd.DataFrame:
    """Return a row for each candidate, best first. A customer's round trip is its shortest, whenever that leaves."""
    (candidates, cautions), found = _candidates(scene, study), []
    depots = [Depot(id=place.id, lon=place.lon, lat=place.lat) for place in candidates.itertuples()]
    # The scene has only the zones within reach of the study's own depots, and the platforms chosen for them.
    if study.no_fly or study.chooses_platforms:
        track = build_open_track(study, scene.timetable, scene.track.overhead, [*study.depot_places, *depots])
        scene = replace(scene, track=track)
    trips = RoundTrips(scene, study, threads=threads)
    model_of = _network_modeller(trips) if study.model == "network" else _closed_route_modeller(trips)
    # One candidate's tables are prepared while another's timetable is scanned, which needs no interpreter.
    with ThreadPoolExecutor(threads) as scanners, ThreadPoolExecutor(threads) as pool:
        shortest = ShortestTrips(trips, scanners)

        def trips_from(depot: Depot) -> tuple[Floats, Floats, float]:
            model, points, d_0_m = model_of(depot)
            # A candidate is none of the depots to which parcels may be bound.
            return *shortest.from_depot(model, points, ~trips.parcels.too_heavy), d_0_m

        with progress_bar("candidate depots") as progress:
            for row in pool.map(trips_from, depots):
                found.append(row)
                progress(len(found), len(depots))
    shortest_s, direct_s = (np.reshape([row[part] for row in found], (len(found), -1)) for part in (0, 1))
    reaches = np.isfinite(shortest_s)
    ranked = candidates.rename(columns={"id": "candidate"}).assign(
        reached=reaches.sum(axis=1),
        reached_by_flight=(reaches & np.isfinite(direct_s)).sum(axis=1),
        mean_round_trip_s=pd.DataFrame(shortest_s).where(reaches).mean(axis=1).to_numpy(),
        d_0_m=[row[2] for row in found],
    )
    if study.no_fly:
        xy = to_plane(scene.timetable.crs, candidates[["lon", "lat"]])
        ranked["no_fly_zone"] = [zone_names(avoided_zones_at(scene.track.no_fly, point)) or None for point in xy]
    if study.siting and study.siting.choose:
        ranked = ranked.join(set_columns(shortest_s, study.siting.choose).set_axis(ranked.index))
    ranked = ranked.sort_values(["reached", "mean_round_trip_s"], ascending=[False, True], ignore_index=True)
    ranked.insert(0, "rank", ranked.index + 1)
    for caution in cautions:
        warn(caution)
    return ranked


def _closed_route_modeller(trips: RoundTrips) -> Modeller:
    scene, study = trips.scene, trips.study

    def model_of(depot: Depot) -> tuple[Model, pd.DataFrame, float]:
        closed = close_routes_at(study, scene.timetable, scene.track, [depot])
        points = measure(scene.located.xy, scene.track, closed, 0, trips.parcels.load_kg)
        return closed_route_model(trips.flights, closed, 0, study), points, closed.depots["d_0_m"].iloc[0]

    return model_of


def _network_modeller(trips: RoundTrips) -> Modeller:
    """Return the maker of each candidate's model, in which only the flights to and from the depot differ."""
    timetable, track, study, shared = trips.scene.timetable, trips.scene.track, trips.study, trips.widest_model(0)
    traffic, at_platform = count_traffic(timetable, track), study.stops_only or study.platforms is not None

    def model_of(depot: Depot) -> tuple[Model, pd.DataFrame, float]:
        xy = to_plane(timetable.crs, [[depot.lon, depot.lat]])
        leavings, boardings = shared.customer_sites(pd.DataFrame(xy, columns=["x", "y"]))
        access = find_access(timetable, track, traffic, xy[0], range_m=study.drone.range_m, at_platform=at_platform)
        if not at_platform:
            boardings = trips.flights.to_sites([boardings, access.boardings], xy, boarding=True)
            leavings = trips.flights.to_sites([leavings, access.leavings], xy, boarding=False)
        model = replace(shared, depot_xy=xy[0], moves=replace(shared.moves, boardings=boardings, leavings=leavings))
        return model, trips.points[0], float(ground_m(xy[0], access.p_d))

    return model_of


def _candidates(scene: Scene, study: Study) -> tuple[pd.DataFrame, list[str]]:
    """Return the candidates, and the doubts about their file."""
    given, depot = (study.siting or Siting()).candidates, study.depot_places[0]
    if given.path != EVERY_STATION:
        path, near = Path(given.path), (depot.lon, depot.lat)
        places = read_places(
            path,
            key="siting.candidates",
            crs=given.crs,
            layer=given.layer,
            encoding=given.encoding,
            near=near,
            columns=given.columns,
        )
        return pd.DataFrame(places.table[["id", "lon", "lat"]]), places.reading.warnings
    return station_places(scene.timetable.stops).rename(columns={"name": "id"}).reset_index(drop=True), []
