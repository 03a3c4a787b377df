"""The one planner. Sizing, reliability, the comparison and costs are all searches over its requests."""

import datetime as dt
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self, TypeVar

import numpy as np
import pandas as pd

from railhop.check.verdict import require_flyable
from railhop.core.digests import digest, digest_of
from railhop.core.errors import InputError
from railhop.core.findings import InForce
from railhop.core.schedule import Schedule
from railhop.core.table import Bools
from railhop.customers.locate import locate_customers
from railhop.customers.scene import Handover, Scene
from railhop.export.results import export_for_check
from railhop.files.shelf import Shelf
from railhop.planning.booking import RoomBooker, within_capacity
from railhop.planning.request import Request
from railhop.planning.resting import with_real_returns
from railhop.planning.room_bounds import solver_should_bound, with_room_bounds
from railhop.planning.room_cost import cost_of_room
from railhop.planning.seated import seated_or_rebuilt
from railhop.planning.solving import Sketch, sketch_of
from railhop.planning.sources import Latest, Sources
from railhop.planning.variants import on_route, rebuilt_route, with_hubs
from railhop.route.timetable import Timetable
from railhop.scheduler.threads import at_once
from railhop.settings import slices
from railhop.settings.drone import Drone
from railhop.settings.study import Study
from railhop.trips.steps import Half
from railhop.trips.tracing import halves_of, steps_of

Found = TypeVar("Found")


@dataclass(frozen=True)
class _Passed:
    """The mark that a plan has passed the check."""


def content_digest(schedule: Schedule) -> str:
    """Return a name for all that the check reads of a plan."""
    tables = (schedule.trips, schedule.steps, schedule.outcomes)
    content = b"".join(pd.util.hash_pandas_object(table).to_numpy().tobytes() for table in tables)
    return digest_of(digest(content), schedule.settings)


