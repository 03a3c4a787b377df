"""Write a study's schedule, with all that `check` needs to replay it."""

from pathlib import Path
from typing import Any

import pandas as pd
import shapely
import yaml

from railhop import __version__
from railhop.customers.scene import Scene
from railhop.export.files import degrees, rounded, write_geojson, write_json, write_table
from railhop.export.places import cover_layer, customer_layer, depot_layer, route_layer, stop_layer
from railhop.export.summary import summarise
from railhop.export.timeline import RUN, WHO, Timeline
from railhop.feed.describe import feed_report
from railhop.route.timetable import Timetable
from railhop.schedule import Schedule
from railhop.sources import public_path
from railhop.study import Study


def export_results(name: str, scene: Scene, study: Study, schedule: Schedule, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    timeline = Timeline(scene, schedule, study.drone)
    layers = {
        "schedule": timeline.legs(),
        "events": timeline.events(),
        "customers": customer_layer(scene, study, timeline),
        "route": route_layer(scene, study),
        "stops": stop_layer(scene, study, timeline),
        "depot": depot_layer(scene, study),
        "covered": cover_layer(scene),
    }
    for layer, (properties, shapes) in layers.items():
        write_geojson(folder / f"{layer}.geojson", properties, shapes)
    write_table(folder / "schedule.csv", _trip_rows(timeline.trips, layers["schedule"][0]))
    write_json(folder / "timetable.json", _ridden_timetable(scene.timetable, timeline.runs()), indent=None)
    (folder / "feed_report.md").write_text(feed_report(scene.timetable.report), encoding="utf-8")
    config = _config_in_force(name, study, scene.timetable)
    (folder / "config.yaml").write_text(yaml.safe_dump(config, sort_keys=False, allow_unicode=True), encoding="utf-8")
    write_json(folder / "summary.json", summarise(name, scene, study, timeline))


def _trip_rows(trips: pd.DataFrame, legs: pd.DataFrame) -> pd.DataFrame:
    riding = legs["mode"] == "ride"
    totals = legs[["drone", "sequence"]].assign(
        flown_m=legs["distance_m"].where(~riding, 0.0), ridden_m=legs["distance_m"].where(riding, 0.0), rides=riding
    )
    rows = trips.join(totals.groupby(["drone", "sequence"]).sum(), on=["drone", "sequence"])
    first = [*WHO, "scheme", "departure", "delivery", "return"]
    return rounded(rows[[*first, *rows.columns.drop(first)]])


def _ridden_timetable(timetable: Timetable, runs: pd.DataFrame) -> dict[str, Any]:
    stops = timetable.stops[["stop_id", "stop_name", "lon", "lat"]].assign(station=timetable.stops["station"] + 1)
    calls = timetable.pattern_calls.join(stops, on="stop").groupby("pattern")
    position, ridden = pd.factorize(runs["pattern"])
    patterns = [
        {
            "track": degrees(
                timetable.crs, shapely.get_coordinates(timetable.patterns.geometry.iloc[pattern])
            ).tolist(),
            "calls": calls.get_group(pattern)[[*stops, "boardable", "vertex"]].to_dict("records"),
        }
        for pattern in ridden
    ]
    times = {name: timetable.calls[name].to_numpy() for name in ("arrival_s", "departure_s")}
    listed = runs[[*RUN, "block_id", "timezone"]].assign(pattern=position).to_dict("records")
    for run, first, offset_s in zip(listed, runs["first_call"], runs["offset_s"], strict=True):
        own = slice(first, first + len(patterns[run["pattern"]]["calls"]))
        run |= {name: (seconds[own] + offset_s).round(3).tolist() for name, seconds in times.items()}
    return {"patterns": patterns, "runs": listed}


def _config_in_force(name: str, study: Study, timetable: Timetable) -> dict[str, Any]:
    settings = study.model_dump(mode="json")
    settings["date"] = timetable.date
    hashes = {feed["source"]: feed["sha256"] for feed in timetable.feeds}
    for saved, path in zip(settings["feed"], map(public_path, study.feed), strict=True):
        saved |= {"path": path, "sha256": hashes[path]}
    return {"railhop_version": __version__, "studies": {name: settings}}
