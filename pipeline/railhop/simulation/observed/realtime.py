"""Observed calls from snapshots of GTFS-Realtime TripUpdates."""

import datetime as dt
import gzip
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
from google.protobuf import json_format
from google.protobuf.message import DecodeError
from google.transit import gtfs_realtime_pb2 as gtfs_realtime

from railhop.core.errors import SettingError
from railhop.core.units import SECONDS_PER_DAY
from railhop.feed.tables import Feed
from railhop.files.limits import check_file
from railhop.files.text_table import GZIP_MARK
from railhop.simulation.observed.calls import KEY, Observed, calls_frame

MAX_SNAPSHOT_BYTES = 200_000_000
# Many feeds drop a call once it is past. Its last forecast then stands for it, if that looked no further ahead.
IMMINENT_S = 90.0
# A feed lists cancellations all day and other runs only as they drive, so a short record overstates their share.
LEAST_SPAN_FOR_CANCELLED_S = 6 * 3600
CALL = ("trip_id", "route", "date", "start_time", "stop_id", "sequence")
COLUMNS = (*CALL, "time_s", "delay_s", "cancelled", "seen_s")
Trip, Update = gtfs_realtime.TripDescriptor, gtfs_realtime.TripUpdate.StopTimeUpdate


def read_snapshots(paths: Sequence[Path], feed: Feed, timezone: str) -> Observed:
    """Each call as the latest snapshot has it. `feed` supplies the scheduled times that the snapshots leave out."""
    latest: dict[tuple[Any, ...], tuple[Any, ...]] = {}
    taken_s, damaged = [], []
    for path in paths:
        if (message := _parse(path)) is None:
            damaged.append(path)
            continue
        taken_s.append(message.header.timestamp or max((e.trip_update.timestamp for e in message.entity), default=0))
        for row in _rows(message, taken_s[-1], ZoneInfo(timezone)):
            if row[-1] >= latest.setdefault(row[: len(CALL)], row)[-1]:
                latest[row[: len(CALL)]] = row
    if not latest:
        problem = "holds no TripUpdates" if taken_s else "is neither a table nor a GTFS-Realtime snapshot"
        raise SettingError(KEY, f"{paths[0]} {problem}. Save the agency's TripUpdates feed, or give a CSV table.")

    calls = pd.DataFrame(latest.values(), columns=COLUMNS)
    if calls[["time_s", "delay_s"]].isna().any(axis=None):
        scheduled_s = _scheduled_s(calls, feed, timezone)
        calls = calls.fillna({"delay_s": calls["time_s"] - scheduled_s, "time_s": scheduled_s + calls["delay_s"]})
    ahead_s = calls["time_s"] - calls["seen_s"]
    calls["forecast"] = (ahead_s > 0) & ~((ahead_s <= IMMINENT_S) & (calls["time_s"] <= max(taken_s)))
    calls["delay_s"] = calls["delay_s"].where(ahead_s.notna())
    calls["order"] = calls["sequence"].where(calls["sequence"] >= 0, calls["time_s"])
    calls["run"] = calls["date"] + " " + calls["route"] + " " + calls["trip_id"] + " " + calls["start_time"]
    if max(taken_s) - min(taken_s) < LEAST_SPAN_FOR_CANCELLED_S:
        calls = calls[~calls["cancelled"]]
    warnings = [f"{len(damaged)} of the snapshots cannot be read, such as {damaged[0]}."] if damaged else []
    return Observed(calls_frame(calls), "GTFS-Realtime TripUpdates", warnings=warnings)


def _parse(path: Path) -> Any:
    check_file(path, key=KEY, max_bytes=MAX_SNAPSHOT_BYTES)
    message = gtfs_realtime.FeedMessage()
    try:
        content = path.read_bytes()
        if content.startswith(GZIP_MARK):
            with gzip.open(path) as file:
                content = file.read(MAX_SNAPSHOT_BYTES)
        if ".json" in path.suffixes:
            json_format.Parse(content.decode("utf-8-sig"), message, ignore_unknown_fields=True)
        else:
            message.ParseFromString(content)
    except (DecodeError, json_format.ParseError, OSError, EOFError, zlib.error, UnicodeDecodeError):
        return None
    return message if message.HasField("header") else None


def _rows(message: Any, taken_s: int, zone: ZoneInfo) -> Iterator[tuple[Any, ...]]:
    if not 0 < taken_s < 2**33:
        return  # without its own time, nothing tells a forecast from an observation
    # A run without a date belongs to the day of the snapshot, and the small hours to the day before.
    today = f"{dt.datetime.fromtimestamp(taken_s, zone) - dt.timedelta(hours=3):%Y%m%d}"
    for entity in message.entity:
        trip = entity.trip_update.trip
        run = (trip.trip_id, trip.route_id, trip.start_date or today, trip.start_time)
        if trip.schedule_relationship == Trip.CANCELED:
            yield (*run, "", -1, np.nan, np.nan, True, taken_s)
        elif trip.schedule_relationship == Trip.SCHEDULED:
            for update in entity.trip_update.stop_time_update:
                event = update.departure if update.HasField("departure") else update.arrival
                if update.schedule_relationship == Update.SCHEDULED:
                    sequence = update.stop_sequence if update.HasField("stop_sequence") else -1
                    delay_s = event.delay if event.HasField("delay") else np.nan
                    yield (*run, update.stop_id, sequence, event.time or np.nan, delay_s, False, taken_s)


def _scheduled_s(calls: pd.DataFrame, feed: Feed, timezone: str) -> pd.Series:
    """Each call's departure in the feed, in seconds from 1970. NaN where the feed does not have it."""
    trips = feed.trips[feed.trips["trip_id"].isin(calls["trip_id"]) & ~feed.trips.index.isin(feed.headways["trip"])]
    due = feed.calls.join(trips["trip_id"], on="trip", how="inner").join(feed.stops["stop_id"], on="stop")
    due["place"] = due.groupby("trip").cumcount()
    asked = calls.reset_index(names="row")
    matched = asked.merge(due[["trip_id", "stop_id", "departure_s"]])
    # The feed's own stop_sequence is not kept. It is a place in the trip if it never runs past the trip's end.
    unnamed = asked[(asked["stop_id"] == "") & (asked["sequence"] >= 0) & asked["trip_id"].isin(due["trip_id"])]
    by_place = unnamed.assign(place=unnamed["sequence"] - min(unnamed["sequence"].min(), 1))
    by_place = by_place.merge(due[["trip_id", "place", "departure_s"]])
    if len(by_place) >= len(unnamed) > 0:
        matched = pd.concat([matched, by_place], ignore_index=True)

    noon = pd.to_datetime(matched["date"], format="%Y%m%d", errors="coerce") + pd.Timedelta(hours=12)
    noon_s = (noon.dt.tz_localize(timezone) - pd.Timestamp(0, tz="UTC")).dt.total_seconds()
    matched["scheduled_s"] = noon_s - SECONDS_PER_DAY / 2 + matched["departure_s"]
    # A loop calls at one stop twice.
    matched["apart_s"] = (matched["time_s"].fillna(matched["seen_s"]) - matched["scheduled_s"]).abs()
    return matched.sort_values("apart_s").drop_duplicates("row").set_index("row")["scheduled_s"].reindex(calls.index)
