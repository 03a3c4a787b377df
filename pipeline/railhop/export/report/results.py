"""Read what the report needs from a study's results, of either format."""

import datetime as dt
import json
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from railhop.core.errors import InputError
from railhop.core.formats import readable_format
from railhop.export.names import RUN_KEY
from railhop.settings.study import Study

SPAN = ["drone", "sequence", "start_s", "end_s", "energy_start_wh", "energy_end_wh"]
CUSTOMER = ["customer_id", "status", "reason", "scheme", "drone", "sequence", "d_d_m", "weight_kg"]
MOMENTS = ["delivery", "departure_s", "delivery_s", "return_s"]
ROUTE = ["feed", "route_id", "route_short_name", "route_long_name", "route_color"]
AREA = ["area", "km2", "minutes", "tolerance_m", "population", "population_share"]
MISS = ["kind", "stop_name", "boardings", "missed_a_day", "slack_s"]
CANDIDATE = ["rank", "candidate", "reached", "reached_by_flight", "mean_round_trip_s"]
CHOSEN = ["order", "gain", "reached_together", "mean_round_trip_together_s"]


@dataclass(frozen=True)
class Results:
    """Each layer's `geometry` stays as GeoJSON, since a large study's map draws few of its shapes.

    A file that the study does not have is None, or an empty table.
    """

    summary: dict[str, Any]
    study: Study
    feed_report: str
    timetable: dict[str, Any]
    customers: pd.DataFrame
    legs: pd.DataFrame
    events: pd.DataFrame
    route: pd.DataFrame
    stops: pd.DataFrame
    depots: pd.DataFrame
    covered: pd.DataFrame
    zones: pd.DataFrame
    areas: list[dict[str, Any]]
    comparison: dict[str, Any] | None
    costs: dict[str, Any] | None
    overflight: dict[str, Any] | None
    reliability: dict[str, Any] | None
    missed: pd.DataFrame
    trade_off: pd.DataFrame
    sweep: pd.DataFrame
    siting: pd.DataFrame

    @property
    def parcels(self) -> int:
        return int(self.summary["served"] + self.summary["unserved"])

    @property
    def drones_flown(self) -> int:
        return sum(drone["trips"] > 0 for drone in self.summary["drones"])

    @property
    def margin_s(self) -> float:
        """Planning for `reliability` may have raised the study's."""
        return float(self.summary.get("margin_s", self.study.margin_s))

    @property
    def start(self) -> dt.datetime:
        """With its UTC offset."""
        offset = dt.timezone(dt.timedelta(seconds=self.summary["start_utc_offset_s"]))
        return dt.datetime.fromisoformat(self.summary["start"]).replace(tzinfo=offset)

    @property
    def avoided_zones(self) -> pd.DataFrame:
        return self.zones[self.zones["avoided"].astype(bool)]

    @property
    def time_bands(self) -> list[dict[str, Any]]:
        """The areas of delivery time that have an upper limit."""
        return [area for area in self.areas if area["area"] == "delivery_time" and area["minutes"]]

    @cached_property
    def rides(self) -> pd.DataFrame:
        """The legs that ride, each with its `run` as a position in the timetable."""
        runs = {tuple(run[key] for key in RUN_KEY): index for index, run in enumerate(self.timetable["runs"])}
        rides = self.legs[self.legs["mode"] == "ride"]
        keys = rides[RUN_KEY].astype(object).where(rides[RUN_KEY].notna(), None)
        return rides.assign(run=[runs[key] for key in keys.itertuples(index=False, name=None)])

    @cached_property
    def platforms(self) -> pd.DataFrame:
        """A row for each station where drones board or wait, busiest first. Format 1 counts no boardings."""
        stops = self.stops.assign(boardings=self.stops["boardings"].fillna(self.stops["waits"]))
        used = stops[(stops["boardings"] > 0) | (stops["waits"] > 0)].groupby("station")
        stations = used[["stop_name", "geometry"]].first().join(used[["boardings", "wait_s"]].sum())
        return stations.sort_values(["boardings", "wait_s"], ascending=False, kind="stable")

    @cached_property
    def trackside_waits(self) -> pd.DataFrame:
        """The depots whose drones wait beside the track for `margin_s`."""
        waits = self.events[(self.events["kind"] == "wait") & self.events["stop_id"].isna()]
        # A wait that follows a ride is one aboard a vehicle, between two of its runs.
        aboard = pd.MultiIndex.from_frame(waits[["drone", "start_s"]]).isin(
            list(zip(self.rides["drone"], self.rides["end_s"], strict=True))
        )
        return self.depots[self.depots["depot"].isin(waits["depot"][~aboard])]


