"""Fly a plan's rotations again from other states, or with fewer seats."""

import numpy as np

from railhop.core.kernels import kernel
from railhop.core.table import DIRECT, Bools
from railhop.scheduler.lookup import fly_direct, fly_row, next_sortie
from railhop.scheduler.problem import Problem, Records, row_return_s
from railhop.scheduler.search.solution import USUAL_CHARGE_WEIGHT
from railhop.scheduler.seats import has_seats, take_seats, with_seats_taken

LATE_COST_WEIGHT = 0.3  # of its own wait, for a drone that has missed its sortie


def retimed(problem: Problem, fleet: Records, sorties: Records) -> Records:
    """Return the sorties in order of departure. One that is missed gives way to the next, or its parcel is dropped."""
    sorties = sorties[np.argsort(sorties["departure_s"], kind="stable")]
    _retime(with_seats_taken(problem, sorties[:0]), fleet.copy(), sorties, np.zeros(len(sorties), bool))
    sorties = sorties[sorties["return_s"] < np.inf]
    return sorties[np.argsort(sorties["departure_s"], kind="stable")]


@kernel
def _retime(problem: Problem, fleet: Records, sorties: Records, is_seated: Bools) -> None:
    for place, sortie in enumerate(sorties):
        is_seated[place] = has_seats(problem, sortie.row, sortie.return_s)
        take_seats(problem, sortie.row, sortie.return_s, np.int64(is_seated[place]))
    for place, sortie in enumerate(sorties):
        drone, customer = fleet[sortie.drone], sortie.customer
        take_seats(problem, sortie.row, sortie.return_s, -np.int64(is_seated[place]))
        if sortie.row == DIRECT:
            sortie.departure_s, sortie.return_s, sortie.full_s = fly_direct(
                problem, drone.depot, customer, drone.home_s, drone.full_s
            )
        else:
            sortie.full_s = (
                fly_row(problem, sortie.row, drone.full_s) + sortie.return_s - row_return_s(problem, sortie.row)
            )
        if not is_seated[place] or sortie.departure_s < drone.home_s or sortie.full_s == np.inf:
            sortie.row, sortie.departure_s, sortie.return_s, sortie.full_s = next_sortie(
                problem, drone.depot, customer, drone.home_s, drone.full_s, USUAL_CHARGE_WEIGHT, LATE_COST_WEIGHT
            )
        if sortie.return_s < np.inf:
            take_seats(problem, sortie.row, sortie.return_s, np.int64(1))
            drone.home_s, drone.full_s = sortie.return_s, sortie.full_s
