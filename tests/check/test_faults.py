"""Each fault is planted in a plan that passes, and must be named with its place."""

import datetime as dt

import pytest

from tests.check.worked import DEPOT, STOP, Result, direct_trip, feature, lon_lat, out_by_two_rides, two_trips


def edit(layer, row, **changes):
    return lambda result: getattr(result, layer)[row]["properties"].update(changes)


def retime(layer, row, **times_s):
    return lambda result: getattr(result, layer)[row]["properties"].update(result.timed(**times_s))


def redraw(layer, row, *places):
    line = [lon_lat(place) for place in places]
    return lambda result: getattr(result, layer)[row]["geometry"].update(coordinates=line if line[1:] else line[0])


def setting(**changes):
    return lambda result: result.study.update(changes)


def drone(**changes):
    return lambda result: result.study["drone"].update(changes)


def summary(**changes):
    return lambda result: result.summary.update(changes)


def run(row, **changes):
    return lambda result: result.runs[row].update(changes)


def call(pattern, row, **changes):
    return lambda result: result.patterns[pattern]["calls"][row].update(changes)


def remove(layer, row):
    return lambda result: getattr(result, layer).pop(row)


def cover(*place):
    return lambda result: result.cover(*place)


def both(*plants):
    return lambda result: [plant(result) for plant in plants]


