from functools import cache

import pytest

from railhop.scheduler import TripTable, solve
from railhop.scheduler.exact import subsets
from tests.scheduler.reference import assert_flyable, brute_force
from tests.scheduler.tables import PAPER_BATTERY, line_case, random_case


@pytest.fixture(params=["fitted prices", "plain prices"])
def either_pruning(request, monkeypatch):
    """Prices are fitted only for more customers than brute force can manage."""
    if request.param == "fitted prices":
        monkeypatch.setattr(subsets, "FEW", 0)


@cache
def small_case_and_its_best(seed):
    case = random_case(seed, customers=6, rows=6, span_s=150)
    return case, max(brute_force(case).items())


def test_exact_matches_brute_force_over_orders_schemes_and_departures(either_pruning):
    partly_served = 0
    for seed in range(200):
        case, (served, makespan_s) = small_case_and_its_best(seed)
        # With no iterations, the subsets alone must get from greedy's plan to the optimum.
        plan = case.solve("exact", iterations=0 if seed % 4 else 200)
        assert_flyable(case, plan)
        assert (plan.served, plan.makespan_s) == pytest.approx((served, makespan_s), abs=2e-3), seed
        assert plan.optimal
        assert plan.lower_bound_s == plan.makespan_s
        partly_served += served < 6
    assert 20 < partly_served < 180


def test_exact_takes_a_later_return_for_a_fuller_battery_which_algorithm_1_misses():
    table = TripTable.from_lists(
        [None, None], [[(0, 1000, 600), (100, 1100, 100)], [(1200, 2000, 400), (9000, 9800, 400)]]
    )
    # After the dear trip, 200 s of charging give 107 Wh: too little for the 1200 s vehicle. The cheap one leaves 540.
    assert solve(table, PAPER_BATTERY, solver="exact", iterations=0).makespan_s == 2000
    assert solve(table, PAPER_BATTERY, solver="held_karp").makespan_s == 9800


def test_exact_finds_the_same_optimum_when_a_layer_outgrows_the_memory(monkeypatch, either_pruning):
    cases = [random_case(seed, customers=8, rows=12, span_s=250) for seed in range(30)]
    roomy = [case.solve("exact", iterations=0) for case in cases]
    monkeypatch.setattr(subsets, "MEMORY_BYTES", 0)
    monkeypatch.setattr(subsets, "FEWEST_LABELS", 40)
    for case, expected in zip(cases, roomy, strict=True):
        plan = case.solve("exact", iterations=0)
        assert_flyable(case, plan)
        assert (plan.served, plan.makespan_s) == pytest.approx((expected.served, expected.makespan_s), abs=2e-3)


def test_exact_out_of_time_returns_a_flyable_plan_and_claims_nothing():
    case = line_case(1, customers=16)
    plan = case.solve("exact", time_limit_s=1e-9)
    assert_flyable(case, plan)
    assert plan.served == 16
    assert not plan.optimal
    assert plan.lower_bound_s <= case.solve("exact").makespan_s
