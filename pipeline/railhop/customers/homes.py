"""Draw places in proportion to the people who live there."""

from collections.abc import Callable

import numpy as np
import shapely

from railhop.core.errors import SettingError
from railhop.core.plane import to_lon_lat, to_plane
from railhop.core.table import Floats, Ints
from railhop.customers.inhabited import inhabited_shapes
from railhop.customers.population import KEY, People
from railhop.files.raster import Raster, as_counts

Proposal = Callable[[np.random.Generator, int], Floats]  # draws at most so many points of the study's plane
MOST_CELLS = 100_000_000  # of a raster: a square of 1,000 km at 100 m
HALF_DIAGONAL = 0.75  # of a cell, rounded up
LEAST_FILL = 1e-4  # a polygon that fills less of its bounding box is a sliver, and is taken as a point


def among_people(people: People, crs: str, region: shapely.Geometry) -> Proposal:
    """Return a function that draws the homes of people in a region. Within a polygon or a cell, they live evenly."""
    if isinstance(people.source, Raster):
        counts, place_in = _cells_within(people.source, crs, region)
    else:
        counts, place_in = _shapes_within(*inhabited_shapes(people, crs), region)
    if not counts.sum() > 0:
        raise SettingError(
            KEY,
            f"{people.reading.path} has nobody on the ground where customers are to be drawn. Check that it is of this"
            " region, and its CRS, or widen `customers.radius_km`.",
        )
    running = np.cumsum(counts)
    shapely.prepare(region)

    def propose(random: np.random.Generator, count: int) -> Floats:
        xy = place_in(np.searchsorted(running, random.random(count) * running[-1]), random)
        return xy[shapely.intersects_xy(region, *xy.T)]

    return propose


def _cells_within(
    raster: Raster, crs: str, region: shapely.Geometry
) -> tuple[Floats, Callable[[Ints, np.random.Generator], Floats]]:
    """Return the people of each cell that may touch the region, and a function that draws a point in such cells."""
    area = raster.area_in_cells(shapely.transform(region, lambda xy: to_lon_lat(crs, xy))).buffer(HALF_DIAGONAL)
    left, top, right, bottom = window = raster.window(np.array(area.bounds))
    if (right - left) * (bottom - top) > MOST_CELLS:
        raise raster.error(
            f"customers would be drawn from over {MOST_CELLS:,} of its cells. Take a coarser raster, or narrow "
            "`customers.radius_km`."
        )
    shapely.prepare(area)
    corners, counts = [np.empty((0, 2), dtype=np.int32)], [np.zeros(0)]
    for first_row, values in raster.strips(window):
        row, column = np.nonzero(people := as_counts(values))
        corner = np.column_stack([left + column, first_row + row]).astype(np.int32)
        inside = shapely.contains_xy(area, *(corner + 0.5).T)
        corners.append(corner[inside])
        counts.append(people[row, column][inside])
    corner = np.vstack(corners)

    def place_in(cells: Ints, random: np.random.Generator) -> Floats:
        return to_plane(crs, raster.in_lon_lat(corner[cells] + random.random((len(cells), 2))))

    return np.concatenate(counts), place_in


def _shapes_within(
    shapes: np.ndarray, values: Floats, region: shapely.Geometry
) -> tuple[Floats, Callable[[Ints, np.random.Generator], Floats]]:
    """Return the people of each piece of a shape in the region, and a function that draws a point in such pieces."""
    shapely.prepare(region)
    touches = shapely.intersects(region, shapes)
    shapes, values, whole_m2 = shapes[touches], values[touches], shapely.area(shapes[touches])
    astride = ~shapely.covers(region, shapes)
    shapes[astride] = shapely.intersection(shapes[astride], region)
    pieces, shape = shapely.get_parts(shapes, return_index=True)
    piece_m2 = shapely.area(pieces)
    share = np.divide(piece_m2, whole_m2[shape], out=1 / np.bincount(shape)[shape], where=whole_m2[shape] > 0)
    low_xy, high_xy = np.hsplit(shapely.bounds(pieces), 2)
    is_wide = piece_m2 > LEAST_FILL * (high_xy - low_xy).prod(axis=1)

    def place_in(chosen: Ints, random: np.random.Generator) -> Floats:
        xy, missing = shapely.get_coordinates(shapely.point_on_surface(pieces[chosen])), np.flatnonzero(is_wide[chosen])
        shapely.prepare(pieces[chosen[missing]])
        while len(missing):
            xy[missing] = random.uniform(low_xy[chosen[missing]], high_xy[chosen[missing]])
            missing = missing[~shapely.intersects_xy(pieces[chosen[missing]], *xy[missing].T)]
        return xy

    return values[shape] * share, place_in
