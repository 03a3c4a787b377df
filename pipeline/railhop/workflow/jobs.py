"""What the rules ask about the config: each job's inputs, settings, command and memory. Imports nothing heavy."""

import glob
import hashlib
import json
import shlex
import sys
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from railhop import __version__, slices
from railhop.config import Config, sweep_points
from railhop.sources import feed_key, feed_path, is_retrieved
from railhop.study import Study

RUNNER = "railhop.workflow.runner"
# The settings go through standard input, which has no limit on its length.
RUN_SCRIPT = "{params.command} {log:q} <<< {params.settings:q}"
SIDES = ("flight_only", "closed_route", "network")
LARGEST_HASHED_BYTES = 2**24
MANY_CUSTOMERS = 500
BYTES_PER_CUSTOMER = 30
SEARCH_MB_PER_TIMETABLE_MB = 800
TABLE_MB_PER_CUSTOMER = 0.3


class Jobs:
    def __init__(self, config: Config) -> None:
        self.studies, self.refused = config.studies, config.refused
        self.points = {
            name: {_point_name(point): point for point in sweep_points(study)} for name, study in self.studies.items()
        }
        self.sources = {feed_key(source): source for study in self.studies.values() for source in study.feed}

    def missing_feeds(self) -> str:
        """A pattern for the feeds to retrieve. No rule claims a file that is there, which may be the user's own."""
        missing = [
            key for key, source in self.sources.items() if is_retrieved(source) and not feed_path(source).exists()
        ]
        return "|".join(missing) or "(?!)"

    def feed_file(self, wildcards: Any) -> list[str]:
        source = self.sources[wildcards.feed]
        return [str(feed_path(source))] if is_retrieved(source) else _existing([str(feed_path(source))])

    def feed_settings(self, wildcards: Any) -> str:
        source = self.sources[wildcards.feed]
        files = [] if is_retrieved(source) else [str(feed_path(source))]
        return _settings({"feed": [source.model_dump(include={"path"})]}, files)

    def ingested_feeds(self, wildcards: Any) -> list[str]:
        return [f"resources/feeds/{feed_key(source)}/tables" for source in self.studies[wildcards.study].feed]

    def customer_list(self, wildcards: Any) -> str:
        origin = "read" if self.studies[wildcards.study].customers.path else "drawn"
        return f"resources/{wildcards.study}/{origin}_customers.parquet"

    def other_sides(self, wildcards: Any) -> list[str]:
        model = self.studies[wildcards.study].model
        return [f"resources/{wildcards.study}/sides/{side}" for side in SIDES if side != model]

    def comparison(self, wildcards: Any) -> list[str]:
        return [f"results/{wildcards.study}/comparison.json"] if self.studies[wildcards.study].compare else []

    def sweep_results(self, wildcards: Any) -> list[str]:
        points = sweep_points(self.studies[wildcards.study])
        return [f"resources/{wildcards.study}/sweep/{_point_name(point)}.json" for point in points]

    def point_settings(self, wildcards: Any) -> str:
        base, point = self.studies[wildcards.study], self.points[wildcards.study][wildcards.point]
        values = slices.cut(point, slices.SAVED)
        return _settings(values, _paths_in(values), base=slices.cut(base, slices.SCENE))

    def refusal(self, wildcards: Any) -> str:
        return json.dumps({"message": self.refused[wildcards.study]})

    def settings(self, keys: slices.Slice) -> Callable[[Any], str]:
        def of_study(wildcards: Any) -> str:
            values = slices.cut(self.studies[wildcards.study], keys)
            return _settings(values, _paths_in(values))

        return of_study

    def user_files(self, keys: slices.Slice) -> Callable[[Any], list[str]]:
        """A missing file is left to its job, so that it gets a plain message and fails only its own study."""
        return lambda wildcards: _existing(_paths_in(slices.cut(self.studies[wildcards.study], keys)))

    def command(self, wildcards: Any, input: Any, output: Any, threads: int) -> str:
        """Snakemake does not watch a parameter that is made from the files, so nothing here causes a rerun."""
        job = {"input": dict(input.items()), "output": dict(output.items()), "wildcards": dict(wildcards.items())}
        if feed := wildcards.get("feed"):
            job["source"] = self.sources[feed].model_dump()
        users = [name for name, study in self.studies.items() if feed in map(feed_key, study.feed)]
        described = job | {"studies": users or [name for name in [wildcards.get("study")] if name], "threads": threads}
        return shlex.join([sys.executable, "-P", "-m", RUNNER, json.dumps(described)])

    def threads(self, wildcards: Any) -> int:
        """Small studies run side by side instead."""
        return 4 if _customer_count(self.studies[wildcards.study]) >= MANY_CUSTOMERS else 1

    def ingest_mb(self, wildcards: Any, input: Any, attempt: int) -> int:
        path = feed_path(self.sources[wildcards.feed])
        return memory_mb(400, 6 if path.is_dir() else 60)(wildcards, [path], attempt)

    def searching_mb(self, wildcards: Any, input: Any, attempt: int) -> int:
        return memory_mb(700, SEARCH_MB_PER_TIMETABLE_MB)(wildcards, [input.timetable], attempt)

    def planning_mb(self, wildcards: Any, input: Any, attempt: int) -> int:
        study = self.studies[wildcards.study]
        exponential_mb = 2000 if study.solver in ("exact", "held_karp") else 0
        table_mb = TABLE_MB_PER_CUSTOMER * _customer_count(study) * len(study.bases)
        return self.searching_mb(wildcards, input, attempt) + round((exponential_mb + table_mb) * attempt)

    def presenting_mb(self, wildcards: Any, input: Any, attempt: int) -> int:
        return memory_mb(400, 25)(wildcards, [Path(input.summary).parent], attempt)


