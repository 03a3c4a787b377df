"""Build the layers of the report's two maps as SVG paths: the plans, and the areas in reach."""

import math
from typing import Any

import numpy as np
import pandas as pd
import shapely

from railhop.export.outcomes import outcomes
from railhop.export.reader import Results
from railhop.export.report.blocks import OWN
from railhop.export.report.frame import MapFrame, lon_lat_of
from railhop.export.report.journeys import MapPlaces, bases_of, plan_numbers, shared_numbers
from railhop.export.report.limits import time_bands
from railhop.export.report.lines import NamedLines
from railhop.export.report.needs import depots_with_trackside_waits, used_stations
from railhop.export.report.thinning import (
    MOST_LAYER_VERTICES,
    MOST_MAP_CUSTOMERS,
    MOST_MAP_STATIONS,
    MOST_MAP_TRIPS,
    evenly,
)
from railhop.export.report.track import drawn_track
from railhop.export.terms import AREAS, OPTIONS, OUTCOMES, OWN_PLAN
from railhop.export.words import counted, distance, duration

REACHES = ("network", "A2", "A1", "won_back", "lost_to_zones")  # the first lies underneath
SCALE_BAR_SHARE = 0.2


def plan_map(results: Results, first: str | None) -> dict[str, Any]:
    """Return the map of each option's plan and of the study's own. It opens on the option `first`, if there is one."""
    plans = {name: results.option_plans[name] for name in OPTIONS if name in results.option_plans} | {OWN: results}
    customers, stations, frame = results.layer("customers"), results.stations, _first_view(results, plans)
    if is_crowded := len(stations) > MOST_MAP_STATIONS:
        stations = pd.concat([used_stations(plan) for plan in plans.values()])
    shown = customers.iloc[evenly(len(customers), MOST_MAP_CUSTOMERS)]
    places = MapPlaces(frame, shown, stations.drop_duplicates("station"), NamedLines.of(results.layer("route")))
    bands = list(time_bands(results).itertuples())
    return {
        **_base(results, frame),
        **drawn_track(results, list(plans.values()), frame, places.lines),
        "ground": _ground(results, frame),
        "bands": [
            _area(frame, band, f"Up to {duration(60 * band.minutes)}") | {"depth": 1 - rank / len(bands)}
            for rank, band in enumerate(bands)
        ],
        "covered": frame.path(results.layer("covered").geometry),
        "stations": "" if is_crowded else frame.dots(lon_lat_of(stations)),
        "dot_px": float(np.interp(len(shown), [30, 300, 3000], [10, 5.5, 2.4])),
        "plans": {
            name: _plan(plan, places) | {"name": OPTIONS[name].name if name in OPTIONS else OWN_PLAN}
            for name, plan in plans.items()
        },
        "names_its_plan": bool(results.costs),
        "first": first if first in plans else OWN,
        "numbers": shared_numbers(results, places),
        "notes": _notes(results, frame),
    }


