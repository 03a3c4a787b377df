"""How the inputs were read, and the doubts about them."""

import re

from railhop.export.report.blocks import Block, Part, Points, Text
from railhop.export.report.results import Results
from railhop.export.report.words import file_name, listed
from railhop.settings.sources import paths_named

MEANINGS = {
    "id": "the parcel's name",
    "lon": "longitude",
    "lat": "latitude",
    "weight_kg": "weight",
    "ready": "the time it is ready",
    "due": "the deadline",
    "from_deg": "direction",
}


def data(results: Results) -> Part:
    blocks: list[Block] = [Text(warning, "warning") for warning in _without_folders(results)]
    blocks = blocks or [Text("The timetable and the study raised no warnings.")]
    points = [*_columns(results), *_feed_notes(results)]
    return Part("warnings", "The data", [*blocks, Points(points)] if points else blocks)


def _without_folders(results: Results) -> list[str]:
    """The warnings, with each of the study's files under its bare name."""
    paths = sorted(set(paths_named(results.study.model_dump(mode="json"), not_under="sweep")), key=len, reverse=True)
    warnings: list[str] = results.summary["warnings"]
    for path in paths:
        warnings = [warning.replace(path, file_name(path) or path) for warning in warnings]
    return warnings


def _columns(results: Results) -> list[tuple[str, str]]:
    observed = results.reliability["delays"]["observed"] if results.reliability else None
    tables = {
        "orders": results.summary.get("columns"),
        "weather": (results.summary.get("weather") or {}).get("columns"),
        "observed delays": (observed or {}).get("columns"),
    }
    return [
        (
            f"Columns of the {name}.",
            listed(f"“{column}” was taken for {MEANINGS.get(role, role)}" for role, column in columns.items()) + ".",
        )
        for name, columns in tables.items()
        if columns
    ]


def _feed_notes(results: Results) -> list[tuple[str, str]]:
    """What feed_report.md says was repaired, guessed or left out, unless a warning already says it."""
    warned = {" ".join(warning.split()) for warning in results.summary["warnings"]}
    notes: dict[str, list[str]] = {}
    heading = ""
    for line in results.feed_report.split("\n"):
        if line.startswith("## "):
            heading = line.removeprefix("## ")
        elif line.startswith("- ") and heading != "Read":
            sentence = re.sub(r"\\(.)", r"\1", line.removeprefix("- "))
            if not any(sentence in warning for warning in warned):
                notes.setdefault(heading, []).append(sentence)
    return [(f"{heading} when reading the timetable.", " ".join(said)) for heading, said in notes.items()]
