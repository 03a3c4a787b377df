"""The paper's closed route R, found in a real network."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from railhop.route.links import Track


@dataclass(frozen=True)
class ClosedRoutes:
    """One closed route for each depot. `depot` is a row of `depots`."""

    depots: pd.DataFrame  # id, lon, lat, x, y, p_d_x, p_d_y, d_0_m; the last three are NaN if no track is open
    routes: pd.DataFrame  # depot, route: the routes that pass p_d
    links: pd.DataFrame  # depot, link: the track where p(c) may lie
    platforms: pd.DataFrame  # depot, stop: the stops that may be s(c)
    boardings: pd.DataFrame  # the sites at p_d where a drone gets on; their owner is the depot
    leavings: pd.DataFrame  # and where it gets off
    stops_only: bool
    warnings: list[str]

    @property
    def depot_xy(self) -> np.ndarray:
        return self.depots[["x", "y"]].to_numpy()

    def segments(self, track: Track, depot: int) -> pd.DataFrame:
        """The open track of `links`, less what lies behind a cover that may not be ridden through."""
        segments, boarded = track.segments, self.boardings["link"][self.boardings["owner"] == depot]
        reachable = (segments["clear_from"] == 0) | segments["link"].isin(boarded)
        return segments[reachable & segments["link"].isin(self.links["link"][self.links["depot"] == depot])]

    def stops(self, depot: int) -> np.ndarray:
        return self.platforms["stop"][self.platforms["depot"] == depot].to_numpy()
