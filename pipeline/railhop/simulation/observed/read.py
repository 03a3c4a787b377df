"""Read a file or a folder of observations, and keep the calls that can be trusted."""

from pathlib import Path

import numpy as np
import pandas as pd

from railhop.core.errors import SettingError
from railhop.feed.tables import Feed
from railhop.files.limits import check_file
from railhop.files.tables import is_table
from railhop.files.text_table import MAX_TABLE_BYTES
from railhop.route.timetable import Timetable
from railhop.settings.delays import Delays
from railhop.simulation.observed.calls import KEY, Observed
from railhop.simulation.observed.choose import keep_own_vehicles
from railhop.simulation.observed.table import read_observed_table

SD_PER_QUARTILE_RANGE = 1 / 1.349  # of a normal distribution
# An outlier lies further from the median than so many seconds, and than so many robust standard deviations.
TOO_LATE, TOO_EARLY = (1200.0, 10.0), (600.0, 6.0)
SPIKE = (300.0, 10.0)  # likewise, from both of its neighbours in the run


def read_observed(settings: Delays, feed: Feed, timetable: Timetable) -> Observed:
    """The observations of the study's vehicles, by run and in order. Cancelled and unobserved calls are still there."""
    path = Path(settings.path or "").expanduser()
    check_file(path, key=KEY, max_bytes=MAX_TABLE_BYTES)
    tables, snapshots = _files(path)
    if tables:
        parts = [read_observed_table(table, settings, timetable.timezone) for table in tables]
        calls = pd.concat([part.calls.assign(file=str(number)) for number, part in enumerate(parts)], ignore_index=True)
        file = calls.pop("file")  # one without dates is taken for a day of its own
        calls["run"] = calls["run"].mask((calls["date"] == "") & (calls["run"] != ""), file + calls["run"])
        warnings = [warning for part in parts for warning in part.warnings][:1]
        observed = Observed(calls, parts[0].kind, parts[0].columns, warnings=warnings)
    else:
        from railhop.simulation.observed.realtime import read_snapshots

        observed = read_snapshots(snapshots, feed, timetable.timezone)
    keep_own_vehicles(observed, settings.routes, feed, timetable)
    calls = observed.calls
    observed.drop(calls.duplicated() & (calls["run"] != "") & (calls["date"] != "") & calls["order"].notna(), "repeats")
    calls = observed.calls
    if (calls["date"] != "").any():  # without dates, a trip's days are told apart only by the order of the rows
        observed.calls = calls.sort_values(["run", "order"], kind="stable")
    else:
        observed.calls = calls.sort_values("run", kind="stable")
    return observed


def keep_trusted(observed: Observed) -> None:
    """Leave out forecasts, calls without a delay, and outliers."""
    observed.drop(observed.calls["forecast"], "forecasts")
    observed.drop(observed.calls["cancelled"], "cancelled")
    observed.drop(~np.isfinite(observed.calls["delay_s"]), "without a scheduled or an actual time")
    calls = observed.calls
    if calls.empty:
        return
    late_s = calls["delay_s"] - calls["delay_s"].median()
    observed.drop((late_s > _fence_s(late_s, *TOO_LATE)) | (-late_s > _fence_s(late_s, *TOO_EARLY)), "outliers")
    calls = observed.calls
    by_run = calls["delay_s"].where(calls["run"] != "").groupby(calls["run"])
    before_s, after_s = by_run.diff(), by_run.diff(-1)
    if before_s.notna().any():
        jump_s = np.minimum(before_s.abs(), after_s.abs())
        observed.drop((before_s * after_s > 0) & (jump_s > _fence_s(before_s, *SPIKE)), "outliers")


def _fence_s(values_s: pd.Series, least_s: float, deviations: float) -> float:
    return max(least_s, deviations * SD_PER_QUARTILE_RANGE * (values_s.quantile(0.75) - values_s.quantile(0.25)))


def _files(path: Path) -> tuple[list[Path], list[Path]]:
    """The tables, or else the snapshots. Of a TIDES folder, only `stop_visits` holds calls."""
    files = [path]
    if path.is_dir():
        files = [file for file in sorted(path.rglob("*")) if file.is_file()]
        files = [
            file for file in files if not any(part.startswith((".", "~")) for part in file.relative_to(path).parts)
        ]
        files = [
            file for file in files if file.suffix != ".md" and not file.name.lower().startswith(("readme", "licen"))
        ]
    if not files:
        raise SettingError(KEY, f"the folder {path} is empty. Put tables or GTFS-Realtime snapshots in it.")
    tables = [file for file in files if is_table(file) and (file.suffix or not _is_snapshot(file))]
    snapshots = sorted(set(files) - set(tables))
    visits = [file for file in tables if "stop_visits" in file.name.lower().replace("-", "_")]
    return (visits or tables, []) if visits or len(tables) >= len(snapshots) else ([], snapshots)


def _is_snapshot(path: Path) -> bool:
    """For a file without a suffix. A FeedMessage opens with its header, and that with its version."""
    check_file(path, key=KEY, max_bytes=MAX_TABLE_BYTES)
    with path.open("rb") as file:
        start = file.read(3)
    return start[:1] == start[2:] == b"\n"
