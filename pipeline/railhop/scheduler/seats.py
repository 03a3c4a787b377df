"""Count the seats that sorties take on the vehicles next to their depot.

A sortie whose vehicle out is full cannot be flown. One whose vehicle home is full may wait for a later one, and then
returns later than its row says.
"""

import numpy as np

from railhop.core.kernels import inner_kernel, kernel
from railhop.core.table import DIRECT, Floats
from railhop.scheduler.problem import Problem, Records, first_window, row_return_s

MOST_VEHICLES_LET_GO = 3
ROUNDING_S = 1e-3


def counts_seats(problem: Problem) -> bool:
    return len(problem.seats.of_row) > 0


def with_seats_taken(problem: Problem, sorties: Records) -> Problem:
    """Return the problem with a count of its own, in which these sorties have their seats."""
    problem = with_passings_taken(problem, [])
    if counts_seats(problem):
        _take_all(problem, sorties)
    return problem


def with_passings_taken(problem: Problem, taken: list[int]) -> Problem:
    """Return the problem with a count of its own, in which each of these passings has one seat fewer."""
    if not counts_seats(problem):
        return problem
    passings = problem.seats.passings.copy()
    np.subtract.at(passings["free"], taken, 1)
    return problem._replace(seats=problem.seats._replace(passings=passings))


def seat_waits_s(problem: Problem, sorties: Records) -> Floats:
    """Return how much later than its row each sortie is home."""
    waits_s, rides = np.zeros(len(sorties)), sorties["row"] != DIRECT
    waits_s[rides] = sorties["return_s"][rides] - (problem.landing_s[sorties["row"][rides]] + problem.loading_s)
    return waits_s


@kernel
def _take_all(problem: Problem, sorties: Records) -> None:
    for sortie in sorties:
        take_seats(problem, sortie.row, sortie.return_s, np.int64(1))


@inner_kernel
def seat_wait_s(problem: Problem, row: int) -> float:
    """Return how much later than its row a drone is home for want of a seat; inf if it cannot fly the row."""
    of_row, passings = problem.seats
    if not len(of_row):
        return 0.0
    if passings[np.uint32(of_row[row, 0])].free <= 0:
        return np.inf
    home, wait_s = np.uint32(of_row[row, 1]), 0.0
    for _ in range(MOST_VEHICLES_LET_GO + 1):
        if passings[home].free > 0:
            return_s, windows_s = row_return_s(problem, row), problem.windows_s
            is_in_time = not wait_s or first_window(windows_s, return_s + wait_s) == first_window(windows_s, return_s)
            return wait_s if is_in_time else np.inf
        home, wait_s = np.uint32(passings[home].following), wait_s + passings[home].headway_s
    return np.inf


@inner_kernel
def _passing_home(problem: Problem, row: int, return_s: float) -> int:
    """Return the passing with which a drone that flies this row is home at `return_s`."""
    of_row, passings = problem.seats
    home, wait_s = of_row[row, 1], return_s - row_return_s(problem, row)
    while wait_s > ROUNDING_S:
        home, wait_s = passings[home].following, wait_s - passings[home].headway_s
    return home


@inner_kernel
def has_seats(problem: Problem, row: int, return_s: float) -> bool:
    of_row, passings = problem.seats
    if row == DIRECT or not len(of_row):
        return True
    return passings[of_row[row, 0]].free > 0 and passings[_passing_home(problem, row, return_s)].free > 0


@inner_kernel
def take_seats(problem: Problem, row: int, return_s: float, count: int) -> None:
    """Take a sortie's seats, or with a `count` of -1 give them back."""
    of_row, passings = problem.seats
    if row != DIRECT and len(of_row):
        passings[of_row[row, 0]].free -= count
        passings[_passing_home(problem, row, return_s)].free -= count
