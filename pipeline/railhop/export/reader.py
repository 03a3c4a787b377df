"""Read a study's result files, for the report, the QGIS project and the Python API."""

import json
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd
import shapely.geometry

from railhop.core.errors import InputError
from railhop.core.formats import readable_format
from railhop.export import upgrade
from railhop.export.fields import FIELDS, customer_fields
from railhop.export.names import RUN_KEY
from railhop.export.stations import stations_of
from railhop.files.cells import storable
from railhop.files.layers import LON_LAT
from railhop.settings.config import parse_study, read_config
from railhop.settings.study import Study

OPTIONAL_LAYERS = {
    "conditions",
    "areas",
    "covered",
    "no_fly",
    "siting",
    "missed",
    "vans",
    "hubs",
    "loads",
    "basemap",
    "wires",
}


class Results:
    """A folder of results, as if it had the newest format. Each file is read once, when it is first needed.

    A file that the study does not have gives None, or a table without rows.
    """

    def __init__(self, folder: Path | str) -> None:
        self.folder = Path(folder)
        self._layers: dict[str, gpd.GeoDataFrame] = {}
        stored = self._json("summary.json")
        self._format = readable_format(stored, self.folder / "summary.json")
        (settings,) = read_config(self._existing("config.yaml"))["studies"].values()
        settings = upgrade.settings(settings, stored, self._format)
        self.study: Study = parse_study(settings, str(self.folder / "config.yaml"))
        self.summary: dict[str, Any] = upgrade.summary(stored, self._format, self.study, self._text)

    def layer(self, name: str) -> gpd.GeoDataFrame:
        """Return the features of NAME.geojson, with the types of `FIELDS`. Callers share it, and must not change it."""
        if name not in self._layers:
            absent = name in OPTIONAL_LAYERS and not self._has(f"{name}.geojson")
            features = [] if absent else self._json(f"{name}.geojson", _shape_if_geometry)["features"]
            fields = customer_fields(self.summary, self.study) if name == "customers" else FIELDS[name]
            self._layers[name] = upgrade.layer(name, _typed(features, fields), self._format)
        return self._layers[name]

    @cached_property
    def timetable(self) -> dict[str, Any]:
        return upgrade.timetable(self._json("timetable.json"), self._format)

    @cached_property
    def comparison(self) -> dict[str, Any] | None:
        stored = self._figures("comparison.json", self.study.compare)
        return stored and upgrade.comparison(stored, self._format, self.summary["fleet"])

    @cached_property
    def costs(self) -> dict[str, Any] | None:
        stored = self._figures("costs.json", self.study.costs)
        return stored and upgrade.costs(stored)

    @cached_property
    def option_plans(self) -> dict[str, "Results"]:
        """The plan of each option that is possible. Results before format 3 kept none."""
        possible = [name for name, option in (self.costs or {}).get("options", {}).items() if option["possible"]]
        return {
            name: Results(self.folder / "options" / name)
            for name in possible
            if self._has(f"options/{name}/summary.json")
        }

    @cached_property
    def overflight(self) -> dict[str, Any] | None:
        stored = self._figures("overflight.json", self.study.population)
        return stored and upgrade.overflight(stored, self._format)

    @cached_property
    def reliability(self) -> dict[str, Any] | None:
        return self._figures("reliability.json", self.study.delays)

    def table(self, name: str) -> pd.DataFrame:
        """Return the rows of NAME.csv, such as `sweep` or `tradeoff`."""
        if not self._has(f"{name}.csv"):
            return pd.DataFrame()
        return pd.read_csv(self.folder / f"{name}.csv", keep_default_na=False, na_values=[""])

    @property
    def parcels(self) -> int:
        return int(self.summary["served"] + self.summary["unserved"])

    @property
    def drones_flown(self) -> int:
        return sum(drone["trips"] > 0 for drone in self.summary["drones"])

    @property
    def start(self) -> pd.Timestamp:
        """The study's start, in the feed's time zone."""
        utc = pd.Timestamp(self.summary["start"], tz="UTC") - pd.Timedelta(seconds=self.summary["start_utc_offset_s"])
        return utc.tz_convert(self.summary["timezone"])

    @cached_property
    def rides(self) -> gpd.GeoDataFrame:
        """The legs that ride. `run` is the position of each one's run in `timetable`."""
        runs = pd.DataFrame(self.timetable["runs"], columns=RUN_KEY).astype("str").drop_duplicates()
        rides = self.layer("schedule").query("mode == 'ride'")
        return rides.assign(run=rides[RUN_KEY].merge(runs.reset_index(names="run"), how="left")["run"].to_numpy(int))

    @cached_property
    def stations(self) -> gpd.GeoDataFrame:
        return stations_of(self.layer("stops"))

    @property
    def depots_without_hubs(self) -> gpd.GeoDataFrame:
        depots = self.layer("depot")
        return depots[~depots["depot"].isin(self.layer("hubs")["hub"])]

    def _has(self, name: str) -> bool:
        return (self.folder / name).is_file() and (self.folder / name).stat().st_size > 0

    def _existing(self, name: str) -> Path:
        if not self._has(name):
            raise InputError(f"{self.folder / name}: this file is missing or empty. Run the study again.")
        return self.folder / name

    def _text(self, name: str) -> str:
        return self._existing(name).read_text(encoding="utf-8-sig", errors="replace")

    def _json(self, name: str, object_hook: Callable[[dict[str, Any]], Any] | None = None) -> Any:
        try:
            return json.loads(self._text(name), object_hook=object_hook)
        except json.JSONDecodeError as error:
            raise InputError(
                f"{self.folder / name}, line {error.lineno}: this is not valid JSON. Run the study again."
            ) from None

    def _figures(self, name: str, setting: object) -> dict[str, Any] | None:
        """Return a JSON file's content. Without its setting, the file is left over from an earlier run."""
        return self._json(name) if setting and self._has(name) else None


def _typed(features: list[dict[str, Any]], fields: dict[str, str]) -> gpd.GeoDataFrame:
    """Return GeoJSON features as a table. GDAL is not used, since it would take an id like 2026-01-05 for a date."""
    given = pd.DataFrame([feature["properties"] or {} for feature in features], range(len(features)), dtype=object)
    columns = dict(given.reindex(columns=list(fields)).astype(object).astype(fields).items())
    columns |= {name: storable(given[name]) for name in given if name not in fields}
    shapes = gpd.GeoSeries([feature["geometry"] for feature in features], given.index, crs=LON_LAT)
    return gpd.GeoDataFrame(columns, geometry=shapes)


def _shape_if_geometry(member: dict[str, Any]) -> Any:
    """Convert each geometry while parsing, or a large schedule's millions of coordinates pile up as lists."""
    if not isinstance(member.get("coordinates"), list):
        return member
    if member["type"] == "LineString":
        return shapely.linestrings(member["coordinates"])  # much quicker than the general way
    return shapely.geometry.shape(member)
