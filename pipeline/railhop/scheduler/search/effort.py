"""How many moves the search makes, of which kinds, and how it shares them among annealing runs."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from railhop.scheduler.problem import Problem

Heat = tuple[float, float]  # the first and last temperature, as shares of a typical sortie's duration
LOW_HEAT, MEDIUM_HEAT, HIGH_HEAT = (0.008, 0.001), (0.05, 0.003), (0.5, 0.003)
MOVES_PER_PAIR = 100  # of sorties: what one annealing run needs
MOST_RUNS = 20
MANY = 20  # parcels. With fewer, the moves are enough to try every partner


class Style(NamedTuple):
    """How a run picks and judges its moves. The first four are shares of the moves that the ones before them leave."""

    ruin: float = 0.05
    weights: float = 0.15
    other_drone: float = 0.8
    in_step: float = 0.6  # of moves between two drones: at one time of day
    draws: int = 1  # among which a move picks the partner that suits it best
    screened_visits: int = 2  # of each tail, after which a move that is far behind is dropped
    time_weight: float = 0.01  # of the drones' time, against the cost


def style_for(problem: Problem, parcels: int, *, by_cost: bool, breaks_ties: bool) -> Style:
    """Return a run's style. Among many, a parcel that moves to another time of day nearly always waits longer.

    A tie-break keeps the wider moves. Its plans are those that the costs price, and they come out cheaper so.
    """
    if not by_cost:
        return Style(weights=0.05)
    if problem.cost_is_energy:  # time saved is what lets a later move take a slower and cheaper sortie
        return Style(time_weight=1.0)
    is_choosy = parcels >= MANY and not breaks_ties
    style = Style(0.1, 0.08, 0.95, 0.8, draws=5, screened_visits=1, time_weight=0.1) if is_choosy else Style()
    return style._replace(time_weight=style.time_weight + problem.unseen_visits)


def default_iterations(problem: Problem, served: int, drone_count: int) -> int:
    """Return the moves to try: enough for a small study to converge, and a few seconds' worth for a large one."""
    rotation_length, rows_per_cell = served / drone_count, len(problem.departure_s) / problem.cells.size
    move_cost = (25 + rotation_length) * (1 + rows_per_cell / 4000)
    return int(min(1500 * served**2, 20_000 * served, 160_000_000 / move_cost))


def annealing_runs(total: int, served: int, begin: float, single: Heat) -> list[tuple[Heat, float, float]]:
    """Share `total` moves, from the share `begin` on, among runs. Return each run's heat, begin and end.

    A plan is reheated only if there are moves enough to converge again. Otherwise there is one run, at the heat
    `single`.
    """
    count = min(int((1 - begin) * total / (MOVES_PER_PAIR * served**2)), MOST_RUNS)
    heats = [HIGH_HEAT if number % 2 else MEDIUM_HEAT for number in reversed(range(count))] or [single]
    shares = pairwise(np.linspace(begin, 1.0, len(heats) + 1))
    return [(heat, *share) for heat, share in zip(heats, shares, strict=True)]
