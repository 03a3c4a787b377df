import datetime as dt

import pytest

from railhop.core.errors import SettingError
from railhop.feed.ingest import ingest_feed
from railhop.feed.route_types import is_metro
from railhop.feed.select import select_service
from railhop.feed.service import Service
from railhop.feed.tables import Feed
from railhop.files.storage import load_tables, save_tables
from tests.feed.views import assert_same_tables, departures_s, only_warning, timetable
from tests.feeds import DATE, STOPS, calendar_row, feed_tables, service_of, write_feed

RAIL = [0, 1, 2, 5, 7, 12, 100, 109, 117, 300, 400, 405, 500, 600, 900, 906, 1400]
NOT_RAIL = [3, 4, 6, 11, 118, 200, 406, 700, 714, 800, 907, 1000, 1300]
DAY = {"date": DATE, "start": dt.time(0), "horizon_days": 1}


def with_routes(*routes):
    """Each route is (route_id, route_short_name, route_type), and has one trip named as itself."""
    trips = {route_id: "A 06:00, B 06:10" for route_id, _, _ in routes}
    tables = feed_tables(trips, routes={route_id: (kind, [route_id]) for route_id, _, kind in routes})
    for row, (_, short_name, _) in zip(tables["routes"], routes, strict=True):
        row["route_short_name"] = short_name
    return tables


@pytest.fixture(scope="module")
def city(tmp_path_factory):
    routes = [("007", "Red", 0), ("t1", "1", 0), ("b1", "1", 3), ("08", "ab", 2), ("008", "AB", 2), ("f", "Ferry", 4)]
    return {"city": ingest_feed(write_feed(tmp_path_factory.mktemp("city") / "feed.zip", with_routes(*routes)))}


def test_rail_routes_alone_are_taken_by_default(tmp_path):
    service = service_of(tmp_path, with_routes(*((str(kind), "", kind) for kind in RAIL + NOT_RAIL)))
    assert service.routes.route_type.tolist() == RAIL
    assert service.warnings == []
    assert service.report["left out"] == ["Routes not on rails: 13 (3, 4, 6 and 10 more)."]


def test_metros_are_type_1_400_to_404_500_and_600():
    assert [kind for kind in range(2000) if is_metro(kind)] == [1, 400, 401, 402, 403, 404, 500, 600]


@pytest.mark.parametrize(
    ("names", "route_ids"),
    [
        (["007"], ["007"]),
        (["Red", "007"], ["007"]),
        (["rED"], ["007"]),
        (["7"], ["007"]),
        (["AB"], ["008"]),
        (["08"], ["08"]),
        (["Ferry", "b1"], ["b1", "f"]),
    ],
)
def test_routes_of_any_type_are_named_by_id_or_short_name(city, names, route_ids):
    service = select_service(city, routes=names, **DAY)
    assert (service.routes.route_id.tolist(), service.warnings) == (route_ids, [])


def test_a_name_that_a_tram_shares_with_a_bus_means_the_tram(city):
    service = select_service(city, routes=["1"], **DAY)
    assert service.routes.route_id.tolist() == ["t1"]
    assert "leaves out route_id b1" in only_warning(service)


def test_a_name_that_is_an_id_and_another_short_name_takes_both_and_says_so(tmp_path):
    service = service_of(tmp_path, with_routes(("1", "2", 0), ("2", "3", 0)), routes=["2"])
    assert service.routes.route_id.tolist() == ["1", "2"]
    assert "Both were taken" in only_warning(service)


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        ({"routes": ["8"]}, "^routes: '8' could mean 08, 008"),
        ({"routes": ["Ab"]}, "^routes: 'Ab' could mean ab, AB"),
        ({"routes": ["Redd"]}, "^routes: no route .* 'Redd'. Did you mean 'Red'"),
        ({"exclude_trips": ["t11"]}, "^exclude_trips: no trip .* 't11'. Did you mean 't1'"),
        ({"routes": ["t1"], "exclude_trips": ["t1"]}, "^exclude_trips: this leaves no trip"),
    ],
)
def test_unknown_or_ambiguous_names_are_refused_with_help(city, choices, message):
    with pytest.raises(SettingError, match=message):
        select_service(city, **choices, **DAY)


def test_excluded_trips_are_left_out_and_reported(city):
    service = select_service(city, exclude_trips=["t1", "7"], **DAY)
    assert service.trips.trip_id.tolist() == ["08", "008"]
    assert "Trips named in `exclude_trips`: 2 (007, t1)." in service.report["left out"]


def test_a_feed_without_rail_is_refused_unless_routes_are_named(tmp_path):
    tables = with_routes(("b", "Airport", 3))
    with pytest.raises(SettingError, match=r"no rail route .* `routes`, from: Airport"):
        service_of(tmp_path, tables)
    assert len(service_of(tmp_path, tables, routes=["Airport"]).runs) == 1


def test_a_route_without_a_type_is_warned_of(tmp_path):
    service = service_of(tmp_path, with_routes(("a", "", "2.0"), ("b", "", "")))
    assert service.routes.route_id.tolist() == ["a"]
    assert only_warning(service).endswith("unless named in `routes`: 1 (b).")