def memory_mb(base_mb: float, per_input_mb: float) -> Callable[[Any, Any, int], int]:
    """Each retry gets more."""
    return lambda wildcards, input, attempt: round((base_mb + per_input_mb * _megabytes(input)) * attempt)


def _megabytes(paths: Iterable[str | Path]) -> float:
    return sum(file.stat().st_size for path in paths for file in _files_of(Path(path))) / 1e6


def _customer_count(study: Study) -> float:
    if study.customers.path is None:
        return study.customers.random or 0
    return 1e6 * _megabytes([study.customers.path]) / BYTES_PER_CUSTOMER


def _paths_in(values: Any) -> list[str]:
    """The user's files that some settings name. Feeds have rules of their own."""
    if not isinstance(values, dict):
        return []
    inner = [path for key, value in values.items() if key != "feed" for path in _paths_in(value)]
    return [str(Path(values["path"]).expanduser()), *inner] if values.get("path") else inner


def _existing(paths: Iterable[str]) -> list[str]:
    return [path for path in paths if Path(path).is_file() and not {"{", "}"} & set(path)]


def _files_of(path: Path) -> list[Path]:
    if path.is_dir():
        return sorted(file for file in path.rglob("*") if file.is_file() and not file.name.startswith("."))
    if path.suffix.lower() == ".shp":  # its attributes and CRS are in files beside it
        return sorted(file for file in path.parent.glob(f"{glob.escape(path.stem)}.*") if file.is_file())
    return [path] if path.is_file() else []


def _fingerprint(path: str) -> str:
    """Notices what a file's time does not: an older file moved into place, a folder's content, a deletion."""
    marks = []
    for file in _files_of(Path(path)):
        status = file.stat()
        try:
            content = _digest(file.read_bytes()) if status.st_size <= LARGEST_HASHED_BYTES else status.st_mtime_ns
        except OSError:
            content = "unreadable"
        marks.append(f"{file.name} {status.st_size} {content}")
    return _digest("\n".join(marks).encode(errors="replace"))


def _point_name(point: Study) -> str:
    """A point is named by its content, so adding a value to a sweep leaves the other points done."""
    return _digest(point.model_dump_json().encode())


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:12]


def _settings(values: dict[str, Any], files: list[str], **more: Any) -> str:
    return json.dumps({"study": values, **more, "files": list(map(_fingerprint, files)), "railhop": __version__})
