"""Record what had to be repaired, guessed or left out in a feed, and tell the user of it."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from railhop.feed.remarks import Remark, some_of

ANY = -1  # route, service or trip

# kind: (heading, what is being counted). Under one heading, the more serious come first.
KINDS = {
    "replacement_bus": ("left out", "Trips left out because `trip_route_type` says that a bus replaces the train"),
    "misplaced_stop": ("left out", "Stops skipped as misplaced, since their trips have no time to get there"),
    "impossible_hop": ("left out", "Stops at which trips were cut off, since no vehicle could drive that hop in time"),
    "impossible_trip": ("left out", "Trips left out because no vehicle could keep their times"),
    "unknown_stop": ("left out", "Stops skipped because they are missing from stops.txt or have no coordinates"),
    "unusable_feed": ("left out", "Feeds in the archive that were left out as unusable"),
    "no_route_type": ("left out", "Routes without a readable route_type, left out unless named in `routes`"),
    "unknown_route": ("left out", "Trips left out because their route is not in routes.txt"),
    "no_calendar": ("left out", "Trips left out because their service is in neither calendar"),
    "bad_calendar_row": ("left out", "Calendar rows left out as unreadable"),
    "bad_headway": ("left out", "Rows of frequencies.txt left out as unreadable or empty"),
    "stop_id_clash": ("left out", "Ids shared by different stops, of which the first was kept"),
    "route_id_clash": ("left out", "Ids shared by different routes, of which the first was kept"),
    "trip_id_clash": ("left out", "Ids shared by different trips, of which the first was kept"),
    "backwards": ("left out", "Trips left out because their times run backwards"),
    "no_duration": ("left out", "Trips left out because they cover kilometres in no time"),
    "too_few_stops": ("left out", "Trips left out because they have fewer than two timed stops"),
    "untimed_end": ("left out", "Untimed stops left out at the start or end of a trip"),
    "unknown_trip": ("left out", "Stop times left out because their trip is not in trips.txt"),
    "unknown_headway_trip": ("left out", "Rows of frequencies.txt left out because their trip is not in trips.txt"),
    "flexible": ("left out", "Flexible-service rows left out"),
    "unusable_shapes": ("left out", "Tables of shapes left out for want of a column"),
    "passed_over": ("left out", "Further feeds and zips in the archive, taken for backups and not read"),
    "surplus_values": ("left out", "Rows with more values than columns, read without the surplus"),
    "impossible_time": ("guessed", "Stops whose times no vehicle could keep, timed by distance instead"),
    "short_headway": ("guessed", "Headways that look like minutes, but were taken as the seconds that GTFS asks for"),
    "no_timezone": ("guessed", "Agencies without a valid agency_timezone"),
    "several_timezones": ("guessed", "Time zones of one feed's agencies, each applied to that agency's routes"),
    "calendar_clash": ("guessed", "Dates on which a service is both added and removed, taken as removed"),
    "no_sequence": ("guessed", "Trips without a readable stop_sequence, ordered by time"),
    "zero_time": ("guessed", "Times of 00:00:00 far from midnight, taken as blank"),
    "parent_coordinates": ("guessed", "Stops without coordinates, placed at their parent station"),
    "several_feeds": ("guessed", "Feeds found in one archive, and read side by side"),
    "unquoted_comma": ("guessed", "Rows with too many values, read as having a comma in their name"),
    "not_utf8": ("guessed", "Tables that are not UTF-8, and were read as Windows-1252"),
    "swapped_coordinates": ("repaired", "Tables whose latitudes and longitudes were swapped"),
    "bad_time": ("repaired", "Unreadable times, taken as blank"),
    "slightly_backwards": ("repaired", "Trips whose times run slightly backwards, held at the later time"),
    "clock_wraps": ("repaired", "Trips whose clock wraps at midnight, continued into the next day"),
    "headway_wraps": ("repaired", "Rows of frequencies.txt that end before they start, continued into the next day"),
    "half_timed": ("repaired", "Stop times with only an arrival or a departure, which was used for both"),
    "bad_shape_point": ("repaired", "Shape points left out for want of coordinates"),
    "stray_quote": ("repaired", "Rows with a quotation mark that never closes, read without it"),
    "repeated_row": ("repaired", "Repeated rows dropped"),
}

# These may be why a service does not run on the days of a study.
ABOUT_DAYS = ("no_calendar", "bad_calendar_row", "calendar_clash")

TOUCHED = ["route", "service_id", "trip"]
TYPES = {"kind": "str"} | dict.fromkeys(TOUCHED, "int32") | {"item": "str", "count": "int64", "feed": "str"}


class Users(NamedTuple):
    """Ids as another table names them, and for each of its rows the row of `trips` that it belongs to, or -1."""

    ids: pd.Series
    trip: np.ndarray
    trips: pd.DataFrame


class Repairs:
    """Collects repairs with the routes, services and trips that they touch, so that a study hears only of its own."""

    def __init__(self) -> None:
        self._found: list[pd.DataFrame] = []

    def add(
        self,
        kind: str,
        items: ArrayLike,
        routes: ArrayLike = ANY,
        counts: ArrayLike = 1,
        services: ArrayLike = ANY,
        trips: ArrayLike = ANY,
    ) -> None:
        """Record repairs of one of the KINDS. `items` name them for the user, and the rest say what each touches."""
        if np.size(items):
            found = pd.DataFrame({"kind": kind, "item": pd.Series(items).astype("str").array})
            self._found.append(found.assign(route=routes, service_id=services, trip=trips, count=counts))

    def add_rows(self, kind: str, trips: pd.DataFrame, trip_of_row: ArrayLike) -> None:
        """Count rows, and name them by their trips."""
        numbers, counts = np.unique(np.asarray(trip_of_row), return_counts=True)
        if len(numbers):
            own = trips.iloc[numbers]
            self.add(kind, own["trip_id"], own["route"].to_numpy(), counts, own["service_id"].to_numpy(), numbers)

    def add_trips(self, kind: str, trips: pd.DataFrame, numbers: ArrayLike) -> None:
        """Count each of these trips once."""
        self.add_rows(kind, trips, np.unique(np.asarray(numbers)))

    def add_named(self, kind: str, names: pd.Series, trips: pd.DataFrame, trip_of_name: np.ndarray) -> None:
        """Count each name once, however many trips it is given for."""
        pairs = pd.DataFrame({"name": names.array, "trip": trip_of_name}).drop_duplicates()
        route, service = trips[["route", "service_id"]].to_numpy()[pairs["trip"]].T
        self.add(kind, pairs["name"], route, 1, service, pairs["trip"].to_numpy())

    def add_shared(self, kind: str, ids: pd.Series, users: Users) -> None:
        """Count the rows of stops, shapes or services against each route and service that uses them."""
        if len(ids):
            counts = ids.astype("str").value_counts()
            using = users.ids.isin(counts.index).to_numpy() & (users.trip >= 0)
            pairs = users.trips[["route", "service_id"]].iloc[users.trip[using]].assign(id=users.ids.array[using])
            pairs = pairs.drop_duplicates()
            names = pairs["id"].astype("str")
            self.add(
                kind, names, pairs["route"].to_numpy(), counts.loc[names].to_numpy(), pairs["service_id"].to_numpy()
            )

    def table(self) -> pd.DataFrame:
        """Return the repairs as `Feed.repairs` holds them."""
        if not self._found:
            return pd.DataFrame(columns=list(TYPES)).astype(TYPES)
        found = pd.concat(self._found).groupby(["kind", *TOUCHED, "item"], as_index=False).sum().assign(feed="")
        return found.astype(TYPES)


def tell_repairs(
    repairs: pd.DataFrame, routes: ArrayLike, services: ArrayLike | None = None, excluded_trips: ArrayLike = ()
) -> list[Remark]:
    """Return a remark for each kind of repair that touches these routes, and these services if any are given."""
    touches = repairs["route"].isin(np.append(routes, ANY)) & ~repairs["trip"].isin(np.asarray(excluded_trips))
    if services is not None:
        touches &= repairs["service_id"].isin(np.append(services, ANY)) | repairs["kind"].isin(ABOUT_DAYS)
    if not touches.any():
        return []
    by_kind = dict(iter(repairs[touches].drop_duplicates(["kind", "feed", "item"]).groupby("kind")))
    told = []
    for kind, (heading, what) in KINDS.items():
        if (found := by_kind.get(kind)) is not None:
            items = found["item"].where(found["feed"] == "", found["item"] + " in " + found["feed"])
            told.append((heading, f"{what}: {found['count'].sum():,} ({some_of(items)})."))
    return told
