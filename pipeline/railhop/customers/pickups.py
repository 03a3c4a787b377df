"""Find the depot that each parcel leaves from, and refuse orders that would have to be collected elsewhere."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from railhop.customers.columns import OrderColumns
from railhop.customers.names import Topic, column_name
from railhop.files import coordinates
from railhop.files.cells import YES, as_text, given_text
from railhop.files.columns import columns_line, words
from railhop.files.points import TWO_ANGLES, WKT_START, Points, distance_m, points_of_table, to_lon_lat
from railhop.files.sheet import Sheet, SheetError

Depots = Mapping[str, tuple[float, float]]  # each id's lon and lat

SAME_PLACE_M = 250
STANDARD_NAMES = ("depot", "depotid")
OUR_RESULTS_PLACES = {"p", "s", "leave", "rejoin"}  # in a customers.geojson that is planned again
COLLECTING = r"(?i)pick[ _-]?up|collect(ion)?|abholung|enl[eè]vement|collecte|ramassage|recogida|ritiro|recolha|ophalen"
NOT_MODELLED = "Pick-ups are not modelled: every parcel leaves from a depot"


@dataclass(frozen=True)
class _OtherPlace:
    columns: list[int]
    is_origin: bool  # by its name
    lon: pd.Series  # for the rows that give it
    lat: pd.Series


def read_depots(columns: OrderColumns, points: Points, doors: pd.DataFrame, depots: Depots) -> pd.Series | None:
    """Return each parcel's depot id, or '' for any. `doors` has the lon and lat that `points` gave."""
    sheet, bound = columns.sheet, None
    if (column := columns.find("depot", STANDARD_NAMES, _depot_columns(columns, depots))) is not None:
        bound = as_text(sheet.cells[column]).str.normalize("NFC")
        columns.take("depot", column)
    has_pickup_points = False
    for place in _other_places(columns, points, next(iter(depots.values()), None)):
        away_m = distance_m(place.lon, place.lat, (doors["lon"][place.lon.index], doors["lat"][place.lon.index]))
        if not place.is_origin and (away_m <= SAME_PLACE_M).all():
            continue
        has_pickup_points = True
        if (at_depot := _depots_at(columns, place, depots)) is not None and "depot" not in columns.stated:
            bound = _joined(sheet, bound, at_depot.reindex(sheet.cells.index, fill_value=""))
            for one in place.columns:
                columns.take("depot", one)
    _doubt_collections(columns, depots, is_origin_known=has_pickup_points or bound is not None)
    _doubt_origin_as_door(columns, points)
    return bound


def _depot_columns(columns: OrderColumns, depots: Depots) -> list[int]:
    """Return the columns that are called a depot, or that are called an origin and hold the depots' ids."""
    ids, names = {name.casefold() for name in depots}, columns.free
    called = [
        column
        for column, name in names.items()
        if name.has(Topic.DEPOT)
        and name.has_only(Topic.DEPOT, Topic.NUMBER, Topic.PICKUP, Topic.START)
        and not columns.holds(column, r"-?\d+[.,]\d+")  # a deposit of money
    ]
    origins = [one for one, name in names.items() if name.has(Topic.DEPOT, Topic.STORE, Topic.PICKUP, Topic.START)]
    return [one for one in origins if {cell.casefold() for cell in columns.samples[one]} <= ids][:1] or called


def _other_places(columns: OrderColumns, points: Points, near: tuple[float, float] | None) -> Iterator[_OtherPlace]:
    """Yield the places that a row has besides its door, in a pair of columns or in one."""
    sheet, free = columns.sheet, columns.free
    found = {(pair.x, pair.y): pair.qualifier for pair in coordinates.pairs(sheet.names) if {pair.x, pair.y} <= {*free}}
    singles = [column for column in free if columns.holds(column, f"{WKT_START}.*|{TWO_ANGLES}")]
    places = [*found.items(), *(((column,), " ".join(words(sheet.names[column]))) for column in singles)]
    for place, qualifier in places:
        name = column_name(qualifier)
        is_origin = bool(coordinates.ORIGIN.search(qualifier)) or name.has(Topic.PICKUP)
        if not is_origin and (qualifier in OUR_RESULTS_PLACES or name.has(Topic.RECORD)):
            continue
        is_given = (given_text(sheet.cells[place[0]]) != "") | (given_text(sheet.cells[place[-1]]) != "")
        rows = replace(sheet, cells=sheet.cells[is_given], warnings=[])
        stated = {"lon": sheet.names[place[0]], "lat": sheet.names[place[-1]]}
        try:
            crs = points.crs.to_wkt() if points.crs and points.columns else None
            lon, lat = to_lon_lat(rows, points_of_table(rows, crs, stated, near), near)
        except SheetError:
            if is_origin:
                with columns.reading(place[0]):
                    raise
            continue  # the door again in another CRS, or sizes
        if is_origin or near is None or distance_m(lon, lat, near).median() < 1000 * SAME_PLACE_M:
            yield _OtherPlace(list(place), is_origin, lon, lat)


