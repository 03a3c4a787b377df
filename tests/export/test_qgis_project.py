"""The project, as real QGIS sees it."""

import json
import os
import subprocess
from pathlib import Path

import pytest

from railhop.export.qgis import write_qgis
from tests.export.qgis_study import write_study

QGIS_PYTHON = "/usr/bin/python3"
ORANGE, BLUE, GREY = "#E69F00", "#0072B2", "#999999"
FRAME_AT_360_S = 36


def open_in_qgis(folder, profile):
    find_qgis = [QGIS_PYTHON, "-I", "-c", "import importlib.util as u; raise SystemExit(not u.find_spec('qgis'))"]
    if not Path(QGIS_PYTHON).exists() or subprocess.run(find_qgis).returncode:
        pytest.skip(f"{QGIS_PYTHON} has no QGIS; on Debian, install python3-qgis")
    # The viewer's own time zone must not shift the study's clock.
    settings = {"QT_QPA_PLATFORM": "offscreen", "QGIS_CUSTOM_CONFIG_PATH": str(profile), "TZ": "America/Chicago"}
    command = [QGIS_PYTHON, "-I", Path(__file__).with_name("qgis_probe.py"), folder / "study.qgz", str(FRAME_AT_360_S)]
    finished = subprocess.run(command, env=os.environ | settings, capture_output=True, text=True, timeout=120)
    assert finished.returncode == 0, finished.stderr
    return json.loads(finished.stdout)


@pytest.fixture(scope="module")
def seen(tmp_path_factory):
    root = tmp_path_factory.mktemp("qgis")
    write_qgis(write_study(root / "results", user_columns={"fid": "x", 'the "Note"': "<b>"}), root / "written")
    return open_in_qgis((root / "written").rename(root / "l'été moved"), root / "profile")


def test_every_layer_opens_from_the_moved_folder(seen):
    assert seen["groups"] == {
        "Animation": ["Drones", "Vehicles ridden"],
        "Plan": ["Depots", "Customers", "Events", "Legs", "Construction lines"],
        "Rail network": ["Stops", "Track", "Covered areas"],
        "Service areas": ["Delivery time", "Reach"],
    }
    assert {(layer["valid"], layer["crs"]) for layer in seen["layers"].values()} == {(True, "EPSG:4326")}
    assert all("l'été moved/study.gpkg|" in source for source in seen["sources"])
    assert seen["layers"]["Customers"]["fields"][-2:] == ["user_fid", 'the "Note"']


def test_the_base_map_is_openstreetmap_in_the_projects_crs(seen):
    assert seen["base_map"]["valid"]
    assert "tile.openstreetmap.org" in seen["base_map"]["source"]
    assert seen["crs"] == "EPSG:3857"


def test_legs_are_coloured_by_mode_and_customers_by_scheme(seen):
    assert seen["layers"]["Legs"]["colours"] == [ORANGE, BLUE, ORANGE, ORANGE, BLUE, ORANGE, ORANGE, ORANGE]
    assert seen["layers"]["Customers"]["colours"] == [BLUE, ORANGE, GREY]


def test_no_feature_is_left_without_a_symbol(seen):
    assert [name for name, layer in seen["layers"].items() if None in layer["colours"]] == []


def test_the_legend_names_the_areas_and_orders_the_bands(seen):
    assert seen["layers"]["Reach"]["legend"] == ["A1: flight <only>"]
    assert seen["layers"]["Delivery time"]["legend"] == ["Up to 5 min", "Up to 10 min"]


def test_a_layer_opened_without_the_project_has_the_same_style(seen):
    assert seen["layers_alone"] == seen["layers"]


def test_the_depot_customers_and_stops_are_labelled(seen):
    assert set(seen["plan_labels"]) == {"Depot", "far", "near", "A", "B", "C"}


def test_it_opens_on_the_plan_and_not_on_a_customer_abroad(seen):
    # The plan and its A1 span -0.015 to 0.05 east, and -0.025 to 0.02 north.
    west, south, east, north = seen["extent"]
    assert -0.025 < west < -0.015 and 0.05 < east < 0.06
    assert -0.035 < south < -0.025 and 0.02 < north < 0.03
    assert seen["canvas_centre"] == pytest.approx([0.0175, -0.0025], abs=1e-4)


def test_the_slider_runs_from_the_start_to_a_frame_after_the_last_return(seen):
    assert seen["slider"] == ["2026-01-14T06:00:00", "2026-01-14T06:29:30"]
    assert seen["step_s"] == 10


def test_a_frame_holds_each_drone_once_and_only_the_leg_under_way(seen):
    # The tram leaves B at 260 s and covers 4 units in 400 s, so at 360 s it is 1 unit east of B.
    assert seen["in_frame"] == {
        "Drones": ["Point (0.03 0)", "Point (0 -0.01)"],
        "Vehicles ridden": ["Point (0.03 0)"],
        "Legs": ["LineString (0 0, 0.04 0, 0.04 0.01)"],
        "Events": [],
    }


def test_drones_and_vehicles_are_drawn_only_while_the_slider_is_on(seen):
    assert (seen["plan_draws_animation"], seen["frame_draws_animation"]) == (False, True)
    assert {"Drone 1", "Drone 2"} <= set(seen["frame_labels"])


def test_a_study_without_customers_opens_on_its_track(tmp_path):
    write_qgis(write_study(tmp_path, served=False), tmp_path)
    seen = open_in_qgis(tmp_path, tmp_path / "profile")
    assert all(layer["valid"] for layer in seen["layers"].values())
    assert seen["canvas_centre"] == pytest.approx([0.02, 0.005], abs=1e-4)
