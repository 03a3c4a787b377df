"""Read when each parcel is ready, and the earliest and the latest time at which it may be delivered."""

from dataclasses import replace

import numpy as np
import pandas as pd

from railhop.core.units import SECONDS_PER_HOUR
from railhop.customers.columns import OrderColumns
from railhop.customers.names import Topic, column_name
from railhop.customers.time_columns import ORDERED, Cells, plain_meaning, possible_meanings, time_columns
from railhop.customers.time_limits import TimeLimits, filled
from railhop.files.columns import plain, words
from railhop.files.time_numbers import SECONDS_PER_UNIT
from railhop.files.times import Times, TimeStyle, holds_windows, read_time_column, read_windows

EARLY_MORNING_S = 5 * SECONDS_PER_HOUR
UTC = r"(?i)z|gmt|(etc/)?utc"
STANDARD_NAMES = {
    "ready": ("ready", "readytime", "readyat"),
    "earliest": ("earliest",),
    "due": ("due", "duetime", "dueat", "dueby"),
}


def read_order_times(columns: OrderColumns, style: TimeStyle) -> dict[str, pd.Series]:
    """Return those of `ready`, `earliest` and `due` that the sheet gives, as text."""
    reader = _TimeReader(columns, style)
    ready, earliest, due = (reader.read(meaning) for meaning in ("ready", "earliest", "due"))
    if "ready" not in columns.stated and not (ready and ready.given.all()):
        ready = filled(ready, reader.read(ORDERED))
    limits = TimeLimits.of(ready, earliest, due)
    for column in (columns.find("window", [], reader.likely("window")), reader.due_window):
        if column is not None:
            limits = limits.within(*reader.read_window(column))
    date_column = columns.find("date", [], reader.likely("date"))
    if date_column is None:
        reader.ask_about_days_of_ordering(ready)
    elif column_name(columns.sheet.names[date_column]).has(Topic.DELIVERY, Topic.WINDOW):
        limits = limits.delivered_on(reader.read_dates("date", date_column))
        for meaning in sorted({"earliest", "due"} - {one.meaning for one in columns.taken}):
            columns.take(meaning, date_column)
    else:
        limits = limits.on_days(reader.read_dates("date", date_column))
    reader.ask_about_the_rest()
    return limits.as_text()


class _TimeReader:
    def __init__(self, columns: OrderColumns, style: TimeStyle) -> None:
        self.columns, self.style, self.cells = columns, style, time_columns(columns)
        self.meanings = {column: plain_meaning(columns.free[column], kind) for column, kind in self.cells.items()}
        if "due" not in self.meanings.values():  # a start is that of a window only if the end is there too
            lone = [one for one in self.likely("earliest") if columns.free[one].has_only(Topic.START, Topic.TIME)]
            self.meanings |= {one: None for one in lone if "earliest" not in columns.sheet.names[one].lower()}
        self.due_window: int | None = None  # a column of deadlines that holds windows
        if any(column_name(name).is_foreign for name in columns.sheet.names):
            columns.sheet.day_first = True

    def likely(self, meaning: str) -> list[int]:
        return [column for column in self.columns.free if self.meanings.get(column) == meaning]

    def read(self, meaning: str) -> Times | None:
        """Read a meaning's column. Where it holds times of day, a column of dates with the same meaning dates them."""
        columns, key = self.columns, "ready" if meaning == ORDERED else meaning
        likely = self.likely(meaning)
        dates = [column for column in likely if self.cells[column] is Cells.DATES]
        likely = [column for column in likely if column not in dates] or dates
        column = columns.find(key, STANDARD_NAMES.get(meaning, ()), likely)
        if column is None:
            return None
        with columns.reading(column):
            if holds_windows(columns.sheet, column):
                if meaning != "due":
                    raise columns.sheet.error(
                        f"{columns.quoted([column])} holds windows, but `{key}` is one time. If they are windows of "
                        f"delivery, set {columns.setting('window', column)}."
                    )
                self.due_window = column
                columns.used.add(column)
                return None
            times = read_time_column(columns.sheet, column, self.style, are_dates=column in dates)
            if times.form in SECONDS_PER_UNIT and not self.style.unit and 0 < times.clock_s.max() < EARLY_MORNING_S:
                raise columns.sheet.error(
                    f"{columns.quoted([column])} may be a span of time, and not a time of night. If it does count "
                    "from midnight, set `time_unit`. A time allowed for each delivery is `promise_minutes`."
                )
        columns.take(key if key not in {one.meaning for one in columns.taken} else meaning, column, times.form)
        if key == "ready" and not dates and column_name(columns.sheet.names[column]).has(Topic.ORDERED):
            dates = [one for one in self.likely(ORDERED) if self.cells[one] is Cells.DATES]
        if (dates := [one for one in dates if one != column]) and (times.given & times.day_s.isna()).any():
            own_dates = self.read_dates(f"{meaning}_date", dates[0])
            times = filled(times.on_days(own_dates), own_dates) or times
        return self._on_its_clock(times, column)

    def _on_its_clock(self, times: Times, column: int) -> Times:
        """Follow the UTC in a column's name, or in a column of time zones. Only a date tells its local time."""
        names = self.columns.sheet.names
        zones = [one for one in self.columns.free if plain(names[one]) in ("tz", "timezone")]
        if not ({"utc", "gmt"} & {*words(names[column])} or any(self.columns.holds(one, UTC) for one in zones)):
            return times
        if (times.given & times.day_s.isna()).any():
            self.columns.doubt([column], "is in UTC but has no dates. Give it dates, or local times")
        return replace(times, offset_s=times.offset_s.fillna(0.0).where(times.day_s.notna()))

    def read_dates(self, meaning: str, column: int) -> Times:
        with self.columns.reading(column):
            dates = read_time_column(self.columns.sheet, column, self.style, are_dates=True)
            self.columns.sheet.refuse(
                dates.given & dates.day_s.isna(),
                lambda row: f"{self.columns.sheet.quote(row, column)} is not a date. Write it like 2026-01-31.",
            )
        self.columns.take(meaning, column, dates.form)
        return replace(dates, clock_s=dates.clock_s * np.nan, offset_s=dates.offset_s * np.nan)

    def read_window(self, column: int) -> tuple[Times, Times]:
        with self.columns.reading(column):
            start, end = read_windows(self.columns.sheet, column, self.style)
        for meaning in ("window", "earliest", "due"):
            self.columns.take(meaning, column)
        return self._on_its_clock(start, column), self._on_its_clock(end, column)

    def ask_about_days_of_ordering(self, ready: Times | None) -> None:
        """Ask whether a parcel that is ready at 07:00 is so on the day of its order, or on the study's date."""
        for column in self.likely(ORDERED):
            if self.cells[column] is Cells.DATES and ready and (ready.given & ready.day_s.isna()).any():
                self.columns.ask(column, "the day on which each parcel is ready", ["date"])

    def ask_about_the_rest(self) -> None:
        """Ask about the columns without a plain meaning. One whose meaning another column has taken is left."""
        for column, name in self.columns.free.items():
            if column not in self.cells or self.meanings[column]:
                continue
            kind = self.cells[column]
            if name.has(Topic.PICKUP) and (kind is Cells.WINDOWS or name.has(Topic.END, Topic.DUE)):
                self.columns.doubt([column], "may give a latest time to collect a parcel, which is not modelled")
            else:
                self.columns.ask(column, "times that bind the parcels", possible_meanings(name, kind))
