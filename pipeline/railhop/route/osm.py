"""Read OpenStreetMap's own formats into tags and shapes: .osm.pbf, .osm XML and Overpass JSON."""

import json
import re
import warnings
from collections.abc import Iterator, Mapping
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree

import geopandas as gpd
import numpy as np
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from railhop.core.errors import SettingError
from railhop.core.text import decode
from railhop.files.limits import MAX_LAYER_BYTES, check_file

Tags = dict[str, str]
Selection = Mapping[str, tuple[str, ...]]  # the values that are wanted of each tag, or none to take any
Bounds = tuple[float, float, float, float]  # west, south, east, north
Element = dict[str, Any]  # as in Overpass JSON

MAX_TEXT_BYTES = 500_000_000
HEAD_BYTES = 4096
PACKED = (b"\x1f\x8b", b"BZh", b"\xfd7zXZ")  # how gzip, bzip2 and xz begin
PBF_OPTIONS = {"USE_CUSTOM_INDEXING": "NO"}  # GDAL's own index needs rising ids, which an edited file lacks
HSTORE_PAIR = re.compile(r'"((?:[^"\\]|\\.)*)"=>"((?:[^"\\]|\\.)*)"')


class Tagged(NamedTuple):
    tags: Tags
    shape: shapely.Geometry


class OsmFile(NamedTuple):
    features: list[Tagged]  # in longitude and latitude
    bounds: Bounds | None  # of the area that was extracted, if the file states them


def read_osm(
    path: Path, wanted: Selection, *, key: str, wanted_nodes: Selection | None = None, within: Bounds | None = None
) -> OsmFile | None:
    """Return the ways, areas and nodes that have a wanted tag, or None if the file is in none of these formats.

    Of a .pbf file, which may hold a whole region, only the features that reach into `within` are taken.
    """
    path, wanted_nodes = path.expanduser(), wanted_nodes or {}
    check_file(path, key=key, max_bytes=MAX_LAYER_BYTES)
    if path.is_dir():
        return None
    with path.open("rb") as file:
        head = file.read(HEAD_BYTES).replace(b"\0", b"")  # UTF-16 then reads as ASCII
    if b"OSMHeader" in head[:32] or path.suffix.lower() == ".pbf":
        return _read_pbf(path, {"lines": wanted, "multipolygons": wanted, "points": wanted_nodes}, within, key)
    if head.startswith(PACKED) and ".osm" in path.name.lower():
        raise SettingError(key, f"{path} is packed. Unpack it first, or download the extract as .osm.pbf.")
    is_xml = re.search(rb"<osm[\s>]", head) and not re.match(rb"[^<]*\{", head)
    if not is_xml and not re.match(rb'[^{<]{0,8}\{(?:(?!"features"|"properties").)*"elements"\s*:', head, re.DOTALL):
        return None
    check_file(path, key=key, max_bytes=MAX_TEXT_BYTES)
    try:
        content = _parse_xml(path) if is_xml else json.loads(decode(path.read_bytes()).text)
        if "error" in str(content.get("remark", "")):
            raise SettingError(key, f"{path} is incomplete: '{content['remark']}' Query a smaller area.")
        features = [*_with_shapes(content["elements"], wanted, path, key), *_nodes(content["elements"], wanted_nodes)]
        return OsmFile(features, _stated_bounds(content.get("bounds")))
    except (ElementTree.ParseError, ValueError, KeyError, TypeError, AttributeError) as error:
        raise _damaged(path, key) from error


def is_selected(tags: Tags, wanted: Selection) -> bool:
    return any(name in tags and (not values or tags[name] in values) for name, values in wanted.items())


def fields_of(layer: gpd.GeoDataFrame) -> list[dict[str, Any]]:
    """Return the fields of each feature of a GIS layer."""
    return layer.drop(columns="geometry").assign(_="").to_dict("records")  # no columns would give no records


def unpack_tags(fields: dict[str, Any]) -> Tags:
    """Return a feature's fields as tags, with those that GDAL packs into `other_tags` and some exports into `tags`."""
    tags: Tags = {}
    for name, value in fields.items():
        if name in ("other_tags", "all_tags", "tags") and isinstance(value, str):
            tags |= dict(HSTORE_PAIR.findall(value.replace('": "', '"=>"')))
        elif name == "tags" and isinstance(value, dict):
            tags |= {tag: str(text) for tag, text in value.items()}
        elif str(value) not in ("", "None", "nan", "<NA>", "NaT"):
            tags[name.lower()] = str(value)
    return tags


def _damaged(path: Path, key: str) -> SettingError:
    return SettingError(key, f"{path} cannot be read as OpenStreetMap data. It may be cut short: download it again.")


