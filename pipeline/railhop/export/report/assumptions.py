"""What the plan takes for granted, and how near it is to the best."""

from railhop.export.report.blocks import Part, sentences
from railhop.export.report.objectives import OBJECTIVES
from railhop.export.report.results import Results
from railhop.export.report.words import duration, listed, number
from railhop.feed.inexact import ESTIMATED_TIMES, NO_TIMETABLE


def taken_for_granted(results: Results) -> str:
    """One line: the parts of the ideal world that this study keeps."""
    study, drone = results.study, results.study.drone
    headways = f"- {NO_TIMETABLE}" in results.feed_report
    granted = {
        "even intervals on lines that publish no timetable": headways,
        "punctual vehicles": not results.reliability,
        "still air": not study.wind,
        "a sky without no-fly zones": not study.no_fly,
        "room for any number of drones": study.capacity.vehicle is None and study.capacity.stop is None,
        "landing on moving vehicles at any speed": not study.stops_only and drone.dock_kmh is None,
        "instant boarding": not drone.dock_s,
        "work round the clock": not study.operating_hours,
    }
    kept = [phrase for phrase, holds in granted.items() if holds]
    return f"The plan takes for granted {listed(kept)}." if kept else ""


def assumptions(results: Results) -> list[tuple[str, str]]:
    """(in brief, in full)."""
    study, drone = results.study, results.study.drone
    margin = f"a margin of {duration(results.margin_s)}" if results.margin_s else "no margin"
    if study.no_fly:
        flights = ("Flights round zones.", "Drones take the quickest way round them. Buildings and hills are ignored.")
    else:
        flights = ("Straight flights.", "No-fly zones, buildings and hills are ignored.")
    if study.wind:
        blowing = f"{study.wind.speed_kmh:g} km/h from {study.wind.from_deg:g}° (clockwise from north)"
        wind = ("A steady wind.", f"The plan is made for {blowing}, all day.")
    else:
        wind = ("No wind.", "The plan is made for still air.")
    if study.stops_only:
        boarding = ("Boarding at stops.", "Drones land on and leave only vehicles that stand at a stop.")
    else:
        speed = "at any speed" if drone.dock_kmh is None else f"at up to {drone.dock_kmh:g} km/h"
        boarding = ("Boarding on the move.", f"Drones can land on and leave the roof of a vehicle {speed}.")
    if study.covered:
        through = "may ride through them" if study.covered.ride_through else "never ride through them"
        cover = ("Known tunnels and roofs.", f"Drones neither board nor leave in the areas given, and {through}.")
    else:
        cover = ("Open track.", "No tunnels or roofs were given, so all track is taken to be under open sky.")
    if study.orders == "online":
        orders = ("Orders as they come.", "Each decision uses only the orders that are ready by then.")
    else:
        orders = ("Orders known ahead.", "The plan knows every order from the start.")
    return [
        _timetables(results.feed_report, margin),
        flights,
        wind,
        boarding,
        cover,
        orders,
        (
            "One parcel a trip.",
            "Each drone starts full and returns to its own depot. Riding and waiting use no energy.",
        ),
    ]


def _timetables(feed_report: str, margin: str) -> tuple[str, str]:
    if f"- {NO_TIMETABLE}" in feed_report:
        return (
            "Departures made up from headways.",
            "Some routes publish only how often they run, and no timetable. Their vehicles are taken to leave at even"
            f" intervals, and drones meet them with {margin}. A real wait may be up to one interval longer.",
        )
    if f"- {ESTIMATED_TIMES}" in feed_report:
        return (
            "Estimated times.",
            "At some stops the feed gives only an estimate of the time, or none. Vehicles are taken to keep the"
            f" estimated times, and drones meet them with {margin}.",
        )
    return "Exact timetables.", f"In the plan, vehicles run exactly as published, and drones meet them with {margin}."


def quality(results: Results) -> Part | None:
    summary, objective = results.summary, results.study.objective
    if not summary["served"]:
        return None
    bound, gap = (summary["lower_bound_s"], summary["gap"])
    if objective != "finish":
        bound, gap = summary["objective_bound"], summary["objective_gap"]
    if summary["optimal"]:
        how_good = "This plan is proven to be the best of those made from the trips considered."
    elif bound is None:
        how_good = "This plan is not proven to be the best, and it is not known how far off it may be."
    else:
        least = {
            "finish": f"finish in under {duration(bound)}",
            "wait": f"have an average wait under {duration(bound)}",
            "energy": f"use under {number(bound / 1000)} kWh",
        }[objective]
        how_good = (
            "This plan is not proven to be the best. No plan that delivers as many from the trips considered can"
            f" {least}, so at most {gap:.1%} could be saved."
        )
    pruned = (
        "Of the trips to one customer that leave at about the same time and use about the same energy, only the best"
        " was considered. A slightly better plan may lie among the others."
    )
    aim = f"The aim is to deliver the most parcels, and then to {OBJECTIVES[objective].aim}."
    return Part("quality", "How good the plan is", [sentences(aim, how_good, pruned * summary["table_pruned"])])
