"""Room, deadlines and depots: each fault is planted in a plan that passes, and must be named with its place."""

import copy

import pytest

from tests.check.worked import DEPOT, STOP, Result, direct_trip, feature, lon_lat, out_by_two_rides, two_trips


def together(result, other, **capacity):
    """`other` becomes the plan of a second drone."""
    for layer in ("legs", "events", "customers"):
        for row in copy.deepcopy(getattr(other, layer)):
            row["properties"]["drone"] = 2
            if "customer_id" in row["properties"]:
                row["properties"]["customer_id"] += " too"
            getattr(result, layer).append(row)
    result.study |= {"drones": 2, "capacity": capacity}
    result.summary |= {key: result.summary[key] + other.summary[key] for key in ("served", "energy_wh")}
    result.summary["makespan_s"] = max(result.summary["makespan_s"], other.summary["makespan_s"])
    return result


def test_two_drones_side_by_side_need_room_for_two(reasons):
    assert reasons(together(two_trips(), two_trips(), vehicle=2, stop=2, chargers=2)) == []
    assert reasons(together(two_trips(), two_trips(), vehicle=1, stop=1, chargers=1, launch_gap_s=5)) == [
        f"drone 2, trip {fault}."
        for fault in (
            "2, leg 2: makes 2 riding on trip 'out' at 450.0 s, and capacity.vehicle is 1",
            "2, leg 4: makes 2 riding on trip 'on' at 700.0 s, and capacity.vehicle is 1",
            "2, leg 7: makes 2 riding on trip 'back' at 1000.0 s, and capacity.vehicle is 1",
            # Beside the track at p_d there is no stop to fill.
            "2, wait at 650.0 s: makes 2 waiting at stop 'D' at 650.0 s, and capacity.stop is 1",
            "2, wait at 967.3 s: makes 2 waiting at stop 'E' at 967.3 s, and capacity.stop is 1",
            "2, recharge at 232.0 s: makes 2 charging at depot 'depot' at 232.0 s, and capacity.chargers is 1",
            "1, leg 1: takes off 0.000 s after drone 1, and capacity.launch_gap_s is 5",
            "2, leg 1: takes off 0.000 s after drone 1, and capacity.launch_gap_s is 5",
        )
    ]


@pytest.mark.parametrize(("limit", "faults"), [("vehicle", 3), ("stop", 2), ("chargers", 1)])
def test_no_room_at_all_admits_nobody(reasons, limit, faults):
    result = two_trips()
    result.study["capacity"] = {limit: 0}
    assert [reason.endswith(f"capacity.{limit} is 0.") for reason in reasons(result)] == [True] * faults


def from_c():
    """Wait at C from 335 s, and ride a tram that leaves at 400 s."""
    result = Result()
    result.run("second", "CBA", [400, 500, 600])
    result.depart("roadside", "transit", 176.830)
    result.fly(STOP["C"], 5 + 153.170, 2 + 22.975)  # 1500 m east and 310 m north
    result.wait(STOP["C"], 400)
    result.ride("second", [*"CB", (200, 0)], 580)
    result.fly((200, -300), 30, 4.5)
    result.drop()
    result.home(30 + 7, 3 + 3)
    return result


def test_a_drone_that_stays_aboard_holds_its_seat_and_no_place_at_the_stop(reasons):
    def shared(block_id, **capacity):
        return reasons(together(out_by_two_rides(block_id=block_id), from_c(), **capacity))

    assert shared("b", vehicle=2, stop=1) == []
    assert shared("b", vehicle=1) == [
        "drone 2, trip 1, leg 2: makes 2 riding on trip 'second' at 400.0 s, and capacity.vehicle is 1."
    ]
    assert shared("", stop=1) == [
        "drone 2, trip 1, wait at 335.0 s: makes 2 waiting at stop 'C' at 335.0 s, and capacity.stop is 1."
    ]


def test_a_layover_holds_the_seat_against_a_drone_that_lingers_on_the_first_run(reasons):
    """The first run stands at C from 300 s to 350 s. One drone stays for the next run; another sits there as well."""
    result, other = out_by_two_rides(block_id="b"), Result()
    result.runs[0]["departure_s"][-1] = 350
    other.runs = result.runs
    other.depart("at C", "transit", 151.830)
    other.fly(STOP["C"], 5 + 153.170, 2 + 22.975)
    other.ride("first", "CC", 340)
    other.fly((2000, -290), 30, 4.5, start=STOP["C"])
    other.drop()
    other.home(150.003 + 7, 15 + 3)
    assert reasons(together(result, other, vehicle=1)) == [
        "drone 2, trip 1, leg 2: makes 2 riding on trip 'first' at 310.0 s, and capacity.vehicle is 1."
    ]


def charging(*spans_s, gains_wh=None):
    """Two direct trips, at 0 s and 600 s, with these stays on a charger between them."""
    result = direct_trip(Result())
    result.depart("again", "direct", 600)
    for number, (start_s, end_s) in enumerate(spans_s):
        result.now_s = start_s
        result.event("recharge", DEPOT, end_s, -(gains_wh[number] if gains_wh else 0.1 * (end_s - start_s)))
    result.now_s = 600
    result.fly((500, -1300), 5 + 100, 2 + 15)
    result.drop()
    result.home(100 + 7, 10 + 3)
    return result


