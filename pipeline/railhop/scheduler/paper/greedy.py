"""The paper's Algorithm 2, for any fleet: next comes the drone, customer and sortie with the earliest return."""

import numpy as np

from railhop.core.kernels import inner_kernel, kernel
from railhop.core.table import Floats, Ints
from railhop.scheduler.lookup import TIE_S, next_sortie, precedes
from railhop.scheduler.problem import SORTIE, Problem, Records, least_away_s
from railhop.scheduler.seats import take_seats, with_seats_taken

# `soonest_s` is the earliest return when it was last looked up. Drones only get busier, so it stays a lower bound.
WAITING = np.dtype([("customer", np.int64), ("least_away_s", np.float64), ("soonest_s", np.float64)])


def greedy(
    problem: Problem,
    fleet: Records,
    customers: Ints,
    until_s: float = np.inf,
    weights: tuple[float, float] = (0.0, 0.0),
) -> Records:
    """Build a plan from the fleet's state, always adding the sortie that returns first.

    It stops early once no further sortie could leave before `until_s`. The paper's algorithm has no `weights`. With
    them, each customer's sortie is chosen as `next_sortie` describes.
    """
    away_s = least_away_s(problem, customers)
    order = np.argsort(away_s, kind="stable")
    waiting = np.zeros(len(customers), WAITING)
    waiting["customer"], waiting["least_away_s"] = customers[order], away_s[order]
    sorties = np.zeros(len(customers), SORTIE)
    by_home = np.lexsort((fleet["full_s"], fleet["home_s"]))
    front, fullest_s = np.zeros_like(by_home), np.zeros(len(problem.cells))
    problem = with_seats_taken(problem, sorties[:0])
    return sorties[
        : _greedy(problem, fleet.copy(), by_home, front, fullest_s, waiting, float(until_s), weights, sorties)
    ]


@inner_kernel
def _non_dominated_drones(fleet: Records, by_home: Ints, fullest_s: Floats, front: Ints) -> int:
    """List the drones that no other of their depot dominates on both times. Only these can give the earliest return."""
    for depot in range(len(fullest_s)):
        fullest_s[depot] = np.inf
    count = 0
    for drone in by_home:
        if fleet[drone].full_s < fullest_s[fleet[drone].depot]:
            fullest_s[fleet[drone].depot] = fleet[drone].full_s
            front[count] = drone
            count += 1
    return count


@inner_kernel
def _move_back(fleet: Records, by_home: Ints, drone: int) -> None:
    """Keep the drones in order of their return, after one has taken a sortie."""
    for place in range(len(by_home) - 1):
        if by_home[place] == drone and fleet[by_home[place + 1]].home_s <= fleet[drone].home_s:
            by_home[place], by_home[place + 1] = by_home[place + 1], drone


@kernel
def _greedy(
    problem: Problem,
    fleet: Records,
    by_home: Ints,
    front: Ints,
    fullest_s: Floats,
    waiting: Records,
    until_s: float,
    weights: tuple[float, float],
    sorties: Records,
) -> int:
    """Fill `sorties`, and return how many were found. `waiting` is in order of each customer's shortest sortie."""
    for count in range(len(sorties)):
        first_home_s = fleet[by_home[0]].home_s
        if first_home_s >= until_s:
            return count
        front_size = _non_dominated_drones(fleet, by_home, fullest_s, front)
        best, best_place, best_owed_s = sorties[count], 0, 0.0
        best.return_s = np.inf
        for place in range(count, len(waiting)):
            order = waiting[place]
            if first_home_s + order.least_away_s > best.return_s + TIE_S:
                break
            if order.soonest_s > best.return_s + TIE_S or order.soonest_s == np.inf:
                continue
            order.soonest_s = np.inf
            for position in range(front_size):
                drone = fleet[front[position]]
                if drone.home_s + order.least_away_s > order.soonest_s + TIE_S:
                    break
                row, departure_s, return_s, full_s = next_sortie(
                    problem, drone.depot, order.customer, drone.home_s, drone.full_s, weights[0], weights[1]
                )
                if return_s == np.inf:
                    continue
                order.soonest_s = min(order.soonest_s, return_s)
                owed_s = full_s - return_s
                if precedes(problem, return_s, owed_s, best.return_s, best_owed_s) or (
                    order.customer < best.customer
                    and not precedes(problem, best.return_s, best_owed_s, return_s, owed_s)
                ):
                    best.customer, best.drone, best.row = order.customer, front[position], row
                    best.departure_s, best.return_s, best.full_s = departure_s, return_s, full_s
                    best_place, best_owed_s = place, owed_s
        if best.return_s == np.inf:
            return count
        fleet[best.drone].home_s, fleet[best.drone].full_s = best.return_s, best.full_s
        take_seats(problem, best.row, best.return_s, np.int64(1))
        _move_back(fleet, by_home, best.drone)
        for place in range(best_place, count, -1):
            waiting[place] = waiting[place - 1]
    return len(sorties)
