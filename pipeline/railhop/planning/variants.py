"""Variants of a scene: in the open sky, with other stations equipped, or without some runs."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import count, islice

import numpy as np
import pandas as pd

from railhop.core.plane import to_plane
from railhop.customers.locate import measure
from railhop.customers.scene import Scene
from railhop.planning.prepare import build_route
from railhop.route.closed import ClosedRoutes
from railhop.route.links import Track
from railhop.route.stations import station_places
from railhop.route.timetable import Timetable
from railhop.settings.depots import Depot
from railhop.settings.study import Study

NEVER_S = 1e9


def with_platforms(scene: Scene, study: Study, stations: Iterable[int]) -> Scene:
    """Return the scene in which drones board only at these stations. `study` must have the key `platforms`."""
    equipped = scene.track.stops["station"].isin(stations).to_numpy()
    return on_route(scene, *build_route(study, scene.timetable, equipped, scene.track.overhead))


def without_runs(scene: Scene, left_out: Sequence[int]) -> Scene:
    """Return the scene in which these runs cannot be ridden. They keep their numbers, and start too late to use."""
    if not left_out:
        return scene
    runs = scene.timetable.runs
    runs = runs.assign(offset_s=runs["offset_s"].mask(np.isin(np.arange(len(runs)), left_out), NEVER_S))
    return replace(scene, timetable=replace(scene.timetable, runs=runs))


def rebuilt_route(timetable: Timetable, track: Track, study: Study) -> tuple[Track, ClosedRoutes]:
    """Return the route under other settings or on another date. The same stations stay equipped."""
    equipped = track.stops["equipped"].to_numpy() if study.platforms else None
    return build_route(study, timetable, equipped, track.overhead)


def without_zones(timetable: Timetable, track: Track, study: Study) -> tuple[Track, ClosedRoutes, Study]:
    """Return the track, the closed route and the study without no-fly zones."""
    study = study.model_copy(update={"no_fly": []})
    return *rebuilt_route(timetable, track, study), study


def with_hubs(scene: Scene, study: Study, stations: Sequence[int]) -> tuple[Scene, Study]:
    """Return the scene and the study with one more depot at each of these stations. No drone rides from those."""
    taken, closed = {base.id for base in study.bases}, scene.closed
    names = (name for number in count(1) if (name := f"hub {number}") not in taken)
    hubs = station_places(scene.timetable.stops).loc[list(stations), ["lon", "lat"]]
    hubs = hubs.assign(id=list(islice(names, len(hubs))), stop=-1)
    hubs[["x", "y"]] = to_plane(scene.timetable.crs, hubs[["lon", "lat"]])
    depots = [*study.bases, *(Depot(id=hub.id, lon=hub.lon, lat=hub.lat, drones=0) for hub in hubs.itertuples())]
    closed = replace(closed, depots=pd.concat([closed.depots, hubs], ignore_index=True))
    located, added = scene.located, closed.depots.index[len(study.bases) :]
    distances = [located.distances, *(measure(located.xy, scene.track, closed, depot) for depot in added)]
    scene = replace(scene, closed=closed, located=replace(located, distances=pd.concat(distances, ignore_index=True)))
    return scene, study.model_copy(update={"depot": None, "depots": depots})


def on_route(scene: Scene, track: Track, closed: ClosedRoutes) -> Scene:
    """Return the scene with the same customers, measured against another route."""
    located, load_kg = scene.located, scene.located.customers["load_kg"].to_numpy()
    distances = pd.concat(
        [measure(located.xy, track, closed, depot, load_kg) for depot in closed.depots.index], ignore_index=True
    )
    return replace(scene, track=track, closed=closed, located=replace(located, distances=distances))
