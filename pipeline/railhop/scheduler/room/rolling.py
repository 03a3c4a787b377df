"""Book a plan a few sorties at a time, and anneal the rest again after each batch. This is a rolling horizon.

The search counts only the seats next to the depot. A drone that finds a stop or another vehicle full comes home late,
and the search then gives its next parcels to drones that have time for them.
"""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from railhop.core.routing import Sortie
from railhop.scheduler.budget import Budget
from railhop.scheduler.problem import DRONE, Problem, Records
from railhop.scheduler.room.batches import BatchBooker
from railhop.scheduler.room.roster import RoomProblem, Roster
from railhop.scheduler.search.annealing import Cooling, anneal
from railhop.scheduler.search.cost import WAIT
from railhop.scheduler.search.finish import anneal_for_more
from railhop.scheduler.search.random_state import make_random_state
from railhop.scheduler.search.retiming import retimed
from railhop.scheduler.seats import with_passings_taken

BATCHES = 20
MOVES_PER_PARCEL, MOST_MOVES = 100, 50_000  # after each batch, for the parcels that are left
MOST_TRIES = 2  # for one parcel
COOLING = Cooling((0.01, 0.002), (1.0, 1.0), WAIT.unit_sorties)


def book_rolling(
    service: RoomProblem, planned: Records, routes: Iterable[tuple[int, Sortie]], budget: Budget, seed: int
) -> Roster:
    """Return a roster with a short total wait. It starts from a plan, as rows of the table and as routes."""
    roster, rng, wanted = Roster(service), make_random_state(seed), len(planned)
    booker, size, (problem, fleet) = BatchBooker(roster, routes), math.ceil(wanted / BATCHES), _after(roster)
    rest = retimed(problem, fleet, planned)
    while len(rest):
        rest = rest[np.argsort(rest["departure_s"], kind="stable")]
        booker.book(fleet, rest, size)
        (problem, fleet), booked = _after(roster), sum(map(len, roster.days))
        rest = retimed(problem, fleet, rest[size:])
        left = np.array([customer for customer in roster.unserved() if booker.failures[customer] < MOST_TRIES])
        moves = replace(budget, iterations=min(MOVES_PER_PARCEL * len(left), MOST_MOVES), progress=None)
        if len(left):
            rest = anneal(problem, fleet, left, rest, rng, moves, COOLING)
        if len(rest) < min(len(left), wanted - booked):  # a late drone has pushed a parcel out of the day
            moves = replace(moves, iterations=MOST_MOVES)
            if len(more := anneal_for_more(problem, fleet, left, rest, rng, moves, COOLING.heat)) > len(rest):
                rest = anneal(problem, fleet, left, more, rng, moves, COOLING)
            wanted = booked + len(rest)
        budget.report(booked, booked + len(rest))
    return roster


def _after(roster: Roster) -> tuple[Problem, Records]:
    """Return the problem with the seats that are left, and each drone's state after its booked sorties."""
    service, charges = roster.service, map(roster.charge, range(len(roster.days)))
    states = [(charge.loaded_s, max(roster.full_s(charge), charge.loaded_s)) for charge in charges]
    fleet = np.array([(depot, *state) for depot, state in zip(service.depot_of, states, strict=True)], DRONE)
    taken = [passing for sortie in roster.sorties() for passing in sortie.passings]
    return with_passings_taken(service.problem, taken), fleet
