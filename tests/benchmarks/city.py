"""A made-up feed of any size."""

import zipfile

from tests.feeds import calendar_row, csv_text

ROUTES, RAIL_ROUTES, STOPS_A_ROUTE, POINTS_A_HOP = 200, 20, 40, 10
DEPOT = {"lon": 4.715, "lat": 45.531}  # amid the rail lines


def write_city(path, rows):
    """Write a feed of parallel there-and-back lines with this many stop times, nine in ten of them on buses."""
    routes, stops, trips = range(ROUTES), range(STOPS_A_ROUTE), range(rows // STOPS_A_ROUTE)
    points = range(STOPS_A_ROUTE * POINTS_A_HOP)

    def place(route, hops):
        return f"{4.6 + 0.006 * hops:.6f},{45.5 + 0.003 * route:.6f}"

    def way(trip):
        return trip // ROUTES % 2

    def trip_id(trip):
        return f"2026-SUMMER-WEEKDAY-{trip % ROUTES:03}-{trip:07}"

    def call(trip, stop):
        time_s = 18_000 + trip * 37 % 64_800 + 95 * stop
        clock = f"{time_s // 3600:02}:{time_s // 60 % 60:02}:{time_s % 60:02}"
        platform = stops[-1 - stop] if way(trip) else stop
        return f"{trip_id(trip)},{clock},{clock},S{trip % ROUTES}-{platform},{stop + 1},Towards the terminus,0,0"

    tables = {
        "agency.txt": ("agency_name,agency_timezone", ["City,Europe/Paris"]),
        "routes.txt": ("route_id,route_type", (f"R{route},{0 if route < RAIL_ROUTES else 3}" for route in routes)),
        "stops.txt": (
            "stop_id,stop_name,stop_lon,stop_lat",
            (f"S{route}-{stop},Street {route} {stop},{place(route, stop)}" for route in routes for stop in stops),
        ),
        "shapes.txt": (
            "shape_id,shape_pt_sequence,shape_pt_lon,shape_pt_lat",
            (
                f"R{route}-{back},{points[-1 - point] if back else point},{place(route, point / POINTS_A_HOP)}"
                for route in routes
                for back in (0, 1)
                for point in points
            ),
        ),
        "trips.txt": (
            "trip_id,route_id,shape_id,service_id",
            (f"{trip_id(trip)},R{trip % ROUTES},R{trip % ROUTES}-{way(trip)},daily" for trip in trips),
        ),
        "stop_times.txt": (
            "trip_id,arrival_time,departure_time,stop_id,stop_sequence,stop_headsign,pickup_type,drop_off_type",
            (call(trip, stop) for trip in trips for stop in stops),
        ),
    }
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("calendar.txt", csv_text([calendar_row("daily")]))
        for name, (header, lines) in tables.items():
            archive.writestr(name, "\n".join([header, *lines]))
    return path
