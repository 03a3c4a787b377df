"""What had to be repaired, guessed or left out, and how to tell the user."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

ENTIRE_FEED = -1
EXAMPLES_SHOWN = 3

# kind: (heading in the report, what is being counted)
KINDS = {
    "several_feeds": ("guessed", "Feeds found in one archive, and read side by side"),
    "passed_over": ("left out", "Further feeds and zips in the archive, taken for backups and not read"),
    "unusable_feed": ("left out", "Feeds in the archive that were left out as unusable"),
    "not_utf8": ("guessed", "Tables that are not UTF-8, and were read as Windows-1252"),
    "stray_quote": ("repaired", "Rows with a quotation mark that never closes, read without it"),
    "unquoted_comma": ("guessed", "Rows with too many values, read as having a comma in their name"),
    "surplus_values": ("left out", "Rows with more values than columns, read without the surplus"),
    "repeated_row": ("left out", "Repeated rows dropped"),
    "stop_id_clash": ("left out", "Ids shared by different stops, of which the first was kept"),
    "route_id_clash": ("left out", "Ids shared by different routes, of which the first was kept"),
    "trip_id_clash": ("left out", "Ids shared by different trips, of which the first was kept"),
    "swapped_coordinates": ("repaired", "Tables whose latitudes and longitudes were swapped"),
    "parent_coordinates": ("guessed", "Stops without coordinates, placed at their parent station"),
    "no_route_type": ("left out", "Routes without a readable route_type, left out unless named in `routes`"),
    "no_timezone": ("guessed", "Agencies without a valid agency_timezone"),
    "several_timezones": ("guessed", "Time zones of one feed's agencies, each applied to that agency's routes"),
    "unknown_route": ("left out", "Trips left out because their route is not in routes.txt"),
    "unknown_trip": ("left out", "Stop times left out because their trip is not in trips.txt"),
    "unknown_headway_trip": ("left out", "Rows of frequencies.txt left out because their trip is not in trips.txt"),
    "unknown_stop": ("left out", "Trips left out because they name a stop that is missing or has no coordinates"),
    "no_calendar": ("left out", "Trips left out because their service is in neither calendar"),
    "bad_calendar_row": ("left out", "Calendar rows left out as unreadable"),
    "calendar_clash": ("guessed", "Dates on which a service is both added and removed, taken as removed"),
    "flexible": ("left out", "Flexible-service rows left out"),
    "no_sequence": ("guessed", "Trips without a readable stop_sequence, ordered by time"),
    "bad_time": ("repaired", "Unreadable times, taken as blank"),
    "zero_time": ("guessed", "Times of 00:00:00 far from midnight, taken as blank"),
    "half_timed": ("repaired", "Stop times with only an arrival or a departure, which was used for both"),
    "untimed_end": ("left out", "Untimed stops left out at the start or end of a trip"),
    "clock_wraps": ("repaired", "Trips whose clock wraps at midnight, continued into the next day"),
    "slightly_backwards": ("repaired", "Trips whose times run slightly backwards, held at the later time"),
    "backwards": ("left out", "Trips left out because their times run backwards"),
    "no_duration": ("left out", "Trips left out because they cover kilometres in no time"),
    "too_few_stops": ("left out", "Trips left out because they have fewer than two timed stops"),
    "bad_headway": ("left out", "Rows of frequencies.txt left out as unreadable or empty"),
    "headway_wraps": ("repaired", "Rows of frequencies.txt that end before they start, continued into the next day"),
    "short_headway": ("guessed", "Headways that look like minutes, but were taken as the seconds that GTFS asks for"),
    "unusable_shapes": ("left out", "Tables of shapes left out for want of a column"),
    "bad_shape_point": ("left out", "Shape points left out for want of coordinates"),
}


NO_REPAIRS = pd.DataFrame(columns=["kind", "route", "item", "count", "feed"], dtype="str").astype(
    {"route": "int32", "count": "int64"}
)


class Users(NamedTuple):
    """Ids as another table names them, beside the route of each of its rows, or -1."""

    ids: pd.Series
    routes: np.ndarray


class Repairs:
    """Collects repairs with the routes that they touch, so that a study hears only of its own."""

    def __init__(self) -> None:
        self._found: list[pd.DataFrame] = []

    def add(self, kind: str, items: ArrayLike, routes: ArrayLike = ENTIRE_FEED, counts: ArrayLike = 1) -> None:
        if np.size(items):
            names = pd.Series(items).astype("str").array
            self._found.append(pd.DataFrame({"kind": kind, "item": names}).assign(route=routes, count=counts))

    def add_rows(self, kind: str, trips: pd.DataFrame, trip_of_row: ArrayLike) -> None:
        """Count rows, and name them by their trips."""
        numbers, counts = np.unique(np.asarray(trip_of_row), return_counts=True)
        if len(numbers):
            self.add(kind, trips["trip_id"].iloc[numbers], trips["route"].to_numpy()[numbers], counts)

    def add_trips(self, kind: str, trips: pd.DataFrame, numbers: ArrayLike) -> None:
        self.add_rows(kind, trips, np.unique(np.asarray(numbers)))

    def add_shared(self, kind: str, ids: pd.Series, users: Users) -> None:
        """Count the rows of stops, shapes or services against each route that uses them."""
        if len(ids):
            counts = ids.astype("str").value_counts()
            pairs = pd.DataFrame({"id": users.ids.array, "route": users.routes})
            pairs = pairs[pairs["id"].isin(counts.index) & (pairs["route"] >= 0)].drop_duplicates()
            names = pairs["id"].astype("str")
            self.add(kind, names, pairs["route"].to_numpy(), counts.loc[names].to_numpy())

    def table(self) -> pd.DataFrame:
        if not self._found:
            return NO_REPAIRS.copy()
        found = pd.concat(self._found).groupby(["kind", "route", "item"], as_index=False).sum().assign(feed="")
        return found.astype(NO_REPAIRS.dtypes)


def tell_repairs(repairs: pd.DataFrame, routes: ArrayLike) -> list[tuple[str, str]]:
    """Return a heading and a sentence for each kind of repair that touches these routes."""
    relevant = repairs[repairs["route"].isin(np.append(routes, ENTIRE_FEED))]
    if relevant.empty:
        return []
    by_kind = dict(iter(relevant.drop_duplicates(["kind", "feed", "item"]).groupby("kind")))
    told = []
    for kind, (heading, counted) in KINDS.items():
        if (found := by_kind.get(kind)) is not None:
            items = found["item"].where(found["feed"] == "", found["item"] + " in " + found["feed"])
            told.append((heading, f"{counted}: {found['count'].sum():,} ({some_of(items)})."))
    return told


def some_of(names: Iterable[str], shown: int = EXAMPLES_SHOWN) -> str:
    distinct = list(dict.fromkeys(names))
    rest = f" and {len(distinct) - shown:,} more" if len(distinct) > shown else ""
    return ", ".join(name or "blank" for name in distinct[:shown]) + rest