# Events of two_trips: 0 drop, 1 recharge, 2 wait at p_d, 3 wait at D, 4 drop, 5 wait at E.
FAULTS = {
    "trip 2, leg 2: the timetable has no run of trip 'ghost'": edit("legs", 3, trip_id="ghost"),
    "trip 2, leg 2: the timetable has no run of trip 'out' on route 'x'": edit("legs", 3, route_id="x"),
    "no run of trip 'out' on route 'r' on 2026-01-15": edit("legs", 3, service_date="2026-01-15"),
    "leg 2: trip 'out' is timed from 400.0 s, but its run_start means 86800.0 s": both(
        edit("legs", 3, service_date="2026-01-15"), run(0, service_date="2026-01-15")
    ),
    "leg 2: trip 'out' is timed from 400.0 s, but its run_start means 4000.0 s": run(0, timezone="Europe/London"),
    "leg 2: the times of trip 'out' run backwards": run(0, arrival_s=[400, 530, 620]),
    "leg 2: trip 'out' only runs from 400.0 s to 620.0 s": retime("legs", 3, end=630),
    "leg 2: at 451.0 s the vehicle is 10.0 m from the ride's start": retime("legs", 3, start=451),
    "leg 4: at 800.0 s the vehicle is 100.0 m": redraw("legs", 5, (2000, 300), (3100, 300)),
    "leg 4: at 800.0 s the vehicle is 20.0 m": redraw("legs", 5, (2000, 300), (3000, 320)),
    "leg 7: the ride's line does not follow": redraw("legs", 8, (4000, 300), (500, 0)),
    "leg 2: the ride's line does not follow": redraw("legs", 3, (500, 0), (1500, 0), (1000, 0), (2000, 0)),
    "trip 1, leg 1: is too fast: 1,000 m in 104.0 s needs 105.0 s": retime("legs", 0, end=104),
    "trip 1, leg 1: is too fast: 1,000 m in 105.0 s needs 106.0 s": drone(takeoff_s=6),
    "trip 1, leg 2: is too fast: 1,000 m in 107.0 s needs 108.0 s": drone(landing_s=8),
    "trip 2, leg 6: is too fast": drone(speed_kmh=35.9),
    "trip 2, leg 6: lingers 32.7 s in the air": both(retime("legs", 7, end=1000), remove("events", 5)),
    "trip 1, leg 1: uses 17.00 Wh, but the flight takes 19.50 Wh": edit("customers", 0, weight_kg=3),
    "trip 1, leg 1: uses 17.00 Wh, but the flight takes 18.00 Wh": drone(takeoff_wh=3),
    "trip 2, leg 8: uses 6.00 Wh, but the flight takes 7.00 Wh": drone(landing_wh=4),
    "trip 2, leg 3: uses 4.50 Wh, but the flight takes 4.80 Wh": drone(power_w=396),
    "trip 1, leg 1: distance_m is 900.0": edit("legs", 0, distance_m=900),
    "leg 2: the charge changes by +1.20 Wh on a ride": edit("legs", 3, energy_end_wh=80),
    "trip 1, leg 2: starts with 83.00 Wh, but 81.00 Wh were left": edit("legs", 1, energy_start_wh=83),
    "wait at 650.0 s: the charge should stay at the 74.30 Wh": edit("events", 3, energy_end_wh=80),
    "trip 1, leg 1: starts with 100.00 Wh, but the battery holds 99.00 Wh": drone(battery_wh=99),
    "trip 2, leg 1: starts with 85.30 Wh, but the battery holds 68.00 Wh": remove("events", 1),
    "recharge at 232.0 s: gains 17.30 Wh, but the charger gives 16.82 Wh": drone(charge_w=350),
    "recharge at 232.0 s: starts with 70.00 Wh, but 68.00 Wh were left": edit("events", 1, energy_start_wh=70),
    "recharge at 232.0 s: is not at the drone's depot": redraw("events", 1, (500, 0)),
    "recharge at 200.0 s: the drone is only free to charge from 232.0 s": retime("events", 1, start=200),
    "recharge at 232.0 s: ends with 101.00 Wh, above the capacity": edit("events", 1, energy_end_wh=101),
    "trip 2, leg 8: ends with 49.57 Wh, below the reserve of 49.6 Wh": drone(reserve_wh=49.6),
    "trip 1, leg 2: starts 1.0 m from where the last leg ends": redraw("legs", 1, (501, -1300), DEPOT),
    "trip 1, leg 2: starts 5.00 s before the drop ends": retime("legs", 1, start=120, end=227),
    "trip 1, leg 2: starts 5.00 s late": retime("legs", 1, start=130, end=237),
    "trip 2, leg 7: starts 1.00 s before the last leg ends": retime("legs", 7, end=1001),
    "trip 1, leg 1: ends before it starts": retime("legs", 0, end=-1),
    "trip 1, leg 1: ends in 0 drops": remove("events", 0),
    "drop at 105.0 s: should go on from leg 1": redraw("events", 0, DEPOT),
    "trip 2, leg 7: no wait accounts for the 32.7 s": remove("events", 5),
    "wait at 967.3 s: is not spent where the drone is about to board": redraw("events", 5, (3000, 700)),
    "trip 1, wait at 105.0 s: is not spent where": edit("events", 0, kind="wait"),
    "trip 3, drop at 105.0 s: the schedule has no such trip": edit("events", 0, sequence=3),
    "trip 2, leg 2: waits 10.0 s beside the track": setting(margin_s=9),
    "trip 2, leg 2: the drone is there 10.0 s ahead, and margin_s is 11": setting(margin_s=11),
    "trip 2, leg 7: the drone is there 32.7 s ahead, and margin_s is 33": setting(margin_s=33),
    "trip 2, leg 4: the change leaves 50.0 s besides flying": setting(transfer_s=41),
    "trip 2, leg 4: flies 300 m between stations, and transfer_m is 299": setting(transfer_m=299),
    "trip 2, leg 4: is change 1 on the way out, and max_transfers is 0": setting(max_transfers=0),
    "trip 2, leg 4: changes between two stations": setting(model="closed_route"),
    "trip 2, leg 2: boards between stops, and stops_only": setting(stops_only=True),
    "trip 2, leg 4: leaves between stops, and stops_only": setting(stops_only=True),
    "trip 2, leg 7: leaves between stops, and stops_only": setting(stops_only=True),
    "trip 2, leg 2: boards away from a boardable stop": edit("depots", 0, p_d_lon=lon_lat((561, 0))[0]),
    "trip 2, leg 7: boards away from a boardable stop": both(
        redraw("legs", 7, (3000, 700), (4000, 300)), edit("depots", 0, p_d_lon=0.0359326, p_d_lat=0.0027131)
    ),
    "trip 2, leg 2: the drone is 5.0 m from the vehicle it boards": redraw("legs", 2, DEPOT, (500, -5)),
    "trip 2, leg 7: the drone is 10.0 m from the vehicle it boards": call(2, 0, boardable=False),
    "trip 2, leg 7: the drone is 500.0 m from the vehicle it boards": both(
        call(2, 0, lat=lon_lat((0, 800))[1]), redraw("legs", 7, (3000, 700), (4000, 800))
    ),
    "trip 2, leg 5: starts 10.0 m from the vehicle it leaves": redraw("legs", 6, (3000, 310), (3000, 700)),
    "trip 2, leg 2: leaves for another vehicle away from a boardable stop": call(0, 2, boardable=False),
    "trip 2, leg 4: the drone is not at a boardable stop": call(1, 0, boardable=False),
    "trip 2, leg 2: boards in a covered area": cover(500, 0),
    "trip 2, leg 7: boards in a covered area": cover(4000, 300),
    "trip 2, leg 4: leaves in a covered area": cover(3000, 300),
    "trip 2, leg 4: changes vehicles in a covered area": cover(2000, 0),
    "trip 2, leg 2: rides through a covered area": both(cover(1500, 0), setting(covered={"ride_through": False})),
    "trip 1, leg 1: starts 1.0 m from the drone's depot": redraw("legs", 0, (501, -300), (500, -1300)),
    "trip 2, leg 8: ends 1.0 m from the drone's depot": redraw("legs", 9, (500, 0), (501, -300)),
    "trip 1, leg 2: names depot 'other'": edit("legs", 1, depot="other"),
    "drone 2: the study's drones are numbered 1 to 1": both(edit("legs", 0, drone=2), edit("legs", 1, drone=2)),
    "trip 2, leg 1: leaves 5.0 s before trip 1 returns": retime("legs", 2, start=227),
    "trip 1, leg 1: leaves 5.0 s before the study starts": retime("legs", 0, start=-5),
    "trip 2: should be the drone's trip 1": both(remove("legs", 0), remove("legs", 0)),
    "trip 2: has legs 1, 2, 4, 5, 6, 7, 8": remove("legs", 4),
    "trip 2: does not start and end with a flight": remove("legs", 9),
    "trip 2, leg 8: returns 121.0 s after the horizon": setting(horizon_days=0.015),
    "trip 1: is out from 2026-01-14 06:00:00": setting(operating_hours=["06:01", "24:00"]),
    "trip 2: is out from 2026-01-14 06:06:45": setting(operating_hours=["22:00", "06:23"]),
    "trip 2: is out from 2026-01-14 06:06:45 to 2026-01-14 06:23:37": setting(operating_hours=["06:20", "06:10"]),
    "trip 1, leg 1: carries 2 kg, and max_payload_kg is 1.9": drone(max_payload_kg=1.9),
    "trip 2, leg 1: leaves 1.0 s before the parcel of customer 'far' is ready": edit("customers", 1, ready_s=406),
    "trip 1: does not fly to customer 'near'": redraw("customers", 0, (501, -1300)),
    "trip 1: customers.geojson has no customer 'near'": remove("customers", 0),
    "trip 1, leg 1: reaches customer 'near', who is marked unserved": edit("customers", 0, status="unserved"),
    "customer 'near': is marked served, but no trip goes there": both(remove("legs", 0), remove("legs", 0)),
    "trip 3: serves customer 'near', as drone 1, trip 1 does too": both(
        lambda result: direct_trip(result, 2000), remove("customers", 2)
    ),
    "trip 1, leg 2: should be labelled as part of a direct trip": edit("legs", 1, scheme="transit"),
    "trip 1, leg 1: end is 2026-01-14T06:01:47, but end_s means 2026-01-14T06:01:45": edit(
        "legs", 0, end="2026-01-14T06:01:47"
    ),
    "trip 1: customer 'near' has drone 2 instead of 1": edit("customers", 0, drone=2),
    "trip 1: customer 'near' has sequence 2 instead of 1": edit("customers", 0, sequence=2),
    "trip 2: customer 'far' has scheme direct instead of transit": edit("customers", 1, scheme="direct"),
    "trip 1: customer 'near' has delivery_s 105.000 instead of 125.000": retime("customers", 0, delivery=105),
    "trip 1: for customer 'near', departure is 2026-01-14T07:00": edit("customers", 0, departure="2026-01-14T07:00"),
    "summary.json: served is 3": summary(served=3),
    "summary.json: unserved is 1": summary(unserved=1),
    "summary.json: makespan_s is 1416.000, but the last return is at 1417.000 s": summary(makespan_s=1416),
    "summary.json: finish is 2026-01-14T06:20:00": summary(finish="2026-01-14T06:20:00"),
    "summary.json: lower_bound_s is 1418.000": summary(lower_bound_s=1418),
    "summary.json: energy_wh is 67.00, but the trips use 67.73 Wh": summary(energy_wh=67),
}
HARMLESS = {
    "nothing": both(),
    "limits just met": both(drone(reserve_wh=49.566), setting(transfer_s=40, transfer_m=300, max_transfers=1)),
    "a change within a station": both(call(1, 0, station=2), setting(model="closed_route", transfer_m=0)),
    "p_d on the other track": edit("depots", 0, p_d_lat=lon_lat((0, 60))[1]),
    "hours that wrap midnight": setting(operating_hours=["22:00", "06:24"]),
    "hours that end at 24:00": setting(operating_hours=["06:00", "24:00"]),
    "a tunnel on the way": cover(1500, 0),
    "leaving at a tunnel's mouth": cover(2950, 300),
    "a parcel ready just in time": edit("customers", 1, ready_s=405),
    "features in another order": lambda result: (result.legs.reverse(), result.events.reverse()),
    "dates as GIS tools write them": edit("legs", 3, start="2026/01/14 06:07:30", service_date="2026/01/14", leg=2.0),
    "an unserved customer": both(
        lambda result: result.customers.append(feature("Point", [1, 1], customer_id="x", status="unserved")),
        summary(unserved=1),
    ),
}


