"""Take from the ingested feeds what runs during one study."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from railhop.core.errors import SettingError
from railhop.core.units import SECONDS_PER_DAY
from railhop.feed.choose import choose_routes, choose_trips, metro_routes, not_ridden, route_names
from railhop.feed.dates import choose_date, date_warnings
from railhop.feed.impossible import mend_impossible_trips
from railhop.feed.inexact import exactness, inexact_times, request_stops
from railhop.feed.readings import feed_readings
from railhop.feed.remarks import counted, serious_first, some_of
from railhop.feed.repairs import Repairs, tell_repairs
from railhop.feed.report import ROUTES, routes_table
from railhop.feed.route_types import route_modes
from railhop.feed.runs import count_by_date, daily_runs, resolve_start, runs_in_horizon, services_on
from railhop.feed.service import Service
from railhop.feed.tables import Feed, join_feeds
from railhop.feed.timezones import other_clock, route_zones, study_zone
from railhop.settings.modes import BUS_MODES

MOST_BUS_RIDES = 2_500_000


def select_service(
    feeds: Mapping[str, Feed],
    *,
    sources: Mapping[str, str] | None = None,
    routes: Sequence[str] | None = None,
    modes: Sequence[str] | None = None,
    rides_metro: bool = True,
    exclude_trips: Sequence[str] = (),
    date: dt.date | None = None,
    start: dt.time = dt.time(6),
    horizon_days: float = 7,
    added_stop_minutes: float = 0,
    depot: tuple[float, float] | None = None,
) -> Service:
    """Return every run of the chosen routes that overlaps the horizon.

    `feeds` and `sources` are keyed by name. `depot` is the lon and lat whose clock `date` and `start` mean.
    """
    feed = join_feeds(feeds)
    chosen, guesses = choose_routes(feed.routes, routes, modes)
    underground = chosen[:0] if rides_metro else metro_routes(feed.routes, chosen)
    chosen = np.setdiff1d(chosen, underground)
    excluded = choose_trips(feed.trips, exclude_trips)
    # The feed's name says nothing in a study that has only one.
    repairs = (feed if len(feeds) > 1 else next(iter(feeds.values()))).repairs
    calls, repairs = _calls_of(feed, chosen, excluded, repairs, names_feeds=len(feeds) > 1)
    calls = _lengthen_hops(calls, added_stop_minutes * 60)
    daily = daily_runs(feed, calls)

    counts = count_by_date(feed, daily)
    day = choose_date(feed, daily, counts, date, "service on the chosen routes" if routes or modes else "rail service")
    zones, zone_guesses = route_zones(feed, daily, calls)
    zone = study_zone(feed, zones, calls, depot)
    moment, start_guesses = resolve_start(day, start, zone)
    horizon_s = horizon_days * SECONDS_PER_DAY
    runs = runs_in_horizon(feed, daily, zones, moment, horizon_s)
    if runs.empty:
        raise SettingError(
            "date",
            f"nothing runs in the {horizon_s / 3600:g} hours from {start:%H:%M} on {day}. "
            "Choose another `start`, or a longer `horizon_days`.",
        )

    if modes:
        _refuse_too_many_bus_rides(feed, calls, runs)
    tables = _used_rows(replace(feed, routes=feed.routes.assign(timezone=zones)), calls, runs)
    running = np.unique(feed.trips["route"].to_numpy()[runs["trip"]])
    idle = np.setdiff1d(chosen, running)
    last_day = (moment + dt.timedelta(seconds=max(horizon_s - 1, 0))).date()
    # A trip that was left out has no runs, so its service must tell whether the study misses it.
    first_day = min(day, dt.date.fromisoformat(runs["service_date"].min()))
    services = _services_between(feed, first_day, last_day) if len(repairs) else []
    inexact, noted = inexact_times(tables)
    warned = [
        *(("left out", sentence) for sentence in not_ridden(feed.routes, underground)),
        *(("left out", sentence) for sentence in date_warnings(feed, daily, counts, running, day, last_day)),
        *inexact,
        *tell_repairs(repairs, chosen, services, excluded),
        *request_stops(tables),
        *(("guessed", guess) for guess in guesses + zone_guesses + start_guesses + other_clock(moment, zones)),
    ]
    noted += [("read", f"{name}: {_size(one)}") for name, one in feeds.items()]
    noted.append(("read", f"The study from {moment:%Y-%m-%d %H:%M} ({zone}): {_size_of_study(tables)}"))
    if date is None:
        noted.append(("guessed", f"No date was given, so the busiest was taken: {day}, with {counts[day]:,} runs."))
    if len(idle):
        sentence = counted("Routes without a run during the study", route_names(feed.routes).iloc[idle])
        (noted if routes is None else warned).append(("left out", sentence))
    if len(others := route_names(feed.routes).drop([*chosen, *underground])):
        why = "named" if routes else "of the `modes`" if modes else "on rails"
        noted.append(("left out", counted(f"Routes not {why}", others)))
    if len(excluded):
        noted.append(("left out", counted("Trips named in `exclude_trips`", feed.trips["trip_id"].iloc[excluded])))

    return Service(
        **tables,
        date=day.isoformat(),
        start=moment.isoformat(),
        timezone=zone,
        horizon_s=float(horizon_s),
        feeds=[
            {
                "name": f"{name}/{part}" if part else name,
                "source": (sources or {}).get(name, name),
                "sha256": one.sha256,
            }
            for name, one in feeds.items()
            for part in one.routes["feed"].unique()
        ],
        warnings=serious_first(warned),
        report={
            heading: [sentence for under, sentence in warned + noted if under == heading]
            for heading in ("read", "repaired", "guessed", "left out")
        }
        | {ROUTES: routes_table(replace(feed, calls=calls), daily, day)},
        readings=feed_readings(feeds, sources or {}, chosen, excluded, runs["trip"].unique()),
        metro_left_out=route_names(feed.routes).iloc[underground].tolist(),
        times=exactness(tables),
    )


def _calls_of(
    feed: Feed, routes: np.ndarray, excluded: np.ndarray, repairs: pd.DataFrame, *, names_feeds: bool
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the calls that can be ridden, and the repairs with those added that this took."""
    wanted = feed.trips["route"].isin(routes).to_numpy(copy=True)
    any_usable = wanted[feed.calls["trip"]].any()
    wanted[excluded] = False
    calls = feed.calls[wanted[feed.calls["trip"]]].astype({"arrival_s": float, "departure_s": float})
    if calls.empty and any_usable:
        raise SettingError("exclude_trips", "this leaves no trip to ride. Exclude fewer, or choose more routes.")
    if any_usable:
        mends = Repairs()
        calls = mend_impossible_trips(feed, calls, mends)
        mended = mends.table()
        if names_feeds:
            mended["feed"] = mended["route"].map(feed.routes["feed"]).fillna("").astype("str")
        repairs = pd.concat([repairs, mended], ignore_index=True)
    if calls.empty:
        causes = "".join(f"{sentence} " for heading, sentence in tell_repairs(repairs, routes) if heading == "left out")
        names = some_of(route_names(feed.routes).iloc[routes])
        raise SettingError(
            "routes", f"there is no usable trip on {names}. {causes}Choose other routes or another feed."
        )
    return calls, repairs


