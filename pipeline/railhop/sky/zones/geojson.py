"""Read zones in JSON: ED-269, ED-318 and plain GeoJSON.

GDAL refuses the first, and drops the heights and radii of the second.
"""

from collections.abc import Iterator
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from railhop.core.errors import SettingError
from railhop.core.table import Floats
from railhop.files.layers import LON_LAT, LONGEST_EDGE, parse_crs, refuse_off_earth

KEY = "no_fly"
OF_VOLUME = "geometry."  # begins the names of a volume's own fields, so that none replaces a field of its zone

LISTS = ("features", "UASZoneList", "uasZones", "items")
SHAPE_MEMBERS = {"type", "coordinates", "center", "geometries", "horizontalProjection", "bbox"}
FEATURE_MEMBERS = {"type", "geometry", "properties", "bbox"}

Fields = dict[str, Any]


class _Unreadable(ValueError):
    """What is wrong with one zone."""


def holds_zones(document: Any) -> bool:
    """Tell whether this is one of the three formats. Esri's JSON is not, though it has `features` too."""
    zones = _zones(document)
    return zones is not None and not any(isinstance(zone, dict) and "attributes" in zone for zone in zones[:1])


def read_json_zones(document: Any, place: str, crs: str | None) -> gpd.GeoDataFrame:
    """Return a row for each volume of each zone, with the fields of both, indexed by the zone's number."""
    numbers, rows, shapes = [], [], []
    for number, zone in enumerate(_zones(document) or [], 1):
        fields: Fields = {}
        try:
            if not isinstance(zone, dict):
                raise _Unreadable("it is not a zone")
            fields = _zone_fields(zone)
            for row, shape in _volumes(zone if "coordinates" in zone else zone.get("geometry", zone), fields):
                numbers.append(number)
                rows.append(row)
                shapes.append(shape)
        except (ValueError, TypeError, LookupError, shapely.errors.ShapelyError) as error:
            cause = error if isinstance(error, _Unreadable) else "its coordinates cannot be read"
            named = f" ({label})" if (label := fields.get("identifier") or fields.get("name")) else ""
            raise SettingError(KEY, f"{place}, zone {number}{named}: {cause}. Mend or delete it.") from error

    table = pd.DataFrame(rows, index=numbers, dtype=object).drop(columns="geometry", errors="ignore")
    volumes = _in_lon_lat(gpd.GeoDataFrame(table, geometry=_built(shapes)), _declared_crs(document), crs)
    refuse_off_earth(volumes, f"{place}, zone", KEY)
    return volumes


def _zones(document: Any) -> list[Any] | None:
    if not isinstance(document, dict):
        return document if isinstance(document, list) else None
    lists = [_zones(document[name]) for name in LISTS if name in document]
    if any(zones is not None for zones in lists):
        return [zone for zones in lists for zone in zones or []]
    return [document] if {"geometry", "geometries", "coordinates"} & set(document) else None


def _zone_fields(zone: Fields) -> Fields:
    if "properties" not in zone and zone.get("type") != "Feature":  # ED-269, or a bare shape
        return zone if "geometry" in zone else {}
    return {name: zone[name] for name in zone if name not in FEATURE_MEMBERS} | dict(zone.get("properties") or {})


def _volumes(geometry: Any, fields: Fields) -> Iterator[tuple[Fields, shapely.Geometry | Floats]]:
    """Yield each volume's fields and shape.

    A polygon without holes comes as its ring. There may be very many, and `_built` makes them all at once.
    """
    if not geometry or not isinstance(geometry, dict | list):
        raise _Unreadable("it has no shape")
    if isinstance(geometry, list):
        for volume in geometry:
            yield from _volumes(volume, fields)
        return
    if own := {OF_VOLUME + name: geometry[name] for name in geometry if name not in SHAPE_MEMBERS}:
        fields = fields | own
    kind = str(geometry.get("type")).lower()
    if "horizontalProjection" in geometry:
        yield from _volumes(geometry["horizontalProjection"], fields)
    elif kind == "geometrycollection":
        yield from _volumes(geometry.get("geometries"), fields)
    elif kind == "circle" or (kind == "point" and isinstance(geometry.get("extent"), dict)):
        if not geometry.get("radius") and not dict(geometry.get("extent") or {}).get("radius"):
            raise _Unreadable("its circle needs a radius")
        yield fields, _shape("point", geometry.get("center") or geometry.get("coordinates"))
    elif kind == "polygon" and len(rings := geometry.get("coordinates") or []) == 1 and len(rings[0]) > 3:
        yield fields, _positions(rings[0])
    else:
        yield fields, _shape(kind, geometry.get("coordinates"))


def _built(shapes: list[shapely.Geometry | Floats]) -> list[shapely.Geometry]:
    rings = [shape for shape in shapes if isinstance(shape, np.ndarray)]
    if not rings:
        return shapes
    ring = np.repeat(np.arange(len(rings)), list(map(len, rings)))
    polygons = iter(shapely.polygons(shapely.linearrings(np.vstack(rings), indices=ring)))
    return [next(polygons) if isinstance(shape, np.ndarray) else shape for shape in shapes]


def _shape(kind: str, coordinates: Any) -> shapely.Geometry:
    if not coordinates:
        raise _Unreadable("it has no shape")
    if kind == "point":
        return shapely.points(_positions([coordinates])[0])
    if kind == "linestring":
        return shapely.linestrings(_positions(coordinates))
    if kind == "polygon":
        shell, *holes = (shapely.linearrings(_positions(ring)) for ring in coordinates)
        return shapely.polygons(shell, holes or None)
    if kind in {"multipoint", "multilinestring", "multipolygon"}:  # as a collection, whose members may overlap
        return shapely.geometrycollections([_shape(kind.removeprefix("multi"), part) for part in coordinates])
    raise _Unreadable(f"its shape is of the unknown type '{kind}'")


def _positions(positions: Any) -> Floats:
    xy = np.array([position[:2] for position in positions], dtype=float)
    if xy.shape[1:] != (2,) or not np.isfinite(xy).all():
        raise ValueError(positions)
    return xy


def _declared_crs(document: Any) -> str | None:
    try:
        return str(document["crs"]["properties"]["name"])
    except (TypeError, LookupError):
        return None


def _in_lon_lat(volumes: gpd.GeoDataFrame, declared: str | None, stated: str | None) -> gpd.GeoDataFrame:
    crs = parse_crs(declared or LON_LAT, key=KEY)
    if stated and crs.is_geographic and (np.abs(volumes.total_bounds) > 360).any():
        crs = parse_crs(stated, key=KEY)
    if crs.equals(LON_LAT, ignore_axis_order=True):
        return volumes.set_crs(LON_LAT)
    if crs.is_projected:
        volumes = volumes.set_geometry(volumes.segmentize(LONGEST_EDGE).to_numpy())
    return volumes.set_crs(crs).to_crs(LON_LAT)
