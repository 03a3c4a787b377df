import pytest

from railhop.scheduler import DIRECT, TripTable, solve
from tests.scheduler.reference import assert_flyable, options, plain_greedy
from tests.scheduler.tables import PAPER_BATTERY, random_case


def test_greedy_follows_a_plain_algorithm_2_ties_included():
    for seed in range(300):
        case = random_case(seed, customers=8, rows=20)
        plan = case.solve("greedy", bound=False)
        order, makespan_s = plain_greedy(case)
        assert_flyable(case, plan)
        assert list(plan.customer) == order, seed
        assert plan.makespan_s == pytest.approx(makespan_s)


def test_a_fleet_always_takes_the_earliest_return_of_any_drone():
    for seed in range(60):
        case = random_case(seed, customers=12, drones=(2, 0, 2), rows=12)
        plan = case.solve("greedy", bound=False)
        assert_flyable(case, plan)
        states = [(depot, 0.0, case.battery.capacity_wh) for depot in (0, 0, 2, 2)]
        waiting = set(range(12))
        for trip in plan.return_s.argsort(kind="stable"):
            returns = [back for depot, *state in states for c in waiting for back, _ in options(case, depot, c, *state)]
            assert plan.return_s[trip] == pytest.approx(min(returns)), seed
            left_wh = plan.energy_start_wh[trip] - plan.energy_wh[trip]
            states[plan.drone[trip]] = plan.depot[trip], plan.return_s[trip], left_wh
            waiting.remove(plan.customer[trip])
        assert not [back for depot, *state in states for c in waiting for back in options(case, depot, c, *state)]


def test_drone_recharges_just_enough_for_the_next_direct_trip():
    table = TripTable.from_lists([(1200, 400), (1500, 500)], [[], []])
    plan = solve(table, PAPER_BATTERY, solver="greedy")
    # 240 Wh are left and 540 Wh are needed: 300 Wh at 1200 W take 900 s.
    assert list(plan.departure_s) == [0, 2100]
    assert list(plan.energy_start_wh) == [640, 540]
    assert list(plan.row) == [DIRECT, DIRECT]


def test_drone_takes_the_last_vehicle_that_gives_the_same_return():
    table = TripTable.from_lists([None], [[(100, 2000, 300), (400, 2000, 300), (700, 2600, 300)]])
    assert list(solve(table, PAPER_BATTERY, solver="greedy").departure_s) == [400]
