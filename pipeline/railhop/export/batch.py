"""Many studies side by side."""

import csv
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from railhop.export.palette import DIRECT, TRACK, TRANSIT, UNSERVED
from railhop.export.spreadsheet import write_csv

FIGURES = (
    "model",
    "solver",
    "date",
    "served",
    "direct",
    "transit",
    "unserved",
    "makespan_s",
    "lower_bound_s",
    "optimal",
    "energy_wh",
    "order_to_delivery_mean_s",
    "problem",
)


def figures(summary: Mapping[str, Any]) -> dict[str, Any]:
    """A table's row, from a study's summary or from {"problem": why there is none}."""
    known = {**summary, **summary.get("served_by_scheme", {})}
    return {name: known.get(name) for name in FIGURES}


def write_batch(summaries: Mapping[str, Mapping[str, Any]], table: Path, plot: Path) -> None:
    rows = [{"study": name, "status": _status(summary), **figures(summary)} for name, summary in summaries.items()]
    table.parent.mkdir(parents=True, exist_ok=True)
    partial_table, partial_plot = (path.with_name(f".{path.name}") for path in (table, plot))
    write_csv(partial_table, list(rows[0]), [list(row.values()) for row in rows])
    _plot(rows, partial_plot)
    partial_table.replace(table)
    partial_plot.replace(plot)


def listed_studies(table: Path) -> dict[str, str]:
    """The studies in a table that `write_batch` wrote, each with its problem if it had one."""
    try:
        with table.open(encoding="utf-8-sig", newline="") as file:
            return {row["study"].removeprefix("'"): row["problem"] for row in csv.DictReader(file)}
    except (OSError, ValueError, KeyError, csv.Error):
        return {}


def _status(summary: Mapping[str, Any]) -> str:
    return "done" if "problem" not in summary else "failed" if summary["problem"] else "not run"


def _plot(rows: list[dict[str, Any]], path: Path) -> None:
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator

    figure = Figure(figsize=(10, min(1.6 + 0.32 * len(rows), 200)), layout="constrained")
    customers, time = figure.subplots(1, 2, sharey=True)
    names, left = [row["study"] for row in rows], [0] * len(rows)
    for kind, colour in (("direct", DIRECT), ("transit", TRANSIT), ("unserved", UNSERVED)):
        counts = [row[kind] or 0 for row in rows]
        customers.barh(names, counts, left=left, color=colour, label=kind)
        left = [before + count for before, count in zip(left, counts, strict=True)]
    hours = [(row["makespan_s"] or 0) / 3600 for row in rows]
    labels = [
        f"{value:.1f}" if row["status"] == "done" else row["status"] for value, row in zip(hours, rows, strict=True)
    ]
    time.bar_label(time.barh(names, hours, color=TRACK), labels, padding=3)
    customers.set(xlabel="customers", ylim=(len(rows) - 0.4, -0.6), xlim=(0, 1.03 * max(*left, 1)))
    customers.xaxis.set_major_locator(MaxNLocator(integer=True))
    time.set(xlabel="hours to the last return", xlim=(0, 1.12 * max(*hours, 0.1)))
    figure.legend(loc="outside upper left", ncols=3, frameon=False)
    figure.savefig(path, dpi=120)
