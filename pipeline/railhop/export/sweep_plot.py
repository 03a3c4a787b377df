"""A sweep as plots: a row for each swept setting. Seeds are averaged, and their range is shaded."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

MEASURES = {"hours": "hours to the last return", "served": "customers served", "direct_share": "served directly, %"}
MOST_LINES = 8


@rc_context({"text.parse_math": False})
def plot_sweep(table: pd.DataFrame, keys: Sequence[str], path: Path) -> None:
    served = table["served"].astype(float)
    direct_share = 100 * table["direct"].astype(float) / served.where(served > 0)
    table = table.assign(hours=table["makespan_s"].astype(float) / 3600, served=served, direct_share=direct_share)
    table = table.assign(
        **{key: table[key].astype(object).fillna("none").astype(str) for key in keys if table[key].hasnans}
    )
    varied = [key for key in keys if not key.endswith(".seed")] or list(keys)
    figure = Figure(figsize=(12, 3.3 * len(varied)), layout="constrained")
    for key, row in zip(varied, figure.subplots(len(varied), len(MEASURES), squeeze=False), strict=True):
        others = [other for other in varied if other != key]
        lines = list(table.groupby(others, sort=False)) if others else []
        if not 0 < len(lines) <= MOST_LINES:
            lines, others = [((), table)], []
        for axes, (measure, meaning) in zip(row, MEASURES.items(), strict=True):
            for values, points in lines:
                label = ", ".join(f"{name} {value}" for name, value in zip(others, values, strict=True))
                _line(
                    axes,
                    points.groupby(key, sort=pd.api.types.is_numeric_dtype(table[key]))[measure].agg(
                        ["mean", "min", "max"]
                    ),
                    label,
                )
            axes.set(xlabel=key, ylabel=meaning)
            axes.set_ylim(0, 1.08 * max(table[measure].fillna(0).max(), 1e-3))
            axes.grid(alpha=0.3)
        row[1].yaxis.set_major_locator(MaxNLocator(integer=True))
        if others:
            row[0].legend(fontsize="small")
    figure.savefig(path, dpi=110)


def _line(axes: Axes, spread: pd.DataFrame, label: str) -> None:
    values = spread.index.tolist()
    (line,) = axes.plot(values, spread["mean"], marker="o", label=label)
    axes.fill_between(values, spread["min"], spread["max"], color=line.get_color(), alpha=0.15, linewidth=0)
    if len(values) <= 12:
        axes.set_xticks(values)
    if isinstance(values[0], str):
        axes.tick_params(axis="x", labelrotation=30)
