"""The search within the seats of a made-up shuttle. Run k leaves at 600 k seconds, and is home 600 s later."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from railhop.core.table import PASSING, Seats
from railhop.scheduler import TripTable, solve
from tests.scheduler.tables import PAPER_BATTERY

RUNS, HEADWAY_S = 40, 600


def shuttle(runs_away, room, ready_s=None):
    """Each customer is so many runs away, gets its parcel 100 s after the drone left, and needs no energy."""
    runs = [[(out, out + away) for out in range(RUNS - away)] for away in runs_away]
    rows = [[(HEADWAY_S * out, HEADWAY_S * (home + 1), 0, HEADWAY_S * out + 100) for out, home in own] for own in runs]
    table = TripTable.from_lists([None] * len(rows), rows, ready_s)
    passings = np.zeros(1 + 2 * RUNS, PASSING)
    passings["free"], passings["headway_s"] = [10**6, *[room] * 2 * RUNS], np.inf
    passings["following"][1 + RUNS : -1], passings["headway_s"][1 + RUNS : -1] = np.arange(2 + RUNS, 1 + 2 * RUNS), 600
    of_row = np.array([(1 + out, 1 + RUNS + home) for own in runs for out, home in own], np.int32)
    return replace(table, seats=Seats(of_row, passings))


def test_five_drones_leave_in_pairs():
    plan = solve(shuttle([0] * 5, room=2), PAPER_BATTERY, objective="wait", drones=5)
    assert sorted(plan.delivery_s) == [100, 100, 700, 700, 1300]


def test_a_drone_lets_a_full_vehicle_home_go_rather_than_deliver_later():
    # Both would come home on run 1. Leaving one run later would cost a parcel 600 s.
    plan = solve(shuttle([1, 0], room=1, ready_s=[0, 600]), PAPER_BATTERY, objective="wait", drones=2)
    assert (sorted(plan.delivery_s), sorted(plan.seat_wait_s)) == ([100, 700], [0, 600])


def test_no_drone_waits_for_a_vehicle_that_is_home_after_closing():
    table = shuttle([1, 0], room=1, ready_s=[0, 600])
    assert solve(table, PAPER_BATTERY, objective="wait", drones=2, horizon_s=1700).served == 1


@pytest.mark.parametrize("seed", range(12))
def test_no_run_is_overbooked_and_no_drone_leaves_before_it_is_home(seed):
    random = np.random.default_rng(seed)
    room, parcels = 1 + seed % 2, 30 + 5 * seed  # the larger ones cannot all be served
    table = shuttle(random.integers(0, 5, parcels).tolist(), room, random.uniform(0, 15_000, parcels))
    plan = solve(table, PAPER_BATTERY, objective="wait", drones=7, seed=seed, iterations=20_000, bound=False)
    home_s = plan.return_s + plan.seat_wait_s
    assert max(Counter(plan.departure_s).values()) == max(Counter(home_s).values()) == room
    assert (plan.departure_s[1:] >= home_s[:-1])[np.diff(plan.drone) == 0].all()
    assert plan.served >= 28
