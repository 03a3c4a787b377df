"""Where vehicles are at given times, worked out apart from the planner."""

import numpy as np
import shapely
from numpy.typing import ArrayLike

from railhop.core.arrays import group_starts
from railhop.core.plane import ground_m
from railhop.core.table import Floats
from railhop.route.timetable import Timetable


def vehicle_positions(timetable: Timetable, runs: ArrayLike, times_s: ArrayLike) -> Floats:
    """Return the x and y of each run at its time, or NaN when it is not running. The two arrays broadcast."""
    run_rows = np.asarray(runs, dtype=np.int64)
    along_m = distances_driven_m(timetable, run_rows, times_s)
    patterns = timetable.trips["pattern"].to_numpy()[timetable.runs["trip"].to_numpy()[run_rows]]
    xy, line = shapely.get_coordinates(timetable.patterns.geometry.to_numpy(), return_index=True)
    # With all lines laid end to end, one interpolation serves every pattern.
    chained_m = np.concatenate([[0.0], np.cumsum(np.where(np.diff(line), 1.0, ground_m(xy[:-1], xy[1:])))])
    at_m = chained_m[np.searchsorted(line, patterns)] + along_m
    return np.stack([np.interp(at_m, chained_m, axis) for axis in xy.T], axis=-1)


def distances_driven_m(timetable: Timetable, runs: ArrayLike, times_s: ArrayLike) -> Floats:
    """Return how far along its pattern each run is at its time, or NaN before its first call and after its last.

    A vehicle stands from arrival to departure, and keeps one speed between stops. Of several calls at one instant,
    it is at the last.
    """
    run_rows, at_s = np.broadcast_arrays(np.asarray(runs, dtype=np.int64), np.asarray(times_s, dtype=float))
    trips = timetable.runs["trip"].to_numpy()[run_rows]
    at_s = at_s - timetable.runs["offset_s"].to_numpy()[run_rows]
    arrival_s, departure_s = timetable.calls["arrival_s"].to_numpy(), timetable.calls["departure_s"].to_numpy()
    patterns, first = timetable.trips["pattern"].to_numpy()[trips], timetable.trips["first_call"].to_numpy()[trips]
    pattern_bounds = group_starts(timetable.pattern_calls["pattern"], len(timetable.patterns))
    last = first + np.diff(pattern_bounds)[patterns] - 1

    reached, latest = first, last  # bisect, within each trip, for the last call that it has reached
    while (reached < latest).any():
        middle = (reached + latest + 1) // 2
        there = arrival_s[middle] <= at_s
        reached, latest = np.where(there, middle, reached), np.where(there, latest, middle - 1)
    coming = np.minimum(reached + 1, last)
    hop_s = arrival_s[coming] - departure_s[reached]
    share = np.clip((at_s - departure_s[reached]) / np.where(hop_s > 0, hop_s, np.inf), 0, 1)
    along_m = timetable.pattern_calls["along_m"].to_numpy()
    from_m, to_m = (along_m[pattern_bounds[patterns] + call - first] for call in (reached, coming))
    running = (arrival_s[first] <= at_s) & (at_s <= departure_s[last])
    return np.where(running, from_m + share * (to_m - from_m), np.nan)
