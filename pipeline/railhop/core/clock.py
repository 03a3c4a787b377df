"""Convert between the local wall clock and real seconds from a study's start."""

import datetime as dt
from dataclasses import dataclass
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from railhop.core.table import Floats


@dataclass(frozen=True)
class Clock:
    start: str  # ISO, with its UTC offset
    timezone: str

    @property
    def started(self) -> dt.datetime:
        return dt.datetime.fromisoformat(self.start)

    def seconds(self, time: str, date: dt.date) -> float:
        """Read HH:MM[:SS] on `date`, where the hours may pass 24, or an ISO time."""
        if "T" in time:
            moment = dt.datetime.fromisoformat(time)
        else:
            moment = dt.datetime.combine(date, dt.time()) + dt.timedelta(seconds=clock_s(time))
        if moment.tzinfo is None:
            moment = moment.replace(tzinfo=ZoneInfo(self.timezone))
        return (moment - self.started).total_seconds()

    def column_s(self, times: pd.Series, date: dt.date) -> pd.Series:
        """Read a column of such times. An empty cell gives NaN."""
        return times.map({time: self.seconds(time, date) for time in times.dropna().unique() if time}).astype(float)

    def wall_times(self, seconds: ArrayLike) -> list[str | None]:
        """Return local times to the second, without an offset; None for NaN."""
        elapsed = pd.to_timedelta(np.round(np.asarray(seconds, dtype=float)), unit="s")
        local = (pd.Timestamp(self.started) + elapsed).tz_convert(self.timezone).tz_localize(None)
        return [None if text == "NaT" else text for text in np.datetime_as_string(local.to_numpy(), unit="s").tolist()]

    def daily_windows_s(self, opens: str, closes: str, horizon_s: float) -> Floats:
        """Return each day's (open, close) within the horizon. A window that closes before it opens spans midnight."""
        days = [self.started.date() + dt.timedelta(days=day) for day in range(-1, int(horizon_s // 86_400) + 3)]
        overnight = dt.timedelta(days=closes < opens)
        windows = np.array([(self.seconds(opens, day), self.seconds(closes, day + overnight)) for day in days])
        windows = windows.clip(0, horizon_s)
        return windows[windows[:, 0] < windows[:, 1]]


def clock_s(time: str) -> float:
    """Return the seconds since midnight of HH:MM[:SS]."""
    hours, minutes, seconds = (*map(float, time.split(":")), 0)[:3]
    return 3600 * hours + 60 * minutes + seconds


def clock_text(since_midnight_s: float) -> str:
    minutes, seconds = divmod(round(since_midnight_s), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
