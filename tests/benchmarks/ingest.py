"""Measure ingest against its targets: python -m tests.benchmarks.ingest

Times are CPU seconds, so that other work on the machine counts less. Imports and numba's compilation are left out
on both sides.
"""

import datetime as dt
import gc
import multiprocessing
import resource
import sys
import tempfile
import time
import zipfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from railhop.feed.ingest import ingest_feed
from railhop.feed.select import select_service
from tests.feeds import DATE, calendar_row, csv_text, write_feed
from tests.shared_data import REAL_FEEDS

LARGE_ROWS = 2_000_000
ROUTES, RAIL_ROUTES, STOPS_A_ROUTE, POINTS_A_HOP = 200, 20, 40, 20
REPEATS = 3


def cpu_s(work):
    gc.collect()
    started = time.process_time()
    work()
    return time.process_time() - started


def ingest_and_place(path, date):
    from railhop.route.build import build_timetable

    return build_timetable(select_service({"feed": ingest_feed(path)}, date=date))


def with_gtfs_kit(path, date):
    import gtfs_kit

    feed = gtfs_kit.read_feed(path, dist_units="km")
    return feed.restrict_to_dates([f"{date:%Y%m%d}"]).append_dist_to_stop_times()


def against_gtfs_kit(real):
    """railhop places a week's trips, its default, and gtfs-kit one day's."""
    date = dt.date.fromisoformat(real.date)
    ingest_and_place(real.path, date)
    pairs = [
        (cpu_s(lambda: ingest_and_place(real.path, date)), cpu_s(lambda: with_gtfs_kit(real.path, date)))
        for _ in range(REPEATS)
    ]
    return min(ours for ours, _ in pairs), min(theirs for _, theirs in pairs)


def write_city(path, rows):
    """Write a feed of parallel lines with this many stop times, nine in ten of them on buses."""
    routes, stops, trips = range(ROUTES), range(STOPS_A_ROUTE), range(rows // STOPS_A_ROUTE)

    def place(route, hops):
        return f"{4.6 + 0.006 * hops:.6f},{45.5 + 0.003 * route:.6f}"

    def trip_id(trip):
        return f"2026-SUMMER-WEEKDAY-{trip % ROUTES:03}-{trip:07}"

    def call(trip, stop):
        time_s = 18_000 + trip * 37 % 64_800 + 95 * stop
        clock = f"{time_s // 3600:02}:{time_s // 60 % 60:02}:{time_s % 60:02}"
        return f"{trip_id(trip)},{clock},{clock},S{trip % ROUTES}-{stop},{stop + 1},Towards the terminus,0,0"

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
                f"R{route},{point},{place(route, point / POINTS_A_HOP)}"
                for route in routes
                for point in range(STOPS_A_ROUTE * POINTS_A_HOP)
            ),
        ),
        "trips.txt": (
            "trip_id,route_id,shape_id,service_id",
            (f"{trip_id(trip)},R{trip % ROUTES},R{trip % ROUTES},daily" for trip in trips),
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


def peak_mb():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)


def cost_of(path):
    """Return the CPU time of ingest and selection, the process's peak memory, and how much of that the feed added."""
    select_service({"warm-up": ingest_feed(write_feed(path.with_name("warm-up.zip")))}, date=DATE)
    before_mb = peak_mb()
    time_s = cpu_s(lambda: select_service({"city": ingest_feed(path)}, date=DATE))
    return time_s, peak_mb(), peak_mb() - before_mb


def in_new_process(work, *arguments):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result()


def show(what, figure, target, met):
    print(f"{what:<46}{figure:<42}target {target:<12}{'met' if met else 'MISSED'}", flush=True)
    return met


def main():
    # Memory first, and all work elsewhere: a new process starts with its parent's peak as its own.
    with tempfile.TemporaryDirectory() as folder:
        paths = [in_new_process(write_city, Path(folder) / f"{n}.zip", n) for n in (LARGE_ROWS // 10, LARGE_ROWS)]
        (small_s, _, small_mb), (large_s, peak, large_mb) = (in_new_process(cost_of, path) for path in paths)
    time_ratio, memory_ratio = large_s / small_s, large_mb / max(small_mb, 1)
    met = [
        show("2 million stop times: peak memory", f"{peak:.0f} MB", "< 1500 MB", peak < 1500),
        show(
            "10x the stop times: time",
            f"{time_ratio:.1f}x ({small_s:.2f} s, {large_s:.2f} s)",
            "<= 12x",
            time_ratio <= 12,
        ),
        show(
            "10x the stop times: added memory",
            f"{memory_ratio:.1f}x ({small_mb:.0f} MB, {large_mb:.0f} MB)",
            "<= 12x",
            memory_ratio <= 12,
        ),
    ]
    real = REAL_FEEDS["newyork-subway-2018"]
    if real.path.exists():
        ours_s, theirs_s = against_gtfs_kit(real)
        figure = f"{theirs_s / ours_s:.1f}x faster ({ours_s:.2f} s, {theirs_s:.2f} s)"
        met.append(show("New York: ingest and placement, vs gtfs-kit", figure, ">= 4x", theirs_s >= 4 * ours_s))
    else:
        print(f"New York: not measured, since {real.path} is absent")
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
