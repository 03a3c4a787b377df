"""What can be asked of the planner."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from railhop.core.solver_limits import MOST_CUSTOMERS
from railhop.core.table import Bools
from railhop.settings.study import Side, Study
from railhop.trips.slack import Slack

Fleet = tuple[int, ...]  # the drones of each depot


@dataclass(frozen=True)
class Effort:
    """How hard the planner tries."""

    solver: str
    iterations: int | None  # of the search; None lets the solver choose by the study's size
    time_limit_s: float | None = None
    improves_booking: bool = False  # once the plan fits the room, search for a better one that fits too
    proves_bounds: bool = False
    explains: bool = True  # find each unserved parcel's reason, which may take more scans of the timetable
    only_anneals: bool = False  # the search leaves out its prices and its beam search
    only_rolls: bool = False  # the plan is booked a few sorties at a time, and no day is built anew
    counts_seats: bool = (
        False  # the search keeps within the table's seats. Unless it `only_rolls`, it may try without too
    )

    @classmethod
    def full(cls, study: Study, *, proves_bounds: bool = False) -> Self:
        """Return the effort that the study's own settings ask for."""
        search = study.search
        improves = (
            study.solver not in ("greedy", "held_karp") and search.iterations != 0
        )  # the paper's stay as they are
        return cls(study.solver, search.iterations, search.time_limit_s, improves, proves_bounds, counts_seats=improves)

    @classmethod
    def brief(cls, study: Study, iterations: int) -> Self:
        """Return the effort of a short search. With no iterations it gives the solver's first plan."""
        return cls("greedy" if study.solver == "greedy" else "search", iterations)

    def for_any_size(self) -> Self:
        """Return this effort with `auto` in place of a solver that takes only one drone and a few customers."""
        if self.solver not in MOST_CUSTOMERS:
            return self
        return replace(self, solver="auto", improves_booking=self.iterations != 0)


@dataclass(frozen=True)
class Request:
    """One plan to be made for a study. Equal requests get the same plan."""

    side: Side
    fleet: Fleet
    slack: Slack
    effort: Effort
    platforms: tuple[int, ...] | None = None  # the equipped stations; None for those of the scene
    parcels_left_out: tuple[int, ...] = ()
    runs_left_out: tuple[int, ...] = ()
    until_s: float | None = None  # every sortie is back by then; None for as long as it takes within the horizon
    routes: tuple[int, ...] | None = None  # whose vehicles have docks, as rows of the timetable's; None for all
    parcels_that_ride: tuple[int, ...] = ()  # these are offered no direct flight
    not_before_s: float = 0.0  # of each 24 hours from the start: a parcel that is ready earlier is kept until then

    @classmethod
    def of(cls, study: Study, *, proves_bounds: bool = False) -> Self:
        """Return the request that the study's settings make. A depot that is left to `auto` has one drone."""
        effort = Effort.full(study, proves_bounds=proves_bounds)
        return cls(study.model, tuple(study.fleet), Slack.single(study.margin_s), effort)

    def with_fleet(self, fleet: Iterable[int]) -> Self:
        return replace(self, fleet=tuple(map(int, fleet)))

    def with_more_drones(self, count: int) -> Self:
        """Return this request with so many more drones, or fewer, at the depot that has the most."""
        return self.with_fleet(np.array(self.fleet) + count * (np.arange(len(self.fleet)) == np.argmax(self.fleet)))

    def with_bounds(self, proves_bounds: bool = True) -> Self:
        return self.with_effort(proves_bounds=proves_bounds)

    def with_effort(self, **changes: Any) -> Self:
        return replace(self, effort=replace(self.effort, **changes))

    def only(self, parcels: Bools) -> Self:
        """Return this request for only the parcels that are marked."""
        return replace(self, parcels_left_out=tuple(np.flatnonzero(~parcels).tolist()))

    def parcels(self, count: int) -> Bools:
        """Mark, among so many parcels, those that are to be planned for."""
        return ~np.isin(np.arange(count), self.parcels_left_out)

    @property
    def staffed(self) -> Bools:
        """Mark the depots that have drones."""
        return np.array(self.fleet) > 0
