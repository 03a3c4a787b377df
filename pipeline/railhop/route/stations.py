"""Which platforms are one station."""

import re

import numpy as np
import pandas as pd
import shapely

from railhop.core.plane import ground_m, scale
from railhop.route.timetable import STATION_M

_WAY = r"(?:north|south|east|west|in|out) ?bound|[nsew]/?b"
_PLATFORM = r"(?:platform|track|gleis|quai|voie|v[ií]a|and[eé]n|binario|spoor|peron)\.? ?(?:\d+[a-z]?|[a-z])"
# Some agencies end a platform's name with its number or direction: "Baypointe (0)", "Euclid - Westbound".
PLATFORM_SUFFIX = re.compile(
    rf"\s*[(\[](?:\d+|[a-z]|{_WAY}|{_PLATFORM})[)\]]$|[\s,:-]+(?:{_WAY}|{_PLATFORM})(?: platform)?$"
)


def number_stations(stops: pd.DataFrame) -> np.ndarray:
    """Join platforms within STATION_M that share a parent station or a name. `stops` has Service's columns, x and y."""
    xy = stops[["x", "y"]].to_numpy()
    points = shapely.points(xy)
    one, other = shapely.STRtree(points).query(points, predicate="dwithin", distance=1.001 * STATION_M * scale(xy))
    # Some feeds call at the parent itself, so a stop without a parent heads its own family.
    parents = stops["parent_station"].where(stops["parent_station"] != "", stops["stop_id"])
    family = stops.groupby([stops["feed"], parents], sort=False).ngroup().to_numpy()
    names = np.array([station_name(name) for name in stops["stop_name"].str.normalize("NFKC")])
    related = (family[one] == family[other]) | ((names[one] == names[other]) & (names[one] != ""))
    joined = related & (ground_m(xy[one], xy[other]) <= STATION_M)

    # Each platform takes the lowest number among those joined to it, until a station's all have the same.
    one, other, lowest = (
        np.append(one[joined], other[joined]),
        np.append(other[joined], one[joined]),
        np.arange(len(stops)),
    )
    while (lowest[one] != lowest[other]).any():
        np.minimum.at(lowest, one, lowest[other])
    return np.unique(lowest, return_inverse=True)[1]


def station_name(platform_name: str) -> str:
    """For comparing: without case, spaces, and the platform's number or direction."""
    return "".join(PLATFORM_SUFFIX.sub("", platform_name.casefold().strip()).split())


def stop_names(stops: pd.DataFrame) -> pd.Series:
    """A stop without a name goes by its id."""
    return stops["stop_name"].where(stops["stop_name"] != "", stops["stop_id"])


def station_places(stops: pd.DataFrame) -> pd.DataFrame:
    """By station: the `name` of its first stop, and the `lon` and `lat` of its middle."""
    stops = stops.assign(name=stop_names(stops))
    return stops.groupby("station").agg(name=("name", "first"), lon=("lon", "mean"), lat=("lat", "mean")).round(7)
