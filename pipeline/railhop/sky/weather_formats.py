"""Open a weather file as a table, with what its format says of units, heights, clocks and places."""

import csv
import datetime as dt
import re
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from railhop.files.columns import Header, Stated, named, plain, vocabulary, words
from railhop.files.limits import check_file
from railhop.files.sheet import Sheet
from railhop.files.tables import NOT_TEXT_SUFFIXES, check_encoding, read_table
from railhop.files.text_table import MAX_TABLE_BYTES, read_lines
from railhop.settings.weather import SpeedUnit, Weather

KEY = "weather"
STANDARD_HEIGHT_M = 10.0
EPW_HEADER_LINES = 8
EPW_FIELDS = {"year": 0, "month": 1, "day": 2, "hour": 3, "wind_direction": 20, "wind_speed": 21}
EPW_MISSING = 999
# Meteostat's older bulk files have no header.
METEOSTAT_ROW = r"\d{4}-\d\d-\d\d,\d\d?(,[-\d.]*){11}\s*"
METEOSTAT_FIELDS = {"date": 0, "hour": 1, "wdir": 7, "wspd": 8}

SPEED_NAMES = vocabulary("wspd ws ff sknt sped windspeed windgeschwindigkeit windsnelheid")
DIRECTION_NAMES = vocabulary("wdir wd dd drct winddir winddirection windrichtung windrichting")
WIND_WORDS = vocabulary("wind vent viento vento")
SPEED_WORDS = vocabulary("speed spd vitesse velocidad velocità velocidade")
DIRECTION_WORDS = vocabulary("direction dir deg bearing from dirección direzione direção")
PEAK_WORDS = vocabulary("gust gusts max min peak rafale rafales")


@dataclass
class WeatherFile:
    sheet: Sheet
    unit: SpeedUnit | None = None
    height_m: float | None = None
    timezone: dt.tzinfo | None = None
    likely_timezone: dt.tzinfo | None = None  # if it does not say
    is_epw: bool = False
    places: dict[str, tuple[float, float]] = field(default_factory=dict)  # each station's lon and lat
    timezones: dict[str, dt.tzinfo] = field(default_factory=dict)  # each station's


def names_direction(name: str) -> bool:
    found = set(words(name))
    is_of_wind = bool(found & {*WIND_WORDS}) or plain(name) in ("direction", "dir", "from")
    return bool(found & {*DIRECTION_NAMES} or (is_of_wind and found & {*DIRECTION_WORDS})) and "source" not in found


def names_speed(name: str) -> bool:
    found = set(words(name))
    if names_direction(name) or found & {"source", "gust", "gusts", "chill"} or re.search(r"[;\t|]", name):
        return False
    return bool(found & {*SPEED_NAMES, *WIND_WORDS, *SPEED_WORDS})


def names_peak(name: str) -> bool:
    return bool(set(words(name)) & {*PEAK_WORDS})


def _fit(stated: Stated, row: list[str]) -> int:
    """A title may mention the wind too, but the header also names a time or a direction."""
    wanted = len(set(map(plain, stated.values())) & set(map(plain, row)))
    has_speed = any(map(names_speed, row))
    if len(row) < 2 or not (wanted or has_speed):
        return 0
    has_time = any(re.search("time|date|hour", name.lower()) for name in row)
    return 4 * wanted + has_speed + any(map(names_direction, row)) + has_time


def open_weather(given: Weather, stated: Stated) -> WeatherFile:
    path = Path(given.path).expanduser()
    check_encoding(given.encoding, KEY)
    check_file(path, key=KEY, max_bytes=MAX_TABLE_BYTES)
    sheet = Sheet(KEY, str(path))
    if path.suffix.lower() in (".json", ".nc", ".grib", ".grib2", ".zip"):
        raise sheet.error(f"{path.suffix} files are not read. Give hourly winds as CSV, .xlsx or EPW.")
    if path.is_file() and path.suffix.lower() not in NOT_TEXT_SUFFIXES:
        is_epw = ".epw" in map(str.lower, path.suffixes)
        # Only an EPW's numbers matter, and its place names come in any code page.
        lines = read_lines(path, given.encoding or ("latin-1" if is_epw else None), sheet)
        if is_epw or (lines and lines[0].startswith("LOCATION,") and "DESIGN COND" in "".join(lines[1:2])):
            return _epw(sheet, lines)
        if lines and re.fullmatch(METEOSTAT_ROW, lines[0]):
            return WeatherFile(_by_position(sheet, lines, 0, METEOSTAT_FIELDS), "km/h", STANDARD_HEIGHT_M, dt.UTC)
    way_out = "Say which columns hold what, such as `columns: {time: Date, speed: FF, from_deg: DD}`."
    header = Header(partial(_fit, stated), "wind's speed", way_out, others_follow=True)
    sheet = read_table(path, header, key=KEY, layer=given.layer, encoding=given.encoding)
    if named(sheet, ["wspd"]) and named(sheet, ["wdir"]) and not named(sheet, ["gst", "wvht"]):  # not a NOAA buoy's
        return WeatherFile(sheet, "km/h", STANDARD_HEIGHT_M, dt.UTC)
    file = WeatherFile(sheet)
    if any(re.fullmatch(r"wind_?speed_\d+m \(.+\)", name) for name in sheet.names):
        file.likely_timezone = dt.UTC  # Open-Meteo's default
    _read_open_meteo_places(file)
    return file


def _by_position(sheet: Sheet, lines: list[str], skipped: int, fields: dict[str, int]) -> Sheet:
    rows = (
        (number, [row[position] if position < len(row) else "" for position in fields.values()])
        for number, row in enumerate(csv.reader(lines[skipped:]), skipped + 1)
    )
    sheet.fill(list(fields), rows)
    return sheet


def _epw(sheet: Sheet, lines: list[str]) -> WeatherFile:
    try:
        location = [cell for cell in next(csv.reader(lines[:1])) if cell.strip()]
        lat, lon, offset_h, _ = map(float, location[-4:])
        timezone = dt.timezone(dt.timedelta(hours=offset_h))  # standard time, all year
    except (StopIteration, ValueError, OverflowError):
        raise sheet.error("its first line is not an EPW file's LOCATION. Fetch the file again.") from None
    sheet = _by_position(sheet, lines, EPW_HEADER_LINES, EPW_FIELDS)
    return WeatherFile(sheet, "m/s", STANDARD_HEIGHT_M, timezone, is_epw=True, places={"": (lon, lat)})


def _read_open_meteo_places(file: WeatherFile) -> None:
    """Above its header, Open-Meteo lists each place with the one UTC offset of all its times."""
    names: list[str] = []
    for row in file.sheet.title:
        if "utc_offset_seconds" in row:
            names = row
        elif names and len(row) >= names.index("utc_offset_seconds"):
            place = {name: str(cell).replace(",", ".") for name, cell in zip(names, row, strict=False)}
            try:
                lon, lat, offset_s = (float(place[name]) for name in ("longitude", "latitude", "utc_offset_seconds"))
                file.timezones[place.get("location_id", "")] = dt.timezone(dt.timedelta(seconds=offset_s))
            except (KeyError, ValueError, OverflowError):
                continue
            file.places[place.get("location_id", "")] = lon, lat
