"""Book room for a plan: this joins the router, which knows the map, to the scheduler's bookings, which do not."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from railhop.core.ledger import Booking, Ledger
from railhop.core.progress import progress_bar
from railhop.core.routing import Sortie, Weights
from railhop.core.schedule import CHARGE_TYPES, TRIP_TYPES, Schedule
from railhop.core.table import DIRECT, Floats, TripTable
from railhop.planning.request import Fleet, Request
from railhop.planning.solving import Sketch, battery_of
from railhop.planning.sources import Sources
from railhop.scheduler.budget import Budget
from railhop.scheduler.indexing import make_problem
from railhop.scheduler.problem import SORTIE, make_fleet
from railhop.scheduler.room.fitting import Unbooked, fit_by_rolling, fit_into_room
from railhop.scheduler.room.roster import RoomProblem, Roster
from railhop.scheduler.stopwatch import stopwatch
from railhop.trips.resources import Resources
from railhop.trips.round_trips import RoundTrips
from railhop.trips.router import Router
from railhop.trips.seats import passings_of
from railhop.trips.steps import Half
from railhop.trips.tracing import steps_of

ROUTED = 0  # stands for the row of a sortie with rides that is not in the table
FAILURES_OF_FULL_ROOFS = 2  # searches in a row
WORK_PER_PARCEL, LEAST_WORK, MOST_WORK = 50_000, 300_000, 14_000_000  # the last is about ten seconds


class RoomBooker:
    """Books one study's vehicles, stops and chargers, and finds new sorties where those are full.

    A `Sortie` numbers its customer as the solvers do, by its place in the parcels' `order`.
    """

    def __init__(self, trips: RoundTrips, until_s: float) -> None:
        self.trips, self.until_s = trips, until_s
        self.work_done = 0
        self._failures = 0  # searches in a row that found nothing
        self._customer_at: list[int] = trips.parcels.order.tolist()
        self.resources = Resources(trips.scene.timetable, len(trips.depots), trips.study.capacity, trips.slack.hold_s)
        self._staffed: list[int] = []  # the depots of the plan that is being booked
        self._router: Callable[[int], Router] = cache(lambda depot: Router(trips, depot, until_s, self.resources))

    def planned(self, flown: pd.DataFrame, halves: dict[int, list[Half]]) -> list[tuple[int, Sortie]]:
        """Return the trips of a plan as pairs of a drone and a sortie."""
        pairs, place_of = [], np.argsort(self._customer_at).tolist()
        for trip in flown.itertuples():
            steps = self.trips.lay_out(trip.depot, trip.customer, trip.departure_s, halves[trip.Index])
            delivery_s = next(step.end_s for step in steps if step.kind == "drop")
            figures = trip.departure_s, delivery_s, trip.return_s, trip.energy_wh
            pairs.append((trip.drone, self._sortie(trip.depot, place_of[trip.customer], *figures, halves[trip.Index])))
        return pairs

    def fit(self, sketch: Sketch, halves: dict[int, list[Half]], table: TripTable, request: Request) -> Roster:
        """Book a sketch that was made on this table, and improve on it if the request's effort says so."""
        study, effort, routed = self.trips.study, request.effort, self.planned(sketch.trips, halves)
        rows = np.zeros(len(routed), SORTIE)
        for name in "drone", "row", "departure_s":
            rows[name] = sketch.trips[name]
        rows["customer"] = [sortie.customer for _, sortie in routed]
        rows["return_s"] = sketch.trips["return_s"] + table.loading_s + sketch.seat_wait_s
        plan = Unbooked(sorted(routed, key=lambda pair: pair[1].departure_s), rows)
        work = min(max(WORK_PER_PARCEL * len(routed), LEAST_WORK), MOST_WORK) if effort.improves_booking else 0
        self._staffed, self._failures = np.flatnonzero(request.fleet).tolist(), 0
        with progress_bar("booking room") as progress, stopwatch() as elapsed_s:
            budget = Budget(work, effort.time_limit_s, elapsed_s, progress)
            asked = self._problem(table, request.fleet), plan, budget, study.search.seed
            return (
                fit_by_rolling(*asked) if effort.only_rolls else fit_into_room(*asked, online=study.orders == "online")
            )

    def frames(self, roster: Roster) -> tuple[pd.DataFrame, dict[int, list[Half]], pd.DataFrame]:
        """Return a roster as a schedule's trips, their halves, and its charges."""
        trips: list[tuple[float, ...]] = []
        reserve_wh, halves, charges = self.trips.study.drone.reserve_wh, {}, []
        for drone, day in enumerate(roster.days):
            for sortie, start_wh, on_charger in day:
                halves[len(trips)] = sortie.route
                charges += [(len(trips), start_s, end_s) for _, start_s, end_s in on_charger]
                row = ROUTED if any(half.rides for half in sortie.route) else DIRECT
                who = self._customer_at[sortie.customer], drone, roster.service.depot_of[drone], row
                trips.append((*who, sortie.departure_s, sortie.return_s, reserve_wh + start_wh, sortie.energy_wh))
        return (
            pd.DataFrame(trips, columns=list(TRIP_TYPES)).astype(TRIP_TYPES),
            halves,
            pd.DataFrame(charges, columns=list(CHARGE_TYPES)).astype(CHARGE_TYPES),
        )

    def _problem(self, table: TripTable, fleet: Fleet) -> RoomProblem:
        trips, study = self.trips, self.trips.study
        counts = np.array(fleet)
        problem = make_problem(table, battery_of(study), counts, trips.windows_s(self.until_s))
        problem = problem._replace(cost_is_energy=study.objective == "energy")
        chargers = [self.resources.chargers(depot) for depot in trips.depots]
        return RoomProblem(problem, make_fleet(counts), study.objective, self, self.resources.capacities, chargers)

    def move_tolls(self, ledger: Ledger, until_s: float, crowded_share: float) -> None:
        for router in map(self._router, self._staffed):
            np.maximum(router.tolls + router.crowding(ledger, until_s) - crowded_share, 0.0, out=router.tolls)

    def find_sortie(
        self,
        depot: int,
        customer: int,
        from_s: float,
        charge: tuple[Floats, Floats],
        ledger: Ledger,
        latest_s: float,
        weights: Weights,
        due_s: float = np.inf,
    ) -> Sortie | None:
        router, own = self._router(depot), self._customer_at[customer]
        self.work_done -= router.work_done
        # A guess at the cost cannot change an exact search's answer, and on full roofs it only wastes time.
        guesses = (self._failures < FAILURES_OF_FULL_ROOFS or weights.tolerance > 0) and due_s == np.inf
        due_s = min(due_s, self.trips.parcels.due_s[own])
        found = router.from_depot(
            own, from_s, charge, ledger, latest_s=latest_s, due_s=due_s, weights=weights, guesses=guesses
        )
        self._failures = 0 if found else self._failures + 1
        self.work_done += router.work_done
        if found is None:
            return None
        energy_wh = float(np.interp(found.departure_s, *charge)) - found.left_wh
        figures = found.departure_s, found.delivery_s, found.return_s, energy_wh
        return self._sortie(depot, customer, *figures, found.halves)

    def _sortie(
        self,
        depot: int,
        customer: int,
        departure_s: float,
        delivery_s: float,
        return_s: float,
        energy_wh: float,
        halves: list[Half],
    ) -> Sortie:
        def list_bookings() -> list[Booking]:
            steps = self.trips.lay_out(depot, self._customer_at[customer], departure_s, halves)
            return self.resources.bookings(steps, depot)

        passings = passings_of(self.trips.scene.timetable, depot, halves)
        return Sortie(customer, departure_s, delivery_s, return_s, energy_wh, halves, list_bookings, passings)


def within_capacity(
    sources: Sources,
    request: Request,
    sketch: Sketch,
    unbooked: Schedule,
    halves: dict[int, list[Half]],
    booker_until: Callable[[Request, float], RoomBooker],
) -> Schedule:
    """Return a sketch fitted into the room. It was laid out as the `unbooked` plan, with these `halves`."""
    trips, wanted, until_s = sources.trips(request), sources.wanted(request), sketch.until_s
    table = sources.table_to_solve(request, until_s)
    last_s = max(until_s, trips.last_closing_s) if request.until_s is None else until_s
    with stopwatch() as elapsed_s:
        while True:
            room = booker_until(request, until_s)
            flown, flown_halves, charges = room.frames(room.fit(sketch, halves, table, request))
            if len(flown) >= wanted or until_s >= last_s:
                break
            until_s = min(2 * until_s, last_s)
        solve_s = sketch.solve_s + elapsed_s()
    steps = steps_of(trips, flown, flown_halves)
    booked = replace(unbooked, trips=flown, steps=steps, charges=charges, solve_s=solve_s, table_until_s=until_s)
    return (
        booked
        if sketch.is_flown_by(booked)
        else replace(booked, optimal=False, lower_bound_s=None, objective_bound=None)
    )
