"""Read a file or a folder of observations, and keep the calls that can be trusted."""

from pathlib import Path

import numpy as np
import pandas as pd

from railhop.core.errors import SettingError
from railhop.feed.remarks import some_of
from railhop.feed.tables import Feed
from railhop.files.columns import plain
from railhop.files.limits import check_file
from railhop.files.tables import is_table
from railhop.files.text_table import MAX_TABLE_BYTES
from railhop.route.timetable import Timetable
from railhop.settings.delays import Delays
from railhop.simulation.observed.calls import KEY, Observations
from railhop.simulation.observed.choose import keep_own_vehicles
from railhop.simulation.observed.table import read_observed_table

SD_PER_QUARTILE_RANGE = 1 / 1.349  # of a normal distribution
# An outlier lies further from the median than so many seconds, and than so many robust standard deviations.
TOO_LATE, TOO_EARLY = (1200.0, 10.0), (600.0, 6.0)
SPIKE = (300.0, 10.0)  # likewise, from both of its neighbours in the run


def read_observed(settings: Delays, feed: Feed, timetable: Timetable) -> Observations:
    """Return the calls of the study's vehicles, by run and in order. Those with a flaw are still among them."""
    path = Path(settings.path or "").expanduser()
    check_file(path, key=KEY, max_bytes=MAX_TABLE_BYTES)
    tables, snapshots = _files(path)
    if tables and (len(tables) >= len(snapshots) or _is_tides(tables[0])):
        observed, unread = _join([read_observed_table(one, settings, timetable.timezone) for one in tables]), snapshots
        unread = [file for file in unread if _is_snapshot(file)]
    else:
        from railhop.simulation.observed.realtime import read_realtime  # it imports protobuf

        observed, unread = read_realtime(snapshots, settings, feed, timetable.timezone), tables
    if unread:
        names = some_of(file.name for file in unread)
        observed.warnings.append(f"{path} holds both tables and snapshots. These were not read: {names}.")
    keep_own_vehicles(observed, settings.routes, feed, timetable)
    calls = observed.calls
    observed.drop(calls.duplicated() & (calls["run"] != "") & (calls["date"] != "") & calls["order"].notna(), "repeats")
    calls = observed.calls
    # Without dates, a trip's days are told apart only by the order of the rows.
    observed.calls = calls.sort_values(["run", "order"] if (calls["date"] != "").any() else ["run"], kind="stable")
    return observed


def keep_trusted(observed: Observations) -> None:
    """Leave out the calls that have a flaw, and the outliers."""
    for flaw in observed.calls["flaw"].value_counts().index.drop("", errors="ignore"):
        observed.drop(observed.calls["flaw"] == flaw, flaw)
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


def _join(parts: list[Observations]) -> Observations:
    """Put several tables end to end. One without dates is taken for a day of its own."""
    calls = pd.concat([part.calls.assign(file=str(number)) for number, part in enumerate(parts)], ignore_index=True)
    file = calls.pop("file")
    calls["run"] = calls["run"].mask((calls["date"] == "") & (calls["run"] != ""), file + " " + calls["run"])
    return Observations(
        calls,
        parts[0].kind,
        taken=list(dict.fromkeys(column for part in parts for column in part.taken)),
        columns_left=list(dict.fromkeys(name for part in parts for name in part.columns_left)),
        warnings=[warning for part in parts for warning in part.warnings][:1],
    )


def _fence_s(values_s: pd.Series, least_s: float, deviations: float) -> float:
    """Return how far from the usual an outlier lies: so many robust standard deviations, and at least `least_s`."""
    return max(least_s, deviations * SD_PER_QUARTILE_RANGE * (values_s.quantile(0.75) - values_s.quantile(0.25)))


def _files(path: Path) -> tuple[list[Path], list[Path]]:
    """Return the tables, and the files that may be snapshots. Of a TIDES folder, only `stop_visits` holds calls."""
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
    return [file for file in tables if _is_tides(file)] or tables, snapshots


def _is_tides(table: Path) -> bool:
    return "stopvisits" in plain(table.name)


def _is_snapshot(path: Path) -> bool:
    """Tell whether a file starts as a FeedMessage does: with its header, and that with its version."""
    check_file(path, key=KEY, max_bytes=MAX_TABLE_BYTES)
    with path.open("rb") as file:
        start = file.read(3)
    return start[:1] == start[2:] == b"\n" or start.startswith(b"{")
