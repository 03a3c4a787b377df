"""The working tree's time, as a share of that of release 0.2.0 (commit 0605f19). The two run in turn.

Both get the same orders and the same drone, which has a battery of 340 Wh, and no mass, climbs or loading time. The
small study is on San José's light rail, and the next four on Milan's trams. Each of the cities was profiled, but with
other orders than these, except for the large study.
Times are on the clock, with imports and without compiling. The API's time is that of `railhop.plan` and, for a report,
`write`.
"""

import compileall
import csv
import io
import json
import os
import subprocess
import tempfile
import zipfile
from functools import cache
from pathlib import Path
from statistics import median
from typing import NamedTuple

import numpy as np

from tests.benchmarks.measuring import SMOKE, Row, run_module, sized
from tests.benchmarks.studies import drawn_places
from tests.shared_data import REAL_FEEDS, ROOT, RealFeed
from tests.workflow.running import write_config

COMMIT = "0605f19"
MILAN, SAN_JOSE = RealFeed("milan-2014", "2014-10-22", 9.253, 45.448, 15), REAL_FEEDS["sanjose-2014"]
OTHER_CITIES = ("montpellier-2026", "kobe-2017", "madrid-metro-2025", "saopaulo-2019")
SEED = 4711
DRONE = {"battery_wh": 340, "takeoff_s": 20, "landing_s": 20, "drop_s": 30, "dock_s": 15, "payload_w_per_kg": 0}
# What each version needs beside DRONE to fly the same.
DRONE_KEYS = {"release": {}, "now": {"mass_kg": None, "climb_m_s": None, "descent_m_s": None, "loading_s": 0}}
DELAYS = {"mean_s": 50, "sd_s": 100, "days": sized(200, 2)}
MOST_WORSE = 0.01
SCRATCH = tempfile.TemporaryDirectory()
THROUGH_THE_API = """
import json, pathlib, sys, yaml, railhop

if __name__ == "__main__":
    result = railhop.plan(yaml.safe_load(pathlib.Path("city.yaml").read_text())["studies"]["city"])
    if "plans" not in sys.argv:
        result.write("results/city")
    pathlib.Path("summary.json").write_text(json.dumps(result.summary))
"""


class Interface(NamedTuple):
    command: tuple[str, ...]
    summary: str


INTERFACES = {
    "command line": Interface(("railhop", "run", "city.yaml"), "results/city/summary.json"),
    "API": Interface(("through_the_api",), "summary.json"),
}


@cache
def checkout_of(version):
    """Return a version's folder. BENCH_RELEASE may name a checkout of the release, which then keeps its kernels."""
    if version == "now":
        return ROOT
    if named := os.environ.get("BENCH_RELEASE"):
        head = subprocess.check_output(["git", "rev-parse", "HEAD"], cwd=named, text=True)
        assert head.startswith(COMMIT), f"BENCH_RELEASE is at commit {head[:7]}, and not at {COMMIT}."
        return Path(named).resolve()
    archive = subprocess.check_output(["git", "archive", "--format", "zip", COMMIT], cwd=ROOT)
    zipfile.ZipFile(io.BytesIO(archive)).extractall(folder := Path(SCRATCH.name, "release"))
    return folder


def trams_of(city):
    """Return the ids of a feed's trams, or None if it has none. Left to choose, the versions differ on the metro."""
    with zipfile.ZipFile(city.path) as feed:
        routes = csv.DictReader(feed.read("routes.txt").decode("utf-8-sig").splitlines())
        return [route["route_id"] for route in routes if route["route_type"] == "0"] or None


def study_of(city, parcels, *, over_the_day=True, **changes):
    """Return a study under `practical`, with a file of orders that are placed from 08:00 to 17:00, or all at once."""
    settings = city.settings(routes=trams_of(city), start="08:00", customers={"random": parcels, "seed": SEED})
    orders = drawn_places(settings | {"drone": DRONE})
    if over_the_day:
        minutes = np.sort(np.random.default_rng(SEED).integers(8 * 60, 17 * 60, parcels))
        orders = orders.assign(ready=[f"{minute // 60:02}:{minute % 60:02}" for minute in minutes])
    orders.to_csv(path := Path(tempfile.mkdtemp(dir=SCRATCH.name), "orders.csv"), index=False)
    return settings | {"assumptions": "practical", "customers": str(path)} | changes


