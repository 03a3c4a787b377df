"""The nearest open track and the nearest platform."""

import numpy as np
import pandas as pd
import shapely

from railhop.core.table import Floats, Ints
from railhop.route.links import ENDS, Track, segment_lines


def nearest_of(candidates: np.ndarray, xy: Floats) -> Ints:
    """For each point, the first of the geometries nearest to it."""
    point, found = shapely.STRtree(candidates).query_nearest(shapely.points(xy))
    first = np.full(len(xy), len(candidates))
    np.minimum.at(first, point, found)
    return first


def nearest_stop(track: Track, stops: Ints, xy: Floats) -> Ints:
    return stops[nearest_of(shapely.points(track.stop_xy[stops]), xy)]


def nearest_on_track(segments: pd.DataFrame, xy: Floats) -> tuple[Floats, Ints]:
    """For each point, the nearest point of the segments, and the row that it lies on."""
    distinct = np.flatnonzero(~segments.duplicated(ENDS))  # links share track
    lines = segment_lines(segments.iloc[distinct])
    row = nearest_of(lines, xy)
    return shapely.get_coordinates(shapely.shortest_line(lines[row], shapely.points(xy)))[::2], distinct[row]