def test_a_study_is_warned_only_of_repairs_to_its_own_routes(tmp_path):
    trips = {"t": "A 23:58, B 00:03", "b1": "D 23:58, E 00:03", "b2": "D 06:00, X 06:10"}
    tables = feed_tables(trips, routes={"tram": (0, ["t"]), "bus": (3, ["b1", "b2"])})
    tables["stops"].append(tables["stops"][-1] | {"stop_lon": 5})
    assert only_warning(service_of(tmp_path, tables)).endswith("next day: 1 (t).")
    counts = [warning.rpartition(": ")[2] for warning in service_of(tmp_path, tables, routes=["tram", "bus"]).warnings]
    assert counts == ["1 (X).", "1 (E).", "1 (b2).", "2 (t, b1)."]


def test_a_named_route_that_does_not_run_is_warned_of(tmp_path):
    tables = with_routes(("a", "", 0), ("b", "", 0))
    tables["trips"][1]["service_id"] = "sunday"
    tables["calendar"].append(calendar_row("sunday", "0000001"))
    assert only_warning(service_of(tmp_path, tables, routes=["a", "b"])).endswith("during the study: 1 (b).")


def test_added_minutes_lengthen_every_hop_and_leave_first_departures(tmp_path):
    tables = feed_tables({"out": "A 05:58-06:00, B 06:10-06:11, C, D 06:30"})
    service = service_of(tmp_path, tables, added_stop_minutes=2)
    assert timetable(service) == {"out": "A 05:58-06:00, B 06:12-06:13, C, D 06:36"}
    assert departures_s(service) == [6 * 3600]


def test_a_run_that_added_minutes_carry_into_the_horizon_is_kept(tmp_path):
    service = service_of(tmp_path, feed_tables({"out": "A 23:40, B 23:59"}), added_stop_minutes=2, horizon_days=0.5)
    assert service.runs.service_date.tolist() == ["2026-06-09"]


def two_feeds(tmp_path, **second):
    north = {stop: (lon, lat + 1) for stop, (lon, lat) in STOPS.items()}
    shapes = [{"out": [stops["A"], stops["B"]]} for stops in (STOPS, north)]
    first = feed_tables({"out": "A 06:00, B 06:10"}, shapes=shapes[0])
    other = feed_tables({"out": "A 07:00, B 07:10"}, stops=north, shapes=shapes[1]) | second
    tables = {"south": first, "north": other}
    return {name: ingest_feed(write_feed(tmp_path / f"{name}.zip", own)) for name, own in tables.items()}


def test_two_feeds_with_the_same_ids_are_kept_apart(tmp_path):
    feeds = two_feeds(tmp_path, calendar=[calendar_row("daily", "0001000")])
    service = select_service(feeds, sources={"south": "a.zip", "north": "b.zip"}, **DAY | {"horizon_days": 2})
    assert service.routes.feed[service.trips.route[service.runs.trip]].tolist() == ["south", "south", "north"]
    assert service.stops.lat[service.calls.stop].tolist() == [45.75, 45.75, 46.75, 46.75]
    assert service.shape_points.groupby("shape").lat.first()[service.trips["shape"]].tolist() == [45.75, 46.75]
    assert service.feeds[1] == {"name": "north", "source": "b.zip", "sha256": feeds["north"].sha256}


@pytest.mark.parametrize(("zone", "hours"), [("Europe/London", [6, 8]), ("", [6, 7]), ("Pacific/Honolulu", [6, 19])])
def test_each_feed_runs_by_its_own_clock_or_else_by_that_of_the_other(tmp_path, zone, hours):
    service = select_service(two_feeds(tmp_path, agency=[{"agency_name": "N", "agency_timezone": zone}]), **DAY)
    assert departures_s(service) == [hour * 3600 for hour in hours]
    assert service.timezone == "Europe/Paris"


def test_a_feed_that_is_out_of_date_beside_a_current_one_is_warned_of(tmp_path):
    feeds = two_feeds(tmp_path, calendar=[calendar_row("daily", "1111111", "20200101", "20201231")])
    warning = only_warning(select_service(feeds, **DAY))
    assert warning == "Nothing of north runs during the study. It runs from 2020-01-01 to 2020-12-31."


def test_feeds_and_services_survive_being_saved(tmp_path):
    tables = feed_tables({"out": "A 23:58, B, C 00:08"}, headways={"out": [("06:00", "07:00", 600)]})
    feed = ingest_feed(write_feed(tmp_path / "feed.zip", tables))
    save_tables(feed, tmp_path / "feed")
    service = select_service({"feed": load_tables(Feed, tmp_path / "feed")}, **DAY)
    save_tables(service, tmp_path / "service")
    loaded, direct = load_tables(Service, tmp_path / "service"), select_service({"feed": feed}, **DAY)
    assert_same_tables(loaded, direct)
    assert (loaded.report, loaded.feeds, len(loaded.runs)) == (direct.report, direct.feeds, 6)


def test_impossible_trips_of_two_feeds_are_counted_and_named_apart(tmp_path):
    trips, stops = {"out": "A 06:00, B 06:10", "rocket": "A 07:00, Z 07:05"}, STOPS | {"Z": (8.0, 45.75)}
    tables = feed_tables(trips, stops=stops)
    feeds = {name: ingest_feed(write_feed(tmp_path / f"{name}.zip", tables)) for name in ("south", "north")}
    (warning,) = [text for text in select_service(feeds, **DAY).warnings if "rocket" in text]
    assert ": 2 (" in warning and " in south" in warning and " in north" in warning
