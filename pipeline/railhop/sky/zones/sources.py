"""Open a file of zones, zipped or not, and give each of its parts to the reader of its format."""

import json
import re
import tempfile
import zipfile
import zlib
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path
from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd

from railhop.core.errors import SettingError
from railhop.core.reading import TakenColumn
from railhop.core.text import NotText, decode
from railhop.files.columns import HEADER_SEARCH_ROWS, Stated, stated_columns
from railhop.files.completeness import HEAD_BYTES, refuse_partial_json
from railhop.files.coordinates import coordinates_header
from railhop.files.layers import LON_LAT, LONGEST_EDGE, ZIPPED_SUFFIXES, layer_names, read_layer
from railhop.files.limits import check_file
from railhop.files.places import open_places
from railhop.files.points import to_lon_lat
from railhop.files.tables import NOT_TEXT_SUFFIXES, check_encoding, is_table
from railhop.settings.sky import NoFly
from railhop.sky.zones.geojson import KEY, holds_zones, read_json_zones
from railhop.sky.zones.kml import read_kml
from railhop.sky.zones.record import ZoneRecord, flattened, plain_name

PLAIN_HEADER = 3  # the fit of a row that names both coordinates
MAX_ZONE_BYTES = 200_000_000  # also once unpacked
JSON_LINES_SUFFIXES = {".geojsonl", ".geojsons", ".ndjson", ".jsonl"}
FORMATS = "ED-269 or ED-318 JSON, a FAA facility map, KML, a table of circles, or a GIS layer such as a GeoPackage"
REFUSED_FORMATS = {
    r"<[^<>]*aixm\.aero|<(AIXM|OFMX)-Snapshot": "is AIXM, which is not read. Ask its publisher for ED-269, ED-318 or "
    "KML. Or open it in QGIS and export a GeoPackage: then check the heights, and each airspace of several volumes, "
    "as QGIS may keep only one.",
    r"(?ms)^AC +\w+\s*$.*^(D[PCAB]|V) ": "is OpenAir, which is not read. Convert it to GeoJSON, for instance with "
    "openAIP's openair-parser, or write its circles into `no_fly` as {lon: 9.28, lat: 45.45, radius_m: 3000}.",
}


@dataclass(frozen=True)
class Part:
    """The zones of one layer, KML folder or file."""

    names: tuple[str, ...]  # its own, and then those of the folders that hold it
    volumes: gpd.GeoDataFrame  # in longitude and latitude, with the file's own fields, indexed by the zone's number
    group: str = ""  # its name, if it is a folder or one of several: the class of zones that state none

    @cached_property
    def plain_columns(self) -> set[str]:
        return set(map(plain_name, self.volumes.columns))

    @cached_property
    def _fields(self) -> pd.DataFrame:
        return pd.DataFrame(self.volumes.drop(columns="geometry"))

    def records(self, rows: np.ndarray, stated: Stated) -> Iterator[ZoneRecord]:
        for values in self._fields.iloc[rows].to_numpy(dtype=object):
            yield ZoneRecord(dict(flattened(dict(zip(self._fields.columns, values, strict=True)))), stated)

    def field_names(self) -> list[str]:
        """Return the names of the fields, with the nested ones of each field's first value."""
        first = {name: next(iter(column.dropna()), None) for name, column in self._fields.items()}
        return [found for name in first for found in dict(flattened({name: first[name]})) or [name]]


@dataclass
class ZoneFile:
    parts: list[Part] = field(default_factory=list)
    taken: list[TakenColumn] = field(default_factory=list)  # a table's coordinates
    left: Counter[str] = field(default_factory=Counter)  # what holds no zone, by reason
    warnings: list[str] = field(default_factory=list)


class _Unread(NamedTuple):
    """A part that is read only if `layer` wants it, so that a fault in another does not matter."""

    names: tuple[str, ...]
    read: Callable[[], gpd.GeoDataFrame]
    kind: str  # file, layer or folder


def open_zones(layer: NoFly, near: tuple[float, float]) -> ZoneFile:
    """Return the zones of one entry of `no_fly`. `near` is a longitude and latitude within the study."""
    if layer.path is None:
        circle = {"id": [layer.source], "name": [layer.source], "radius_m": [layer.radius_m]}
        centre = gpd.points_from_xy([layer.lon], [layer.lat])
        return ZoneFile([Part((layer.source,), gpd.GeoDataFrame(circle, [1], geometry=centre, crs=LON_LAT))])
    path = Path(layer.path).expanduser()
    check_encoding(layer.encoding, KEY)
    with tempfile.TemporaryDirectory() as folder:
        opener = _Opener(layer, near, Path(folder))
        try:
            opener.read(path)
        except SettingError as error:  # it should name the member of the zip, and not the unpacked copy
            problem = str(error).removeprefix(f"{KEY}: ")
            raise SettingError(KEY, problem.replace(f"{folder}/{path.name}", str(path))) from error
    opener.file.warnings = [text.replace(f"{folder}/{path.name}", str(path)) for text in opener.file.warnings]
    return opener.file


