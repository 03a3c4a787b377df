import numpy as np
import pytest
from pyproj import Geod

from railhop.core.plane import are_within, ground_m, plane_around, to_lon_lat, to_plane


@pytest.mark.parametrize("centre", [(-3.7, 40.0), (15.0, 62.0), (179.0, -17.0), (100.0, 0.0)])
@pytest.mark.parametrize("reach_m", [500, 30_000, 800_000])
def test_flights_anywhere_in_a_country_match_the_geodesic(centre, reach_m):
    random, geod = np.random.default_rng(1), Geod(ellps="WGS84")
    lon, lat = (centre + random.uniform((-8, -6), (8, 6), (500, 2))).T
    lon = (lon + 180) % 360 - 180
    apart_m = random.uniform(0.1, 1, 500) * reach_m
    to_lon, to_lat, _ = geod.fwd(lon, lat, random.uniform(0, 360, 500), apart_m)
    crs = plane_around(lon, lat)
    start, end = to_plane(crs, np.column_stack([lon, lat])), to_plane(crs, np.column_stack([to_lon, to_lat]))
    assert ground_m(start, end) == pytest.approx(apart_m, rel=1e-4)
    is_clear = abs(apart_m / (reach_m / 2) - 1) > 1e-4
    assert (are_within(start, end, reach_m / 2) == (apart_m <= reach_m / 2))[is_clear].all()
    assert are_within(start, end, np.inf).all()
    assert to_lon_lat(crs, start) == pytest.approx(np.column_stack([lon, lat]), abs=1e-8)
