"""Plans under `practical`, which minimises the mean wait with room for 2 on a vehicle and at a stop.

The drone has 300 Wh, and the customers are drawn at random. A gap is the share by which a plan misses its bound.
The search was tuned on seed 3, and not on seed 21.
"""

import tempfile
from itertools import pairwise

from railhop.planning.planner import Planner
from railhop.planning.request import Request
from railhop.settings.config import parse_study
from tests.benchmarks.measuring import Row, mean_and_worst, sized, timed
from tests.benchmarks.service import mean_wait_s, practical_study, scene_and_study
from tests.planning.plans import plan_of

TRAMS = "montpellier-2026"
CITIES = (TRAMS, "riga-2020", "lisbon-2022", "kobe-2017", "madrid-metro-2025", "saopaulo-2019")
STUDIES = [*((city, 21) for city in CITIES), *((city, 3) for city in CITIES[:4])]
MOST_GAP, MOST_MEAN_GAP, MOST_GROWTH = 0.15, 0.08, 15
BATTERIES_WH = (300, 320, 340, 360, 380)


def gaps():
    parcels, drones = sized((300, 30), (20, 2))
    for when, hours in ("all at once", 0), ("over 9 hours", 9):
        found = []
        for city, seed in sized(STUDIES, STUDIES[:1]):
            with tempfile.TemporaryDirectory() as folder:
                scene, study = scene_and_study(
                    practical_study(folder, city, parcels, drones, ready_hours=hours, seed=seed)
                )
            planner, request = Planner(scene, study, threads=1), Request.of(study, proves_bounds=True)
            plan = planner.plan(request)
            wait_s = mean_wait_s(plan, planner.sources.trips(request))
            found.append(1 - plan.objective_bound / wait_s)
            room_share = plan.limits["cost"]["order_to_delivery_mean_s"] / wait_s
            figure = f"{len(plan.trips)} served; {wait_s / 60:.0f} min, {room_share:.0%} for room; gap {found[-1]:.1%}"
            yield Row(f"{city}, seed {seed}, {parcels} parcels {when}, {drones} drones", figure)
        is_met = max(found) <= MOST_GAP and sum(found) <= MOST_MEAN_GAP * len(found)
        target = f"{MOST_MEAN_GAP:.0%} on average, {MOST_GAP:.0%} at worst"
        yield Row(f"gap, {when}", mean_and_worst(found), target, is_met)


def booking_s(parcels):
    """Return the CPU seconds from a `greedy` plan that ignores room to one that has it."""
    with tempfile.TemporaryDirectory() as folder:
        rules = {"solver": "greedy", "drone": {"battery_wh": 180}}
        scene, study = scene_and_study(practical_study(folder, TRAMS, parcels, parcels // 10, **rules))
    planner, request = Planner(scene, study, threads=1), Request.of(study)
    planner.sketch(request)
    planner.sources.reasons(request)
    return timed(lambda: planner.plan(request))


def growth():
    few, many = sized((300, 3000), (20, 40))
    few_s = min(booking_s(few)[0] for _ in range(2))  # the first run loads the kernels
    many_s, plan = min((booking_s(many) for _ in range(2)), key=lambda run: run[0])
    figure = f"{few_s:.2f} s to {many_s:.1f} s, {many_s / few_s:.0f} times; {len(plan.trips)} find room"
    what = f"retracing and booking a `greedy` plan on {TRAMS} with 180 Wh, from {few} to {many} parcels (best of 2)"
    yield Row(what, figure, f"at most {MOST_GROWTH} times", many_s <= MOST_GROWTH * few_s)


def online_batteries():
    changes = []
    for city, seed in sized([(city, seed) for city in CITIES[:3] for seed in range(4)], [(TRAMS, 0)]):
        with tempfile.TemporaryDirectory() as folder:
            rules = {"orders": "online", "promise_minutes": 120}
            settings = practical_study(folder, city, sized(40, 5), 4, ready_hours=4, seed=seed, **rules)
            scene, _ = scene_and_study(settings)
        studies = (parse_study(settings | {"drone": {"battery_wh": wh}}) for wh in BATTERIES_WH)
        served = [len(plan_of(scene, study, threads=1, bound=False).trips) for study in studies]
        changes += [larger - smaller for smaller, larger in pairwise(served)]
    figure = f"{sum(change < 0 for change in changes)} of {len(changes)} times, by at most {max(-min(changes), 0)}"
    yield Row("online, 40 orders due in 2 hours, 4 drones: 20 Wh more battery serves fewer", figure)


PARTS = [gaps, growth, online_batteries]