def _read_pbf(path: Path, wanted_by_layer: Mapping[str, Selection], within: Bounds | None, key: str) -> OsmFile:
    source, features, bounds = f"/vsisubfile/0,{path.absolute()}", list[Tagged](), None
    for layer, wanted in wanted_by_layer.items():
        if not wanted:
            continue
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # GDAL remarks on every ring that it closes
                info = pyogrio.read_info(source, layer=layer, **PBF_OPTIONS)
                where, bounds = _sql(wanted, list(info["fields"])), info["total_bounds"]
                table = pyogrio.read_dataframe(
                    source, layer=layer, where=where, bbox=within, on_invalid="fix", **PBF_OPTIONS
                )
        except (DataSourceError, DataLayerError) as error:
            raise _damaged(path, key) from error
        table = table[table.geometry.notna()]
        # Most ways differ only in their id and name, so each distinct set of tags is unpacked once.
        fields = table.drop(columns=["geometry", "osm_id", "osm_way_id", "name", "z_order"], errors="ignore")
        numbers = fields.groupby(list(fields), dropna=False, sort=False).ngroup().to_numpy()
        distinct, names = fields.iloc[np.unique(numbers, return_index=True)[1]], list(fields)
        rows = distinct.to_numpy(dtype=object, na_value=None).tolist()
        tags = [unpack_tags({name: cell for name, cell in zip(names, row, strict=True) if cell}) for row in rows]
        chosen = np.array([is_selected(each, wanted) for each in tags], dtype=bool)[numbers]
        features += map(Tagged, (tags[number] for number in numbers[chosen]), table.geometry.to_numpy()[chosen])
    return OsmFile(features, bounds)


def _sql(wanted: Selection, columns: list[str]) -> str:
    """Write a selection for GDAL, so that a city's houses stay out of memory. Most tags have no column of their own."""
    tests = [
        f"{name} LIKE '{value}'" if name in columns else f"""other_tags LIKE '%"{name}"=>"{value}"%'"""
        for name, values in wanted.items()
        for value in values or ["%"]
    ]
    return " OR ".join(tests)


def _parse_xml(path: Path) -> dict[str, Any]:
    """Return XML as Overpass's JSON. GDAL needs nodes before ways, and Overpass puts them after, or inside."""

    def line(parent: ElementTree.Element) -> Element:
        nodes = parent.findall("nd")
        places = [node.attrib if "lon" in node.attrib else None for node in nodes]
        return {"geometry": places} if any(places) else {"nodes": [node.get("ref") for node in nodes]}

    content: dict[str, Any] = {"elements": []}
    for _, node in ElementTree.iterparse(path):
        if node.tag == "remark":
            content["remark"] = (node.text or "").strip()
        if node.tag == "osm" and len(stated := node.findall("bounds")) == 1:  # an editor's file may have many
            content["bounds"] = stated[0].attrib
        if node.tag not in ("node", "way", "relation"):
            continue
        element: Element = {name: node.attrib[name] for name in ("id", "lon", "lat") if name in node.attrib}
        if tags := {tag.attrib["k"]: tag.attrib["v"] for tag in node.findall("tag")}:
            element["tags"] = tags
        if node.tag != "node":
            element |= line(node)
            element["members"] = [member.attrib | line(member) for member in node.findall("member")]
        if node.get("action") != "delete":  # JOSM keeps what was deleted
            content["elements"].append(element | {"type": node.tag})
        node.clear()
    return content


def _stated_bounds(stated: Element | None) -> Bounds | None:
    if not stated:
        return None
    return float(stated["minlon"]), float(stated["minlat"]), float(stated["maxlon"]), float(stated["maxlat"])


def _nodes(elements: list[Element], wanted: Selection) -> Iterator[Tagged]:
    for node in elements:
        if node["type"] == "node" and "lon" in node and is_selected(tags := node.get("tags", {}), wanted):
            yield Tagged(tags, shapely.Point(float(node["lon"]), float(node["lat"])))


def _with_shapes(elements: list[Element], wanted: Selection, path: Path, key: str) -> Iterator[Tagged]:
    nodes, ways = ({one["id"]: one for one in elements if one["type"] == kind} for kind in ("node", "way"))

    def lines(way: Element) -> list[shapely.LineString]:
        """Return a way's lines. An extract lacks the nodes beyond its edge, which may break a way into several."""
        places = way.get("geometry") or [nodes.get(node) for node in way.get("nodes", [])]
        stretches = [list(stretch) for known, stretch in groupby(places, bool) if known]
        return [
            shapely.LineString([(float(place["lon"]), float(place["lat"])) for place in stretch])
            for stretch in stretches
            if len(stretch) > 1
        ]

    shapeless = found = 0
    for element in elements:
        if element["type"] == "node" or not is_selected(tags := element.get("tags", {}), wanted):
            continue
        members = [one for one in element.get("members", []) if one["type"] == "way"]
        outline = [one for one in members if one.get("role", "") in ("outer", "inner", "outline", "")]
        parts = [element, *(one if one.get("geometry") else ways.get(one["ref"], {}) for one in outline)]
        if drawn := [line for part in parts for line in lines(part)]:
            found += 1
            yield Tagged(tags, shapely.MultiLineString(drawn))
        else:
            shapeless += 1
    if shapeless > found:
        raise SettingError(key, f"{path} has ways without coordinates. End the query with `out geom;`.")