def _depots_at(columns: OrderColumns, place: _OtherPlace, depots: Depots) -> pd.Series | None:
    """Return the depot at each row's place. If one has none, doubt the columns."""
    away_m = pd.DataFrame({name: distance_m(place.lon, place.lat, depot) for name, depot in depots.items()})
    nearest_m = away_m.min(axis=1) if depots else pd.Series(np.inf, place.lon.index)
    if not len(elsewhere := nearest_m.index[nearest_m > SAME_PLACE_M]):
        return away_m.idxmin(axis=1).astype("str")
    verb = "give" if len(place.columns) > 1 else "gives"
    noun = "pick-up points" if place.is_origin else "a second place, which may be a pick-up point,"
    columns.doubt(
        place.columns,
        f"{verb} {noun} over {SAME_PLACE_M} m from any depot, in {columns.sheet.list_rows(elsewhere)}. "
        f"{NOT_MODELLED}. Add a depot at each such point under `depots`, or delete those rows"
        + ("" if place.is_origin else ". If it is where parcels go, name it as `lon` and `lat` in `columns`"),
    )
    return None


def _joined(sheet: Sheet, named: pd.Series | None, at_depot: pd.Series) -> pd.Series:
    if named is None:
        return at_depot
    sheet.refuse(
        (named != "") & (at_depot != "") & (named.str.casefold() != at_depot.str.casefold()),
        lambda row: f"its depot is '{named[row]}', but its pick-up point is at '{at_depot[row]}'. Correct one of them.",
    )
    return named.where(named != "", at_depot)


def _doubt_collections(columns: OrderColumns, depots: Depots, *, is_origin_known: bool) -> None:
    """Doubt rows that are marked as collections, and origins that are given by name or address alone."""
    for column, name in columns.free.items():
        is_kind = name.has(Topic.STATUS) and not re.search("(?i)stat", columns.sheet.names[column])
        is_flag = name.topics == {Topic.PICKUP} and columns.holds_flags(column)
        mark = YES if is_flag else COLLECTING
        if (is_kind or is_flag) and (is_collected := as_text(columns.sheet.cells[column]).str.fullmatch(mark)).any():
            rows = columns.sheet.list_rows(is_collected.index[is_collected])
            columns.doubt([column], f"marks a pick-up in {rows}. {NOT_MODELLED}. Delete those rows")
        is_pickup = name.has(Topic.PICKUP) or name.topics == {Topic.START, Topic.PLACE}
        is_origin = is_pickup or (name.has(Topic.STORE) and len(depots) > 1)
        names_a_place = name.has_only(Topic.PICKUP, Topic.START, Topic.STORE, Topic.PLACE, Topic.NUMBER)
        is_varied = len(set(columns.samples[column])) > 1 and not columns.holds_flags(column)
        if is_origin and names_a_place and is_varied and not is_origin_known and "depot" not in columns.stated:
            columns.doubt(
                [column],
                f"names several places that parcels come from. {NOT_MODELLED}. Give each place a depot with that "
                f"`id`, and set {columns.setting('depot', column)}",
            )


def _doubt_origin_as_door(columns: OrderColumns, points: Points) -> None:
    names = [" ".join(words(columns.sheet.names[column])) for column in points.columns.values()]
    is_stated = columns.stated.keys() & {"lon", "lat", "coordinates"}
    if names and not is_stated and all(column_name(name).has(Topic.PICKUP) for name in names):
        stated = {**columns.stated, **{meaning: columns.sheet.names[one] for meaning, one in points.columns.items()}}
        raise columns.sheet.error(
            f"its only places, {columns.quoted(list(points.columns.values()))}, are pick-up points. {NOT_MODELLED}. "
            f"If parcels are to be delivered there, set {columns_line(stated, columns.ignored)}."
        )
