import numpy as np
import pytest

from railhop.scheduler import Battery, TripTable, run, solve
from tests.scheduler.reference import assert_flyable, brute_force
from tests.scheduler.tables import PAPER_BATTERY, Case, line_case, random_case


def rank(plan):
    return -plan.served, plan.makespan_s


@pytest.mark.parametrize("drones", [(1,), (4,), (2, 0, 3)])
def test_search_is_flyable_and_never_worse_than_greedy(drones):
    for seed in range(18):
        case = random_case(seed, customers=40, drones=drones, rows=25, span_s=600)
        plan = case.solve("search", iterations=[0, 30, 5000, 5000][seed % 4], seed=seed, bound=False)
        assert_flyable(case, plan)
        assert rank(plan) <= rank(case.solve("greedy", bound=False)), seed


@pytest.mark.parametrize("drones", [(1,), (2,), (1, 1)])
def test_search_finds_the_optimum_of_tiny_tables(drones):
    for seed in range(40):
        case = random_case(seed, customers=5, drones=drones, span_s=120)
        plan = case.solve("search", iterations=20_000, bound=False)
        assert (plan.served, plan.makespan_s) == pytest.approx(max(brute_force(case).items()), abs=2e-3), seed


def test_a_narrow_beam_claims_no_optimum_that_it_has_not_proven(monkeypatch):
    monkeypatch.setattr(run, "BEAM_WIDTH", 1)
    claims = []
    for seed in range(25):
        case = random_case(seed, customers=10, rows=12, span_s=250)
        plan, best = case.solve("search", iterations=1, bound=False), case.solve("exact", iterations=0)
        assert_flyable(case, plan)
        assert not plan.optimal or rank(plan) == pytest.approx(rank(best), abs=2e-3), seed
        claims.append(plan.optimal)
    assert any(claims)
    assert not all(claims)


def test_search_keeps_direct_trips_for_the_night():
    runs = [(minute * 60, (minute + 9) * 60, 1) for minute in [*range(0, 200, 10), *range(1000, 1200, 10)]]
    table = TripTable.from_lists([(300, 1)] * 60 + [None] * 60, [[]] * 60 + [runs] * 60)
    # Greedy starts with the short direct trips and misses most of the day's 20 vehicles. Two drones can take 40 on
    # the first day, fly direct at night, and need 10 more vehicles: the last leaves in minute 1090.
    assert solve(table, PAPER_BATTERY, solver="greedy", drones=2, bound=False).served < 120
    plan = solve(table, PAPER_BATTERY, solver="search", drones=2, iterations=20_000)
    assert (plan.served, plan.makespan_s, plan.optimal) == (120, 1099 * 60, True)


def test_a_seed_fixes_the_plan():
    case = line_case(2, customers=60, drones=3)
    first, again, other = (case.solve("search", iterations=20_000, seed=seed, bound=False) for seed in (7, 7, 8))
    assert np.array_equal(first.customer, again.customer)
    assert np.array_equal(first.departure_s, again.departure_s)
    assert not np.array_equal(first.customer, other.customer)


def test_progress_rises_to_its_total():
    calls = []
    line_case(2, customers=30).solve("search", iterations=9000, bound=False, progress=lambda *call: calls.append(call))
    assert len(calls) > 2
    assert calls == sorted(calls)
    assert calls[-1] == (9000, 9000)


def test_time_limit_ends_a_search_that_would_never_finish():
    case = line_case(2, customers=60, drones=3)
    plan = case.solve("search", iterations=10**12, time_limit_s=0.05, bound=False)
    assert_flyable(case, plan)
    assert plan.served == 60


def test_a_large_plan_is_flyable_near_its_bound_and_the_same_on_one_thread_as_on_two(monkeypatch):
    case, plans = line_case(3, customers=620, drones=40, days=1, headway_s=1200.0), []
    for threads in "1", "2":
        monkeypatch.setenv("OMP_NUM_THREADS", threads)
        plans.append(case.solve("search", iterations=520_000))
    assert_flyable(case, plans[0])
    assert plans[0].served == 620
    assert 0.95 * plans[0].makespan_s < plans[0].lower_bound_s == plans[1].lower_bound_s
    assert np.array_equal(plans[0].customer, plans[1].customer)
    assert np.array_equal(plans[0].departure_s, plans[1].departure_s)


@pytest.mark.parametrize("seed", [2, 6])
def test_a_plan_that_cannot_serve_everyone_still_ends_near_its_bound(seed):
    draw = np.random.default_rng(seed)
    timetabled = [
        [(at_s, at_s + away_s * draw.uniform(1, 1.3), draw.uniform(100, 600)) for at_s in departures_s]
        for away_s in draw.uniform(600, 6000, 45)
        for departures_s in [np.sort(draw.uniform(0, 40_000, 25))]
    ]
    case = Case(TripTable.from_lists([None] * 45, timetabled), PAPER_BATTERY, [3], horizon_s=40_000)
    plan = case.solve("search")
    assert_flyable(case, plan)
    assert 33 <= plan.served < 45
    assert plan.makespan_s <= 1.03 * plan.lower_bound_s


def test_short_days_of_direct_flights_end_near_an_even_split():
    flights_s = np.random.default_rng(1).uniform(300, 1500, 330)
    table = TripTable.from_lists([(flight_s, 1.0) for flight_s in flights_s], [[] for _ in flights_s])
    case = Case(table, Battery(capacity_wh=640, reserve_wh=40, charge_w=1e9), [120])
    plan = case.solve("search")
    assert_flyable(case, plan)
    assert plan.served == 330
    assert plan.makespan_s <= 1.03 * flights_s.sum() / 120
