import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from pyproj import Geod, Proj

from railhop.analysis import paper
from railhop.export import paper_figures

SEEDS = (1, 2)
DEPOT_KM = np.array([12.2, 2.1])
STOPS_KM = 12 * np.array([[np.cos(angle), np.sin(angle)] for angle in np.radians(range(0, 360, 36))])


@pytest.fixture(scope="module")
def ring():
    return paper.Ring()


@pytest.fixture(scope="module")
def schedules(ring):
    return paper.two_schedules(ring, SEEDS)


def km_from_centre(customers):
    return np.column_stack(Proj(proj="aeqd", lon_0=147, lat_0=-30, ellps="WGS84")(customers.lon, customers.lat)) / 1000


def km_to_track(point):
    side = np.roll(STOPS_KM, -1, axis=0) - STOPS_KM
    share = np.clip(((point - STOPS_KM) * side).sum(axis=1) / (side**2).sum(axis=1), 0, 1)
    return np.hypot(*(STOPS_KM + share[:, None] * side - point).T).min()


def flown_km(point, scheme):
    if scheme == "direct":
        return 2 * np.hypot(*(point - DEPOT_KM))
    return 2 * km_to_track(DEPOT_KM) + km_to_track(point) + np.hypot(*(STOPS_KM - point).T).min()


def test_customers_fill_the_square_and_can_all_be_reached(ring):
    points = km_from_centre(ring.scene(1, 300).located.customers)
    assert len(points) == 300
    assert abs(points).max() <= 18.001
    assert (points.min(axis=0) < -17).all() and (points.max(axis=0) > 17).all()
    assert max(min(flown_km(point, "direct"), flown_km(point, "transit")) for point in points) <= 30


def test_more_customers_of_one_seed_begin_with_the_same_people(ring):
    few, many, others = (ring.scene(*draw).located.xy for draw in ((1, 5), (1, 40), (2, 5)))
    assert (few == many[:5]).all()
    assert (few != others).all()


def test_both_schedules_serve_all_five_and_pay_20_wh_a_kilometre(schedules):
    assert schedules.groupby(["seed", "solver"])["customer"].agg(sorted).tolist() == [[1, 2, 3, 4, 5]] * 4
    assert set(schedules["scheme"]) == {"direct", "transit"}
    for trip in schedules.itertuples():  # 1200 W at 60 km/h
        expected_wh = 20 * flown_km(np.array([trip.x_m, trip.y_m]) / 1000, trip.scheme)
        assert trip.energy_wh == pytest.approx(expected_wh, rel=1e-3)


def test_map_numbers_each_customer_by_its_place_in_the_plan(ring, schedules):
    trips = schedules[schedules["seed"] == 2]
    figure = paper_figures.plot_schedules(trips, *ring.route[1:], ring.study.drone)
    for axes, solver in zip(figure.axes, ("held_karp", "greedy"), strict=True):
        in_order = trips[trips["solver"] == solver].sort_values("departure_s")
        assert solver in axes.get_title()
        assert [label.get_text() for label in axes.texts] == list("12345")
        assert np.allclose([label.xy for label in axes.texts], in_order[["x_m", "y_m"]] / 1000)
        assert axes.patches[0].radius == pytest.approx(15)  # eq. 3: (32 - 2) / 2 km


def test_exact_is_proven_and_neither_of_the_papers_algorithms_beats_it(ring):
    table = paper.solvers_compared(ring, SEEDS, counts=(1, 6))
    ends_s = table.pivot(index=["customers", "seed"], columns="solver", values="makespan_s")
    assert table["optimal"][table["solver"] == "exact"].all()
    assert (ends_s["exact"] <= ends_s.min(axis=1) + 1e-3).all()
    assert np.allclose(ends_s.loc[1, "greedy"], ends_s.loc[1, "exact"])  # one customer leaves no order to choose
    assert (ends_s.loc[6, "greedy"] > ends_s.loc[6, "exact"] + 1).any()

    drawn = {line.get_label(): line.get_ydata() for line in paper_figures.plot_solvers(table).axes[0].lines}
    assert np.allclose(drawn["exact"], ends_s["exact"].groupby("customers").mean() / 60)


def test_slow_charging_and_slow_vehicles_delay_the_last_return(ring):
    table = paper.charging_and_timetables(ring, [1], counts=(1, 20))
    ends_s = table.set_index(["customers", "q", "added_stop_minutes"])["makespan_s"]
    assert ends_s[1, 0.8, 0] == ends_s[1, 1.2, 0]  # the battery starts full
    assert ends_s[20, 0.8, 0] > ends_s[20, 1, 0] > ends_s[20, 1.2, 0]
    assert ends_s[20, 1, 2] > ends_s[20, 1, 1] > ends_s[20, 1, 0]

    charging, timetables = paper_figures.plot_charging_and_timetables(table).axes
    drawn = {line.get_label(): line.get_ydata()[-1] * 60 for line in [*charging.lines, *timetables.lines]}
    assert list(drawn) == ["q = 0.8", "q = 1", "q = 1.2", "T", "T+1", "T+2"]
    assert [drawn["q = 0.8"], drawn["T+2"]] == pytest.approx([ends_s[20, 0.8, 0], ends_s[20, 1, 2]])


def test_every_speed_flies_to_the_same_customer(ring):
    seed = next(seed for seed in range(1, 99) if ring.scene(seed, 1).located.distances["d_d_m"][0] < 8000)
    (customer,) = ring.scene(seed, 1).located.customers.itertuples()
    distance_m = Geod(ellps="WGS84").inv(147.1264188, -29.9809952, customer.lon, customer.lat)[2]
    table = paper.speeds(ring, [seed], counts=(1,))
    assert table["speed_kmh"].tolist() == [60, 75, 90, 105, 120]
    assert np.allclose(table["makespan_s"], 2 * distance_m / (table["speed_kmh"] / 3.6), rtol=1e-3)
    assert list(paper_figures.plot_speeds(table).axes[1].lines[0].get_ydata()) == [100] * 5


def test_target_needs_nothing_from_the_users_studies(tmp_path):
    study = "{feed: absent.zip, depot: {lon: 1, lat: 2}, customers: absent.csv}"
    (tmp_path / "studies.yaml").write_text(f"defaults: {{drone: {{speed_kmh: 5}}}}\nstudies: {{paper: {study}}}")

    def run(*options):
        command = [sys.executable, "-m", "railhop", "run", "studies.yaml", *options]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout + done.stderr

    listed = run("paper", "--dry-run")
    assert all(f"figure_{number}.{kind}" in listed for number in "6789" for kind in ("csv", "png"))
    run("results/paper.figures/figure_6.png")
    assert [path.name for path in (tmp_path / "results").iterdir()] == ["paper.figures"]
    assert (tmp_path / "results/paper.figures/figure_6.png").read_bytes().startswith(b"\x89PNG")
    trips = pd.read_csv(tmp_path / "results/paper.figures/figure_6.csv")
    assert len(trips) == 20 * 2 * 5  # seeds, solvers, customers
    direct = trips[trips["scheme"] == "direct"]
    assert np.allclose(direct["return_s"] - direct["departure_s"], direct["energy_wh"] * 3)  # 1200 W