def _plan(plan: Results, places: MapPlaces) -> dict[str, Any]:
    """Return what the map draws of one plan, and the numbers behind it."""
    frame, customers, road = places.frame, plan.layer("customers"), plan.layer("vans")
    # In the customers' order: every nth trip in the drones' order would be the same trip of each drone.
    flown = customers["customer_id"][customers["status"] == "served"]
    flights = plan.layer("schedule").query("mode == 'fly'")
    flights = flights[flights["customer_id"].isin(flown.iloc[evenly(len(flown), MOST_MAP_TRIPS)])]
    ways = {"fly": flights, **dict(iter(road.groupby("kind"))), "load": plan.layer("loads")}
    outcome = outcomes(plan).where(customers["customer_id"].isin(places.parcel_at))
    trackside = depots_with_trackside_waits(plan)[["p_d_lon", "p_d_lat"]].to_numpy()
    return {
        "ways": {kind: frame.path(legs.geometry, MOST_LAYER_VERTICES // 5) for kind, legs in ways.items() if len(legs)},
        "way_px": float(np.interp(len(flights) + len(road), [100, 600], [1.5, 0.9])),
        "customers": {kind: dots for kind in OUTCOMES if (dots := frame.dots(lon_lat_of(customers[outcome == kind])))},
        "platforms": frame.dots(np.vstack([lon_lat_of(used_stations(plan)), trackside])),
        "bases": _bases(plan, frame),
        "note": f"The map draws the flights of {MOST_MAP_TRIPS:,} of the {len(flown):,} trips, evenly picked."
        * (len(flown) > MOST_MAP_TRIPS),
        "numbers": plan_numbers(plan, places),
    }


def reach_map(results: Results) -> dict[str, Any] | None:
    areas = [area for name in REACHES for area in results.layer("areas").itertuples() if area.area == name]
    if not areas:
        return None
    depots = lon_lat_of(results.layer("depot"))
    edges = shapely.get_coordinates([area.geometry for area in areas])
    frame = MapFrame.around(np.vstack([depots, edges]), depots[0, 0])
    return _base(results, frame) | {
        "areas": [_area(frame, area, AREAS[area.area]) for area in areas],
        "bases": _bases(results, frame),
        "track": frame.path(results.layer("route").geometry, MOST_LAYER_VERTICES // 10),
    }


def _base(results: Results, frame: MapFrame) -> dict[str, Any]:
    avoided = results.layer("no_fly").query("avoided")
    return {
        "frame": frame,
        "scale": _scale_bar(frame),
        "zones": [
            (frame.path([zone.geometry], MOST_LAYER_VERTICES // len(avoided)), zone.name or zone.zone_id)
            for zone in avoided.fillna({"name": "", "zone_id": ""}).itertuples()
        ],
    }


def _bases(plan: Results, frame: MapFrame) -> list[dict[str, Any]]:
    bases = bases_of(plan)
    return [
        {"name": base.name, "kind": base.kind, "x": x, "y": y}
        for base, (x, y) in zip(bases.itertuples(), frame.place(lon_lat_of(bases)), strict=True)
    ]


def _ground(results: Results, frame: MapFrame) -> list[tuple[str, str]]:
    """Return the base map that works offline: each kind of street or water, with its classes and its path."""
    ground = results.layer("basemap")
    form = np.where(shapely.get_dimensions(ground.geometry.to_numpy()) == 2, "surface", "thread")
    kinds = sorted(ground.groupby(["kind", form]), key=lambda group: group[0][0], reverse=True)  # water lies lowest
    return [(" ".join(classes), frame.path(own.geometry, MOST_LAYER_VERTICES // 2)) for classes, own in kinds]


def _first_view(results: Results, plans: dict[str, Results]) -> MapFrame:
    """Frame the plans, or else the track, and the unserved nearby. One stray address must not shrink all else."""
    depots, customers = lon_lat_of(results.layer("depot")), lon_lat_of(results.layer("customers"))
    legs = np.vstack([lon_lat_of(plan.layer(name)) for plan in plans.values() for name in ("schedule", "loads")])
    tight = MapFrame.around(
        core := np.vstack([depots, legs if len(legs) else lon_lat_of(results.layer("route"))]), depots[0, 0]
    )
    from_middle = abs(tight.place(customers) - [tight.width / 2, tight.height / 2]).max(axis=1) / tight.width
    nearby = from_middle <= max(1.5, results.study.drone.range_m / tight.m_per_unit / tight.width)
    return MapFrame.around(np.vstack([core, customers[nearby] if nearby.any() else customers]), depots[0, 0])


def _area(frame: MapFrame, area: Any, label: str) -> dict[str, Any]:
    return {"area": area.area, "label": label, "path": frame.path([area.geometry], MOST_LAYER_VERTICES // 5)}


def _scale_bar(frame: MapFrame) -> dict[str, Any]:
    view_m = frame.width * frame.m_per_unit
    power = 10 ** math.floor(math.log10(view_m * SCALE_BAR_SHARE))
    bar_m = max(step * power for step in (1, 2, 5) if step == 1 or step * power <= view_m * SCALE_BAR_SHARE)
    return {"label": distance(bar_m), "share": bar_m / view_m}


def _notes(results: Results, frame: MapFrame) -> list[str]:
    customers, notes = results.layer("customers"), []
    if len(customers) > MOST_MAP_CUSTOMERS:
        notes.append(f"The map has {MOST_MAP_CUSTOMERS:,} of the {len(customers):,} parcels, evenly picked.")
    if len(results.stations) > MOST_MAP_STATIONS:
        notes.append(f"Of the {len(results.stations):,} stations, it has only those with platforms.")
    if outside := int((~frame.holds(lon_lat_of(customers))).sum()):
        notes.append(f"{counted(outside, 'parcel')} {'lies' if outside == 1 else 'lie'} beyond the edge of this view.")
    return notes
