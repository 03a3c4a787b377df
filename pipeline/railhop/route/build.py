"""Turn a service in lon and lat into a timetable on tracks in metres."""

import dataclasses

import numpy as np
import pandas as pd

from railhop.core.arrays import group_starts
from railhop.feed.remarks import SERIOUSNESS, Remark, counted, serious_first, stop_labels
from railhop.feed.route_types import top_speeds_m_per_s
from railhop.feed.service import Service
from railhop.feed.speeds import ROUNDING_S, TIMES
from railhop.route.blocks import find_next_runs
from railhop.route.patterns import find_patterns
from railhop.route.project import Projection, project_service
from railhop.route.stations import number_stations
from railhop.route.timetable import Timetable
from railhop.route.timing import time_calls


def build_timetable(service: Service, projection: Projection | None = None) -> Timetable:
    """Place every trip's stops on its track, time its calls, and find the stations and the through runs."""
    projection = projection or project_service(service)
    stops = service.stops.assign(x=projection.stops["x"], y=projection.stops["y"])
    top_m_per_s = top_speeds_m_per_s(service.routes["route_type"])[service.trips["route"].to_numpy()]
    patterns = find_patterns(service, projection, top_m_per_s)
    calls = patterns.trip_calls
    times = time_calls(calls, calls["along_m"].to_numpy(), top_m_per_s[calls["trip"]])
    first_call = group_starts(calls["trip"], len(service.trips))[:-1]
    timetable = Timetable(
        stops=stops.assign(station=number_stations(stops)),
        routes=service.routes,
        patterns=patterns.lines,
        pattern_calls=patterns.calls,
        trips=service.trips.drop(columns=["shape", "shape_id"]).assign(pattern=patterns.of_trip, first_call=first_call),
        calls=times,
        links=service.links,
        runs=service.runs,
        crs=projection.crs,
        date=service.date,
        start=service.start,
        timezone=service.timezone,
        horizon_s=service.horizon_s,
        feeds=service.feeds,
        warnings=[],
        report={},
        readings=service.readings,
        metro_left_out=service.metro_left_out,
        times=service.times,
    )
    next_runs, unfollowed = find_next_runs(timetable)
    retimed, rounded = _moved_times(stops, calls, times)
    warned = [*retimed, *patterns.warnings, *unfollowed]
    earlier = [(under, text) for under in SERIOUSNESS for text in service.report[under] if text in service.warnings]
    return dataclasses.replace(
        timetable,
        runs=service.runs.assign(next_run=next_runs),
        warnings=serious_first(earlier + warned),
        report={
            heading: sentences + [text for under, text in warned + rounded + patterns.notes if under == heading]
            for heading, sentences in service.report.items()
        },
    )


def _moved_times(stops: pd.DataFrame, calls: pd.DataFrame, times: pd.DataFrame) -> tuple[list[Remark], list[Remark]]:
    """Return a warning on the times that were moved by more than their rounding, and a note on the others."""
    moved_s = np.maximum(*(abs(times[name].to_numpy() - calls[name].to_numpy()) for name in TIMES))

    def remarks(heading: str, what: str, rows: np.ndarray) -> list[Remark]:
        return [(heading, counted(what, stop_labels(stops.iloc[calls["stop"][rows].unique()])))] if rows.any() else []

    far, near = moved_s >= ROUNDING_S, (moved_s > 0) & (moved_s < ROUNDING_S)
    return (
        remarks("guessed", "Stops that trips reach in no time, or too little, timed by distance instead", far),
        remarks("repaired", "Stops that share a minute with another, timed by distance within that minute", near),
    )
