"""How the plan fares when vehicles run late, or without `delays`, how much time its connections have to spare."""

from typing import Any

import numpy as np
import pandas as pd

from railhop.export import palette
from railhop.export.report.blocks import Block, Part, Plot, Plots, Table, Text, long_table, note, sentences
from railhop.export.report.connections import BETWEEN_STOPS, boardings
from railhop.export.report.objectives import time_at_stake
from railhop.export.report.plots import COLOURS, Line, Mark, in_time_unit, plot
from railhop.export.report.results import Results
from railhop.export.report.thinning import MOST_LIST_ROWS
from railhop.export.report.words import counted, duration, file_name, fine_percent, listed, number, percent

TIGHT_S, OFTEN_MISSED = 120, 0.05
CAUSES = {
    "gone": "it had gone",
    "cancelled": "it was cancelled",
    "vehicle_full": "it was full",
    "stop_full": "the stop was full",
    "too_fast": "it passed too fast",
    "knock_on": "their previous trip ran late",
}


def reliability(results: Results) -> list[Part | None]:
    if not results.summary["served"]:
        return []
    if not results.summary["served_by_scheme"]["transit"]:
        return [Part("lateness", "", [Text("No trip of this plan rides, so late vehicles cannot upset it.")])]
    if not results.reliability:
        return [_slack(results)]
    return [part(results, results.reliability) for part in (_days, _delays, _misses)]


def _slack(results: Results) -> Part:
    found = boardings(results)
    slack_s = found["slack_s"].round()
    connections = slack_s.groupby([found[key] for key in ("stop", "kind", "from_line", "line")])
    connections = connections.agg(["size", "min", "median"]).sort_values(["min", "size"], ascending=[True, False])
    origins = {"first": "the depot", "after_drop": "a customer"}
    rows = [
        [f"{stop}: {origins.get(kind, from_line)} → {line}", number(size), duration(least_s), duration(usual_s)]
        for (stop, kind, from_line, line), size, least_s, usual_s in connections.head(MOST_LIST_ROWS).itertuples()
    ]
    said = sentences(
        "Lateness was not tried: the plan holds only if vehicles keep to the timetable.",
        f"It has less than {duration(TIGHT_S)} to spare at {(slack_s < TIGHT_S).sum():,} of its"
        f" {counted(len(found), 'boarding')}, and {duration(slack_s.min())} at the tightest.",
        "A vehicle that runs early, or one before it that runs late, uses up that time.",
        "Setting `delays` tests this.",
    )
    headings = ["Connection", "Times used", "Least to spare", "Usually"]
    return Part("lateness", "", [said, long_table(headings, rows, len(connections), "schedule.geojson")])


def _days(results: Results, found: dict[str, Any]) -> Part:
    usual, bad = found["usual_day"], found["bad_day"]
    low, high = map(fine_percent, found["on_time_share_interval"])
    likely = f" (likely between {low} and {high})" if low != high else ""
    shares = {
        "on_time_share": "Parcels on time",
        "missed_vehicle_share": "Trips with a ride that miss a vehicle",
        "undelivered_share": "Parcels not delivered",
    }
    rows = [[label, *(fine_percent(day[key]) for day in (found, usual, bad))] for key, label in shares.items()]
    rows.append(["Drones stranded", *(number(day["stranded"]) for day in (found, usual, bad))])
    late = [duration(max(day["finish_s"] - found["planned_finish_s"], 0)) for day in (usual, bad)]
    rows.append(["The last drone is home later by", "", *late])
    said = sentences(
        f"Over {counted(found['days'], 'simulated day')} of late vehicles, {fine_percent(found['on_time_share'])} of"
        f" the plan's parcels arrive on time{likely}.",
        f"On a bad day {fine_percent(bad['on_time_share'])} do.",
        stranding(found["stranded"]),
        _target(results, found["reliability"]) if found["reliability"] else "",
        "Setting `reliability` plans with more time to spare."
        * (not found["reliability"] and found["missed_vehicle_share"] >= OFTEN_MISSED),
    )
    terms = note(
        "On time is by a parcel's deadline, or without one within 10 minutes of the plan. Only one day in 20 is worse"
        " than a bad day (the 95th percentile). A stranded drone has no way home that day on its charge."
    )
    return Part("lateness", "", [said, Table(["", "On average", "A usual day", "A bad day"], rows), terms])


def stranding(drones_a_day: float) -> str:
    if not drones_a_day:
        return "No drone was stranded."
    if (days := round(1 / drones_a_day)) > 1:
        return f"A drone is stranded about once in {days:,} days."
    return f"About {counted(round(drones_a_day), 'drone')} a day {'is' if drones_a_day < 1.5 else 'are'} stranded."