def run_study(version, interface, settings, targets=()):
    """Run a study in a new folder. Return how the run ended, and its summary."""
    folder = Path(tempfile.mkdtemp(dir=SCRATCH.name))
    in_the_open = {"covered": False} if version == "now" and not settings["routes"] else {}
    write_config(folder / "city.yaml", city=settings | in_the_open | {"drone": DRONE | DRONE_KEYS[version]})
    (folder / "through_the_api.py").write_text(THROUGH_THE_API)
    variables = os.environ | {"PYTHONPATH": str(checkout_of(version) / "pipeline")}
    ending, _ = run_module(folder, *interface.command, *targets, timeout_s=900, env=variables)
    return ending, json.loads((folder / interface.summary).read_bytes())


@cache
def compile_kernels():
    """Compile both versions' modules, and run them on studies that need the kernels of all five."""
    for version in DRONE_KEYS:
        compileall.compile_dir(checkout_of(version) / "pipeline", quiet=1)
    for settings in (
        study_of(SAN_JOSE, 30, drones="auto", delays=DELAYS | {"days": 2}, reliability=0.8, costs={"currency": "EUR"}),
        study_of(SAN_JOSE, 30, over_the_day=False, assumptions="paper", model="network", drones=3),
    ):
        for version in DRONE_KEYS:
            run_study(version, INTERFACES["API"], settings)


def compared(what, settings, most_ratio, *, targets=(), repeats=1, judges_memory=False, interfaces=tuple(INTERFACES)):
    if not SMOKE:
        compile_kernels()
    for name in interfaces:
        pairs = [
            [run_study(version, INTERFACES[name], settings, targets) for version in DRONE_KEYS] for _ in range(repeats)
        ]
        (old, old_summary), (new, new_summary) = pairs[0]
        old_s, new_s = (median(ending.wall_s for ending, _ in runs) for runs in zip(*pairs, strict=True))
        figure = f"{new_s / old_s:.2f} ({new_s:.1f} s against {old_s:.1f} s)"
        yield Row(f"{what}: {name}", figure, f"{most_ratio}", new_s <= most_ratio * old_s)
        if judges_memory:
            figure = f"{new.peak_mb / old.peak_mb:.2f} ({new.peak_mb:,.0f} MB against {old.peak_mb:,.0f} MB)"
            yield Row("its peak memory", figure, "1", new.peak_mb <= old.peak_mb)
    yield plans_compared(old_summary, new_summary)


def plans_compared(old, new):
    """Return the row that compares two plans. A plan that serves more, or needs fewer drones, may take longer."""
    worse = new["objective_value"] / old["objective_value"] - 1
    old_rank, new_rank = ((-plan["served"], len(plan["drones"])) for plan in (old, new))
    figure = (
        f"{new['served']:,} parcels by {len(new['drones'])} drones, against {old['served']:,} by {len(old['drones'])};"
        f" `{new['objective']}` {worse:+.1%}"
    )
    return Row("its plan", figure, f"no fewer, {MOST_WORSE:+.0%}", (new_rank, worse) <= (old_rank, MOST_WORSE))


def day():
    yield from compared(
        "300 parcels over the day, 20 drones, to the report", study_of(MILAN, sized(300, 4), drones=20), 0.5
    )


def other_days():
    for name in sized(OTHER_CITIES, OTHER_CITIES[:1]):
        settings = study_of(REAL_FEEDS[name], sized(300, 4), drones=20)
        yield from compared(
            f"300 parcels over the day, 20 drones, on {name}", settings, 0.5, interfaces=["command line"]
        )


def reliable():
    settings = study_of(MILAN, sized(300, 4), drones="auto", delays=DELAYS, reliability=0.95)
    yield from compared("the same with `drones: auto` and `reliability: 0.95`", settings, 0.5)


def verdict():
    settings = study_of(MILAN, sized(300, 4), drones=20, costs={"currency": "EUR"})
    yield from compared("the first with `costs`: five options and ten days, against three and one", settings, 1.5)


def large():
    rules = {"assumptions": "paper", "model": "network", "drones": sized(200, 2)}
    settings = study_of(MILAN, sized(5000, 4), over_the_day=False, **rules)
    what = "5,000 parcels, 200 drones, the network under `paper`, `plans`"
    yield from compared(what, settings, 0.7, targets=["plans"], judges_memory=True)


def small():
    settings = study_of(SAN_JOSE, 10, over_the_day=False, drones=1)
    yield from compared("10 parcels, from nothing to the report (median of 3)", settings, 0.7, repeats=sized(3, 1))


PARTS = [small, day, reliable, verdict, large, other_days]
