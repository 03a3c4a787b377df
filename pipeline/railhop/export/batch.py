"""Set many studies side by side, in studies.csv and its plot."""

import csv
import math
from collections.abc import Mapping
from itertools import cycle
from pathlib import Path
from typing import Any

from railhop.export.palette import DIRECT, OPTION_COLOURS, TRACK, TRANSIT, UNSERVED
from railhop.export.spreadsheet import write_csv
from railhop.export.terms import OPTIONS
from railhop.export.words import counted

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
    "fleet",
)
VERDICTS = {
    "ride": "ride",
    "do_not_ride": "fly, do not ride",
    "use_vans": "use vans",
    "hub_drone": "hubs with drones",
    "hub_bike": "hubs with bikes",
}


def cost_column(option: str) -> str:
    """Return the name of the column with an option's cost per parcel."""
    return f"{option}_cost_per_parcel"


def figures(summary: Mapping[str, Any]) -> dict[str, Any]:
    """Return a table's row, from a study's summary with its costs.json under `costs`, or from its `problem` alone."""
    known, costs = {**summary, **summary.get("served_by_scheme", {})}, summary.get("costs") or {}
    verdict, options = costs.get("verdict", {}), costs.get("options", {})
    possible = {name: option for name, option in options.items() if option.get("possible", option["served"])}
    return {
        **{name: known.get(name) for name in FIGURES},
        "verdict": verdict.get("choice"),
        "sure": verdict.get("sure"),
        "currency": costs.get("currency"),
        **{cost_column(name): possible.get(name, {}).get("cost_per_parcel") for name in OPTIONS},
        "problem": summary.get("problem"),
    }


def write_batch(summaries: Mapping[str, Mapping[str, Any]], table: Path, plot: Path) -> None:
    """Write the table and the plot of several studies, each as `figures` takes it."""
    rows = [{"study": name, "status": _status(summary), **figures(summary)} for name, summary in summaries.items()]
    table.parent.mkdir(parents=True, exist_ok=True)
    partial_table, partial_plot = (path.with_name(f".{path.name}") for path in (table, plot))
    write_csv(partial_table, list(rows[0]), [list(row.values()) for row in rows])
    _plot(rows, partial_plot)
    partial_table.replace(table)
    partial_plot.replace(plot)


def listed_studies(table: Path) -> dict[str, str]:
    """Return the studies in a table that `write_batch` wrote, each with its problem if it had one."""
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

    is_priced = any(row["currency"] for row in rows)
    figure = Figure(figsize=(10 + 5 * is_priced, min(1.6 + 0.32 * len(rows), 200)), layout="constrained")
    customers, time, *costs = figure.subplots(1, 2 + is_priced, sharey=True)
    names, left = [row["study"] for row in rows], [0] * len(rows)
    for kind, colour in (("direct", DIRECT), ("transit", TRANSIT), ("unserved", UNSERVED)):
        counts = [row[kind] or 0 for row in rows]
        customers.barh(names, counts, left=left, color=colour, label=kind)
        left = [before + count for before, count in zip(left, counts, strict=True)]
    hours = [(row["makespan_s"] or 0) / 3600 for row in rows]
    labels = [
        f"{value:.1f} with {counted(row['fleet'] or 0, 'drone')}" if row["status"] == "done" else row["status"]
        for value, row in zip(hours, rows, strict=True)
    ]
    time.bar_label(time.barh(names, hours, color=TRACK), labels, padding=3)
    customers.set(xlabel="customers", ylim=(len(rows) - 0.4, -0.6), xlim=(0, 1.03 * max(*left, 1)))
    customers.xaxis.set_major_locator(MaxNLocator(integer=True))
    time.set(xlabel="hours to the last return", xlim=(0, 1.45 * max(*hours, 0.1)))
    if is_priced:
        _plot_costs(rows, *costs)
    figure.legend(loc="outside upper left", ncols=3 + len(OPTIONS), frameon=False)
    figure.savefig(path, dpi=120)


def _plot_costs(rows: list[dict[str, Any]], axes: Any) -> None:
    """Draw each option's cost as a mark, and write the verdict beside the study's row."""
    for (name, words), marker in zip(OPTIONS.items(), cycle("o^sDv"), strict=False):
        costs = [math.nan if row[cost_column(name)] is None else row[cost_column(name)] for row in rows]
        if not all(map(math.isnan, costs)):
            axes.plot(costs, range(len(rows)), marker, color=OPTION_COLOURS[name], label=words.name.lower(), alpha=0.85)
    currencies = {row["currency"] for row in rows if row["currency"]}
    for number, row in enumerate(rows):
        said = VERDICTS.get(row["verdict"], row["verdict"] or "") + " (not sure)" * (row["sure"] is False)
        said += f" [{row['currency']}]" * bool(len(currencies) > 1 and row["currency"])
        axes.text(1.02, number, said, va="center", transform=axes.get_yaxis_transform())
    axes.set(
        xlabel="cost per parcel" + f", in {min(currencies)}" * (len(currencies) == 1),
        xlim=(0, 1.05 * axes.get_xlim()[1]),
    )