@pytest.mark.parametrize("expected", FAULTS)
def test_a_planted_fault_is_named(reasons, expected):
    result = two_trips()
    FAULTS[expected](result)
    found = reasons(result)
    assert any(expected in reason for reason in found), found


@pytest.mark.parametrize("change", HARMLESS)
def test_a_flyable_plan_passes(reasons, change):
    result = two_trips()
    HARMLESS[change](result)
    assert reasons(result) == []


def test_a_plan_without_trips_passes(reasons):
    assert reasons(Result()) == []


def test_the_closed_route_changes_vehicles_only_at_a_last_stop(reasons):
    assert reasons(out_by_two_rides("C", model="closed_route")) == []
    assert reasons(out_by_two_rides("B", model="network")) == []
    assert reasons(out_by_two_rides("B", model="closed_route")) == [
        "drone 1, trip 1, leg 3: changes at B, but the closed route changes only at a last stop."
    ]


def test_a_change_of_platform_must_be_flown(reasons):
    result = out_by_two_rides()
    call(1, 0, lat=lon_lat((0, -10))[1])(result)
    assert "drone 1, trip 1, leg 3: the drone is not at a boardable stop" in reasons(result)[0]


def test_staying_aboard_is_no_change_of_vehicle(reasons):
    strict = {"max_transfers": 0, "transfer_s": 500}
    result = out_by_two_rides(block_id="b", **strict)
    both(cover(2000, 0), call(0, 2, boardable=False))(result)
    assert reasons(result) == []
    assert len(reasons(out_by_two_rides(**strict))) == 2
    assert len(reasons(out_by_two_rides("B", block_id="b", **strict))) == 2
    result = out_by_two_rides(block_id="b", **strict)
    run(1, block_id="c")(result)
    assert len(reasons(result)) == 2


