"""A map's shapes on the study's plane: the ground that they span, and those that lie near the track."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from railhop.core.errors import SettingError
from railhop.core.plane import LONGEST_EDGE_DEG, to_plane
from railhop.core.table import Ints
from railhop.route.osm import Bounds

EXTENT_MARGIN_M = 250.0  # a feed draws its lines roughly


def on_plane(shapes: np.ndarray, crs: str, path: str, *, key: str) -> np.ndarray:
    """Project shapes from longitude and latitude. Ways that share a node still share a vertex."""
    shapes = shapely.segmentize(shapely.make_valid(shapes), LONGEST_EDGE_DEG)
    shapes = shapely.transform(shapes, lambda points: to_plane(crs, points))
    if not np.isfinite(shapely.get_coordinates(shapes)).all():
        raise SettingError(key, f"{path} is not where the feed is. Check the layer's CRS.")
    return shapes


def extent_of(shapes: np.ndarray, stated: Bounds | None, crs: str) -> gpd.GeoDataFrame:
    """Return the ground that a file spans as one polygon, from its shapes on the plane and the bounds that it states.

    Either alone would claim too much: ways reach beyond the bounds, and a region does not fill its bounds.
    """
    xy = shapely.get_coordinates(shapes)
    every_vertex = shapely.linestrings(xy) if len(xy) > 1 else shapely.multipoints(xy)  # a line is far quicker to make
    extent = every_vertex.convex_hull.buffer(EXTENT_MARGIN_M)
    if stated:
        box = shapely.transform(shapely.box(*stated).segmentize(0.1), lambda points: to_plane(crs, points))
        # Bounds that hold none of the shapes are left over from another file, or span the world.
        extent = cut if box.is_valid and (cut := extent.intersection(box)).area else extent
    return gpd.GeoDataFrame(geometry=[extent], crs=crs)


def rows_near(shapes: np.ndarray, track: np.ndarray, within_m: float) -> Ints:
    """Return the rows of the shapes that are near some lines or points. All are on the plane."""
    xy, owner = shapely.get_coordinates(track, return_index=True)
    ends = np.hstack([xy[:-1], xy[1:]])[owner[:-1] == owner[1:]]
    # Lines share most of their track, and a long line is near too much for an index to help.
    segments = shapely.linestrings(pd.DataFrame(ends).drop_duplicates().to_numpy().reshape(-1, 2, 2))
    index = shapely.STRtree(np.append(segments, track[shapely.get_dimensions(track) == 0]))
    return np.sort(index.query_nearest(shapes, within_m, all_matches=False)[0])
