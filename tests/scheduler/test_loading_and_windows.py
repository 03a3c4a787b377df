"""The loading time and the earliest delivery, against brute force on tiny tables."""

from dataclasses import replace

import numpy as np
import pytest

from railhop.scheduler import Battery, TripTable, solve
from railhop.scheduler.bound.fleet import Depots, fewest_drones_bound
from railhop.scheduler.indexing import make_problem
from tests.scheduler.reference import (
    AT_START,
    assert_flyable,
    every_outcome,
    in_order_of,
    options,
    outcome_of,
    paper_order,
    plain_greedy,
    plain_held_karp,
    windows_of,
)
from tests.scheduler.tables import PAPER_BATTERY, line_case, loading_case

OBJECTIVES = ("finish", "wait", "energy")


def test_a_drone_is_loaded_between_two_sorties_and_charges_meanwhile():
    # It leaves with 600 usable Wh and lands at 900 s with 300. The next 300 Wh are there, so only loading holds it.
    table = TripTable.from_lists([(900, 300)] * 3, [[]] * 3, loading_s=120)
    plan = solve(table, PAPER_BATTERY)
    # Loading put back 40 Wh. So it lands at 1,920 s with 40, and the other 260 take 780 s.
    assert list(plan.departure_s) == pytest.approx([0, 1020, 2700])
    assert (plan.makespan_s, plan.lower_bound_s, plan.optimal) == pytest.approx((3600, 3600, True))


def test_the_last_landing_of_the_day_needs_no_time_for_loading():
    table = TripTable.from_lists([(900, 1)] * 2, [[]] * 2, loading_s=120)
    assert [solve(table, PAPER_BATTERY, windows_s=[(0, closes_s)]).served for closes_s in (1919, 1920)] == [1, 2]


def test_a_drone_leaves_before_the_window_opens_and_the_wait_counts_from_then():
    table = replace(TripTable.from_lists([(900, 100, 480)], [[]], earliest_s=[5000]), drop_s=30)
    plan = solve(table, PAPER_BATTERY, objective="wait")
    assert (plan.departure_s[0], plan.delivery_s[0], plan.objective_value, plan.optimal) == (4550, 5030, 30, True)


@pytest.mark.parametrize("drones", [(1,), (2,), (1, 1)])
def test_each_objective_equals_brute_force(drones):
    for seed in range(20):
        case = loading_case(seed, customers=5, drones=drones, span_s=150)
        served, outcomes = max(every_outcome(case).items())
        for objective in OBJECTIVES:
            plan = case.solve("auto", objective=objective, bound=False)
            assert_flyable(case, plan)
            best = min(in_order_of(objective, outcome)[0] for outcome in outcomes)
            found = in_order_of(objective, outcome_of(case, plan))[0]
            assert (plan.served, found) == pytest.approx((served, best), abs=2e-3), (seed, objective)


def test_the_exact_solver_equals_brute_force_and_the_papers_two_equal_their_plain_versions():
    for seed in range(60):
        case = loading_case(seed, customers=5, span_s=150)
        exact, greedy, held_karp = (case.solve(name, iterations=0) for name in ("exact", "greedy", "held_karp"))
        for plan in (exact, greedy, held_karp):
            assert_flyable(case, plan)
        served, outcomes = max(every_outcome(case).items())
        assert (exact.served, exact.makespan_s) == pytest.approx((served, min(outcomes)[0]), abs=2e-3), seed
        if case.table.loading_s:  # which hides a difference in charge from the solvers, if it fills the battery
            continue

        def step(customer, state, case=case):
            return min(options(case, 0, customer, *state), key=paper_order, default=None)

        assert list(greedy.customer) == plain_greedy(case)[0], seed
        expected = plain_held_karp(5, (AT_START, case.battery.capacity_wh), step)
        assert (held_karp.served, held_karp.makespan_s) == pytest.approx(expected, abs=2e-3), seed


def test_the_bound_on_the_fleet_never_exceeds_the_drones_that_brute_force_needs():
    for seed in range(20):
        case = loading_case(seed, customers=5, span_s=150)
        problem = make_problem(case.table, case.battery, np.array([3]), np.array(windows_of(case), dtype=float))
        assert fewest_drones_bound(problem, Depots(np.array([3]), np.array([True])), max(every_outcome(case))) <= 1


@pytest.mark.parametrize("orders", ["known", "online"])
@pytest.mark.parametrize("objective", OBJECTIVES)
def test_fleets_keep_the_loading_and_the_windows(objective, orders):
    for seed in range(2, 5):
        case = loading_case(seed, customers=70, drones=(2, 0, 3), rows=25, span_s=900)
        assert_flyable(case, case.solve("search", objective=objective, orders=orders, iterations=600, bound=False))


@pytest.mark.parametrize("charge_w", [1200, 1e9])
def test_the_bound_counts_the_loading(charge_w):
    case = line_case(1, 60, drones=3)
    case = replace(case, table=replace(case.table, loading_s=600.0), battery=Battery(640, 40, charge_w))
    plan = case.solve("search", iterations=50_000)
    assert_flyable(case, plan)
    assert 0.93 * plan.makespan_s < plan.lower_bound_s <= plan.makespan_s
