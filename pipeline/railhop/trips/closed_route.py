"""The paper's model: board at p_d, leave at p(c), and board again at s(c)."""

import numpy as np
import pandas as pd

from railhop.customers.scene import Scene
from railhop.route.closing import closed_moves
from railhop.route.moves import least_flown, links_of
from railhop.route.sites import at_stations, passing_sites, stop_sites, with_flights
from railhop.study import Study
from railhop.table import Ints
from railhop.trips.model import Model


def closed_route_model(scene: Scene, depot: int, study: Study) -> Model:
    track, distances, customer_xy = scene.track, scene.located.from_depot(depot), scene.located.xy
    moves = closed_moves(scene.timetable, track, scene.closed, depot)
    in_route = links_of(track, moves.rides)
    arrivals, departures = (stop_sites(track, in_route, boarding=boarding) for boarding in (False, True))
    station = np.append(track.stops["station"], -1)[distances["s_stop"].to_numpy()]
    p_xy = distances[["p_x", "p_y"]].to_numpy()

    def customer_sites(customers: Ints) -> tuple[pd.DataFrame, pd.DataFrame]:
        if scene.closed.stops_only or not len(scene.closed.stops(depot)):
            leaving = at_stations(arrivals, station[customers])
        else:
            leaving = passing_sites(track, in_route, p_xy[customers], boarding=False)
        xy = customer_xy[customers]
        return with_flights([leaving], xy), with_flights([at_stations(departures, station[customers])], xy)

    return Model(
        track,
        moves,
        least_flown(track, moves, study.max_transfers),
        customer_sites,
        may_fly_one_way=False,
        thinned=False,
    )