@dataclass
class _Opener:
    layer: NoFly
    near: tuple[float, float]
    scratch: Path
    file: ZoneFile = field(default_factory=ZoneFile)

    def read(self, path: Path) -> None:
        check_file(path, key=KEY, max_bytes=MAX_ZONE_BYTES, max_unpacked_bytes=MAX_ZONE_BYTES)
        unread, wanted = list(self._parts(path, is_member=False)), self.layer.layer
        if wanted and unread and [part.kind for part in unread] != ["file"]:
            names = ", ".join(dict.fromkeys(f"'{name}'" for part in unread for name in part.names))
            if not (unread := [part for part in unread if wanted.casefold() in map(str.casefold, part.names)]):
                raise SettingError(KEY, f"{path} has no layer '{wanted}'. Set `layer` to one of {names}.")
        read = [(part, volumes) for part in unread if len(volumes := part.read())]
        if not read:
            raise SettingError(KEY, f"{path} holds no zones. Give {FORMATS}, or take it out of `{KEY}`.")
        numbered: Counter[str] = Counter()  # folders of one name go on counting, so that no two zones share an id
        for part, volumes in read:
            name = part.names[0]
            group = name if len(read) > 1 or part.kind == "folder" else ""
            self.file.parts.append(Part(part.names, volumes.set_axis(volumes.index + numbered[name]), group))
            numbered[name] += volumes.index.max()

    def _parts(self, path: Path, *, is_member: bool) -> Iterator[_Unread]:
        """Yield the parts of a file by its content. In a zip, a file that is of no format for zones is left."""
        suffix = path.suffix.lower()
        if suffix != ".gdb" and (path.is_dir() or (suffix not in NOT_TEXT_SUFFIXES and zipfile.is_zipfile(path))):
            yield from self._members(path, is_member)
            return
        head = _head(path)
        for sign, problem in REFUSED_FORMATS.items():
            if not head.startswith(("{", "[")) and "<kml" not in head and re.search(sign, head):
                raise SettingError(KEY, f"{path} {problem}")
        if suffix == ".kml" or re.search(r"^(<\?.*?>|<!--.*?-->|\s)*<(\w+:)?kml\b", head[:2000], re.DOTALL):
            yield from self._folders(path, is_member)
        elif head.startswith(("{", "[")) and (not is_member or re.search("json|ed269|ed318", suffix)):
            yield from self._json(path, is_member)
        elif is_table(path) and not path.is_dir() and (not is_member or _may_hold_places(path, head, self.layer)):
            yield _Unread((path.stem,), lambda: self._table(path, None if is_member else self.layer.layer), "file")
        elif not is_member or suffix in {*ZIPPED_SUFFIXES, ".gdb", ".gpx"}:
            yield from self._layers(path)
        elif suffix == ".csv":
            self.file.warnings.append(f"{path} names no coordinates, and is not read.")

    def _members(self, path: Path, is_member: bool) -> Iterator[_Unread]:
        if is_member and path.suffix.lower() == ".zip":
            raise SettingError(KEY, f"{path} is a zip within a zip. Unpack it, and list its files.")
        folder = path
        if not path.is_dir():
            check_file(path, key=KEY, max_bytes=MAX_ZONE_BYTES, max_unpacked_bytes=MAX_ZONE_BYTES)
            folder = self.scratch / path.name
            try:
                with zipfile.ZipFile(path) as archive:
                    archive.extractall(folder)
            except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, OSError) as error:
                raise SettingError(KEY, f"{path} cannot be unpacked ({error}). Download or zip it again.") from error
        for member in sorted(folder.iterdir()):
            if not member.name.startswith((".", "__MACOSX")):
                yield from self._parts(member, is_member=True)

    def _folders(self, path: Path, is_member: bool) -> Iterator[_Unread]:
        by_folders, pictures = read_kml(path, is_zipped=is_member)
        self.file.left["a picture"] += pictures
        for folders, features in by_folders.items():
            place = f"{path}, folder '{folders[0]}'" if folders else str(path)
            names = (*folders, path.stem) if is_member or not folders else folders
            yield _Unread(names, partial(read_json_zones, features, place, None), "folder")

    def _json(self, path: Path, is_member: bool) -> Iterator[_Unread]:
        document = _parse_json(path, self.layer.encoding)

        def read() -> gpd.GeoDataFrame:
            volumes = read_json_zones(document, str(path), self.layer.crs)
            refuse_partial_json(document, volumes.index.nunique(), str(path), KEY)
            return volumes

        if holds_zones(document):
            yield _Unread((path.stem,), read, "file")
        elif isinstance(document, dict) and {"features", "arcs"} & set(document):  # Esri's JSON, or TopoJSON
            yield from self._layers(path)
        elif is_member:
            self.file.left[f"{path.name} is no list of zones"] += 1
        else:
            raise SettingError(KEY, f"{path} is JSON, but holds no list of zones. Give {FORMATS}.")

    def _layers(self, path: Path) -> Iterator[_Unread]:
        for name in layer_names(path, key=KEY):
            yield _Unread((name,), partial(self._layer, path, name), "layer")

    def _layer(self, path: Path, name: str | None) -> gpd.GeoDataFrame:
        volumes, shapeless = read_layer(path, key=KEY, layer=name, crs=self.layer.crs, encoding=self.layer.encoding)
        if shapeless:
            place = f"{path}, layer '{name}'" if name else str(path)
            raise SettingError(KEY, f"{place}, feature {shapeless[0]}: it has no shape. Mend or delete it.")
        return volumes.rename_geometry("geometry") if volumes.geometry.name != "geometry" else volumes

    def _table(self, path: Path, sheet_name: str | None) -> gpd.GeoDataFrame:
        layer = self.layer
        if re.search(r"(?i)\b(MULTI(POINT|LINESTRING)|LINESTRING|GEOMETRYCOLLECTION)[ Z]*\(", _head(path)):
            return self._layer(path, None)  # the reader of tables takes only one place for each row
        stated = stated_columns(layer.columns)
        sheet, points = open_places(
            path, key=KEY, crs=layer.crs, layer=sheet_name, encoding=layer.encoding, near=self.near, stated=stated
        )
        shapes = gpd.points_from_xy(*to_lon_lat(sheet, points, self.near), crs=LON_LAT)
        if points.shapes is not None:
            given = gpd.GeoSeries(points.shapes, crs=points.crs or LON_LAT)
            shapes = (given.segmentize(LONGEST_EDGE) if given.crs.is_projected else given).to_crs(LON_LAT).array
        self.file.taken += [TakenColumn(meaning, sheet.names[column]) for meaning, column in points.columns.items()]
        self.file.warnings += sheet.warnings
        fields = {name: sheet.cells[column] for column, name in enumerate(sheet.names) if name != "geometry"}
        return gpd.GeoDataFrame(fields, sheet.cells.index, geometry=shapes)


