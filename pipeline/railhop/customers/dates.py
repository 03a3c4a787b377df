"""Put the orders' times on the study's days, and notice dates that lie outside them."""

import datetime as dt

import numpy as np
import pandas as pd

from railhop.core.clock import Clock, clock_text
from railhop.core.units import SECONDS_PER_DAY

NIGHT_ENDS = "04:00"


def with_deadlines_after_start(customers: pd.DataFrame, clock: Clock, date: dt.date) -> pd.DataFrame:
    """Move each deadline without a date, and its window, to the first day on which it follows `ready_s`.

    A deadline in the small hours before the study's start is that of the coming night.
    """
    if "due" not in customers:
        return customers
    due = customers["due"].where(_is_time_of_day(customers["due"]))
    due_s = clock.column_s(due, date)
    from_s = np.fmax(customers["ready_s"], np.where(due < NIGHT_ENDS, 0.0, np.nan))
    days = np.ceil((from_s - due_s) / SECONDS_PER_DAY).clip(0, 366).fillna(0)
    moved = {}
    for meaning in {"due", "earliest"} & {*customers}:
        times = customers[meaning][_is_time_of_day(customers[meaning]) & (days > 0)]
        later_s = pd.to_timedelta(times).dt.total_seconds() + days[times.index] * SECONDS_PER_DAY
        moved[meaning] = customers[meaning].mask(
            customers.index.isin(times.index), later_s.map(clock_text).astype("str")
        )
    return customers.assign(**moved)


def _is_time_of_day(times: pd.Series) -> pd.Series:
    return (times != "") & ~times.str.contains("T")


def dates_outside_study(customers: pd.DataFrame, clock: Clock, horizon_s: float) -> list[str]:
    """Return a warning if dated times miss the study's days. Some orders from the day before are normal."""
    first_day = clock.started.date()
    midnight_s = clock.seconds("00:00", first_day)

    def dated_s(meaning: str) -> pd.Series:
        times = customers[meaning] if meaning in customers else pd.Series([], dtype="str")
        return clock.column_s(times[times.str.contains("T")], first_day)

    ready_s, earliest_s, due_s = dated_s("ready"), dated_s("earliest"), dated_s("due")
    all_before = (ready_s < midnight_s).all()
    outside = {
        "ready before its first day, and count as ready at the start": ready_s[
            all_before | (ready_s < midnight_s - SECONDS_PER_DAY)
        ],
        "ready after its end, and go unserved": ready_s[ready_s >= horizon_s],
        "wanted after its end, and go unserved": earliest_s[earliest_s >= horizon_s],
        "due before its first day, and go unserved": due_s[due_s < midnight_s],
    }
    counts = [
        f"{len(times_s):,} of {len(customers):,} parcels are {fate} (dated {_days(clock, times_s)})"
        for fate, times_s in outside.items()
        if len(times_s)
    ]
    if not counts:
        return []
    study_days = _days(clock, pd.Series([0, horizon_s - 1]))
    return [
        f"The customers' dates lie outside the study's days ({study_days}): {'; '.join(counts)}. "
        "Change `date` or `horizon_days`, or give times of day alone. `columns: {date: none}` leaves a column of "
        "dates unread."
    ]


def _days(clock: Clock, times_s: pd.Series) -> str:
    # Not by pandas, whose range ends before the year 9999 that some systems write for "never".
    start = clock.started.replace(tzinfo=None)
    latest_s = (dt.datetime.max - start).total_seconds() - 1
    ends = [start + dt.timedelta(seconds=min(float(time_s), latest_s)) for time_s in (times_s.min(), times_s.max())]
    return " to ".join(dict.fromkeys(end.date().isoformat() for end in ends))
