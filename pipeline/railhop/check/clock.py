"""Between the local wall clock and seconds from a study's start."""

import datetime as dt
from collections.abc import Iterator
from zoneinfo import ZoneInfo

from railhop.check.fields import Record
from railhop.check.measure import TIME_S

DAY_S = 86_400
EPOCH, NO_OFFSET = dt.datetime(1970, 1, 1), dt.timedelta()


class ResultClock:
    """The study's local clock, as summary.json states it."""

    def __init__(self, summary: Record) -> None:
        self.zone = summary.zone("timezone")
        offset_s = summary.number("start_utc_offset_s", -DAY_S, DAY_S)
        self.start_epoch_s = summary.clock("start").replace(tzinfo=dt.UTC).timestamp() - offset_s
        self._meant_s: dict[str, float] = {}  # for each clock time that has been read
        if not self.shows(summary.clock("start"), 0):
            raise summary.wrong("start_utc_offset_s", f"the offset of {self.zone.key} at the start")

    def readings_s(self, shown: dt.datetime) -> Iterator[float]:
        """Yield both meanings of a clock time. They differ in the hour when clocks change."""
        for fold in (0, 1):
            yield shown.replace(tzinfo=self.zone, fold=fold).timestamp() - self.start_epoch_s

    def shows(self, shown: dt.datetime, at_s: float) -> bool:
        return any(abs(reading_s - at_s) <= 1 for reading_s in self.readings_s(shown))

    def local(self, at_s: float) -> dt.datetime:
        return dt.datetime.fromtimestamp(round(self.start_epoch_s + at_s), self.zone).replace(tzinfo=None)

    def service_day_s(self, day: dt.date, zone: ZoneInfo) -> float:
        """Return the moment from which GTFS counts a day's times: local noon less twelve hours."""
        return dt.datetime.combine(day, dt.time(12), zone).timestamp() - DAY_S / 2 - self.start_epoch_s

    def within_one_window(self, from_s: float, to_s: float, hours_s: tuple[int, int]) -> bool:
        opens_s, closes_s = hours_s
        closes_s += DAY_S if closes_s <= opens_s else 0
        midnight = dt.datetime.combine(self.local(from_s).date(), dt.time())
        return any(
            min(self.readings_s(midnight + dt.timedelta(day, opens_s))) - TIME_S <= from_s
            and to_s <= max(self.readings_s(midnight + dt.timedelta(day, closes_s))) + TIME_S
            for day in (0, -1)
        )

    def span_faults(self, record: Record, start_s: float, end_s: float) -> Iterator[str]:
        return filter(None, (self.disagreement(record, "start", start_s), self.disagreement(record, "end", end_s)))

    def disagreement(self, record: Record, key: str, at_s: float) -> str | None:
        """Return what is wrong if a clock time differs from its twin in seconds, or else None."""
        if (meant_s := self._meant_s.get(text := record.text(key))) is None:
            shown = record.clock(key)
            utc = shown - (self.zone.utcoffset(shown) or NO_OFFSET)
            meant_s = self._meant_s[text] = (utc - EPOCH).total_seconds() - self.start_epoch_s
        if abs(meant_s - at_s) <= 1 or self.shows(shown := record.clock(key), at_s):
            return None
        return f"{key} is {shown.isoformat()}, but {key}_s means {self.local(at_s).isoformat()}"
