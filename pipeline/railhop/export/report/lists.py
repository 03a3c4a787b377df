"""The report's lists: who is left out, where drones rest, and what was wrong with the feed."""

import re
from typing import Any, NamedTuple

import pandas as pd

from railhop.export.report.results import Results
from railhop.export.report.thinning import MOST_LIST_ROWS
from railhop.export.report.words import distance, duration

REASONS = {
    "out_of_range": "Out of range",
    "no_service": "No service",
    "too_heavy": "Too heavy",
    "horizon": "Out of time",
}


class Unserved(NamedTuple):
    label: str
    why: str
    total: int
    rows: list[dict[str, str]]  # nearest the depot first


class Platforms(NamedTuple):
    total: int
    beside_track: bool
    rows: list[dict[str, Any]]  # busiest first


def unserved(results: Results) -> list[Unserved]:
    study, groups = results.study, []
    horizon = duration(study.horizon_s)
    why = {
        "out_of_range": f"Every way there and back needs more than the {distance(study.drone.range_m)} that a drone"
        " can fly on one charge without a load. A larger battery or a nearer depot would help.",
        "no_service": f"They are in range, but the timetable offers no round trip within the study's {horizon}."
        " Another date, a longer study or more routes may help.",
        "too_heavy": f"The parcel weighs more than the {study.drone.max_payload_kg or 0:g} kg that a drone can carry.",
        "horizon": f"A drone could get there, but no trip fits in the time left of the study's {horizon}."
        " More drones, longer hours or earlier orders may help.",
    }
    for reason, label in REASONS.items():
        left = results.customers[results.customers["reason"] == reason].sort_values("d_d_m", kind="stable")
        rows = [
            {
                "id": row.customer_id,
                "from_depot": distance(row.d_d_m),
                "from_route": "" if pd.isna(row.d_r_m) else distance(row.d_r_m),
                "weight": f"{row.weight_kg:g} kg" if reason == "too_heavy" else "",
            }
            for row in left.head(MOST_LIST_ROWS).itertuples()
        ]
        if rows:
            groups.append(Unserved(label, why[reason], len(left), rows))
    return groups


def trackside_waits(results: Results) -> pd.DataFrame:
    """The depots whose drones wait at p_d, for `margin_s`, with `waits` and `wait_s`. No stop records those."""
    events = results.events
    waits = events[(events["kind"] == "wait") & events["stop_id"].isna()]
    seconds = (waits["end_s"] - waits["start_s"]).groupby(waits["depot"])
    depots = results.depots
    depots = depots.assign(waits=depots["depot"].map(seconds.size()), wait_s=depots["depot"].map(seconds.sum()))
    return depots[depots["waits"] > 0]


def platforms(results: Results) -> Platforms:
    trackside = [
        {"name": f"Beside the track, {distance(row.d_0_m)} from {depot_name(row.depot)}", "id": ""}
        | {"waits": int(row.waits), "wait_s": row.wait_s}
        for row in trackside_waits(results).itertuples()
    ]
    stops = [
        {"name": row.stop_name, "id": row.stop_id, "waits": row.waits, "wait_s": row.wait_s}
        for row in results.stops[results.stops["waits"] > 0].itertuples()
    ]
    rows = sorted(trackside + stops, key=lambda row: (-row["waits"], -row["wait_s"]))
    return Platforms(len(rows), bool(trackside), rows[:MOST_LIST_ROWS])


def depot_name(depot: str) -> str:
    return "the depot" if depot == "depot" else f"depot {depot}"


def feed_notes(results: Results) -> dict[str, list[str]]:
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
    return notes
