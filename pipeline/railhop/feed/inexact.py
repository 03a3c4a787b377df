"""Say where a feed itself declares that vehicles may not be where its timetable has them."""

import numpy as np
import pandas as pd

from railhop.feed.choose import route_names
from railhop.feed.remarks import Remark, counted, stop_labels
from railhop.feed.service import Exactness

NO_TIMETABLE = "Routes with a headway but no timetable"
ESTIMATED_TIMES = "Routes whose times at some stops are only estimates"


def exactness(tables: dict[str, pd.DataFrame]) -> Exactness:
    """Tell whether a `Service`'s tables have runs made up from headways, or else estimated times, or neither."""
    if tables["runs"]["headway_s"].notna().any():
        return "headways"
    return "exact" if (tables["calls"]["timepoint"] & tables["calls"]["arrival_s"].notna()).all() else "estimated"


def request_stops(tables: dict[str, pd.DataFrame]) -> list[Remark]:
    """Return the warning on request stops in a `Service`'s tables, if they have any."""
    calls = tables["calls"]
    stops = tables["stops"].iloc[calls["stop"][calls["on_request"]].unique()]
    what = "Request stops, where a vehicle may not stop, so no drone boards or changes there"
    return [("left out", counted(what, stop_labels(stops)))] if len(stops) else []


def inexact_times(tables: dict[str, pd.DataFrame]) -> tuple[list[Remark], list[Remark]]:
    """Return the warnings and the notes on a `Service`'s tables. Blank times alone are too usual for a warning."""
    calls, runs, route_of_trip = tables["calls"], tables["runs"], tables["trips"]["route"].to_numpy()

    def remark(what: str, trips: pd.Series) -> Remark:
        return "guessed", counted(what, route_names(tables["routes"]).iloc[np.unique(route_of_trip[trips.unique()])])

    warned: list[Remark] = []
    noted: list[Remark] = []
    guessed = runs["trip"][runs["headway_s"].notna()]
    if len(guessed):
        what = f"{NO_TIMETABLE}, whose departures are made up, so a drone may wait up to a headway longer"
        warned.append(remark(what, guessed))
    others = ~calls["trip"].isin(guessed.unique())
    declared, blank = others & ~calls["timepoint"], others & calls["arrival_s"].isna()
    if (declared | blank).any():
        what = f"{ESTIMATED_TIMES}, so a drone needs `margin_s` there"
        (warned if declared.any() else noted).append(remark(what, calls["trip"][declared | blank]))
    return warned, noted