def _head(path: Path) -> str:
    """Return enough of a file's start to tell its format. Without its zero bytes, UTF-16 reads as ASCII."""
    if path.is_dir():
        return ""
    with path.open("rb") as file:
        return file.read(HEAD_BYTES).replace(b"\0", b"").decode("ascii", "ignore").lstrip()


def _may_hold_places(path: Path, head: str, layer: NoFly) -> bool:
    """Tell a zipped table of zones from a note or a list of fields. Its header may stand below a title."""
    header, lines = coordinates_header(stated_columns(layer.columns)), head.split("\n")[:HEADER_SEARCH_ROWS]
    fits = [header.fit((1, re.split(r'\s*["]?[,;\t|]["]?\s*', line.strip('"\r')))) for line in lines]
    return path.suffix.lower() in NOT_TEXT_SUFFIXES or fits[0] > 0 or max(fits) >= PLAIN_HEADER


def _parse_json(path: Path, encoding: str | None) -> Any:
    try:
        text = decode(path.read_bytes(), encoding).text
        if path.suffix.lower() in JSON_LINES_SUFFIXES:
            return [json.loads(line) for line in text.replace("\x1e", "").split("\n") if line.strip()]
        return json.loads(text, strict=False)
    except NotText as error:
        raise SettingError(KEY, f"{path}: {error}. Save it as UTF-8, or state its `encoding`.") from error
    except (ValueError, RecursionError) as error:
        raise SettingError(KEY, f"{path} is not valid JSON ({error}). Mend it, or download it again.") from error