def _refuse_too_many_bus_rides(feed: Feed, calls: pd.DataFrame, runs: pd.DataFrame) -> None:
    """Refuse a bus network that is too large to search. Buses cross so often that each ride takes about 3 kB."""
    is_bus = np.isin(route_modes(feed.routes), BUS_MODES)[feed.trips["route"]]
    rides_of_trip = is_bus * (np.bincount(calls["trip"], minlength=len(feed.trips)) - 1)
    if (rides := int(rides_of_trip[runs["trip"]].sum())) > MOST_BUS_RIDES:
        raise SettingError(
            "modes",
            f"the buses make {rides:,} rides from one stop to the next during the study, and the limit is"
            f" {MOST_BUS_RIDES:,}. Name the busiest lines in `routes`, or shorten `horizon_days`.",
        )


def _lengthen_hops(calls: pd.DataFrame, added_s: float) -> pd.DataFrame:
    if not added_s:
        return calls
    delay_s = calls.groupby("trip").cumcount() * added_s
    return calls.assign(arrival_s=calls["arrival_s"] + delay_s, departure_s=calls["departure_s"] + delay_s)


def _services_between(feed: Feed, first: dt.date, last: dt.date) -> list[int]:
    days = (first + dt.timedelta(days=day) for day in range((last - first).days + 1))
    return list({service for day in days for service in services_on(feed, day)})


def _used_rows(feed: Feed, calls: pd.DataFrame, runs: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Keep the rows that the runs use, and number them afresh."""
    used_trips = np.unique(runs["trip"])
    trips = feed.trips.iloc[used_trips][["route", "trip_id", "block_id", "shape_id", "shape"]]
    calls = calls[calls["trip"].isin(used_trips)].drop(columns="sequence")
    used_routes, used_stops = np.unique(trips["route"]), np.sort(calls["stop"].unique())
    used_shapes = np.unique(trips["shape"][trips["shape"] >= 0])
    points = feed.shape_points[feed.shape_points["shape"].isin(used_shapes)]
    links = feed.links[feed.links["trip"].isin(used_trips) & feed.links["next_trip"].isin(used_trips)]
    tables = {
        "stops": feed.stops.iloc[used_stops],
        "routes": feed.routes.iloc[used_routes],
        "trips": trips.assign(
            route=_renumber(trips["route"], used_routes), shape=_renumber(trips["shape"], used_shapes)
        ),
        "calls": calls.assign(trip=_renumber(calls["trip"], used_trips), stop=_renumber(calls["stop"], used_stops)),
        "links": links.assign(**{end: _renumber(links[end], used_trips) for end in ("trip", "next_trip")}),
        "shape_points": points.assign(shape=_renumber(points["shape"], used_shapes)),
        "runs": runs.assign(trip=_renumber(runs["trip"], used_trips)),
    }
    return {name: table.reset_index(drop=True) for name, table in tables.items()}


def _renumber(numbers: pd.Series, used: np.ndarray) -> np.ndarray:
    return pd.Index(used).get_indexer(numbers)


def _size(feed: Feed) -> str:
    sizes = {"routes": feed.routes, "trips": feed.trips, "stops": feed.stops, "stop times": feed.calls}
    return ", ".join(f"{name} {len(table):,}" for name, table in sizes.items()) + f"; sha256 {feed.sha256}."


def _size_of_study(tables: dict[str, pd.DataFrame]) -> str:
    return ", ".join(f"{name} {len(tables[name]):,}" for name in ("routes", "trips", "stops", "runs")) + "."
