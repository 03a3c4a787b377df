"""The two halves of a customer's round trips, the paper's f and g, and their joining under one battery."""

from typing import NamedTuple

import numpy as np
from numba import njit

from railhop.table import Floats, Ints
from railhop.trips.fronts import replace_steps, step_onto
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
) -> Halves:
    """Every half within the times and the distance, but those that flying all the way beats."""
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
    left_s, reached_s, total_m = np.empty(room), np.empty(room), np.empty(room)
    by_rider, by_exit = np.empty(room, dtype=np.int64), np.empty(room, dtype=np.int64)
    size = 0
    for site in range(first_exit, last_exit):
        fraction, clear_from = exits.fraction[site], exits.clear_from[site]
        flight_m, flight_s = exits.flight_m[site], exits.flight_s[site]
        for rider in range(spans[site - first_exit, 0], spans[site - first_exit, 1]):
            metres = flown_m[rider] + flight_m
            if metres <= most_m and clear_from <= boarded_at[rider] < fraction and depot_s[rider] >= from_s:
                time_s = start_s[rider] + fraction * (end_s[rider] - start_s[rider]) + flight_s
                if time_s <= until_s and (metres < flying_m or time_s - depot_s[rider] < flying_s):
                    left_s[size], reached_s[size], total_m[size] = depot_s[rider], time_s, metres
                    by_rider[size], by_exit[size] = rider, site
                    size += 1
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
