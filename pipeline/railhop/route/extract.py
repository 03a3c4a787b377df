"""Read a study's OpenStreetMap extract once, and keep what its tunnels, wires, roads and base map need."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from railhop.core.errors import SettingError
from railhop.core.garbage import without_cycle_collection
from railhop.core.plane import to_lon_lat, to_plane
from railhop.core.reading import FileReading, TakenColumn
from railhop.feed.route_types import RAIL_TYPES
from railhop.files.layers import read_layer
from railhop.files.limits import check_file
from railhop.route.cover_tags import COVER_TAGS, MODES_OF_RAILWAY, TAGS_READ
from railhop.route.mapped import extent_of, on_plane
from railhop.route.osm import Bounds, OsmFile, Selection, Tagged, Tags, fields_of, is_selected, read_osm, unpack_tags
from railhop.route.timetable import Timetable
from railhop.route.wires import WIRE_TAGS
from railhop.settings.depots import Depot
from railhop.settings.inputs import Layer

KEY = "osm"
MAX_EXTRACT_BYTES = 300_000_000
MARGIN_M = 30_000.0  # around the track and the depots
MOST_TRACK_BEYOND_M = 200.0  # before the user is told

STREET_TAGS: Selection = {"highway": ()}
STREET_NODE_TAGS: Selection = {"highway": ("traffic_signals",), "barrier": ()}
WATER_TAGS: Selection = {
    "natural": ("water", "coastline"),
    "waterway": ("river", "canal", "riverbank"),
    "landuse": ("reservoir",),
}
WAY_TAGS: Selection = {**WIRE_TAGS, **COVER_TAGS, **STREET_TAGS, **WATER_TAGS}
# The tags that are kept, by what they tell. `oneway` also stands for such tags as `oneway:bicycle`.
KEPT = {
    "cover": {*TAGS_READ, *MODES_OF_RAILWAY, "train"},
    "wires": {"electrified", "trolley_wire"},
    "roads": {"barrier", "bollard", "junction", "oneway", "maxspeed", "motorroad", "area", "cycleway", "surface"}
    | {"access", "vehicle", "motor_vehicle", "motorcar", "goods", "bicycle"},
    "base map": set(WATER_TAGS),
}
_MEANING = {name: meaning for meaning, names in KEPT.items() for name in names}


@dataclass(frozen=True)
class Extract:
    """The part of an OpenStreetMap file that lies near a study, on the study's plane."""

    features: gpd.GeoDataFrame  # tags (those that are kept, as JSON), geometry
    extent: gpd.GeoDataFrame  # one polygon: the ground that the file spans
    reading: FileReading

    def select(
        self, wanted: Selection, area: shapely.Geometry | None = None, dimension: int | None = None
    ) -> list[Tagged]:
        """Return the features that have a wanted tag. Those with equal tags share one dict.

        If given, they must reach into the box around `area`, and be points (`dimension` 0), lines (1) or areas (2).
        """
        numbers, texts = pd.factorize(self.features["tags"])
        tags: list[Tags] = list(map(json.loads, texts))
        shapes, chosen = (
            self.features.geometry.to_numpy(),
            np.array([is_selected(one, wanted) for one in tags])[numbers],
        )
        if area is not None:
            chosen &= np.isin(np.arange(len(shapes)), self.features.sindex.query(area))
        if dimension is not None:
            chosen &= shapely.get_dimensions(shapes) == dimension
        return list(map(Tagged, (tags[number] for number in numbers[chosen]), shapes[chosen]))


@without_cycle_collection()  # a city has millions of small objects
def read_extract(osm: Layer, timetable: Timetable, depots: Sequence[Depot]) -> Extract:
    """Return what the file holds within MARGIN_M of the box around the study's track and depots."""
    crs, track = timetable.crs, timetable.patterns.geometry
    depot_xy = to_plane(crs, [(depot.lon, depot.lat) for depot in depots])
    box = shapely.multipoints([*track.total_bounds.reshape(2, 2), *depot_xy]).envelope.buffer(MARGIN_M).envelope
    outline = to_lon_lat(crs, shapely.get_coordinates(box.segmentize(MARGIN_M / 10)))
    bounds = shapely.multipoints(outline).bounds
    file = _read_any_format(osm, bounds)
    shapes = np.array([feature.shape for feature in file.features], dtype=object)
    rows = np.sort(shapely.STRtree(shapes).query(shapely.box(*bounds)))
    if not any({"railway", "highway"} & set(file.features[row].tags) for row in rows):
        raise SettingError(
            KEY,
            f"{osm.path} has no railway or street within {MARGIN_M / 1000:g} km of the track. Give an extract of the"
            " study's own area, or name a layer of your own tunnels in `covered`.",
        )
    distinct = {id(tags): tags for tags in (file.features[row].tags for row in rows)}  # features may share theirs
    kept = {
        number: tuple(item for item in tags.items() if item[0].partition(":")[0] in _MEANING)
        for number, tags in distinct.items()
    }
    texts = {items: json.dumps(dict(items)) for items in set(kept.values())}
    shapes = on_plane(shapes[rows], crs, osm.path, key=KEY)
    extent = extent_of(shapes, file.bounds, crs)
    names = sorted({name.partition(":")[0] for items in texts for name, _ in items})
    reading = FileReading(
        KEY,
        osm.path,
        len(file.features),
        [TakenColumn(_MEANING[name], name) for name in names],
        rows_left={"far from the study": far} if (far := len(file.features) - len(rows)) else {},
        warnings=[*_beyond_extent(osm, track, extent), *_without_railways(osm, timetable, names)],
    )
    tag_texts = [texts[kept[id(file.features[row].tags)]] for row in rows]
    return Extract(gpd.GeoDataFrame({"tags": tag_texts}, geometry=shapes, crs=crs), extent, reading)


def _read_any_format(osm: Layer, bounds: Bounds) -> OsmFile:
    """Read one of OpenStreetMap's own formats, or a GIS layer with its tags, such as Overpass's GeoJSON."""
    path = Path(osm.path).expanduser()
    check_file(path, key=KEY, max_bytes=MAX_EXTRACT_BYTES)
    if (file := read_osm(path, WAY_TAGS, key=KEY, wanted_nodes=STREET_NODE_TAGS, within=bounds)) is not None:
        return file
    layer, _ = read_layer(path, key=KEY, layer=osm.layer, crs=osm.crs)
    features = map(Tagged, map(unpack_tags, fields_of(layer)), layer.geometry)
    return OsmFile([one for one in features if is_selected(one.tags, {**WAY_TAGS, "barrier": ()})], None)


def _without_railways(osm: Layer, timetable: Timetable, tag_names: list[str]) -> list[str]:
    if "railway" in tag_names or not timetable.routes["route_type"].isin(RAIL_TYPES).any():
        return []
    return [
        f"{KEY}: {osm.path} has streets but no railway, so it shows no tunnel or wire, and all track counts as open."
        " Give an extract that has not been filtered."
    ]


def _beyond_extent(osm: Layer, track: gpd.GeoSeries, extent: gpd.GeoDataFrame) -> list[str]:
    beyond_m = track.difference(extent.geometry.iloc[0]).length.max()
    if beyond_m <= MOST_TRACK_BEYOND_M:
        return []
    return [
        f"{KEY}: a line runs for {beyond_m / 1000:,.1f} km beyond the edge of {osm.path}. No tunnel or wire is known"
        " there, so that track counts as open. Give a larger extract, or choose `routes` that stay within it."
    ]
