"""Measure ingest against its targets: python -m tests.benchmarks.ingest

Times are CPU seconds, so that other work on the machine counts less. Imports and numba's compilation are left out
on both sides.
"""

import datetime as dt
import sys
import tempfile
from pathlib import Path

from railhop.feed.ingest import ingest_feed
from railhop.feed.select import select_service
from tests.benchmarks.city import write_city
from tests.benchmarks.measuring import cpu_s, in_new_process, lacks_real_feeds, peak_mb, show
from tests.feeds import DATE, write_feed
from tests.shared_data import REAL_FEEDS

LARGE_ROWS = 2_000_000
REPEATS = 3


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


def cost_of(path):
    """Return the CPU time of ingest and selection, the process's peak memory, and how much of that the feed added."""
    select_service({"warm-up": ingest_feed(write_feed(path.with_name("warm-up.zip")))}, date=DATE)
    before_mb = peak_mb()
    time_s = cpu_s(lambda: select_service({"city": ingest_feed(path)}, date=DATE))
    return time_s, peak_mb(), peak_mb() - before_mb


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
    if not lacks_real_feeds("New York"):
        ours_s, theirs_s = against_gtfs_kit(real)
        figure = f"{theirs_s / ours_s:.1f}x faster ({ours_s:.2f} s, {theirs_s:.2f} s)"
        met.append(show("New York: ingest and placement, vs gtfs-kit", figure, ">= 4x", theirs_s >= 4 * ours_s))
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
