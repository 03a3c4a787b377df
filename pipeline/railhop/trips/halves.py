"""The two halves of a customer's round trips, the paper's f and g, and their joining under one battery."""

from typing import NamedTuple

import numpy as np
from numba import njit

from railhop.table import Floats, Ints
from railhop.trips.fronts import Grid, ahead, cells_of, replace_steps, step_onto
from railhop.trips.scan import Riders


class Exits(NamedTuple):
    """The sites where one direction's search may end for a customer."""

    link: Ints
    fraction: Floats
    clear_from: Floats
    flight_m: Floats
    flight_s: Floats


class Halves(NamedTuple):
    """Ways between the depot and a customer. On the way home the times are negated, so both ways read alike."""

    depot_s: Floats
    customer_s: Floats
    flown_m: Floats
    rider: Ints
    exit: Ints


@njit(cache=True, nogil=True)
def list_halves(
    riders: Riders,
    exits: Exits,
    first_exit: int,
    last_exit: int,
    from_s: float,
    until_s: float,
    most_m: float,
    flying_m: float,
    flying_s: float,
    grid: Grid,
) -> Halves:
    """Every half within the times and the distance, but those that flying all the way beats.

    A grid thins them as they come: a customer in a large city has some 150,000 a day.
    """
    first_rider, depot_s, flown_m, start_s, end_s, boarded_at, longest_s = riders
    spans = np.zeros((last_exit - first_exit, 2), dtype=np.int64)
    room = 0
    for site in range(first_exit, last_exit):
        if exits.flight_m[site] <= most_m:
            low, high = first_rider[exits.link[site]], first_rider[exits.link[site] + 1]
            begin = low + np.searchsorted(start_s[low:high], from_s - longest_s, side="left")
            end = low + np.searchsorted(start_s[low:high], until_s, side="right")
            spans[site - first_exit, 0], spans[site - first_exit, 1] = begin, end
            room += max(end - begin, 0)
    room = grid.size or room
    left_s, reached_s, total_m = np.empty(room), np.full(room, np.inf), np.full(room, np.inf)
    by_rider, by_exit = np.empty(room, dtype=np.int64), np.empty(room, dtype=np.int64)
    size = 0
    for site in range(first_exit, last_exit):
        fraction, clear_from = exits.fraction[site], exits.clear_from[site]
        flight_m, flight_s = exits.flight_m[site], exits.flight_s[site]
        for rider in range(np.uint64(spans[site - first_exit, 0]), np.uint64(spans[site - first_exit, 1])):
            metres, left_at_s = flown_m[rider] + flight_m, depot_s[rider]
            if metres > most_m or left_at_s < from_s or not clear_from <= boarded_at[rider] < fraction:
                continue
            time_s = start_s[rider] + fraction * (end_s[rider] - start_s[rider]) + flight_s
            if time_s > until_s or (metres >= flying_m and time_s - left_at_s >= flying_s):
                continue
            cheapest, first = cells_of(grid, left_at_s, metres) if grid.size else (np.uint64(size), np.uint64(size))
            size += 1
            if ahead(metres, time_s, total_m[cheapest], reached_s[cheapest]):
                left_s[cheapest], reached_s[cheapest], total_m[cheapest] = left_at_s, time_s, metres
                by_rider[cheapest], by_exit[cheapest] = rider, site
            if ahead(time_s, metres, reached_s[first], total_m[first]):
                left_s[first], reached_s[first], total_m[first] = left_at_s, time_s, metres
                by_rider[first], by_exit[first] = rider, site
    size = 0
    for cell in range(room):
        left_s[size], reached_s[size], total_m[size] = left_s[cell], reached_s[cell], total_m[cell]
        by_rider[size], by_exit[size] = by_rider[cell], by_exit[cell]
        size += total_m[cell] < np.inf
    return Halves(left_s[:size], reached_s[:size], total_m[:size], by_rider[:size], by_exit[:size])


def join_halves(
    departure_s: Floats,
    dropped_s: Floats,
    out_wh: Floats,
    leave_by_s: Floats,
    return_s: Floats,
    home_wh: Floats,
    most_wh: float,
) -> tuple[Floats, Floats, Floats]:
    """Pair each way out with each unbeaten way home that it can catch and afford: (departure, return, energy)."""
    out, home = _pairs(
        np.argsort(dropped_s), dropped_s, out_wh, np.argsort(leave_by_s), leave_by_s, return_s, home_wh, most_wh
    )
    return departure_s[out], return_s[home], out_wh[out] + home_wh[home]


@njit(cache=True, nogil=True)
def _pairs(
    outs: Ints,
    dropped_s: Floats,
    out_wh: Floats,
    homes: Ints,
    leave_by_s: Floats,
    return_s: Floats,
    home_wh: Floats,
    most_wh: float,
) -> tuple[Ints, Ints]:
    stair, size = np.empty(len(homes) + 1, dtype=np.int64), 0
    next_home = len(homes) - 1
    paired_out, paired_home = [], []
    for position in range(len(outs) - 1, -1, -1):
        out = outs[position]
        while next_home >= 0 and leave_by_s[homes[next_home]] >= dropped_s[out]:
            low, high = step_onto(stair, size, homes[next_home], return_s, home_wh)
            if low >= 0:
                size = replace_steps(stair, size, low, high, homes[next_home])
            next_home -= 1
        for step in range(size):
            if out_wh[out] + home_wh[stair[step]] > most_wh:
                break
            paired_out.append(out)
            paired_home.append(stair[step])
    return np.array(paired_out), np.array(paired_home)