def _target(results: Results, target: dict[str, Any]) -> str:
    key, measure, *_ = time_at_stake(results.study.objective)
    plain, summary = target["without_reliability"], results.summary
    changes = [f"{measure} from {duration(plain[key] or 0)} to {duration(summary[key])}"] * (plain[key] != summary[key])
    changes += [f"the parcels delivered from {plain['served']:,} to {summary['served']:,}"] * (
        plain["served"] != summary["served"]
    )
    return (
        f"The plan was made so that {fine_percent(target['asked'])} of the trips with a ride catch every vehicle."
        f" It {'meets that' if target['reached'] else 'falls short'}, with {fine_percent(target['achieved'])}."
        + f" The time to spare changes {listed(changes)}."
        * bool(changes)
    )


def _delays(results: Results, found: dict[str, Any]) -> Part:
    delays, seen = found["delays"], found["delays"]["observed"]
    usual = f"{duration(abs(delays['mean_s']))} {'early' if delays['mean_s'] < 0 else 'late'}"
    origin = "These figures were assumed, not observed."
    if seen:
        origin = f"This was fitted to {counted(seen['calls'], 'observed call')} at stops, in {file_name(seen['path'])}."
    cancelled = f", and {fine_percent(delays['cancelled'])} are cancelled" if delays["cancelled"] else ""
    said = sentences(f"Vehicles run {usual} on average, give or take {duration(delays['sd_s'])}{cancelled}.", origin)
    plots = [_fit(delays)] if delays["sd_s"] else []
    if results.trade_off.empty:
        return Part("delays", "How late the vehicles run", [said, Plots(plots)])
    margins = listed(map(duration, sorted(set(results.trade_off["margin_s"]))))
    explained = note(
        f"Each curve joins quick plans in which drones reach every stop {margins} early. More time to spare catches"
        " more vehicles, and more drones win back some of the time."
    )
    blocks: list[Block] = [said, Plots([*plots, _trade_off(results, found)]), explained]
    return Part("delays", "How late the vehicles run, and what reliability costs", blocks)


def _fit(delays: dict[str, Any]) -> Plot:
    from railhop.simulation.model import DelayModel, Shape

    model = DelayModel(delays["mean_s"], delays["sd_s"], shape=Shape(delays["tail"], delays["early"]))
    earliest_s, latest_s = model.delay_s([-3, 3])
    edges_s, lines = np.linspace(earliest_s, latest_s, 41), []
    if seen := delays["observed"]:
        edges_s, calls = (np.array(seen["histogram"][key]) for key in ("edges_s", "calls"))
        per_minute = 100 * calls / calls.sum() * 60 / np.diff(edges_s)
        lines.append(Line("observed", edges_s / 60, per_minute, palette.UNSERVED, bars=True))
    width_s, at_s = edges_s[1] - edges_s[0], np.linspace(edges_s[0], edges_s[-1], 200)
    in_a_bin = model.share_below(at_s + width_s / 2) - model.share_below(at_s - width_s / 2)
    lines.append(Line("fitted" if seen else "assumed", at_s / 60, 100 * in_a_bin * 60 / width_s))
    return plot("Calls at stops, in % for each minute of delay", "minutes late", lines, Mark("on time", 0))


def _trade_off(results: Results, found: dict[str, Any]) -> Plot:
    key = time_at_stake(results.study.objective).key
    meaning = "to the last return" if key == "makespan_s" else "of waiting, on average"
    unit, (times, (own,)) = in_time_unit(results.trade_off[key], [results.summary[key]])
    table = results.trade_off.assign(time=times, caught=100 * (1 - results.trade_off["missed_vehicle_share"]))
    lines = [
        Line(counted(size, "drone") + _served(plans, results), plans["time"], plans["caught"], colour)
        for colour, (size, plans) in zip(COLOURS, table.groupby("fleet"), strict=False)
    ]
    mark = Mark("this plan", own, 100 * (1 - found["missed_vehicle_share"]))
    return plot("Trips that catch every vehicle", f"{unit} {meaning}", lines, mark, shares=True)


def _served(plans: pd.DataFrame, results: Results) -> str:
    """A plan that leaves parcels out would otherwise look quick."""
    counts = dict.fromkeys(f"{count:,}" for count in (plans["served"].min(), plans["served"].max()))
    return "" if (plans["served"] == results.summary["served"]).all() else f", {' to '.join(counts)} parcels"


def _misses(results: Results, found: dict[str, Any]) -> Part | None:
    stops = results.missed[(results.missed["kind"] == "stop") & (results.missed["missed_a_day"] > 0)]
    if stops.empty:
        return None
    by_name = stops.groupby(stops["stop_name"].fillna(BETWEEN_STOPS))
    worst = by_name[["boardings", "missed_a_day"]].sum().join(by_name["slack_s"].min())
    rows = [
        [name, number(count), duration(slack_s), fine_percent(missed / count)]
        for name, count, missed, slack_s in worst.sort_values("missed_a_day", ascending=False).itertuples()
    ]
    causes = found["missed_by_cause"]
    total = sum(causes.values()) or 1
    why = listed(f"{CAUSES.get(cause, cause)} ({percent(share / total)})" for cause, share in causes.items())
    table = long_table(["Stop", "Boardings", "Least to spare", "Missed"], rows, len(rows), "missed.geojson")
    return Part("misses", "Where vehicles are missed", [Text(f"Drones miss their vehicle because {why}."), table])
