"""The paper's ring line as a GTFS feed: a reconstruction of its Figure 5 from the figures in its text."""

import math
import zipfile
from pathlib import Path

CENTRE_LON, CENTRE_LAT = 147, -30
RADIUS_M = 12_000
CALL_MINUTES = (0, 4, 7, 11, 15, 18, 22, 26, 30, 34, 40)  # anticlockwise, from stop 1 back to stop 1
HEADWAY_S = 300
RING_DEPOT = (147.1264188, -29.9809952)  # lon, lat: 12.2 km east and 2.1 km north of the centre


def write_ring(destination: Path) -> None:
    """Write the feed as a zip, with the same bytes every time."""
    with zipfile.ZipFile(destination, "w") as archive:
        for name, rows in _ring_tables().items():
            member = zipfile.ZipInfo(f"{name}.txt")  # dated 1980 and not compressed, so the hash never varies
            member.create_system, member.external_attr = 3, 0o644 << 16
            archive.writestr(member, "".join(f"{row}\n" for row in rows))


def _ring_tables() -> dict[str, list[str]]:
    places = _stop_places()
    anticlockwise = [(number % len(places), minute) for number, minute in enumerate(CALL_MINUTES)]
    clockwise = [(stop, CALL_MINUTES[-1] - minute) for stop, minute in reversed(anticlockwise)]
    trips = {"ccw": anticlockwise, "cw": clockwise}
    calls = [(trip, nth, *call) for trip, own in trips.items() for nth, call in enumerate(own, start=1)]
    return {
        "agency": ["agency_id,agency_name,agency_url,agency_timezone", "A,Ring,https://example.org,Australia/Brisbane"],
        "routes": ["route_id,agency_id,route_short_name,route_long_name,route_type", "ring,A,R,Ring,2"],
        "stops": [
            "stop_id,stop_name,stop_lon,stop_lat",
            *(f"S{number},Stop {number},{place}" for number, place in enumerate(places, start=1)),
        ],
        "trips": ["route_id,service_id,trip_id,shape_id", *(f"ring,daily,{trip},{trip}" for trip in trips)],
        "stop_times": [
            "trip_id,stop_sequence,stop_id,arrival_time,departure_time",
            *(f"{trip},{nth},S{stop + 1},00:{minute:02}:00,00:{minute:02}:00" for trip, nth, stop, minute in calls),
        ],
        "shapes": [
            "shape_id,shape_pt_sequence,shape_pt_lon,shape_pt_lat",
            *(f"{trip},{nth},{places[stop]}" for trip, nth, stop, _ in calls),
        ],
        "frequencies": [
            "trip_id,start_time,end_time,headway_secs,exact_times",
            *(f"{trip},00:00:00,24:00:00,{HEADWAY_S},1" for trip in trips),
        ],
        "calendar": [
            "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date",
            "daily,1,1,1,1,1,1,1,20260101,20261231",
        ],
    }


def _stop_places() -> list[str]:
    """Return "lon,lat" of stops spaced evenly anticlockwise, the first due east of the centre."""
    from pyproj import Proj

    plane = Proj(proj="aeqd", lon_0=CENTRE_LON, lat_0=CENTRE_LAT, ellps="WGS84")
    count = len(CALL_MINUTES) - 1
    angles = [math.tau * number / count for number in range(count)]
    places = [plane(RADIUS_M * math.cos(angle), RADIUS_M * math.sin(angle), inverse=True) for angle in angles]
    return [f"{lon:.7f},{lat:.7f}" for lon, lat in places]
