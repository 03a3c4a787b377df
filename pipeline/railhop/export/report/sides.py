"""comparison.json as the rows of the side-by-side tables."""

from collections.abc import Callable
from typing import NamedTuple

from railhop.export.report.lists import REASONS
from railhop.export.report.results import Results
from railhop.export.report.words import counted, duration, number

SIDE_NAMES = {"flight_only": "Flight only", "closed_route": "Closed route", "network": "Whole network"}
MEASURES: dict[str, tuple[str, Callable[[float], str]]] = {
    "makespan_s": ("Finishing time", duration),
    "order_to_delivery_mean_s": ("Order to delivery, average", duration),
    "order_to_delivery_worst_s": ("Order to delivery, longest", duration),
    "takeoff_to_delivery_mean_s": ("Take-off to door, average", duration),
    "round_trip_mean_s": ("Round trip, average", duration),
    "energy_per_parcel_wh": ("Energy a parcel", lambda wh: f"{number(wh)} Wh"),
}


class Cell(NamedTuple):
    text: str
    bar: float | None = None  # a share of the cell's width


class Row(NamedTuple):
    label: str
    cells: dict[str, Cell]  # by side


class TimeTable(NamedTuple):
    heading: str
    sides: list[str]
    rows: list[Row]
    notes: list[str]


def reach_rows(results: Results) -> list[Row]:
    if not results.comparison:
        return []
    sides, total = results.comparison["sides"], results.comparison["customers"] or 1
    rows = [
        Row(label, {side: Cell(f"{found[key]:,}", found[key] / total) for side, found in sides.items()})
        for key, label in (("in_reach", "In reach"), ("served", "Served"))
    ]
    for reason, label in REASONS.items():
        counts = {side: found["unserved_by_reason"].get(reason, 0) for side, found in sides.items()}
        if any(counts.values()):
            rows.append(Row(f"Unserved: {label.lower()}", {side: Cell(f"{n:,}") for side, n in counts.items()}))
    return rows


def time_tables(results: Results) -> list[TimeTable]:
    """A table for each set of common customers that is not empty, and not the same as the one before."""
    tables, shown = [], 0
    for group, who in (("all_sides", "all three serve"), ("by_rail", "both ways of riding serve")):
        common = results.comparison["common"][group] if results.comparison else None
        if not common or common["customers"] == shown:
            continue
        sides, shown, rows = common["sides"], common["customers"], []
        for key, (label, say) in MEASURES.items():
            most = max(found[key] for found in sides.values()) or 1
            rows.append(Row(label, {side: Cell(say(found[key]), found[key] / most) for side, found in sides.items()}))
        notes = [
            f"{SIDE_NAMES[side]}: a new plan missed some of these customers, so the times are those of its plan for"
            " everyone, and may be longer than need be."
            for side, found in sides.items()
            if found["plan"] == "trimmed"
        ]
        if sides["network"]["makespan_s"] > sides["closed_route"]["makespan_s"] + 60:
            notes.append(
                "The network includes the closed route, so it could finish as soon. The solver did not find that plan."
            )
        tables.append(TimeTable(f"Times for the {counted(shown, 'customer')} that {who}", list(sides), rows, notes))
    return tables