def ride_from_a(result, places, until_s):
    """Board run 't' at A at 100 s, and leave it at the track's (200, 0)."""
    result.depart("roadside", "transit", 0)
    result.fly(STOP["A"], 5 + 58.830, 2 + 8.825)
    result.wait(STOP["A"], 100)
    result.ride("t", [*places, (200, 0)], until_s)
    result.fly((200, -300), 30, 4.5)
    result.drop()
    result.home(30 + 7, 3 + 3)
    return result


@pytest.mark.parametrize(
    ("places", "until_s", "flyable"), [("A", 120, True), ("AB", 280, True), ("A", 280, False), ("AB", 120, False)]
)
def test_a_place_passed_twice_is_reached_by_the_pass_of_that_time(reasons, places, until_s, flyable):
    result = Result()
    result.run("t", "ABA", [100, 200, 300])
    assert (reasons(ride_from_a(result, places, until_s)) == []) == flyable


def test_a_vehicle_is_anywhere_on_a_hop_of_no_duration(reasons):
    result = Result()
    result.run("t", "ABA", [100, 200, 200])
    assert reasons(ride_from_a(result, "AB", 200)) == []


def test_a_customer_at_the_depot_is_reached_by_flights_drawn_a_centimetre_long(reasons):
    result = Result()
    result.depart("here", "direct", 0)
    result.fly((500, -299.99), 5, 2)
    result.drop()
    result.home(7, 3)
    assert reasons(result) == []


def test_the_offset_settles_a_start_in_the_repeated_hour(reasons):
    # On 2026-10-25 Paris has 02:00 twice. GTFS counts that day from 01:00 summer time, so its 02:00 is the second.
    result = two_trips(start=dt.datetime(2026, 10, 25, 2))
    assert reasons(result) == []
    result.summary["start_utc_offset_s"] = 7200
    assert "trip 'out' is timed from 400.0 s, but its run_start means 4000.0 s" in reasons(result)[0]


def test_drones_are_numbered_through_the_depots_in_order(reasons):
    result = two_trips()
    depots = [{"id": "depot", "drones": 1} | result.study.pop("depot"), {"id": "east", "lon": 1, "lat": 0, "drones": 2}]
    result.depots.append(feature("Point", [1, 0], depot="east", drones=2))
    result.study["depots"] = depots
    assert reasons(result) == []
    depots.reverse()
    assert any("from the drone's depot, 'east'" in reason for reason in reasons(result))
