"""Mend trips that no vehicle could drive even in straight lines: skip a stop, blank a time, or cut the trip."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from railhop.core.plane import EARTH_RADIUS_M
from railhop.core.table import Bools, Floats, Ints
from railhop.feed.calls import without_loose_ends
from railhop.feed.remarks import stop_labels
from railhop.feed.repairs import Repairs
from railhop.feed.route_types import top_speeds_m_per_s
from railhop.feed.speeds import ROUNDING_S, STANDING_M, TIMES, firm_times_s, moments, too_early_s
from railhop.feed.tables import Feed

MOST_MENDS = 12  # a trip that needs more is wrong throughout
MOST_IN_A_ROW = 4  # of misplaced stops, or of wrong times
DETOUR_RATIO = 2.0  # of the way through a misplaced stop to the way past it
UNUSUAL_RATIO = 3.0  # of a hop's length, or of a speed, to the trip's others


def mend_impossible_trips(feed: Feed, calls: pd.DataFrame, repairs: Repairs) -> pd.DataFrame:
    """Return the calls without those that cannot be reached in time, and with impossible times blank."""
    trip, stop = calls["trip"].to_numpy(), calls["stop"].to_numpy()
    places = _in_space(feed.stops)
    top_m_per_s = top_speeds_m_per_s(feed.routes["route_type"])[feed.trips["route"].to_numpy()]
    hop_m = np.where(np.diff(trip, prepend=-1) == 0, _apart_m(places[stop], places[np.roll(stop, 1)]), 0)
    of_moment, times_s, along_m = moments(calls, np.cumsum(hop_m))
    early_s = too_early_s(of_moment, firm_times_s(of_moment, times_s, along_m), along_m, top_m_per_s[of_moment])
    hurried = _hurried_detours(trip, places[stop], hop_m, times_s, top_m_per_s[trip])
    if not early_s.any() and not hurried:
        return calls

    faulty = np.unique(of_moment[early_s > 0])
    mended: dict[tuple[bytes, bytes, float], _Trip] = {}  # a fault recurs in every trip of its pattern
    kept, found = np.ones(len(calls), bool), []
    bounds = zip(np.searchsorted(trip, faulty), np.searchsorted(trip, faulty, "right"), strict=True)
    for number, (first, end) in zip(faulty, bounds, strict=True):
        own_s = times_s[2 * first : 2 * end] - times_s[2 * first]
        key = stop[first:end].tobytes(), own_s.tobytes(), top_m_per_s[number]
        if key not in mended:
            mended[key] = _Trip(places[stop[first:end]], own_s, top_m_per_s[number], np.arange(end - first)).mend()
        kept[first:end] = False
        kept[first + mended[key].calls] = True
        if len(mended[key].calls):
            found += [(kind, first + call, speed) for kind, call, speed in mended[key].found]

    found += [("misplaced_stop", row, speed) for row, speed in hurried.items() if kept[row]]
    kept[list(hurried)] = False
    faults = pd.DataFrame(found, columns=["kind", "row", "m_per_s"]).astype({"row": int, "m_per_s": float})
    faults = faults.assign(stop=stop[faults["row"]])
    also = _other_calls_at_misplaced_stops(trip, stop, places, faults["row"][faults["kind"] == "misplaced_stop"], kept)
    kept[also] = False
    faults = pd.concat([faults, pd.DataFrame({"kind": "misplaced_stop", "row": also, "stop": stop[also]})])
    for kind, own in faults.groupby("kind"):
        fastest_kmh = 3.6 * own.groupby("stop")["m_per_s"].max()
        labels = stop_labels(feed.stops.loc[fastest_kmh.index]) + fastest_kmh.map(_at_speed)
        repairs.add_named(str(kind), labels.loc[own["stop"]], feed.trips, trip[own["row"]])
    calls = calls.copy()
    calls.iloc[faults["row"][faults["kind"] == "impossible_time"], calls.columns.get_indexer(TIMES)] = np.nan
    calls = without_loose_ends(calls[kept])
    repairs.add_trips("impossible_trip", feed.trips, np.setdiff1d(trip, calls["trip"]))
    return calls


def _hurried_detours(
    trip: Ints, places: Floats, hop_m: Floats, times_s: Floats, top_m_per_s: Floats
) -> dict[int, float]:
    """Find the calls whose detour is possible for the mode, but far longer and faster than the rest of their trip.

    Return the speed of each. `hop_m` is the way to each call.
    """
    rows = np.flatnonzero(trip[:-2] == trip[2:]) + 1
    through_m, through_s = hop_m[rows] + hop_m[rows + 1], times_s[2 * rows + 2] - times_s[2 * rows - 1]
    speed = through_m / (through_s + ROUNDING_S)
    fast = speed > top_m_per_s[rows] / UNUSUAL_RATIO
    rows, through_m, through_s, speed = rows[fast], through_m[fast], through_s[fast], speed[fast]
    first, last = np.searchsorted(trip, trip[rows]), np.searchsorted(trip, trip[rows], "right") - 1
    along_m = np.cumsum(hop_m)
    rest_m = along_m[last] - along_m[first] - through_m
    rest_s = times_s[2 * last] - times_s[2 * first + 1] - through_s
    hurried = (
        (through_m > DETOUR_RATIO * _apart_m(places[rows - 1], places[rows + 1]))
        & (np.minimum(hop_m[rows], hop_m[rows + 1]) * (last - first - 2) > UNUSUAL_RATIO * rest_m)
        & (speed * rest_s > UNUSUAL_RATIO * rest_m)
        & (rest_m > STANDING_M)
    )
    return dict(zip(rows[hurried].tolist(), speed[hurried].tolist(), strict=True))


def _other_calls_at_misplaced_stops(trip: Ints, stop: Ints, places: Floats, skipped: pd.Series, kept: Bools) -> Ints:
    """Return the further rows to skip at the stops that some trips skip as misplaced.

    A slow trip has time for the false detour, so its speed does not show it. But one trip may also just name the wrong
    stop. So a call is skipped only if it is a detour, or if most trips skip its stop.
    """
    rows = np.flatnonzero(np.isin(stop, stop[skipped]) & kept)
    mostly = 2 * np.bincount(stop[skipped], minlength=len(places)) >= np.bincount(stop, minlength=len(places))
    before, after = np.maximum(rows - 1, 0), np.minimum(rows + 1, len(trip) - 1)
    between = (before < rows) & (rows < after) & (trip[before] == trip[after]) & (stop[before] != stop[after])
    last, here, coming = (places[stop[calls]] for calls in (before, rows, after))
    detour = _apart_m(last, here) + _apart_m(here, coming) > DETOUR_RATIO * _apart_m(last, coming)
    return rows[mostly[stop[rows]] | (between & detour)]


@dataclass
class _Trip:
    """One trip, mended at its worst stretch until none is too fast."""

    places: Floats
    times_s: Floats  # of its moments
    top_m_per_s: float
    calls: Ints  # those that remain, by their place in the published trip
    found: list[tuple[str, int, float]] = field(default_factory=list)  # kind of repair, call, speed

    def mend(self) -> "_Trip":
        """Mend the trip in place, and return it. It is left without calls if it needs too many mends."""
        for _ in range(MOST_MENDS):
            if len(self.calls) < 2:
                break
            hop_m = _apart_m(self.places[:-1], self.places[1:])
            along_m = np.repeat(np.append(0, np.cumsum(hop_m)), 2)
            firm_s = firm_times_s(np.zeros(len(along_m), int), self.times_s, along_m)
            firm = np.flatnonzero(~np.isnan(firm_s))
            lead_s = along_m[firm] / self.top_m_per_s - firm_s[firm]
            early_s = lead_s - np.minimum.accumulate(lead_s) - ROUNDING_S
            end = int(early_s.argmax())
            if early_s[end] <= 0:
                return self
            start = int(lead_s[:end].argmin())
            worst = start + int(np.diff(lead_s[start : end + 1]).argmax())
            self._mend_stretch(firm[worst], firm[worst + 1], hop_m, along_m, firm)
        self.calls = self.calls[:0]
        return self

    def _mend_stretch(self, start: int, end: int, hop_m: Floats, along_m: Floats, firm: Ints) -> None:
        """Mend the stretch between two moments that is too fast: blank wrong times, skip a detour, or cut the trip."""
        speed = (along_m[end] - along_m[start]) / max(self.times_s[end] - self.times_s[start], ROUNDING_S)
        hop = start // 2 + int(hop_m[start // 2 : end // 2].argmax())
        detour = self._detour(hop, hop_m)
        others_m = np.delete(hop_m, [hop, *detour, *(detour - 1)])
        unusual = not len(others_m) or hop_m[hop] > UNUSUAL_RATIO * np.median(others_m)
        misplaced = unusual and (len(detour) or hop in (0, len(hop_m) - 1))
        if not misplaced and len(wrong := self._wrong_times(start, end, along_m, firm)):
            self.found += [("impossible_time", call, speed) for call in self.calls[wrong]]
            self.times_s = np.where(np.isin(np.arange(len(along_m)) // 2, wrong), np.nan, self.times_s)
        elif len(detour):
            self.found += [("misplaced_stop", call, speed) for call in self.calls[detour]]
            self._skip(detour)
        else:
            keeps_start = 2 * (hop + 1) >= len(self.calls)
            lost = np.arange(hop + 1, len(self.calls)) if keeps_start else np.arange(hop + 1)
            kind = "misplaced_stop" if unusual and len(lost) == 1 else "impossible_hop"
            self.found.append((kind, self.calls[hop + keeps_start], speed))
            self._skip(lost)

    def _detour(self, hop: int, hop_m: Floats) -> Ints:
        """Return the fewest calls at either end of this hop that make a detour between their neighbours, if any."""
        for count in range(1, MOST_IN_A_ROW + 1):
            saved_m = {}
            for before in (hop, hop - count):
                if before >= 0 and (after := before + count + 1) < len(self.calls):
                    through_m, past_m = hop_m[before:after].sum(), _apart_m(self.places[before], self.places[after])
                    if through_m > DETOUR_RATIO * past_m and through_m - past_m > hop_m[hop] / 2:
                        saved_m[before] = through_m - past_m
            if saved_m:
                return max(saved_m, key=lambda before: saved_m[before]) + 1 + np.arange(count)
        return np.empty(0, int)

    def _wrong_times(self, start: int, end: int, along_m: Floats, firm: Ints) -> Ints:
        """Return the fewest calls round a stretch whose times must go for it to have a likely speed, if any."""
        rest_m = along_m[-1] - (along_m[end] - along_m[start])
        rest_s = self.times_s[-2] - self.times_s[1] - (self.times_s[end] - self.times_s[start])
        likely_m_per_s = min(UNUSUAL_RATIO * rest_m / max(rest_s, ROUNDING_S), self.top_m_per_s)
        timed = np.unique(firm // 2)
        first, last = np.searchsorted(timed, [start // 2, end // 2])
        for count in range(1, MOST_IN_A_ROW + 1):
            speeds = {}
            for back in range(max(count - (len(timed) - 1 - last), 0), min(count, first) + 1):
                leaves, arrives = 2 * timed[first - back] + 1, 2 * timed[last + count - back]
                duration_s = max(self.times_s[arrives] - self.times_s[leaves], 1)
                speeds[back] = (along_m[arrives] - along_m[leaves]) / duration_s
            if speeds and min(speeds.values()) <= likely_m_per_s:
                back = min(speeds, key=lambda back: speeds[back])
                between = np.arange(timed[first - back] + 1, timed[last + count - back])
                return between[~np.isnan(self.times_s[2 * between])]
        return np.empty(0, int)

    def _skip(self, calls: Ints) -> None:
        kept = np.delete(np.arange(len(self.calls)), calls)
        timed = np.flatnonzero(~np.isnan(self.times_s[2 * kept]))
        kept = kept[timed[0] : timed[-1] + 1] if len(timed) else kept[:0]
        self.places, self.calls = self.places[kept], self.calls[kept]
        self.times_s = self.times_s.reshape(-1, 2)[kept].ravel()


def _at_speed(speed_kmh: float) -> str:
    return f" at {float(f'{speed_kmh:.2g}'):,.0f} km/h"


def _in_space(stops: pd.DataFrame) -> Floats:
    """Places on a sphere, since a misplaced stop may lie far outside any plane that suits the others."""
    lon, lat = np.radians(stops[["lon", "lat"]].to_numpy()).T
    return EARTH_RADIUS_M * np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def _apart_m(places: Floats, others: Floats) -> Floats:
    steps = places - others
    return np.sqrt(np.einsum("...i,...i", steps, steps))
