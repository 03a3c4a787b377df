import pytest

from railhop.scheduler import Battery, TripTable, solve
from tests.scheduler.reference import brute_force
from tests.scheduler.tables import PAPER_BATTERY, random_case


@pytest.mark.parametrize("drones", [(1,), (2,), (1, 1), (0, 2)])
def test_bound_never_exceeds_the_optimum_and_optimal_is_never_claimed_falsely(drones):
    claims = 0
    for seed in range(60):
        case = random_case(seed, customers=5, drones=drones, span_s=120)
        earliest_s = brute_force(case)
        for orders in ("known", "online"):
            plan = case.solve("greedy", orders=orders)
            assert plan.lower_bound_s <= earliest_s[plan.served] + 1e-3, seed
            if plan.optimal:
                claims += 1
                assert (plan.served, plan.makespan_s) == pytest.approx(max(earliest_s.items()), abs=2e-3), seed
    assert 10 < claims < 120


def test_bound_counts_the_waits_for_a_sparse_timetable():
    hourly = [(hour * 3600, hour * 3600 + 600, 100) for hour in range(12)]
    table = TripTable.from_lists([None] * 6, [hourly] * 6)
    # Two drones need three vehicles, and the third is back at 7800 s. The trips alone sum to 1800 s a drone.
    plan = solve(table, PAPER_BATTERY, solver="greedy", drones=2)
    assert plan.lower_bound_s == 7800
    assert plan.optimal


def test_bound_counts_the_charging():
    table = TripTable.from_lists([(1500, 500)] * 4, [[]] * 4)
    # 6000 s in the air. Of 2000 Wh, 600 are on board, and the other 1400 take 4200 s at 1200 W.
    assert solve(table, PAPER_BATTERY, solver="greedy").lower_bound_s == pytest.approx(10200)


def test_bound_keeps_trips_apart_when_the_battery_never_runs_low():
    table = TripTable.from_lists([None] * 3, [[(k * 1000, k * 1000 + 1100, 10) for k in range(9)]] * 3)
    # Each trip just misses the next vehicle: departures at 0, 2000 and 4000 s.
    assert solve(table, Battery(10_000, 0, 1200), solver="greedy").lower_bound_s == 5100


def test_bound_is_left_out_on_request():
    plan = solve(TripTable.from_lists([(60, 20)], [[]]), PAPER_BATTERY, solver="greedy", bound=False)
    assert (plan.lower_bound_s, plan.optimal) == (None, False)
