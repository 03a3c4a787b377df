"""Measure how much of a plan's flight is over people, and find the densest place that it passes."""

from typing import Any

import numpy as np
import shapely

from railhop.core.plane import to_lon_lat
from railhop.core.schedule import Schedule
from railhop.customers.density_grid import CELL_M, cells_crossed, raster_per_km2, shapes_per_km2
from railhop.customers.inhabited import share_beyond, spacing_m, squares
from railhop.customers.population import people_of
from railhop.customers.scene import Scene
from railhop.export.conditions.ground_risk import risk_under
from railhop.export.conditions.paths import PlanPaths
from railhop.export.timeline import Timeline
from railhop.files.places import shapes_on_plane
from railhop.files.raster import Raster
from railhop.settings.study import Study


def overflight_of(scene: Scene, study: Study, schedule: Schedule) -> dict[str, Any]:
    """Return the content of overflight.json. Only flight counts, since a drone on a vehicle is cargo."""
    people, crs, timeline = people_of(study), scene.timetable.crs, Timeline(scene, schedule, study)
    source, flights = people.source, PlanPaths(timeline, timeline.legs()).flights
    places = (
        np.zeros(0, dtype=object) if isinstance(source, Raster) else shapely.make_valid(shapes_on_plane(source, crs))
    )
    cell_m = _cell_for(places) if people.are_counted else CELL_M
    cells = cells_crossed(flights, cell_m)
    centres, km = cells[["x", "y"]].to_numpy(), cells["km"].to_numpy()
    if isinstance(source, Raster):
        per_km2 = raster_per_km2(source, crs, centres, cell_m)
    else:
        per_km2 = shapes_per_km2(places, source["value"].to_numpy(), centres, cell_m)
    known_km = km * (1 - share_beyond(people, crs, squares(centres, cell_m)))
    densest = None
    if per_km2.any():
        at = np.lexsort((km, per_km2.round()))[-1]
        lon, lat = to_lon_lat(crs, centres[at]).round(5)
        densest = {"per_km2": round(per_km2[at], 1), "lon": lon, "lat": lat, "flown_km": round(km[at], 3)}
    return {
        "counts": "people" if people.are_counted else "addresses",
        "cell_m": cell_m,
        "flown_km": round(float(km.sum()), 3),
        "over_people_km": round(float(km[per_km2 > 0].sum()), 3),
        "beyond_file_km": round(float(km.sum() - known_km.sum()), 3),
        "mean_per_km2": round(float(km @ per_km2 / known_km.sum()), 1) if known_km.sum() > 1e-6 else None,
        "densest": densest,
        "sora": risk_under(flights, people, crs, study.drone).as_json(crs),
    }


def _cell_for(places: np.ndarray) -> float:
    """Return a square's side. A count at a point stands for the ground up to its neighbours, so it is no smaller."""
    xy = shapely.get_coordinates(places[shapely.get_type_id(places) == 0])
    return max(CELL_M, round(spacing_m(xy[np.isfinite(xy).all(axis=1)]), -1))
