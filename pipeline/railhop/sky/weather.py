"""Group the winds of a drone's operating hours into so few bins that a route can be costed for each."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from railhop.core.clock import clock_s
from railhop.core.errors import SettingError
from railhop.core.reading import FileReading
from railhop.core.table import Floats
from railhop.settings.weather import Weather
from railhop.sky.weather_formats import KEY
from railhop.sky.weather_hours import read_hourly_wind

MOST_BINS = 128
GOLDEN_ANGLE_DEG = 137.50776  # its multiples spread evenly round the compass, however many are taken


@dataclass(frozen=True)
class WindClimate:
    bins: pd.DataFrame  # speed_kmh at the drone's height, from_deg and hours, for the hours within the limit
    hours: int  # all the operating hours that have a wind speed
    grounded_hours: int  # those over the limit, which are in no bin
    period: str  # such as "2025-01-01 to 2025-12-31", or "a typical year"
    mean_kmh: float  # at the drone's height, in the operating hours
    daily_kmh: pd.Series  # the same for each date, which is the index as text
    measured_at_m: float
    station: str | None
    reading: FileReading

    @property
    def grounded_share(self) -> float:
        return self.grounded_hours / self.hours


def read_weather(
    given: Weather,
    *,
    height_m: float,
    timezone: str,
    operating_hours: tuple[str, str] | None = None,
    max_wind_kmh: float | None = None,
    near: tuple[float, float] | None = None,
) -> WindClimate:
    """Return the winds at the drone's `height_m` in the operating hours.

    `timezone` is that of those hours, and `near` is the depot's lon and lat.
    """
    height_m = max(height_m, 1.0)  # the power law has no wind on the ground
    wind = read_hourly_wind(given, height_m=height_m, timezone=timezone, near=near, clock_matters=bool(operating_hours))
    times = wind.hours["time"]
    hours = wind.hours if operating_hours is None else wind.hours[_is_within(times, *operating_hours)]
    if hours.empty:
        raise SettingError(KEY, f"{given.path}: none of its times is within `operating_hours`. Check its `timezone`.")
    dates = hours["time"].dt.tz_localize(None).to_numpy().astype("datetime64[D]").astype(str)
    if given.date:
        hours, dates = hours[dates == given.date.isoformat()], dates[dates == given.date.isoformat()]
        if hours.empty:
            raise SettingError(
                f"{KEY}.date", f"{given.path} has no wind in the operating hours of {given.date}. Choose another date."
            )
    speed_kmh = hours["speed_kmh"].to_numpy() * (height_m / wind.height_m) ** given.shear
    from_deg = hours["from_deg"].to_numpy(copy=True)
    unknown = np.isnan(from_deg)
    from_deg[unknown] = np.arange(unknown.sum()) * GOLDEN_ANGLE_DEG % 360
    flyable = speed_kmh.round(9) <= (np.inf if max_wind_kmh is None else max_wind_kmh)
    closed = (
        {f"outside the operating hours{f' of {given.date}' if given.date else ''}": len(times) - len(hours)}
        if len(hours) < len(times)
        else {}
    )
    period = str(given.date or f"{times.min():%Y-%m-%d} to {times.max():%Y-%m-%d}")
    return WindClimate(
        bins=bin_winds(speed_kmh[flyable], from_deg[flyable]),
        hours=len(hours),
        grounded_hours=int((~flyable).sum()),
        period="a typical year" if wind.is_typical_year else period,
        mean_kmh=float(speed_kmh.mean()),
        daily_kmh=pd.Series(speed_kmh).groupby(dates).mean(),
        measured_at_m=wind.height_m,
        station=wind.station,
        reading=replace(wind.reading, rows_left=wind.reading.rows_left | closed),
    )


def _is_within(times: pd.Series, opens: str, closes: str) -> pd.Series:
    """Tell which times are in the operating hours. Hours that close before they open span midnight."""
    clock = (times.dt.hour * 60 + times.dt.minute) * 60
    opens_s, closes_s = clock_s(opens), clock_s(closes)
    is_open, not_closed = clock >= opens_s, clock < closes_s
    return is_open & not_closed if opens_s < closes_s else is_open | not_closed


def bin_winds(speed_kmh: Floats, from_deg: Floats) -> pd.DataFrame:
    """Split the most varied bin at its mean until there are enough (bisecting vector quantisation).

    Bins are then small where hours are many, and a file with few different winds keeps each exactly.
    """
    angle = np.radians(from_deg)
    # The speed is a third axis, since a round trip depends on it more than on the direction.
    vectors = (speed_kmh[:, None] * np.column_stack([np.sin(angle), np.cos(angle), np.ones_like(angle)])).round(9)

    def spread(members: np.ndarray) -> Floats:
        return (vectors[members] - vectors[members[0]]).std(axis=0) * len(members)  # exactly 0 for equal winds

    bins = [np.arange(len(vectors))] if len(vectors) else []
    spreads = [spread(members) for members in bins]
    while 0 < len(bins) < MOST_BINS and np.max(spreads) > 1e-4:
        widest, axis = np.unravel_index(np.argmax(spreads), (len(bins), 3))
        members, _ = bins.pop(widest), spreads.pop(widest)
        is_lower = vectors[members, axis] < vectors[members, axis].mean()
        bins += [members[is_lower], members[~is_lower]]
        spreads += map(spread, bins[-2:])
    rows = [
        (speed_kmh[members].mean(), np.degrees(np.arctan2(*vectors[members, :2].mean(axis=0))), len(members))
        for members in bins
    ]
    table = pd.DataFrame(rows, columns=["speed_kmh", "from_deg", "hours"]).astype(float).round(6)
    table = table.assign(from_deg=table["from_deg"] % 360, hours=table["hours"].astype(int))
    return table.sort_values(["speed_kmh", "from_deg"], ignore_index=True)
