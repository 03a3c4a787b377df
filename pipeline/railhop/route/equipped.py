"""Find the stations that `platforms` names, which are the only ones where a drone may board."""

import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from railhop.core.errors import SettingError, suggest
from railhop.core.plane import ground_m
from railhop.core.reading import FileReading
from railhop.core.table import Bools
from railhop.feed.remarks import some_of
from railhop.files.places import read_places, shapes_on_plane
from railhop.route.stations import station_name
from railhop.route.timetable import STATION_M, Timetable
from railhop.settings.room import Platforms

KEY = "platforms"


def equipped_stops(
    timetable: Timetable, given: Platforms, near: tuple[float, float]
) -> tuple[Bools, list[FileReading]]:
    """Tell for each stop whether its station has a platform for drones, and return what was read of any file.

    `near` is the depot's lon and lat.
    """
    stops = timetable.stops
    if not (given.stops or given.path):
        return np.ones(len(stops), dtype=bool), []
    chosen, readings = (_named(stops, given.stops), []) if given.stops else _in_layer(timetable, given, near)
    return stops["station"].isin(stops["station"][chosen]).to_numpy(), readings


def _named(stops: pd.DataFrame, names: Sequence[str]) -> Bools:
    """Tell for each stop whether `names` has its id or else its name.

    A name may leave out its accents, and its platform's number or direction.
    """
    spellings: list[tuple[Callable[[str], str], pd.Series]] = [
        (str, stops["stop_id"]),
        (str, stops["parent_station"]),
        (_folded, stops["stop_name"].map(_folded)),
        (_folded, stops["stop_name"].map(lambda name: _folded(station_name(name)))),
    ]
    chosen, unknown = np.zeros(len(stops), dtype=bool), []
    for name in names:
        matches = ((known == spell(name)).to_numpy() for spell, known in spellings if spell(name))
        match = next((match for match in matches if match.any()), None)
        if match is None:
            unknown.append(name)
        else:
            chosen |= match
    if unknown:
        hint = suggest(unknown[0], [name for name in (*stops["stop_id"], *stops["stop_name"]) if name])
        raise SettingError(
            KEY,
            f"the study's routes call at no stop with the id or name {some_of(map(repr, unknown))} on its days.{hint}"
            f" One of their stops is '{stops['stop_name'].iloc[0]}', with the id '{stops['stop_id'].iloc[0]}'.",
        )
    return chosen


def _folded(name: str) -> str:
    return "".join(letter for letter in unicodedata.normalize("NFKD", name.casefold()) if letter.isalnum())


def _in_layer(timetable: Timetable, given: Platforms, near: tuple[float, float]) -> tuple[Bools, list[FileReading]]:
    """Tell for each stop whether a place in the user's layer stands for it, and return what was read.

    A polygon stands for the stops in it. A point, or a polygon that holds none, stands for the nearest stop.
    """
    read = read_places(
        Path(given.path or ""),
        key=KEY,
        crs=given.crs,
        layer=given.layer,
        encoding=given.encoding,
        near=near,
        columns=given.columns,
    )
    places = read.table
    shapes = shapes_on_plane(places, timetable.crs)
    points = shapely.points(timetable.stops[["x", "y"]].to_numpy())
    # Every stop in a polygon is at distance 0, and all of the nearest are returned.
    place, stop = shapely.STRtree(points).query_nearest(shapes, max_distance=2 * STATION_M)
    gaps = shapely.get_coordinates(shapely.shortest_line(shapes[place], points[stop]))
    is_near = ground_m(gaps[::2], gaps[1::2]) <= STATION_M
    if not is_near.any():
        raise SettingError(
            KEY,
            f"{given.path} has no place within {STATION_M:g} m of a stop of the study's routes, so no drone could"
            " board. Check the layer and its CRS.",
        )
    warnings = list(read.reading.warnings)
    if len(far := places["id"].drop(place[is_near])):
        warnings.append(
            f"{KEY}: {len(far):,} of the {len(places):,} places in {given.path} equip no station, since no stop of the"
            f" study's routes is within {STATION_M:g} m ({some_of(far)})."
        )
    return np.isin(np.arange(len(points)), stop[is_near]), [replace(read.reading, warnings=warnings)]
