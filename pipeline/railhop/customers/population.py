"""Read where people live from a table, a layer or a raster."""

import re
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from pyproj import Geod

from railhop.core.errors import SettingError
from railhop.core.fingerprint import fingerprint
from railhop.core.reading import FileReading, TakenColumn
from railhop.customers.density import M2_OF_UNIT, unit_of
from railhop.files.columns import EVERY_OTHER, columns_line, ignored_columns, plain, stated_columns, vocabulary, words
from railhop.files.places import read_places
from railhop.files.raster import Raster, is_no_data_code, is_raster, open_raster
from railhop.settings.inputs import Population
from railhop.settings.study import Study

KEY = "population"
MOST_CELLS_SUMMED = 500_000_000  # a large country at 100 m
CELLS_ROUND_DEPOT = 1_000  # how far to look for codes that a raster does not declare
COUNT_WORDS = vocabulary(
    "population pop people inhabitants residents persons habitants ind einwohner bevölkerung población habitantes "
    "popolazione abitanti residenti população inwoners ludność asukkaita"
)
AMOUNT_WORDS = vocabulary("total tot sum count value p t dn gesamt anzahl totale")  # of anything


@dataclass(frozen=True)
class People:
    """Where people live, as one file gives it."""

    # Places have lon, lat, value, and a geometry if any is a polygon. A raster's cells stay on disk.
    source: pd.DataFrame | Raster
    reading: FileReading

    @property
    def are_counted(self) -> bool:
        """Tell whether the figures are of people. Otherwise each place is one address."""
        return "value" in self.reading.columns


def people_of(study: Study) -> People:
    """Return the people of a study's `population`. All callers share one reading, until the file changes."""
    assert study.population is not None
    given, depot = study.population, study.depot_places[0]
    return _read_once(given.model_dump_json(), (depot.lon, depot.lat), fingerprint(str(Path(given.path).expanduser())))


@lru_cache(maxsize=1)
def _read_once(settings_json: str, near: tuple[float, float], file_state: str) -> People:
    return read_population(Population.model_validate_json(settings_json), near)


def read_population(given: Population, near: tuple[float, float]) -> People:
    """Return the people of a file. `near` is the depot's longitude and latitude."""
    path = Path(given.path).expanduser()
    if is_raster(path):
        raster = open_raster(path, key=KEY, crs=given.crs, band=given.column or given.layer)
        unit = unit_of([raster.label, path.stem], given.unit, f"{path}: its cells")
        raster = replace(raster, per_m2=None if unit == "count" else 1 / M2_OF_UNIT[unit])
        cautions = [f"{path}: {caution}" for caution in _raster_cautions(raster, near)]
        taken = [TakenColumn("value", f"band {raster.band}", unit)]
        return People(raster, FileReading(KEY, str(path), raster.width * raster.height, taken, warnings=cautions))
    read = read_places(
        path,
        key=KEY,
        crs=given.crs,
        layer=given.layer,
        encoding=given.encoding,
        near=near,
        value_column=given.column,
        columns=given.columns,
    )
    if given.column is None:
        if column := _column_of_people(given, read.reading.columns_left):
            return read_population(given.model_copy(update={"column": column}), near)
        return People(read.table, read.reading)
    unit = unit_of([given.column], given.unit, f"{path}: the values of '{given.column}'")
    taken = [replace(column, unit=unit) if column.meaning == "value" else column for column in read.reading.taken]
    places = read.table if unit == "count" else _as_counts(read.table, M2_OF_UNIT[unit], path)
    return People(places, replace(read.reading, taken=taken))


def _column_of_people(given: Population, columns_left: list[str]) -> str | None:
    """Return the one column that plainly counts people, or None if none may. Any doubt is refused."""
    ignored = ignored_columns(given.columns)
    columns_left = [name for name in columns_left if plain(name) not in map(plain, ignored)]
    in_words = {name: set(words(re.sub(r"\d+", " ", name))) for name in columns_left}
    likely = [name for name, its in in_words.items() if its & {*COUNT_WORDS} or (its and its <= {*AMOUNT_WORDS})]
    if not likely or EVERY_OTHER in ignored:
        return None
    named = in_words[likely[0]] - {*AMOUNT_WORDS}
    is_of_ages = re.search(r"\d", re.sub(r"(19|20)\d\d", "", likely[0]))  # as in `pop_65`, while `pop_2020` is of all
    if len(likely) == 1 and named and named <= {*COUNT_WORDS} and not is_of_ages:
        return likely[0]
    raise SettingError(
        KEY,
        f"{given.path}: {' or '.join(map(repr, likely[:4]))} may count people. Name the right one, as in `column: "
        f"{likely[0]}`. To count each row as one address, set "
        f"{columns_line(stated_columns(given.columns), [*ignored, *likely])}.",
    )


def _as_counts(places: pd.DataFrame, unit_m2: float, path: Path) -> pd.DataFrame:
    """Turn each polygon's density into its number of people."""
    shapes = shapely.orient_polygons(np.asarray(places["geometry"])) if "geometry" in places else [shapely.Point()]
    if (shapely.get_dimensions(shapes) < 2).any():
        raise SettingError(
            KEY,
            f"{path} gives a density at points, which have no area. Give polygons, a raster or a column of counts. If "
            "each point stands for one such unit of ground, add `unit: count`.",
        )
    earth = Geod(ellps="WGS84")
    return places.assign(value=places["value"] * [earth.geometry_area_perimeter(one)[0] / unit_m2 for one in shapes])


def is_too_large_to_sum(raster: Raster) -> bool:
    return raster.width * raster.height > MOST_CELLS_SUMMED


def _raster_cautions(raster: Raster, near: tuple[float, float]) -> list[str]:
    cautions = []
    depot = raster.in_cells(np.array([near]))[0]
    if not ((depot >= 0) & (depot <= [raster.width, raster.height])).all():
        cautions.append("the depot lies outside it, where the people are unknown. Check the tile and its CRS.")
    if raster.crs_is_guessed:
        cautions.append("it declares no CRS, and is taken as longitude and latitude. Set `crs: EPSG:4326` to confirm.")
    if is_too_large_to_sum(raster):
        cautions.append(
            f"with over {MOST_CELLS_SUMMED:,} cells it is too large to sum, so the areas get counts but no shares. "
            "Clip it to the region that they should be shares of."
        )
    for _, values in raster.strips(raster.window(np.hstack([depot - CELLS_ROUND_DEPOT, depot + CELLS_ROUND_DEPOT]))):
        if len(codes := values[is_no_data_code(values)]):
            return [*cautions, f"values such as {codes[0]:g} are taken as no-data codes, and count as 0."]
    return cautions
