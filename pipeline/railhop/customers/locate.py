"""Find each customer's nearest point p(c) and stop s(c) on the closed route, and its distances d_d, d_r and d_s.

Those are the paper's straight distances to the depot, to p(c) and to s(c).
"""

import datetime as dt
from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from railhop.core.plane import ground_m, to_plane
from railhop.core.reading import FileReading
from railhop.core.table import Bools, Floats, Ints
from railhop.customers.dates import with_deadlines_after_start
from railhop.route.closed import ClosedRoutes
from railhop.route.links import Track
from railhop.route.nearest import nearest_of, nearest_on_track
from railhop.route.timetable import PASSING_M, Timetable

PLANE_EDGE_M = 1e12  # stands in for the one point of the globe that has no place on the plane
WORTH_MOVING = 2.0  # times the runs of the rare place
WORTH_MOVING_IN_A1 = 10.0  # a customer within a direct flight never has to wait for a vehicle


@dataclass(frozen=True)
class Located:
    """The customers on the study's plane, with their distances from each depot and its closed route."""

    # As read, with x, y, load_kg (the drone's `parcel_kg` where no weight is given) and ready_s (NaN where no time is).
    customers: pd.DataFrame
    # A row for each depot and customer, in that order: depot, x, y, d_0_m, d_d_m, d_r_m, d_s_m, p_x, p_y, s_stop, and
    # rarity (0 if p(c) and s(c) are regularly served).
    # Without a closed route the last two are -1, and what depends on the route is NaN.
    distances: pd.DataFrame
    reading: FileReading | None = None  # None if they came from no file

    @property
    def xy(self) -> Floats:
        return self.customers[["x", "y"]].to_numpy()

    @property
    def ready_s(self) -> Floats:
        """The time at which each parcel may first leave: at the start, unless it is ready later."""
        return np.maximum(self.customers["ready_s"].fillna(0.0).to_numpy(), 0.0)

    def from_depot(self, depot: int) -> pd.DataFrame:
        return self.distances[self.distances["depot"] == depot].reset_index(drop=True)


def locate_customers(
    customers: pd.DataFrame,
    timetable: Timetable,
    track: Track,
    closed: ClosedRoutes,
    reading: FileReading | None = None,
) -> Located:
    """Put the customers on the study's plane and clock, and measure them against each depot's closed route."""
    xy = np.nan_to_num(to_plane(timetable.crs, customers[["lon", "lat"]]), posinf=PLANE_EDGE_M)
    clock, date = timetable.clock, dt.date.fromisoformat(timetable.date)
    placed = customers.assign(
        x=xy[:, 0],
        y=xy[:, 1],
        load_kg=customers["weight_kg"].fillna(closed.lift.parcel_kg),
        ready_s=clock.column_s(customers["ready"], date),
    )
    placed = with_deadlines_after_start(placed, clock, date)
    each_depot = [measure(xy, track, closed, depot, placed["load_kg"].to_numpy()) for depot in closed.depots.index]
    return Located(placed, pd.concat(each_depot, ignore_index=True), reading)


def measure(xy: Floats, track: Track, closed: ClosedRoutes, depot: int, load_kg: Floats | None = None) -> pd.DataFrame:
    """Return the rows of `Located.distances` for any points and one depot.

    p(c) and s(c) are the nearest, unless those are rare and clearly busier ones keep the point in A2.
    """
    platforms, segments = closed.platforms[closed.platforms["depot"] == depot], closed.segments(track, depot)
    d_0_m = closed.depots["d_0_m"].iloc[depot]
    loaded = np.broadcast_to(closed.lift.factor(closed.lift.parcel_kg if load_kg is None else load_kg), len(xy))
    d_d_m = ground_m(xy, closed.depot_xy[depot])
    gain = np.where((loaded + 1) * d_d_m <= closed.range_m, WORTH_MOVING_IN_A1, WORTH_MOVING)
    p_xy, s_xy = np.full_like(xy, np.nan), np.full_like(xy, np.nan)
    s_stop, rarity, runs = np.full(len(xy), -1), np.full(len(xy), -1), np.zeros(len(xy))

    def in_a2(point: Ints, leave_xy: Floats, rejoin_xy: Floats) -> Bools:
        out_m, back_m = d_0_m + ground_m(xy[point], leave_xy), ground_m(xy[point], rejoin_xy) + d_0_m
        return loaded[point] * out_m + back_m <= closed.range_m

    point = np.arange(len(xy))
    if len(platforms) and len(segments) and len(xy):
        p_xy, s_stop, rarity, runs = _nearest(xy, track, platforms, None if closed.stops_only else segments)
        s_xy = track.stop_xy[s_stop]
        point = point[in_a2(point, p_xy, s_xy)]
    for rarest in range(rarity.max(initial=0)):
        point = point[rarity[point] > rarest]
        stops, lines = (table[table["rarity"] <= rarest] for table in (platforms, segments))
        if len(point) and len(stops) and (closed.stops_only or len(lines)):
            new_xy, stop, new_rarity, new_runs = _nearest(xy[point], track, stops, None if closed.stops_only else lines)
            same_place = (stop == s_stop[point]) & (ground_m(new_xy, p_xy[point]) <= PASSING_M)
            better = in_a2(point, new_xy, track.stop_xy[stop]) & (same_place | (new_runs >= gain[point] * runs[point]))
            moved = point[better]
            p_xy[moved], s_stop[moved], rarity[moved] = new_xy[better], stop[better], new_rarity[better]
            s_xy[moved] = track.stop_xy[stop[better]]
    return pd.DataFrame(
        {
            "depot": depot,
            "x": xy[:, 0],
            "y": xy[:, 1],
            "d_0_m": d_0_m,
            "d_d_m": d_d_m,
            "d_r_m": ground_m(xy, p_xy),
            "d_s_m": ground_m(xy, s_xy),
            "p_x": p_xy[:, 0],
            "p_y": p_xy[:, 1],
            "s_stop": s_stop,
            "rarity": rarity,
        }
    )


def _nearest(
    xy: Floats, track: Track, platforms: pd.DataFrame, segments: pd.DataFrame | None
) -> tuple[Floats, Ints, Ints, Floats]:
    """Return p(c), s(c), and the rarity and runs of the worse of the two. Without segments, p(c) is s(c)."""
    found = platforms.iloc[nearest_of(shapely.points(track.stop_xy[platforms["stop"]]), xy)]
    stop, rarity, runs = (found[name].to_numpy(copy=True) for name in ("stop", "rarity", "runs"))
    if segments is None:
        return track.stop_xy[stop], stop, rarity, runs
    p_xy, row = nearest_on_track(segments, xy)
    link_rarity, link_runs = (segments[name].to_numpy()[row] for name in ("rarity", "runs"))
    return p_xy, stop, np.maximum(rarity, link_rarity), np.minimum(runs, link_runs)
