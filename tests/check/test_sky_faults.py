"""Zones, wind, docking and platforms: each fault is planted in a plan that passes, and must be named with its place."""

import pytest

from railhop.check import check_results
from railhop.core.errors import InputError
from tests.check.worked import NEAR, STOP, Result, direct_trip, out_by_two_rides, two_trips

ZONE_FAULTS = {
    "drone 1, trip 1, leg 1: flies into the no-fly zone 'Prison'.": (500, -800),
    "drone 1, trip 1, leg 1: drops the parcel inside the no-fly zone 'Prison'.": NEAR,
    "drone 1, trip 2, leg 2: boards inside the no-fly zone 'Prison'.": (500, 0),
    "drone 1, trip 2, leg 2: leaves its vehicle inside the no-fly zone 'Prison'.": (2000, -45),
    "drone 1, trip 2, leg 3: flies into the no-fly zone 'Prison'.": (2000, 55),  # the stop, and not its track
    "drone 1, trip 2, leg 4: leaves its vehicle inside the no-fly zone 'Prison'.": (3000, 300),
}


@pytest.mark.parametrize("expected", ZONE_FAULTS)
def test_a_zone_is_named_where_the_drone_is_in_it_unless_it_is_not_avoided(reasons, expected):
    assert expected in reasons(two_trips().zone(*ZONE_FAULTS[expected]))
    assert reasons(two_trips().zone(*ZONE_FAULTS[expected], avoided=False)) == []


@pytest.mark.parametrize(("inside_m", "faults"), [(0, 0), (0.5, 2)])
def test_a_flight_may_hug_an_edge_but_not_cut_it(reasons, inside_m, faults):
    assert len(reasons(direct_trip(Result()).zone(550 - inside_m, -800))) == faults


def test_no_flight_slips_along_the_seam_of_two_zones(reasons):
    assert "flies into" in reasons(direct_trip(Result()).zone(450, -800).zone(550, -800))[0]


def test_a_bent_flight_passes_round_a_zone_and_takes_the_time_of_its_whole_line(reasons):
    def bent(seconds):
        result = Result().zone(500, -700)
        result.depart("near", "direct", 0)
        result.fly((500, -1100), 5 + seconds, 2 + 15, via=[(800, -700)])  # twice 500 m, where the straight line has 800
        result.drop()
        result.home(100 + 7, 10 + 3, via=[(200, -700)])
        return result

    assert reasons(bent(100)) == []
    assert reasons(bent(80)) == ["drone 1, trip 1, leg 1: is too fast: 1,000 m in 85.0 s needs 105.0 s."]


def test_a_ride_goes_through_a_zone_unless_the_layer_or_the_config_forbids_it(reasons):
    expected = "drone 1, trip 2, leg 2: rides through the no-fly zone 'Prison', whose ride_through is false."
    result = two_trips().zone(1500, 0)
    assert reasons(result) == []
    assert expected in reasons(two_trips().zone(1500, 0, ride_through=False))
    result.study["no_fly"][0]["ride_through"] = False
    assert expected in reasons(result)


def test_a_change_on_one_platform_is_refused_in_a_zone_but_staying_aboard_is_not(reasons):
    assert reasons(out_by_two_rides(block_id="b").zone(2000, 0)) == []
    expected = "drone 1, trip 1, leg 3: changes vehicles inside the no-fly zone 'Prison'."
    assert reasons(out_by_two_rides().zone(2000, 55)) == [expected]


def test_a_study_with_zones_needs_their_file(tmp_path):
    (two_trips().zone(9000, 0).write(tmp_path) / "no_fly.geojson").unlink()
    with pytest.raises(InputError, match=r"no_fly\.geojson: cannot be opened"):
        check_results(tmp_path)


def in_wind(from_deg, out_s, home_s, speed_kmh=21.6):
    """1000 m south and back, in a wind of 6 m/s."""
    result = Result(wind={"speed_kmh": speed_kmh, "from_deg": from_deg})
    result.depart("near", "direct", 0)
    result.fly(NEAR, 5 + out_s, 2 + 0.15 * out_s)
    result.drop()
    result.home(home_s + 7, 0.1 * home_s + 3)
    return result


# At 10 + 6 and 10 - 6 m/s along the wind, and at sqrt(10² - 6²) = 8 m/s across it.
@pytest.mark.parametrize("flown", [(0, 62.5, 250), (180, 250, 62.5), (90, 125, 125), (270, 125, 125)])
def test_each_way_takes_the_time_that_the_wind_gives(reasons, flown):
    assert reasons(in_wind(*flown)) == []


def test_a_plan_for_still_air_fails_in_wind(reasons):
    assert reasons(in_wind(0, 100, 100)) == [
        "drone 1, trip 1, leg 1: lingers 37.5 s in the air.",
        "drone 1, trip 1, leg 1: uses 17.00 Wh, but the flight takes 11.38 Wh in this wind.",
        "drone 1, trip 1, leg 2: is too fast: 1,000 m in 107.0 s needs 257.0 s in this wind.",
        "drone 1, trip 1, leg 2: uses 13.00 Wh, but the flight takes 28.00 Wh in this wind.",
    ]