def read_results(folder: Path) -> Results:
    summary = json.loads(_text(folder / "summary.json"))
    readable_format(summary, folder / "summary.json")
    (settings,) = yaml.safe_load(_text(folder / "config.yaml"))["studies"].values()
    study = Study.model_validate(settings)

    def figures(name: str, setting: Any) -> Any:
        """Without its setting, a file can only be left over from an earlier run."""
        return json.loads(_text(folder / name)) if setting and (folder / name).exists() else None

    def table(name: str, setting: Any = True) -> pd.DataFrame:
        there = setting and (folder / name).exists()
        return pd.read_csv(folder / name, keep_default_na=False, na_values=[""]) if there else pd.DataFrame()

    return Results(
        summary=summary,
        study=study,
        feed_report=_text(folder / "feed_report.md"),
        timetable=json.loads(_text(folder / "timetable.json")),
        customers=_layer(folder / "customers.geojson", [*CUSTOMER, *MOMENTS, "availability"]),
        legs=_layer(folder / "schedule.geojson", [*SPAN, "mode", "distance_m", "route_id", *RUN_KEY]),
        events=_layer(folder / "events.geojson", [*SPAN, "kind", "depot", "stop_id"]),
        route=_layer(folder / "route.geojson", ROUTE),
        stops=_layer(folder / "stops.geojson", ["stop_name", "station", "waits", "wait_s", "boardings"]),
        depots=_layer(folder / "depot.geojson", ["depot", "p_d_lon", "p_d_lat", "d_0_m"]),
        covered=_layer(folder / "covered.geojson", []),
        zones=_layer(folder / "no_fly.geojson", ["zone_id", "name", "avoided", "scheduled"], optional=True),
        areas=_features(folder / "areas.geojson", AREA, optional=True),
        comparison=figures("comparison.json", study.compare),
        costs=figures("costs.json", study.costs),
        overflight=figures("overflight.json", study.population),
        reliability=figures("reliability.json", study.delays),
        missed=_layer(folder / "missed.geojson", MISS, optional=True),
        trade_off=table("tradeoff.csv", study.delays),
        sweep=table("sweep.csv"),
        siting=_layer(folder / "siting.geojson", [*CANDIDATE, *CHOSEN], optional=True),
    )


def _text(path: Path) -> str:
    try:
        return path.read_text(encoding="utf-8")
    except FileNotFoundError:
        raise InputError(f"{path}: this file is missing, and the report needs it. Run the study again.") from None


def _features(path: Path, names: list[str], optional: bool = False) -> list[dict[str, Any]]:
    if optional and not path.exists():
        return []
    # Not through GDAL, which would take an id such as 2026-01-05 for a date.
    return [
        {name: feature["properties"].get(name) for name in names} | {"geometry": feature["geometry"]}
        for feature in json.loads(_text(path))["features"]
    ]


def _layer(path: Path, names: list[str], optional: bool = False) -> pd.DataFrame:
    layer = pd.DataFrame(_features(path, names, optional), columns=[*names, "geometry"])
    measures = ("_s", "_m", "_wh", "_kg", "_lon", "_lat", "boardings", "waits")
    return layer.astype({name: float for name in names if name.endswith(measures)})