@pytest.mark.parametrize(("start_s", "faults"), [(300, 0), (299.999, 0), (299.997, 1)])
def test_a_charger_is_free_from_the_millisecond_in_which_it_is_left(reasons, start_s, faults):
    result = together(charging((232, 300), (400, 500)), charging((start_s, 400)), chargers=1)
    assert len(reasons(result)) == faults


def test_a_drone_gains_nothing_between_its_stays_on_a_charger(reasons):
    assert reasons(charging((232, 300), (400, 500), gains_wh=[6.8, 20])) == [
        "drone 1, trip 2, recharge at 400.0 s: gains 20.00 Wh, but the charger gives 10.00 Wh by then."
    ]


@pytest.mark.parametrize(("later_s", "faults"), [(10, 0), (9.999, 0), (9.99, 1)])
def test_take_offs_keep_their_gap(reasons, later_s, faults):
    assert len(reasons(together(direct_trip(Result()), direct_trip(Result(), later_s), launch_gap_s=10))) == faults


def test_each_depot_has_its_own_chargers_and_launch_slots(reasons):
    result = together(charging((232, 400)), charging((232, 400)), chargers=1, launch_gap_s=10)
    place = result.study.pop("depot")
    result.study |= {"drones": 1, "depots": [place | {"id": "depot"}, place | {"id": "annex"}]}
    result.depots.append(feature("Point", lon_lat(DEPOT), depot="annex"))
    for row in (*result.legs, *result.events, *result.customers):
        row["properties"]["depot"] = ("depot", "annex")[row["properties"]["drone"] - 1]
    assert reasons(result) == []


def with_parcel(columns=None, promise_minutes=None, **properties):
    """A parcel that is delivered at 225 s."""
    result = direct_trip(Result(promise_minutes=promise_minutes), 100)
    result.summary["columns"] = columns or {}
    result.customers[0]["properties"] |= properties
    return result


DUE, BOUND = {"due": "Avant"}, {"depot": "Dépôt"}
PARCELS = {
    "due at the very time": (with_parcel(DUE, due_s=225), None),
    "no deadline of its own": (with_parcel(DUE, due_s=None), None),
    "a user's own due_s": (with_parcel(due_s=1, bound_depot="east"), None),
    "late": (with_parcel(DUE, due_s=224), "leg 1: delivers 1.000 s after the parcel of customer 'near' is due"),
    "another clock time": (with_parcel(DUE, due_s=300, due="2026-01-14T06:09:00"), "but due_s means 2026-01-14T06:05"),
    "promised from ready": (with_parcel(None, 3, ready_s=60, due_s=240), None),
    "promised from the start": (with_parcel(None, 4, ready_s=-600, due_s=240), None),
    "its own deadline over the promise": (with_parcel(DUE, 1, due_s=900), None),
    "a promise broken": (with_parcel(None, 3, due_s=180), "leg 1: delivers 45.000 s after"),
    "a promise stretched": (with_parcel(None, 3, due_s=900), "has due_s 900.000, but promise_minutes gives 180.000"),
    "a promise left out": (with_parcel(DUE, 3), "customer 'near': has no due_s, but promise_minutes gives 180.000"),
    "at its depot": (with_parcel(BOUND, bound_depot="depot"), None),
    "at any depot": (with_parcel(BOUND, bound_depot=None), None),
    "at another depot": (
        with_parcel(BOUND, bound_depot="east"),
        "leg 1: leaves from depot 'depot', but the parcel of customer 'near' is at 'east'",
    ),
}


@pytest.mark.parametrize("case", PARCELS)
def test_a_parcel_keeps_to_its_deadline_and_its_depot(reasons, case):
    result, expected = PARCELS[case]
    assert [expected in reason for reason in reasons(result)] == [True] * bool(expected)


def test_a_plan_keeps_the_margin_that_its_summary_claims(reasons):
    result = two_trips()
    result.summary["margin_s"] = 20
    assert reasons(result) == ["drone 1, trip 2, leg 2: the drone is there 10.0 s ahead, and margin_s is 20."]


def test_a_fleet_that_was_sized_has_the_drones_of_the_depot_layer(reasons):
    result = together(direct_trip(Result()), direct_trip(Result()))
    result.study["drones"] = "auto"
    assert reasons(result) == ["drone 2: the study's drones are numbered 1 to 1."]
    result.depots[0]["properties"]["drones"] = 2
    assert reasons(result) == []


def test_no_more_stations_are_equipped_than_the_study_allows(reasons):
    result = out_by_two_rides().equip("AC")
    result.study["platforms"] = {"most": 2}
    assert reasons(result) == []
    result.study["platforms"] = {"most": 1}
    assert reasons(result) == ["stops.geojson: 2 stations are equipped, and platforms.most is 1."]
