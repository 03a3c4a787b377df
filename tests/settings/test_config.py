import datetime as dt
import json

import jsonschema
import pytest
import yaml

from railhop.core.errors import InputError
from railhop.settings.config import as_given, parse_config, parse_study, read_config, sweep_points
from railhop.settings.inputs import FeedSource
from railhop.settings.schema import config_schema, reference_table
from railhop.settings.sources import feed_key, feed_names, public_path
from tests.shared_data import ROOT

LEAST = {"assumptions": "paper", "feed": "feed.zip", "depot": {"lon": 4.8, "lat": 45.7}, "customers": "orders.csv"}
TYPED = """\
defaults:
  drone: &slow {speed_kmh: 40, battery_wh: 500}
studies:
  2026:
    feed: données.zip
    routes: [007, 7, 1e3, NO, 1.10]
    date: 20170725
    start: 14:30
    operating_hours: [7:00, 20:00]
    depot: {lon: 4.8, lat: 45.7}
    customers: orders.csv
    drone: {<<: *slow, speed_kmh: 50}
    covered:
"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_unquoted_values_mean_what_was_typed_in_any_encoding(tmp_path, encoding, newline):
    (tmp_path / "config.yaml").write_text(TYPED, encoding=encoding, newline=newline)
    study = parse_config(read_config(tmp_path / "config.yaml")).studies["2026"]
    assert (study.feed[0].path, study.routes) == ("données.zip", ["007", "7", "1e3", "NO", "1.10"])
    assert (study.date, study.start, study.operating_hours) == (dt.date(2017, 7, 25), "14:30", ("07:00", "20:00"))
    assert (study.drone.speed_kmh, study.drone.battery_wh, study.covered) == (50, 500, None)


def test_values_that_yaml_has_already_misread_are_taken_as_meant():
    study = parse_config(yaml.safe_load(TYPED.replace("007, 7, 1e3, NO, 1.10", "7"))).studies["2026"]
    assert (study.date, study.start, study.routes) == (dt.date(2017, 7, 25), "14:30", ["7"])
    assert study.operating_hours == ("07:00", "20:00")


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("6:05", "06:05"),
        ("06:05:30", "06:05:30"),
        ("2:30 PM", "14:30"),
        ("12am", "00:00"),
        (52_230, "14:30:30"),
        ("6", "06:00"),
    ],
)
def test_start_is_read_in_its_usual_spellings(typed, meant):
    assert parse_study(LEAST | {"start": typed}).start == meant


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"solvr": "exact"}, "study.solvr: unknown key. Did you mean 'solver'?"),
        ({"drone": {"batery_wh": 1}}, "study.drone.batery_wh: unknown key. Did you mean 'battery_wh'?"),
        ({"speed_kmh": 50}, "study.speed_kmh: unknown key. It belongs under `drone` or `wind`."),
        ({"drone": {"reserve_wh": 700}}, "study.drone.reserve_wh: 700 must be less than battery_wh, 640."),
        ({"drone": {"takeoff_wh": 600}}, "study.drone.battery_wh: the reserve, take-off, landing and drop need 640 Wh"),
        ({"drone": {"speed_kmh": 0}}, "study.drone.speed_kmh: 0 will not do. It should be greater than 0."),
        ({"drone": {"power_w": "nan"}}, "study.drone.power_w: 'nan' will not do."),
        ({"drone": {"speed_kmh": "60,5"}}, "with a decimal point"),
        ({"depot": {"lon": 37, "lat": -122}}, "Are lon and lat swapped?"),
        ({"depot": None}, "study.depot: give either"),
        ({"depot": None, "depots": [{"id": 1, "lon": 0, "lat": 0}] * 2}, "study.depots: two depots have the id '1'"),
        ({"depot": None, "depots": [{"lon": 0, "lat": 0}, {"lon": 0}]}, "study.depots.2.lat: missing."),
        ({"date": "01/02/2026"}, "study.date: '01/02/2026' is not a date."),
        ({"start": "25:00"}, "study.start: '25:00' is not a time of day."),
        ({"depot": [4.8, 45.7]}, "study.depot: [4.8, 45.7] will not do. Write it like this: {lon: 3.88, lat: 43.61}."),
        ({"depot": {"lon": 4, "88": None, "lat": 45}}, "a comma ends a value"),
        ({"depot": {"lon:4": None, "lat": 45}}, "Put a space after the colon."),
        ({"drone": 3}, "The number of drones is `drones`."),
        ({"customers": 30}, "write {random: 30}"),
        ({"covered": ["a.gpkg", "b.gpkg"]}, "study.covered: name one file here"),
        ({"operating_hours": ["07:00"]}, "study.operating_hours: write the opening and the closing time"),
        ({"operating_hours": ["24:00", "00:00"]}, "the window opens as it closes"),
        ({"model": "netwrok"}, "Did you mean 'network'?"),
        ({"customers": {"random": 2_000_000}}, "study.customers.random: 2000000 will not do."),
        ({"customers": {"seed": 1}}, "study.customers: give either a file"),
        ({"sweep": {"drone.speed": [1]}}, "study.sweep.drone.speed: unknown key. Did you mean 'speed_kmh'?"),
        ({"sweep": {"speed_kmh": [60, 0]}}, "study.sweep.drone.speed_kmh: 0 will not do."),
        ({"sweep": {"assumptions": ["paper", "practical"]}}, "study.sweep.assumptions: it only changes other keys'"),
        ({"drone": {"colour": 20}}, "study.drone.colour: unknown key. The keys here are preset, "),
        ({"sweep": {"covered.buffer_m": [1]}}, "the study has no `covered`"),
        ({"sweep": {"drones": list(range(1, 200)), "margin_s": list(range(99))}}, "it has 19,701 points"),
    ],
)
def test_a_faulty_setting_is_named_by_its_path(change, message):
    with pytest.raises(InputError) as refusal:
        parse_study(LEAST | change)
    assert message in str(refusal.value)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("studies:\n  a:\n    start: 6\n    start: 7\n", "line 4: 'start' is given twice"),
        ("studies:\n\ta: 1\n", "line 2"),
        ("", "this is not a config"),
        ("studys: {}", "Did you mean 'studies'?"),
        ("feed: a.zip", "It belongs in a study."),
        ("studies:\n  ../a: {}", "a name may hold only"),
    ],
)
def test_a_faulty_file_gets_a_plain_message(tmp_path, text, message):
    (tmp_path / "config.yaml").write_text(text)
    with pytest.raises(InputError) as refusal:
        parse_config(read_config(tmp_path / "config.yaml"))
    assert message in str(refusal.value)


def test_a_study_replaces_the_defaults_that_rival_its_own_settings():
    defaults = LEAST | {"customers": {"random": 5, "radius_km": 3}, "drones": 4}
    own = {"customers": {"path": "a.csv"}, "depots": [{"lon": 1, "lat": 2}, {"lon": 3, "lat": 4, "drones": 0}]}
    studies = parse_config({"defaults": defaults, "studies": {"own": own, "bare": None}}).studies
    assert (studies["own"].customers.random, studies["own"].fleet) == (None, [4, 0])
    assert (studies["bare"].customers.random, studies["bare"].fleet) == (5, [4])


FIGURES = {"mean_s": 50, "sd_s": 100}


@pytest.mark.parametrize(
    ("key", "default", "own", "meant"),
    [
        ("delays", "seen.csv", {"days": 20}, {"path": "seen.csv", "days": 20}),
        ("delays", "seen.csv", FIGURES, FIGURES),
        ("delays", {"path": "seen.csv", "days": 20}, FIGURES, FIGURES | {"days": 20}),
        ("delays", FIGURES, {"path": "seen.csv"}, "seen.csv"),
        ("platforms", {"stops": ["A"], "most": 1}, {"path": "pads.gpkg"}, {"path": "pads.gpkg", "most": 1}),
        ("platforms", {"path": "pads.gpkg"}, {"stops": ["A"]}, ["A"]),
        (
            "customers",
            {"path": "a.csv", "columns": {"lon": "E", "lat": "N", "id": "No"}},
            {"columns": {"coordinates": "GPS"}},
            {"path": "a.csv", "columns": {"coordinates": "GPS", "id": "No"}},
        ),
    ],
)
def test_a_study_keeps_the_default_source_unless_it_names_its_own(key, default, own, meant):
    config = parse_config({"defaults": LEAST | {key: default}, "studies": {"own": {key: own}}})
    assert config.studies == {"own": parse_study(LEAST | {key: meant})}


@pytest.mark.parametrize("kind", [str, int])
def test_a_number_for_delays_or_a_percentage_for_a_share_is_named_as_the_slip_it_is(kind):
    with pytest.raises(InputError, match="delays: write figures such as"):
        parse_study(LEAST | {"delays": kind(50)})
    with pytest.raises(InputError, match=r"reliability: 98 is not a share\. Write 0\.98 or 98%"):
        parse_study(LEAST | {"delays": FIGURES, "reliability": kind(98)})


@pytest.mark.parametrize(
    ("default", "own", "meant"),
    [
        ({"covered": {"path": "a.gpkg", "buffer_m": 50}}, {"buffer_m": 10}, ("a.gpkg", 10)),
        ({"covered": "a.gpkg", "buffer_m": 50}, {"covered": {"buffer_m": 10}}, ("a.gpkg", 10)),
        ({"covered": "a.gpkg", "buffer_m": 50}, {"covered": {"file": "b.gpkg"}}, ("b.gpkg", 50)),
        ({"covered": "a.gpkg", "buffer_m": 50}, {"covered": "false"}, False),
        ({"buffer_m": 50}, {}, None),
    ],
)
def test_a_study_wins_over_the_defaults_wherever_either_writes_the_key(default, own, meant):
    covered = parse_config({"defaults": LEAST | default, "studies": {"own": own}}).studies["own"].covered
    assert (covered and (covered.path, covered.buffer_m)) == meant


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ({"siting": "yes"}, {"siting": "stations"}),
        ({"siting": "no", "covered": "off", "population": False}, {"covered": False}),
        ({"siting": {"layer": "sites.gpkg"}}, {"siting": "sites.gpkg"}),
        ({"covered": {"layer": "tunnels.shp"}}, {"covered": "tunnels.shp"}),
        ({"customers": {"file": "a.xlsx", "sheet": "1.5"}}, {"customers": {"path": "a.xlsx", "layer": "1.5"}}),
        ({"platforms": "pads.csv.gz"}, {"platforms": {"path": "pads.csv.gz"}}),
        *(
            ({"platforms": f"a.{end}"}, {"platforms": {"path": f"a.{end}"}})
            for end in ("psv", "dat", "TAB", "mif", "gdb/")
        ),
        ({"platforms": "St. Roch"}, {"platforms": ["St. Roch"]}),
        ({"operating_hours": "7:00 - 20:00"}, {"operating_hours": ["07:00", "20:00"]}),
    ],
)
def test_other_spellings_give_the_same_study(typed, meant):
    assert parse_study(LEAST | typed) == parse_study(LEAST | meant)


def test_null_stays_where_it_is_a_value_and_elsewhere_stands_for_the_default():
    study = parse_study(LEAST | {"max_transfers": None, "operating_hours": None, "drone": None, "start": None})
    assert {"max_transfers", "operating_hours"} <= study.model_fields_set
    assert (study.drone.speed_kmh, study.start) == (60, "06:00")


def test_a_sweep_has_a_point_for_every_combination():
    sweep = {"drone": {"speed_kmh": [60, 90]}, "seed": [1, 2], "start": 870}
    points = sweep_points(parse_study(LEAST | {"customers": {"random": 3}, "sweep": sweep}))
    assert [(point.drone.speed_kmh, point.customers.seed, point.start) for point in points] == [
        (60, 1, "14:30"),
        (60, 2, "14:30"),
        (90, 1, "14:30"),
        (90, 2, "14:30"),
    ]


def test_a_practical_reserve_follows_the_swept_battery_unless_it_was_given():
    practical = LEAST | {"assumptions": "practical", "sweep": {"battery_wh": [100, 400]}}
    for study in (parse_study(practical), parse_study(as_given(parse_study(practical)))):
        assert [point.drone.reserve_wh for point in sweep_points(study)] == [20, 80]
    fixed = parse_study(practical | {"drone": {"reserve_wh": 30}})
    assert [point.drone.reserve_wh for point in sweep_points(fixed)] == [30, 30]


def test_a_config_in_another_code_page_is_refused(tmp_path):
    (tmp_path / "config.yaml").write_text("customers: síť.csv\n", "cp1250")
    with pytest.raises(InputError, match="Save the config as UTF-8"):
        read_config(tmp_path / "config.yaml")


def test_schema_accepts_the_examples_and_rejects_an_unknown_key():
    examples = json.loads(json.dumps(yaml.safe_load((ROOT / "config/config.yaml").read_text()), default=str))
    jsonschema.validate(examples, config_schema())
    examples["studies"]["ring"]["drone"] = {"speed": 3}
    with pytest.raises(jsonschema.ValidationError, match="speed"):
        jsonschema.validate(examples, config_schema())


def test_the_manuals_reference_is_that_of_the_models():
    assert reference_table() in (ROOT / "docs/config.md").read_text(encoding="utf-8"), "run `make docs`"


def test_feeds_of_one_name_stay_apart_and_a_urls_secrets_stay_out_of_the_results():
    paths = ["a/gtfs.zip", "b/gtfs.zip", "https://me:pw@example.org/gtfs.zip?city=7&api_key=abc"]
    sources = [FeedSource(path=path) for path in paths]
    assert feed_names(sources) == ["gtfs", "gtfs-2", "gtfs-3"]
    assert len(set(map(feed_key, sources))) == 3
    assert public_path(sources[2]) == "https://example.org/HIDDEN/gtfs.zip"


def test_a_presets_range_can_be_swept_and_keeps_its_payload():
    study = parse_study(LEAST | {"drone": {"preset": "matternet-m2"}, "sweep": {"drone.range.km": [15, 16]}})
    assert [(point.drone.range.km, point.drone.range.payload_kg) for point in sweep_points(study)] == [(15, 1), (16, 1)]


def test_a_study_overrides_a_default_range_and_a_default_file_of_delays():
    defaults = LEAST | {"drone": {"range": 20}, "delays": {"path": "a.csv", "unit": "min"}}
    own = {"drone": {"power_w": 500}, "delays": {"mean_s": 1, "sd_s": 2}}
    study = parse_config({"defaults": defaults, "studies": {"own": own}}).studies["own"]
    assert (study.drone.power_w, study.delays.mean_s, study.delays.path) == (500, 1, None)


def test_switching_pruning_on_keeps_its_practical_default():
    assert parse_study(LEAST | {"assumptions": "practical", "pruning": "true"}).pruning.depot_pairs == 15_000
