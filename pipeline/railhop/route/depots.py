"""Refuse a depot from which no drone could work."""

from collections.abc import Sequence

import geopandas as gpd
import numpy as np
import shapely

from railhop.core.errors import SettingError
from railhop.core.plane import ground_m, to_plane
from railhop.feed.remarks import some_of
from railhop.route.links import Track
from railhop.route.sky import avoided_zones_at, zone_names
from railhop.route.timetable import Timetable
from railhop.settings.depots import Depot

FARTHEST_DEPOT_M = 100_000


def refuse_far_depots(timetable: Timetable, track: Track, depots: Sequence[Depot]) -> None:
    """Refuse a depot that is so far from all track that its coordinates must be wrong."""
    all_track = shapely.multilinestrings(track.links.geometry.to_numpy())

    def gap_m(lon: float, lat: float) -> float:
        xy = to_plane(timetable.crs, [lon, lat])
        if not np.isfinite(xy).all():
            return np.inf
        return float(ground_m(*shapely.get_coordinates(shapely.shortest_line(all_track, shapely.points(xy)))))

    for number, depot in enumerate(depots, 1):
        if (distance_m := gap_m(depot.lon, depot.lat)) > FARTHEST_DEPOT_M:
            stop = timetable.stops.iloc[0]
            way_out = (
                "Its lon and lat look swapped."
                if gap_m(depot.lat, depot.lon) <= FARTHEST_DEPOT_M
                else f"Check its lon and lat: the stop '{stop.stop_name}' is at lon {stop.lon:.4f}, lat {stop.lat:.4f}."
            )
            raise SettingError(
                _depot_key(depots, number),
                f"it is {distance_m / 1000:,.0f} km from the nearest track, and may be at most"
                f" {FARTHEST_DEPOT_M // 1000} km. {way_out}",
            )


def refuse_depots_in_zones(zones: gpd.GeoDataFrame, depots: Sequence[Depot], crs: str) -> None:
    """Refuse a depot inside a no-fly zone."""
    for number, depot in enumerate(depots, 1):
        holding = avoided_zones_at(zones, to_plane(crs, [depot.lon, depot.lat]))
        if len(holding):
            raise SettingError(
                _depot_key(depots, number),
                f"it lies in the no-fly zone {zone_names(holding)} of {some_of(holding['source'])}, so no drone can"
                " take off. Move it or, if the operator may fly there, give `no_fly` the key"
                f" `permitted: {holding['zone_id'].unique().tolist()}`.",
            )


def _depot_key(depots: Sequence[Depot], number: int) -> str:
    """Return the config's key for the depot of this number, counted from 1."""
    return "depot" if len(depots) == 1 and depots[0].id == "depot" else f"depots.{number}"
