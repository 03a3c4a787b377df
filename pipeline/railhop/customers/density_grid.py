"""Measure the density of people in the squares of a grid on the study's plane."""

import numpy as np
import pandas as pd
import shapely

from railhop.core.plane import ground_m, scale, to_lon_lat
from railhop.core.table import Floats
from railhop.customers.inhabited import squares
from railhop.files.raster import Raster, as_counts

CELL_M = 200.0
PIECES_PER_CELL = 10  # of a flight
SAMPLES_ACROSS_CELL = 8  # of a raster
M2_PER_KM2 = 1e6


def cells_crossed(flights: np.ndarray, cell_m: float) -> pd.DataFrame:
    """Return the centre of each square of the plane's grid that flights cross, and the km flown in it."""
    xy, flight = shapely.get_coordinates(
        shapely.segmentize(flights[shapely.length(flights) > 0], cell_m / PIECES_PER_CELL), return_index=True
    )
    within = flight[1:] == flight[:-1]
    starts, ends = xy[:-1][within], xy[1:][within]
    x, y = (np.floor((starts + ends) / 2 / cell_m).T + 0.5) * cell_m
    pieces = pd.DataFrame({"x": x, "y": y, "km": ground_m(starts, ends) / 1000})
    return pieces.groupby(["x", "y"], as_index=False).sum()


def shapes_per_km2(places: np.ndarray, values: Floats, centre_xy: Floats, cell_m: float) -> Floats:
    """Return the density of people in each square. Those of a polygon are spread evenly over it."""
    cells = squares(centre_xy, cell_m)
    square, place = shapely.STRtree(places).query(cells, predicate="intersects")
    size, share = shapely.area(places)[place], np.ones(len(place))
    spread = size > 0
    share[spread] = shapely.area(shapely.intersection(places[place[spread]], cells[square[spread]])) / size[spread]
    return _per_km2(np.bincount(square, share * values[place], len(cells)) / cell_m**2, centre_xy)


def raster_per_km2(raster: Raster, crs: str, centre_xy: Floats, cell_m: float) -> Floats:
    """Return the density of people in each square, from points spread evenly over it."""
    if not len(centre_xy):
        return np.zeros(0)

    def in_cells(xy: Floats) -> Floats:
        return raster.in_cells(to_lon_lat(crs, xy.reshape(-1, 2))).reshape(xy.shape)

    steps_m = ((np.arange(SAMPLES_ACROSS_CELL) + 0.5) / SAMPLES_ACROSS_CELL - 0.5) * cell_m
    samples = in_cells(centre_xy[:, None] + np.stack(np.meshgrid(steps_m, steps_m), axis=-1).reshape(-1, 2))
    column, row = np.floor(np.nan_to_num(samples, nan=-1, posinf=-1, neginf=-1)).astype(int).transpose(2, 0, 1)
    values = np.zeros(column.shape)
    left, _, right, _ = window = raster.window(np.array([column.min(), row.min(), column.max() + 1, row.max() + 1]))
    for top, strip in raster.strips(window):
        inside = (column >= left) & (column < right) & (row >= top) & (row < top + len(strip))
        values[inside] = strip[row[inside] - top, column[inside] - left]
    # A metre east and a metre north, in columns and rows, span the raster's cells to a square metre.
    cells_per_m2 = np.abs(np.linalg.det(in_cells(centre_xy[:, None] + np.eye(2)) - in_cells(centre_xy[:, None])))
    return _per_km2(np.nan_to_num(as_counts(values).mean(axis=1) * cells_per_m2), centre_xy)


def _per_km2(per_plane_m2: Floats, xy: Floats) -> Floats:
    return per_plane_m2 * scale(xy) ** 2 * M2_PER_KM2
