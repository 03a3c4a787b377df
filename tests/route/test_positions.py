import numpy as np
import pytest
import shapely

from railhop.core.plane import to_plane
from railhop.route.build import build_timetable
from tests.route.positions import vehicle_positions
from tests.route.services import lon_lat, service, trip


def test_a_vehicle_stands_at_stops_and_keeps_one_speed_between_them():
    trips = [trip([2, 0]), trip([0, 1, 2], [(0, 20), (220, 250), (350, 360)], shape=0, offsets=[0, 1000])]
    shape = [(0, 0), (1000, 0), (1000, 3000)]
    timetable = build_timetable(service([(0, 0), (1000, 1000), (1000, 3000)], trips, [shape]))
    # 10 m/s to the second stop, then 20 m/s.
    expected = {0: (0, 0), 20: (0, 0), 70: (500, 0), 170: (1000, 500), 235: (1000, 1000), 300: (1000, 2000)}
    expected[360] = (1000, 3000)
    xy = vehicle_positions(timetable, 2, 1000 + np.array(list(expected)))
    assert xy == pytest.approx(to_plane(timetable.crs, np.column_stack(lon_lat(list(expected.values())))), abs=0.05)
    assert np.isnan(vehicle_positions(timetable, [2, 2, 1, 0], [999, 1361, 1000, 101])).all()


@pytest.mark.parametrize("seed", range(10))
def test_positions_never_run_backwards(seed):
    random = np.random.default_rng(seed)
    # Eastwards all the way, with repeated places, hops of no duration and untimed stops.
    stops = np.column_stack([np.cumsum(random.choice([0, 300, 900], 12)), np.zeros(12)])
    trips = []
    for count in random.integers(2, 13, 4):
        times = [tuple(pair) for pair in np.cumsum(random.choice([0, 0, 60], 2 * count)).reshape(-1, 2)]
        times[1:-1] = [None if random.random() < 0.3 else time for time in times[1:-1]]
        trips.append(trip(np.sort(random.choice(12, count, replace=False)).tolist(), times))
    timetable = build_timetable(service(stops, trips))
    for run, one in enumerate(trips):
        (first_stop, start_s, *_), (last_stop, _, end_s, _) = one["calls"][0], one["calls"][-1]
        if one["calls"][0][2] == one["calls"][-1][1] and stops[first_stop, 0] < stops[last_stop, 0]:
            end_s = max(end_s, one["calls"][-1][1] + 59)  # a trip in no time is given the rest of its minute
        x = vehicle_positions(timetable, run, np.arange(start_s, end_s + 1))[:, 0]
        assert (np.diff(x) >= -1e-6).all()
        assert x[0] >= timetable.stops["x"][first_stop] - 1e-6
        assert x[-1] == pytest.approx(timetable.stops["x"][last_stop], abs=0.11)
        xy = vehicle_positions(timetable, run, random.uniform(start_s, end_s, 20))
        line = timetable.patterns.geometry[timetable.trips["pattern"][run]]
        assert shapely.distance(shapely.points(xy), line).max() < 1e-6
