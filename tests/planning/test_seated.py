"""Plans whose search counts the seats. Studies as small as most of these would be left to rebuilding."""

import pytest

from railhop.planning import sources
from railhop.planning.planner import Planner
from railhop.planning.request import Request
from tests.benchmarks.service import mean_wait_s, practical_study, scene_and_study
from tests.planning.brute_force import TinyStudy
from tests.planning.test_capacity import plan_line
from tests.shared_data import needs_shared
from tests.towns import depot_at, plan_town, town_tables


@pytest.fixture
def counting(monkeypatch):
    monkeypatch.setattr(sources, "FEWEST_SEATED", 1)


@pytest.mark.parametrize("seed", range(4))
def test_the_plan_equals_brute_force(tmp_path, counting, seed):
    study = TinyStudy(seed, "vehicle", "wait")
    most, least = study.optimum()
    assert study.planned(tmp_path)[:2] == (most, pytest.approx(least, abs=0.1))


@pytest.mark.parametrize("model", ["closed_route", "network"])
def test_the_cost_of_room_is_that_against_a_plan_without_the_count(tmp_path, counting, model):
    # With room, all three take the 06:30 and are at C at 06:41. With one seat they take three trams.
    summary = plan_line(tmp_path, model=model, objective="wait", capacity={"vehicle": 1}).summary
    assert summary["capacity"]["unlimited"]["order_to_delivery_mean_s"] == pytest.approx(2460, abs=0.1)
    assert summary["capacity"]["cost"]["order_to_delivery_mean_s"] == pytest.approx(1800, abs=0.1)
    assert summary["capacity"]["binding"][0]["wanted"] == 3
    assert summary["objective_bound"] == pytest.approx(2460, abs=0.1)


def test_one_seat_serves_two_drones_on_different_stretches(tmp_path, counting):
    # The only tram out calls at A, B and C. One drone leaves it at B, and the other flies to B and boards there.
    stops = {"A": (0, 0), "B": (3, 0), "C": (12, 0)}
    runs = {"out": "A 06:10, B 06:20, C 06:30", "back": "C 07:00, B 07:10, A 07:20"}
    rules = {
        "model": "network",
        "objective": "wait",
        "stops_only": True,
        "capacity": {"vehicle": 1},
        "horizon_days": 0.5,
    }
    fleet = {"depot": depot_at(0, 0.1), "drones": 2, "drone": {"battery_wh": 40 + 150}, "solver": "search"}
    summary = plan_town(tmp_path, [(3, 2.5), (12, 0.5)], town_tables(runs, stops), **rules, **fleet).summary
    assert (summary["served"], summary["most_drones_on_one_vehicle"]) == (2, 1)
    assert summary["served_by_scheme"].get("direct", 0) == 0


@needs_shared
def test_a_busy_day_on_full_trams_waits_under_a_third_longer_than_with_room_for_all(tmp_path):
    # Booking a plan that ignored the seats made this wait 81 minutes, against 35 with room for all.
    scene, study = scene_and_study(practical_study(tmp_path, "montpellier-2026", 300, 30, ready_hours=9, seed=3))
    planner, request = Planner(scene, study), Request.of(study)
    plan = planner.check(planner.plan(request), "the plan")
    assert len(plan.trips) == 300
    assert mean_wait_s(plan, planner.sources.trips(request)) < 35 * 60 * 4 / 3
