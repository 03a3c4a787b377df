"""A simulated day must be physically possible, and need not go by the plan's rules."""

import pytest

from railhop.check.verdict import require_flyable
from railhop.core.errors import InputError
from tests.check.worked import STOP, Result, feature, lon_lat, two_trips


def simulated(result, *stranded):
    result.study["delays"] = {"mean_s": 50, "sd_s": 100}
    result.summary["simulated_day"] = {"day": 1, "stranded": [{"drone": 1, "sequence": trip} for trip in stranded]}
    for run in result.runs:  # each is 40 s late
        run |= {f"scheduled_{key}": [at_s - 40 for at_s in run[key]] for key in ("arrival_s", "departure_s")}
        run["run_start"] = "06:{:02}:{:02}".format(*divmod(run["scheduled_departure_s"][0], 60))
        for leg in result.legs:
            if leg["properties"].get("trip_id") == run["trip_id"]:
                leg["properties"]["run_start"] = run["run_start"]
    return result


def lawless():
    result = two_trips()
    result.study |= {"margin_s": 300, "max_transfers": 0, "horizon_days": 0.01, "promise_minutes": 1}
    result.study |= {"operating_hours": ["06:00", "06:10"], "model": "closed_route"}
    for customer in result.customers:
        customer["properties"]["due_s"] = 60
    return result


def missed(ending, waits_at="A", docking_s=10):
    """The drone docks at A and waits in vain. It then takes the parcel home, or goes on to B and is stranded."""
    result = Result()
    result.study["drone"]["dock_s"] = 10
    result.run("first", "ABC", [100, 500, 600])
    result.depart("roadside", "transit" if ending == "aboard" else "direct", 0)
    result.fly(STOP["A"], 5 + 58.830 + docking_s, 2 + 8.825 + 0.15 * docking_s)
    result.wait(STOP[waits_at], 200)
    if ending == "home":
        result.fly((500, -300), 58.830 + 7, 8.825 + 3)
    else:
        result.fly(STOP["B"], 100 + 10, 16.5)
        result.wait(STOP["B"], 500)
    if ending == "aboard":
        result.ride("first", "BC", 600)
    customer = {"customer_id": "roadside", "status": "unserved", "reason": "undelivered", "weight_kg": 2}
    result.customers.append(feature("Point", lon_lat((200, -300)), **customer))
    result.summary |= {"unserved": 1, "makespan_s": result.now_s}
    return simulated(result, *[1] * (ending != "home"))


def test_margins_changes_hours_and_deadlines_are_outcomes_and_the_verdict_says_so(reasons, tmp_path):
    as_a_plan = " ".join(reasons(lawless()))
    for rule in ("is due", "margin_s", "max_transfers", "closed route", "horizon", "operating hours"):
        assert rule in as_a_plan
    assert reasons(simulated(lawless())) == []
    assert "this is a simulated day, not a plan" in require_flyable(tmp_path)
    assert require_flyable(two_trips().write(tmp_path)) == f"{tmp_path}: the schedule can be flown."


def test_a_study_without_delays_cannot_claim_a_simulated_day(reasons):
    result = lawless()
    result.summary["simulated_day"] = {"day": 1}
    with pytest.raises(InputError, match=r"simulated_day .* should be left out, since config\.yaml has no `delays`"):
        reasons(result)


@pytest.mark.parametrize("ending", ["home", "at a stop", "aboard"])
def test_a_drone_may_miss_its_vehicle_and_never_deliver_but_no_plan_may(reasons, ending):
    result = missed(ending)
    assert reasons(result) == []
    del result.summary["simulated_day"]
    assert reasons(result)


def test_a_parcel_that_came_home_may_leave_again(reasons):
    result = missed("home")
    result.customers.clear()
    result.depart("roadside", "direct", 300)
    result.fly((200, -300), 5 + 30, 2 + 4.5)
    result.drop()
    result.home(30 + 7, 3 + 3)
    result.summary["unserved"] = 0
    assert reasons(result) == []


def planted(result, layer, row=None, **changes):
    target = getattr(result, layer)
    (target if row is None else target[row].get("properties", target[row])).update(changes)
    return result


def without_its_wait():
    result = missed("home")
    result.events.clear()
    return result


def flying_on():
    result = missed("at a stop")
    result.depart("roadside", "direct", 600)
    result.fly((500, -300), 5 + 58.830 + 7, 2 + 8.825 + 3)
    return result


FAULTS = {
    "wait at 73.8 s: is not spent where the drone is about to board": missed("home", waits_at="B"),
    "leg 2: starts 126.17 s late": without_its_wait(),
    "leg 1: lingers 10.0 s in the air": missed("home", docking_s=30),
    "leg 2: uses 8.88 Wh, but the flight takes 11.82 Wh": planted(missed("home"), "legs", 1, energy_end_wh=78.792),
    "leg 2: flies into the no-fly zone": missed("at a stop").zone(500, 10, 20),
    "makes 1 waiting at stop 'A'": planted(missed("home"), "study", capacity={"stop": 0}),
    "makes 1 riding on trip 'first'": planted(missed("aboard"), "study", capacity={"vehicle": 0}),
    "at 600.0 s the vehicle is 166.7 m from the ride's end": planted(
        missed("aboard"), "runs", 0, arrival_s=[100, 500, 620], departure_s=[100, 500, 620]
    ),
    "is timed from 0.0 s, but its run_start means 60.0 s": planted(
        missed("aboard"), "runs", 0, scheduled_departure_s=[0, 460, 560]
    ),
    "is marked served, but no trip goes there": planted(missed("home"), "customers", 0, status="served"),
    "trip 1, leg 2: ends 588.3 m from the drone's depot": flying_on(),
    "simulated_day lists 0 stranded trips": planted(missed("aboard"), "summary", simulated_day={"stranded": []}),
    "optimal is true, but a simulated day is no plan": planted(missed("home"), "summary", optimal=True),
}


@pytest.mark.parametrize("expected", FAULTS)
def test_what_is_physically_impossible_is_named(reasons, expected):
    found = reasons(FAULTS[expected])
    assert any(expected in reason for reason in found), found
