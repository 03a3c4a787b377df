import math

import pytest
from pyproj import Geod

from railhop.feed.ring import RING_DEPOT, write_ring
from tests.feed.views import assert_same_tables, timetable
from tests.feeds import service_at
from tests.shared_data import SHARED, needs_shared


@pytest.fixture(scope="module")
def ring(tmp_path_factory):
    path = tmp_path_factory.mktemp("ring") / "ring.zip"
    write_ring(path)
    return path


def from_centre(lon, lat):
    azimuth, _, distance_m = Geod(ellps="WGS84").inv(147, -30, lon, lat)
    return distance_m * math.sin(math.radians(azimuth)), distance_m * math.cos(math.radians(azimuth))


def test_the_ring_has_the_figures_of_the_paper(ring):
    service = service_at(ring)
    assert timetable(service)["ccw"].startswith("S1 00:00, S2 00:04, S3 00:07,")
    assert timetable(service)["ccw"].endswith("S9 00:30, S10 00:34, S1 00:40")
    assert timetable(service)["cw"].startswith("S1 00:00, S10 00:06, S9 00:10,")
    assert (service.runs.service_date == "2026-06-10").sum() == 2 * 24 * 12
    assert from_centre(service.stops.lon[0], service.stops.lat[0]) == pytest.approx((12_000, 0), abs=0.05)
    assert from_centre(*RING_DEPOT) == pytest.approx((12_200, 2_100), abs=0.05)


def test_the_ring_is_the_same_bytes_every_time(ring, tmp_path, monkeypatch):
    monkeypatch.setattr("time.time", lambda: 2e9)
    write_ring(tmp_path / "again.zip")
    assert (tmp_path / "again.zip").read_bytes() == ring.read_bytes()


@needs_shared
def test_the_ring_equals_the_one_with_known_answers(ring):
    ours, theirs = service_at(ring), service_at(SHARED / "cases" / "ring.zip")
    assert_same_tables(ours, theirs)
    assert ours.shape_points.equals(theirs.shape_points)  # to the last digit