def test_each_segment_of_a_bent_flight_meets_the_wind_at_its_own_angle(reasons):
    result = Result(wind={"speed_kmh": 21.6, "from_deg": 0})
    result.depart("near", "direct", 0)
    result.fly((900, -1100), 5 + 50 + 50, 2 + 15, via=[(500, -1100)])  # 800 m at 16 m/s, and 400 m at 8 m/s
    result.drop()
    result.home(200 + 50 + 7, 25 + 3, via=[(900, -300)])
    assert reasons(result) == []


def test_wind_must_be_within_the_drones_limits(reasons):
    result = in_wind(90, 125, 125)
    result.study["drone"]["max_wind_kmh"] = 21.6
    assert reasons(result) == []
    result.study["drone"]["max_wind_kmh"] = 20
    assert reasons(result) == ["config.yaml: the wind is 21.6 km/h, and max_wind_kmh is 20."]
    expected = "config.yaml: a drone of 36 km/h makes no headway in a wind of 36 km/h."
    assert reasons(in_wind(90, 125, 125, speed_kmh=36)) == [expected]


def docked(on_s=10, change_s=20, off_s=10, block_id="", off_wh=1.5):
    """As `out_by_two_rides`, with a dock_s of 10. With the parcel a second takes 0.15 Wh."""
    result = Result()
    result.study["drone"]["dock_s"] = 10
    result.run("first", "ABC", [100, 200, 300], block_id)
    result.run("second", "CBA", [400, 500, 600], block_id)
    result.depart("roadside", "transit", 0)
    result.fly(STOP["A"], 5 + 58.830 + on_s, 2 + 8.825 + 0.15 * on_s)
    result.wait(STOP["A"], 100)
    result.ride("first", "ABC", 300)
    if change_s:
        result.fly(STOP["C"], change_s, 0.15 * change_s, start=STOP["C"])
    result.wait(STOP["C"], 400)
    result.ride("second", [*"CB", (200, 0)], 580)
    result.fly((200, -300), 30 + off_s, 4.5 + off_wh)
    result.drop()
    result.home(30 + 7, 3 + 3)
    return result


def test_a_change_pays_docking_twice_and_staying_aboard_nothing(reasons):
    assert reasons(docked()) == []
    assert reasons(docked(change_s=0, block_id="b")) == []


DOCKING_FAULTS = {
    "leg 1: is too fast: 588 m in 63.8 s needs 73.8 s, with 10 s of docking": {"on_s": 0},
    "leg 3: is too fast: 0 m in 10.0 s needs 20.0 s, with 20 s of docking": {"change_s": 10},
    "leg 3: changes vehicles with no flight between, but docking off and on takes 20 s in the air": {"change_s": 0},
    "leg 5: is too fast: 300 m in 30.0 s needs 40.0 s, with 10 s of docking": {"off_s": 0},
    "leg 5: uses 4.50 Wh, but the flight takes 6.00 Wh, with 10 s of docking": {"off_wh": 0},
    "leg 5: lingers 10.0 s in the air": {"off_s": 20},
}


@pytest.mark.parametrize("expected", DOCKING_FAULTS)
def test_unpaid_docking_is_named(reasons, expected):
    assert reasons(docked(**DOCKING_FAULTS[expected]))[0] == f"drone 1, trip 1, {expected}."


def test_dock_kmh_limits_docking_between_stops_only(reasons):
    result = two_trips()
    result.study["drone"]["dock_kmh"] = 36
    assert reasons(result) == []
    result.study["drone"]["dock_kmh"] = 35.9
    assert reasons(result) == [
        f"drone 1, trip 2, {docks} between stops at 36.0 km/h, and dock_kmh is 35.9."
        for docks in ("leg 2: boards", "leg 4: leaves", "leg 7: leaves")
    ]


def test_docking_speed_is_that_of_the_hop_where_it_happens(reasons):
    result = out_by_two_rides()
    result.study["drone"]["dock_kmh"] = 36
    result.runs[1] |= {"arrival_s": [400, 450, 600], "departure_s": [400, 500, 600]}  # 72 km/h before B
    assert reasons(result) == []


@pytest.mark.parametrize(
    ("equipped", "block_id", "expected"),
    [
        ("AC", "", []),
        ("A", "b", []),
        ("A", "", ["drone 1, trip 1, leg 3: boards at C, which is not among the platforms."]),
        ("BC", "", ["drone 1, trip 1, leg 2: boards at A, which is not among the platforms."]),
    ],
)
def test_a_drone_boards_only_at_equipped_stations_and_leaves_anywhere(reasons, equipped, block_id, expected):
    assert reasons(out_by_two_rides(block_id=block_id).equip(equipped)) == expected


def test_with_platforms_nobody_boards_at_p_d(reasons):
    expected = "drone 1, trip 2, leg 2: boards on open track, and platforms allows only its stations."
    assert reasons(two_trips().equip("ABCDE")) == [expected]
