"""Give the account of a study's population file, for the summary."""

from dataclasses import replace

import numpy as np
import shapely

from railhop.core.reading import FileReading
from railhop.customers.inhabited import MOST_SHARE_BEYOND, share_beyond
from railhop.customers.population import people_of
from railhop.customers.scene import Scene
from railhop.route.sky import area_within
from railhop.settings.study import Study


def population_reading(scene: Scene, study: Study) -> FileReading | None:
    """Return what is read of the population. It warns if drones can reach beyond the file's edge."""
    if study.population is None:
        return None
    people = people_of(study)
    lines = scene.timetable.patterns.geometry.to_numpy()
    boarding = shapely.points(scene.track.stop_xy) if study.stops_only else lines
    reach = area_within(boarding, scene.closed.depot_xy, study.drone.range_m / 2)
    if share_beyond(people, scene.timetable.crs, np.array([reach]))[0] <= MOST_SHARE_BEYOND:
        return people.reading
    warning = (
        f"{people.reading.path}: drones can reach beyond the edge of this file, where the people are unknown. An area "
        "that crosses the edge of a raster's tile gets no count. Any other counts only the people in the file. For "
        "full counts, give a file that spans all the areas."
    )
    return replace(people.reading, warnings=[*people.reading.warnings, warning])
