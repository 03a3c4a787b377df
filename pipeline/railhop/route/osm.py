"""Read OpenStreetMap's own formats into tags and shapes: .osm.pbf, .osm XML and Overpass JSON."""

import json
import re
import warnings
from collections.abc import Callable, Iterator
from itertools import groupby
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import shapely

from railhop.core.errors import SettingError
from railhop.files.limits import MAX_LAYER_BYTES, check_file

Tags = dict[str, str]
Tagged = tuple[Tags, shapely.Geometry]  # in longitude and latitude
Element = dict[str, Any]  # as in Overpass JSON

MAX_TEXT_BYTES = 500_000_000
HEAD_BYTES = 4096
HSTORE_PAIR = re.compile(r'"((?:[^"\\]|\\.)*)"=>"((?:[^"\\]|\\.)*)"')
# Sifting in GDAL keeps a city's streets and houses out of memory.
PBF_FILTERS = {
    "lines": "railway IS NOT NULL",
    "multipolygons": "building IN ('train_station', 'transportation', 'roof') OR other_tags LIKE '%\"railway\"=>%'",
}


def read_osm(path: Path, wanted: Callable[[Tags], bool], *, key: str) -> list[Tagged] | None:
    """The `wanted` railways and station buildings, or None if the file is in none of these formats."""
    path = path.expanduser()
    check_file(path, key=key, max_bytes=MAX_LAYER_BYTES)
    if path.is_dir():
        return None
    with path.open("rb") as file:
        head = file.read(HEAD_BYTES).replace(b"\0", b"")  # UTF-16 then reads as ASCII
    if b"OSMHeader" in head[:32] or path.suffix.lower() == ".pbf":
        return [feature for feature in _read_pbf(path, key) if wanted(feature[0])]
    is_xml = re.search(rb"<osm[\s>]", head) and not re.match(rb"[^<]*\{", head)
    if not is_xml and not re.match(rb'[^{<]{0,8}\{(?:(?!"features"|"properties").)*"elements"\s*:', head, re.DOTALL):
        return None
    check_file(path, key=key, max_bytes=MAX_TEXT_BYTES)
    try:
        content = _parse_xml(path) if is_xml else json.loads(path.read_bytes())
        if "error" in str(content.get("remark", "")):
            raise SettingError(key, f"{path} is incomplete: '{content['remark']}' Query a smaller area.")
        return list(_with_shapes(content["elements"], wanted, path, key))
    except (ElementTree.ParseError, ValueError, KeyError, TypeError, AttributeError) as error:
        raise _damaged(path, key) from error


def unpack_tags(fields: dict[str, Any]) -> Tags:
    """A feature's fields as tags, with those that GDAL packs into `other_tags` and some exports into `tags`."""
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


def _read_pbf(path: Path, key: str) -> Iterator[Tagged]:
    import pyogrio
    from pyogrio.errors import DataLayerError, DataSourceError

    for layer, where in PBF_FILTERS.items():
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # GDAL remarks on every ring that it closes
                features = pyogrio.read_dataframe(
                    f"/vsisubfile/0,{path.absolute()}", layer=layer, where=where, on_invalid="fix"
                )
        except (DataSourceError, DataLayerError) as error:
            raise _damaged(path, key) from error
        features = features[features.geometry.notna()]
        yield from zip(
            map(unpack_tags, features.drop(columns="geometry").to_dict("records")), features.geometry, strict=True
        )


def _parse_xml(path: Path) -> dict[str, Any]:
    """GDAL is of no use here: it needs nodes before ways, and Overpass puts them after, or inside."""

    def line(parent: ElementTree.Element) -> Element:
        nodes = parent.findall("nd")
        places = [node.attrib if "lon" in node.attrib else None for node in nodes]
        return {"geometry": places} if any(places) else {"nodes": [node.get("ref") for node in nodes]}

    content: dict[str, Any] = {"elements": []}
    for _, node in ElementTree.iterparse(path):
        if node.tag == "remark":
            content["remark"] = (node.text or "").strip()
        if node.tag not in ("node", "way", "relation"):
            continue
        element: Element = {name: node.attrib[name] for name in ("id", "lon", "lat") if name in node.attrib}
        if node.tag != "node":
            element |= line(node) | {"tags": {tag.attrib["k"]: tag.attrib["v"] for tag in node.findall("tag")}}
            element["members"] = [member.attrib | line(member) for member in node.findall("member")]
        if node.get("action") != "delete":  # JOSM keeps what was deleted
            content["elements"].append(element | {"type": node.tag})
        node.clear()
    return content


def _with_shapes(elements: list[Element], wanted: Callable[[Tags], bool], path: Path, key: str) -> Iterator[Tagged]:
    nodes, ways = ({one["id"]: one for one in elements if one["type"] == kind} for kind in ("node", "way"))

    def lines(way: Element) -> list[shapely.LineString]:
        """An extract lacks the nodes beyond its edge, which may break a way into several lines."""
        places = way.get("geometry") or [nodes.get(node) for node in way.get("nodes", [])]
        stretches = [list(stretch) for known, stretch in groupby(places, bool) if known]
        return [
            shapely.LineString([(float(place["lon"]), float(place["lat"])) for place in stretch])
            for stretch in stretches
            if len(stretch) > 1
        ]

    shapeless = found = 0
    for element in elements:
        if element["type"] == "node" or not wanted(tags := element.get("tags", {})):
            continue
        members = [one for one in element.get("members", []) if one["type"] == "way"]
        outline = [one for one in members if one.get("role", "") in ("outer", "inner", "outline", "")]
        parts = [element, *(one if one.get("geometry") else ways.get(one["ref"], {}) for one in outline)]
        if drawn := [line for part in parts for line in lines(part)]:
            found += 1
            yield tags, shapely.MultiLineString(drawn)
        else:
            shapeless += 1
    if shapeless > found:
        raise SettingError(key, f"{path} has tunnels or roofs without coordinates. End the query with `out geom;`.")