class Planner:
    """Plans requests for one scene under one study's rules, and plans none twice.

    By default it remembers its plans for as long as it lives. Planners can share a `shelf`, also one on disk. Then
    `scene_key` must tell their scenes apart.
    """

    def __init__(
        self, scene: Scene, study: Study, threads: int = 2, shelf: Shelf | None = None, scene_key: str = ""
    ) -> None:
        self.scene, self.study, self.sources = scene, study, Sources(scene, study, threads)
        self._shelf, self._scene_key, self._bookers = shelf or Shelf(), scene_key, Latest()
        self._key = digest_of(scene_key, slices.cut(study, slices.ANY_FLEET))

    def plan(self, request: Request) -> Schedule:
        """Return a plan that keeps every limit of the study. `check` it before any figure of it is published."""
        return self._once(Schedule, request, self._planned)

    def sketch(self, request: Request) -> Sketch:
        """Return the scheduler's answer alone, which books no room. A plan for the same request starts from it."""
        counts_seats = self.sources.counts_seats(request)
        request = request.with_effort(
            improves_booking=False, only_rolls=False, explains=False, counts_seats=counts_seats
        )
        return self._once(Sketch, request, lambda asked: sketch_of(self.sources, asked))

    def with_cost_of_room(self, request: Request, plan: Schedule) -> Schedule:
        """Return a request's plan with what its room costs, if that is limited. A plan with bounds has that already."""
        if not self.study.capacity.is_limited:
            return plan
        free = request.with_effort(proves_bounds=False, counts_seats=False)
        unlimited = self._laid_out(free, self.sketch(free))
        return replace(plan, limits=cost_of_room(self.sources.trips(request), plan, *unlimited))

    def check(self, schedule: Schedule, name: str) -> Schedule:
        """Return the plan if it can be flown. Otherwise raise InputError, with the reasons under the plan's `name`."""
        self.remembered(_Passed, content_digest(schedule), lambda: self._checked(schedule, name))
        return schedule

    def remembered(self, kind: type[Found], question: object, search: Callable[[], Found]) -> Found:
        """Return the answer to a question that was asked before, or else search for it now."""
        return self._shelf.get_or_make(kind, digest_of(self._key, question), search)

    def among(self, customers: Bools) -> Self:
        """Return a planner for only these customers, who are numbered anew. Its tables are smaller."""
        key = digest_of(self._scene_key, digest(customers.tobytes()))
        return type(self)(self.scene.only(customers), self.study, self.sources.threads, self._shelf, key)

    def with_orders(self, orders: pd.DataFrame) -> Self:
        """Return a planner for other orders on the same route. They are a table as `read_customers` returns it."""
        scene = self.scene
        scene = replace(scene, located=locate_customers(orders, scene.timetable, scene.track, scene.closed))
        key = digest_of(self._scene_key, digest(pd.util.hash_pandas_object(orders).to_numpy().tobytes()))
        return type(self)(scene, self.study, self.sources.threads, self._shelf, key)

    def with_hubs(self, stations: tuple[int, ...], handover: Handover | None = None) -> Self:
        """Return a planner with one more depot at each of these stations, and the parcels as handed over."""
        scene, study = with_hubs(self.scene, self.study, stations)
        key = digest_of(self._scene_key, handover and digest(handover.depot.tobytes() + handover.ready_s.tobytes()))
        return type(self)(replace(scene, handover=handover), study, self.sources.threads, self._shelf, key)

    def under(self, **settings: object) -> Self:
        """Return a planner for the same scene under other settings, which must be none that the scene was made from."""
        study = self.study.model_copy(update=settings)
        return type(self)(self.scene, study, self.sources.threads, self._shelf, self._scene_key)

    def with_drone(self, drone: Drone) -> Self:
        """Return a planner for another drone. Its range decides which zones and track count, so they are found anew."""
        return self._rerouted(self.scene, drone=drone)

    def on_date(self, timetable: Timetable) -> Self:
        """Return a planner for another date's timetable, which must have the same stops and routes."""
        return self._rerouted(replace(self.scene, timetable=timetable), date=dt.date.fromisoformat(timetable.date))

    def setting_of(self, schedule: Schedule) -> tuple[Scene, Study]:
        """Return the scene and the settings with which a plan's results are written."""
        chosen = schedule.settings
        scene, study = self.sources.equipped(chosen.platforms)
        model = study.model if chosen.side == "flight_only" else chosen.side
        return scene, study.in_force(chosen).model_copy(update={"model": model})

    def _rerouted(self, scene: Scene, **settings: object) -> Self:
        study = self.study.model_copy(update=settings)
        scene = on_route(scene, *rebuilt_route(scene.timetable, scene.track, study))
        return type(self)(scene, study, self.sources.threads, self._shelf, self._scene_key)

    def _once(self, kind: type[Found], request: Request, make: Callable[[Request], Found]) -> Found:
        """Bounds do not change a plan, so one that has them answers a request for none as well."""
        with_bounds = self._shelf.get(kind, digest_of(self._key, request.with_bounds()))
        return with_bounds or self.remembered(kind, request, lambda: make(request))

    def _planned(self, request: Request) -> Schedule:
        study, trips = self.study, self.sources.trips(request)
        if study.capacity.is_limited and request.effort.proves_bounds:
            return self._with_bounds_and_cost_of_room(request)
        if self.sources.counts_seats(request) and not request.effort.only_rolls:
            schedule = seated_or_rebuilt(self.sources, request, self.plan, self.sketch)
        else:
            schedule, halves = self._laid_out(request, sketch := self.sketch(request))
            if study.capacity.is_limited:
                schedule = within_capacity(self.sources, request, sketch, schedule, halves, self._booker)
            if request.slack.rest_s:
                schedule = with_real_returns(schedule, study.drone)
        served = np.isin(np.arange(trips.customer_count), schedule.trips["customer"])
        reasons = self.sources.reasons(request) if request.effort.explains else "unexplained"
        return replace(schedule, outcomes=pd.DataFrame({"reason": np.where(served, "", reasons)}))

    def _laid_out(self, request: Request, sketch: Sketch) -> tuple[Schedule, dict[int, list[Half]]]:
        """Return a sketch as a plan that has not booked its room, and its sorties' halves."""
        trips = self.sources.trips(request)
        halves = halves_of(trips, sketch.trips, sketch.until_s)
        schedule = Schedule(
            trips=sketch.trips,
            steps=steps_of(trips, sketch.trips, halves),
            outcomes=pd.DataFrame(),
            solver=sketch.solver,
            optimal=sketch.optimal,
            lower_bound_s=sketch.lower_bound_s,
            objective_bound=sketch.objective_bound,
            solve_s=sketch.solve_s,
            table_until_s=sketch.until_s,
            settings=InForce(request.side, request.fleet, request.slack.margin_s, request.platforms),
        )
        return schedule, halves

    def _with_bounds_and_cost_of_room(self, request: Request) -> Schedule:
        sources, free = self.sources, request.with_effort(proves_bounds=False, counts_seats=False)
        sketch = None
        if not sources.counts_seats(request):
            sketch = self.sketch(request.with_bounds(solver_should_bound(sources.trips(request), request)))
        booked = self.plan(request.with_bounds(False))
        sources.wanted(free)  # now, or both threads would make the table
        bounded, _ = at_once(lambda: with_room_bounds(sources, request, sketch, booked), lambda: self.sketch(free))
        return self.with_cost_of_room(request, bounded)

    def _booker(self, request: Request, until_s: float) -> RoomBooker:
        """Improving a booking leaves tolls in the routers, so only requests that do not improve can share them."""
        trips = self.sources.trips(request)
        if request.effort.improves_booking:
            return RoomBooker(trips, until_s)
        return self._bookers.get((trips, until_s), lambda: RoomBooker(trips, until_s))

    def _checked(self, schedule: Schedule, name: str) -> _Passed:
        chosen = schedule.settings
        if chosen.side == "flight_only" and (schedule.steps["kind"] == "ride").any():
            raise InputError(f"{name}: this schedule rides a vehicle.")
        with tempfile.TemporaryDirectory(prefix="railhop-") as folder:
            export_for_check(chosen.side, *self.setting_of(schedule), schedule, Path(folder))
            require_flyable(Path(folder), name)
        return _Passed()
