"""The sweep and the siting of depots, where they were run."""

import pandas as pd

from railhop.export.report.blocks import Block, Part, Plot, Plots, Table, Text, long_table, note
from railhop.export.report.objectives import time_at_stake
from railhop.export.report.plots import COLOURS, Line, in_time_unit, plot
from railhop.export.report.results import Results
from railhop.export.report.thinning import MOST_LIST_ROWS
from railhop.export.report.words import counted, duration, listed, number

# The table's first figures, which are also settings that can be swept.
FIGURES_OR_SETTINGS = ("model", "date", "solver")
UNITS = {"kmh": "km/h", "wh": "Wh", "w": "W", "s": "seconds", "m": "metres", "kg": "kg", "deg": "degrees"}


def sweep(results: Results) -> Part | None:
    table = results.sweep
    if table.empty:
        return None
    keys = swept_keys(table)
    table = table.assign(
        **{key: _as_text(table[key]) for key in keys if table[key].hasnans or table[key].dtype.kind not in "if"}
    )
    planned = table[table["problem"].isna()]
    varied = [key for key in keys if not key.endswith("seed")] or keys
    said = f"The study was planned {len(table):,} times, with other values for {listed(map(_label, keys))}."
    blocks: list[Block] = [Text(said)]
    if len(planned):
        if planned["served"].nunique() == 1:
            blocks.append(Text(f"Each plan delivers {counted(int(planned['served'].iloc[0]), 'parcel')}."))
        blocks.append(Plots([each for key in varied for each in _plots(results, planned, key, varied)]))
        if planned["served"].nunique() > 1:
            blocks.append(note("Read the time beside the number delivered, since reaching more takes longer."))
        if len(keys) > 1:
            blocks.append(note("Where plans share a point, the line is their average and the shade their range."))
    if failed := len(table) - len(planned):
        blocks.append(note(f"{failed:,} could not be planned, and `sweep.csv` says why."))
    return Part("sweep", "Other settings", blocks)


def swept_keys(table: pd.DataFrame) -> list[str]:
    """The columns that tell the rows apart. The config that the workflow saves does not hold the sweep."""
    before = list(table.columns[: table.columns.get_loc("served")])
    keys = [key for key in before if key not in FIGURES_OR_SETTINGS]
    for key in FIGURES_OR_SETTINGS:
        if table[key].nunique() > 1 and (not keys or table.duplicated(keys).any()):
            keys.append(key)
    return keys or before[:1]


def _as_text(values: pd.Series) -> pd.Series:
    return values.map(
        lambda value: "none" if pd.isna(value) else f"{value:g}" if isinstance(value, float) else str(value)
    )


def _label(key: str) -> str:
    """`drone.speed_kmh` is "drone speed (km/h)"."""
    *words, last = key.replace(".", "_").split("_")
    return f"{' '.join(words)} ({UNITS[last]})" if words and last in UNITS else " ".join([*words, last])


def _plots(results: Results, table: pd.DataFrame, key: str, varied: list[str]) -> list[Plot]:
    column, words, *_ = time_at_stake(results.study.objective)
    meaning = words.removeprefix("the ").capitalize()
    unit, (times,) = in_time_unit(table[column].where(table["served"] > 0))
    table = table.assign(time=times)
    others = [other for other in varied if other != key]
    groups = list(table.groupby(others, sort=False)) if others else []
    if not 0 < len(groups) <= len(COLOURS):
        groups, others = [((), table)], []

    def lines(measure: str) -> list[Line]:
        found = []
        for colour, (values, rows) in zip(COLOURS, groups, strict=False):
            spread = rows.groupby(key, sort=table[key].dtype.kind in "if")[measure].agg(["mean", "min", "max"])
            label = ", ".join(f"{_label(name)}: {value}" for name, value in zip(others, values, strict=True))
            found.append(Line(label, spread.index, spread["mean"], colour, (spread["min"], spread["max"])))
        return found

    titles = {"served": "Parcels delivered", "transit": "Parcels that ride", "time": f"{meaning}, in {unit}"}
    drawn = {title: lines(measure) for measure, title in titles.items()}
    # What this setting does not move needs no plot.
    moved = {title: found for title, found in drawn.items() if any(line.y.nunique() > 1 for line in found)}
    return [plot(title, _label(key), found) for title, found in (moved or dict([drawn.popitem()])).items()]


def siting(results: Results) -> Part | None:
    sites = results.siting.sort_values("rank")
    if sites.empty:
        return None
    best = sites.iloc[0]
    said = (
        f"Each of {counted(len(sites), 'site')} was tried as the only depot. The best is {best['candidate']}, which"
        f" reaches {best['reached']:,} of the {counted(results.parcels, 'parcel')}."
    )
    rows = [
        [site.candidate, number(site.reached), number(site.reached_by_flight), _time(site.mean_round_trip_s)]
        for site in sites.head(MOST_LIST_ROWS).itertuples()
    ]
    headings = ["Site", "Parcels in reach", "By flight alone", "Average round trip"]
    blocks: list[Block] = [Text(said), long_table(headings, rows, len(sites), "siting.csv")]
    chosen = sites[sites["order"].notna()].sort_values("order")
    if len(chosen) > 1:
        rows = [
            [
                site.candidate,
                f"+{number(site.gain)}",
                number(site.reached_together),
                _time(site.mean_round_trip_together_s),
            ]
            for site in chosen.itertuples()
        ]
        blocks.append(Table([f"The best {len(chosen)} depots together", "Adds", *headings[1::2]], rows))
    return Part(
        "siting", "Other depots", [*blocks, note("No plan was made for these, so waiting for a drone is not counted.")]
    )


def _time(seconds: float) -> str:
    return "" if pd.isna(seconds) else duration(seconds)
