import pytest

from railhop.route.build import build_timetable
from tests.route.services import service, trip


@pytest.mark.parametrize(
    ("apart_m", "columns", "joined"),
    [
        (399, {"stop_name": ["Main St", " MAIN  st"]}, True),
        (401, {"stop_name": ["Main St", "Main St"]}, False),
        (50, {"stop_name": ["Main St", "Main St"], "feed": ["a", "b"]}, True),
        (50, {"stop_name": ["", " "]}, False),
        (5, {}, False),
        (399, {"parent_station": ["p", "p"]}, True),
        (401, {"parent_station": ["p", "p"]}, False),
        (50, {"parent_station": ["p", "p"], "feed": ["a", "b"]}, False),
        (50, {"parent_station": ["", "s0"]}, True),
    ],
)
def test_near_platforms_with_one_name_or_parent_are_one_station(apart_m, columns, joined):
    stops = build_timetable(service([(0, 0), (apart_m, 0)], [trip([0, 1])], **columns)).stops
    assert stops["station"].tolist() == ([0, 0] if joined else [0, 1])


def test_a_name_and_a_parent_chain_platforms_together():
    columns = {"stop_name": ["North", "South", "South"], "parent_station": ["p", "p", ""]}
    stops = build_timetable(service([(0, 0), (100, 0), (200, 0)], [trip([0, 1, 2])], **columns)).stops
    assert stops["station"].tolist() == [0, 0, 0]
