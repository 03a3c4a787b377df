"""Lay a population out on the plane, and count those who live in an area."""

import numpy as np
import pandas as pd
import scipy  # which loads a submodule only when it is used
import shapely

from railhop.core.plane import to_lon_lat
from railhop.core.table import Floats
from railhop.customers.population import People, is_too_large_to_sum
from railhop.files.places import shapes_on_plane
from railhop.files.raster import Raster

LONE_POINT_M = 200.0  # the side of the square for which a count stands, if it has no neighbours
WIDEST_IRREGULAR_M = 1000.0  # the same at most, unless the points form a grid
LEAST_POINTS_OF_GRID = 100  # fewer points outline no region
MOST_SHARE_BEYOND = 0.01  # of an area, which may lie beyond a file's edge unremarked


def count_people(people: People, crs: str, areas: np.ndarray) -> tuple[Floats, Floats]:
    """Return how many live in each area of the study's plane, and their share of the whole file.

    Those of a polygon or a cell are taken to be spread evenly over it. Both figures are NaN for an area that lies
    outside the file, or that reaches beyond a raster's tile. A raster too large to sum gives no shares.
    """
    source, beyond = people.source, share_beyond(people, crs, areas)
    is_unknown = beyond > 1 - 1e-9
    if isinstance(source, Raster):
        in_degrees = shapely.transform(areas, lambda xy: to_lon_lat(crs, xy))
        counts = source.sums_within(in_degrees)
        total = np.nan if is_too_large_to_sum(source) else source.total()
        for row in np.flatnonzero(beyond > MOST_SHARE_BEYOND):
            is_unknown[row] |= source.is_cut_within(in_degrees[row])
    else:
        counts, total = _count_places(source, crs, areas), source["value"].sum()
    counts = np.where(is_unknown, np.nan, counts)
    return np.round(counts, 1), np.round(counts / (total or np.nan), 6)


def share_beyond(people: People, crs: str, areas: np.ndarray) -> Floats:
    """Return the share of each area of the plane that lies beyond the file's edge.

    A layer's edge is the convex hull of its places, since a grid leaves out its empty cells.
    """
    source, has_area = people.source, shapely.area(areas) > 0
    if isinstance(source, Raster):
        in_degrees = shapely.transform(areas, lambda xy: to_lon_lat(crs, xy))
        areas, edge = np.array([source.area_in_cells(area) for area in in_degrees], dtype=object), source.frame
    elif "geometry" in source or len(source) >= LEAST_POINTS_OF_GRID:
        xy = shapely.get_coordinates(shapes_on_plane(source, crs))
        edge = shapely.convex_hull(shapely.multipoints(xy[np.isfinite(xy).all(axis=1)]))
        if "geometry" not in source:  # each point stands for the ground round it
            edge = edge.buffer(np.sqrt(edge.area / len(source)))
    else:
        return np.zeros(len(areas))
    inside = shapely.area(shapely.intersection(shapely.make_valid(areas), edge))
    return np.where(has_area, 1 - inside / np.maximum(shapely.area(areas), 1e-300), 0.0)


def inhabited_shapes(people: People, crs: str) -> tuple[np.ndarray, Floats]:
    """Return the ground of each place with people, on the plane, and their number. The source is not a raster.

    An address stays a point. A count at a point stands for a square that reaches halfway to its neighbours.
    """
    assert isinstance(people.source, pd.DataFrame)
    shapes, values = shapes_on_plane(people.source, crs), people.source["value"].to_numpy()
    is_placed = np.isfinite(shapely.bounds(shapes)).all(axis=1)
    shapes, values = shapely.make_valid(shapes[is_placed]), values[is_placed]
    if people.are_counted and (is_point := shapely.area(shapes) == 0).any():
        xy = shapely.get_coordinates(shapely.centroid(shapes[is_point]))
        shapes[is_point] = squares(xy, spacing_m(xy))
    return shapes[values > 0], values[values > 0]


def squares(centre_xy: Floats, side_m: float) -> np.ndarray:
    return shapely.box(*(centre_xy - side_m / 2).T, *(centre_xy + side_m / 2).T)


def spacing_m(xy: Floats) -> float:
    """Return the usual distance from a point to the next."""
    if len(xy := np.unique(xy, axis=0)) < 2:
        return LONE_POINT_M
    next_m = scipy.spatial.KDTree(xy).query(xy, k=2)[0][:, 1]
    usual_m = float(np.median(next_m))
    is_grid = len(xy) >= 9 and np.isclose(next_m, usual_m, rtol=0.02).mean() > 0.8
    return usual_m if is_grid else min(usual_m, WIDEST_IRREGULAR_M)


def _count_places(places: pd.DataFrame, crs: str, areas: np.ndarray) -> Floats:
    shapes = shapely.make_valid(shapes_on_plane(places, crs))
    size, counts = shapely.area(shapes), []
    shapely.prepare(areas)
    for area in areas:
        share = shapely.intersects(area, shapes).astype(float)
        astride = (share > 0) & (size > 0) & ~shapely.contains(area, shapes)
        share[astride] = shapely.area(shapely.intersection(shapes[astride], area)) / size[astride]
        counts.append(share @ places["value"].to_numpy())
    return np.array(counts, dtype=float)
