"""Run the commands as a user does."""

import json
import os
import re
import subprocess
import sys

import yaml

from tests.towns import town_settings

CUSTOMERS = [(23, 4), (2, 3), (80, 80)]
PLAN_FILES = {
    "schedule.geojson",
    "events.geojson",
    "customers.geojson",
    "route.geojson",
    "stops.geojson",
    "depot.geojson",
}
PLAN_FILES |= {"covered.geojson", "schedule.csv", "timetable.json", "feed_report.md", "config.yaml", "summary.json"}


def start(folder, *command, environment=None):
    return subprocess.Popen(
        [sys.executable, "-m", *command],
        cwd=folder,
        env=os.environ | (environment or {}),
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        start_new_session=True,
    )


def run(folder, *command, status=0, environment=None):
    """Return all that the command printed, which must hold no traceback."""
    process = start(folder, *command, environment=environment)
    output = process.communicate(timeout=500)[0]
    assert process.returncode == status, output
    assert "Traceback" not in output, output
    return output


def rules_run(output):
    return set(re.findall(r"^(?:local)?rule (\w+):", output, re.MULTILINE)) - {"all", "plans", "studies"}


def small_study(folder, **changes):
    """Write a feed and customers into the folder, and return settings that name them from there."""
    return town_settings(folder, CUSTOMERS) | {"feed": "feed.zip", "customers": "customers.csv"} | changes


def write_config(path, **studies):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(yaml.safe_dump({"studies": studies}, sort_keys=False))


def summary_of(folder, study):
    return json.loads((folder / "results" / study / "summary.json").read_text(encoding="utf-8"))
