"""How a plan's deliveries spread over days and nights."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from railhop.core.units import SECONDS_PER_DAY

if TYPE_CHECKING:  # the report counts days too, without the planner's modules
    from railhop.export.timeline import Timeline

NIGHT = ("22:00", "06:00")


class Days(NamedTuple):
    days: int  # of 24 hours from the start, up to the last return
    parcels_per_day: float  # the last of several days is left out, since the work runs out during it
    night_deliveries: int


def days_of(timeline: Timeline) -> Days:
    days = count_days(timeline.trips, timeline.schedule.makespan_s)
    return days._replace(parcels_per_day=round(days.parcels_per_day, 2))


def count_days(trips: pd.DataFrame, makespan_s: float) -> Days:
    """`trips` has each parcel's `delivery` and `delivery_s`."""
    days = max(math.ceil(round(makespan_s, 3) / SECONDS_PER_DAY), 1)
    whole_days = max(days - 1, 1)
    delivered = int((trips["delivery_s"].round(3) <= whole_days * SECONDS_PER_DAY).sum())
    clock = np.array([time[11:] for time in trips["delivery"]], dtype=str)
    at_night = (clock > f"{NIGHT[0]}:00") | (clock < f"{NIGHT[1]}:00")
    return Days(days, delivered / whole_days if delivered else len(trips) / days, int(at_night.sum()))
