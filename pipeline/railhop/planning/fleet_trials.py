"""Try one request with different fleets, and with more or less effort."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from railhop.core.schedule import Schedule
from railhop.core.table import Floats, TripTable
from railhop.planning.planner import Planner
from railhop.planning.request import Effort, Fleet, Request
from railhop.planning.solving import Sketch, battery_of, longer_table_s
from railhop.scheduler.indexing import make_problem
from railhop.scheduler.problem import Problem

# A sketch is greedy and a rough plan a short search; neither books room. A quick plan is a sketch with room booked, or
# a rough one in a small study. A full plan is the study's own solver's.
Depth = Literal["sketch", "rough", "quick", "full"]

SMALL_STUDY = 40  # parcels
MOVES_PER_PARCEL, MOST_MOVES = 300, 150_000  # of a short search


@dataclass(frozen=True)
class FleetTrial:
    fleet: Fleet
    depth: Depth
    served: int
    cost: float  # by the study's objective

    @property
    def rank(self) -> tuple[int, float]:
        return -self.served, self.cost


class FleetTrials:
    """The trials of one request. The short ones share a table, which ends at `until_s`."""

    def __init__(self, planner: Planner, request: Request) -> None:
        """The request's fleet has a drone at every depot that may get any."""
        self.planner, self.request, self.study = planner, request, planner.study
        self.trips = planner.sources.trips(request)
        self.chosen, self.until_s = request.parcels(self.trips.customer_count), self.trips.first_table_s
        # Holding the tables keeps them in the planner, where full plans start from the first and trials use the last.
        self._first_table = self._last_table = planner.sources.table(request)
        self.made: dict[tuple[Fleet, Depth], FleetTrial] = {}
        self.on_trial: Callable[[], None] = lambda: None

    @property
    def table(self) -> TripTable:
        return self._last_table.only(self.chosen)

    def lengthen_table(self, smallest: Fleet) -> None:
        """Add days until the smallest fleet serves every parcel in reach, or the horizon is reached."""
        last_s = self.trips.last_closing_s
        if self.until_s >= last_s:
            return
        wanted = self.planner.sources.wanted(self.request)
        while self.until_s < last_s and (served := self.trial(smallest, "sketch").served) < wanted:
            self.until_s = longer_table_s(self.study, self.until_s, served, wanted)
            self._last_table = self.planner.sources.table(self.request, self.until_s)
            self.made.clear()

    def problem(self, table: TripTable) -> Problem:
        """Return the scheduler's problem on a table, with every depot that may have drones."""
        windows_s = self.trips.windows_s(self.until_s)
        return make_problem(table, battery_of(self.study), np.array(self.request.fleet), windows_s)

    def trial(self, fleet: Fleet, depth: Depth) -> FleetTrial:
        if (fleet, depth) not in self.made:
            books_room = depth == "full" or (depth == "quick" and self.study.capacity.is_limited)
            request = self._request(fleet, depth)
            plan = self.planner.plan(request) if books_room else self.planner.sketch(request)
            costs = {
                "finish": plan.trips["return_s"].to_numpy().max(initial=0.0),
                "wait": self.waited_s(plan).sum(),
                "energy": plan.trips["energy_wh"].sum(),
            }
            self.made[fleet, depth] = FleetTrial(fleet, depth, len(plan.trips), float(costs[self.study.objective]))
            self.on_trial()
        return self.made[fleet, depth]

    def plan_of(self, trial: FleetTrial) -> Schedule:
        """Return the plan behind a quick or a full trial."""
        return self.planner.plan(self._request(trial.fleet, trial.depth))

    def waited_s(self, plan: Schedule | Sketch) -> Floats:
        """Return the time from order to delivery of each parcel that a plan serves."""
        return np.asarray(plan.delivery_s) - self.trips.parcels.waits_from_s[plan.trips["customer"].to_numpy(dtype=int)]

    def _request(self, fleet: Fleet, depth: Depth) -> Request:
        request, study, parcels = self.request.with_fleet(fleet), self.study, int(self.chosen.sum())
        if depth == "full":  # a booked plan gains its bounds afterwards, so only the chosen one has to pay for them
            return request.with_bounds(False) if study.capacity.is_limited else request
        searches = study.orders == "known" and (depth == "rough" or (depth == "quick" and parcels <= SMALL_STUDY))
        moves = min(MOVES_PER_PARCEL * parcels, MOST_MOVES) if searches else 0
        moves = moves if study.search.iterations is None else min(moves, study.search.iterations)
        return replace(
            request,
            effort=replace(Effort.brief(study, moves), only_anneals=parcels > SMALL_STUDY),
            until_s=self.until_s,
        )
