"""Run the scheduler for a request, on a table of sorties that reaches far enough."""

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from railhop.core.progress import progress_bar
from railhop.core.schedule import TRIP_TYPES, Schedule
from railhop.core.table import Battery, Floats
from railhop.core.units import SECONDS_PER_DAY
from railhop.planning.request import Request
from railhop.planning.sources import Sources
from railhop.scheduler import check_solver_fits, solve
from railhop.settings.study import Study
from railhop.trips.steps import MATCH

NEARLY_ALL, MANY_ROWS = 0.93, 5_000_000
LEAST_GROWTH = 1.4  # of a table's days


@dataclass(frozen=True)
class Sketch:
    """The scheduler's answer to a request. It has no routes and books no room, and serves to compare requests."""

    trips: pd.DataFrame  # as those of a `Schedule`
    delivery_s: Floats
    seat_wait_s: Floats  # a drone that finds its vehicle home full lands so much later than `trips` says
    solver: str
    optimal: bool
    lower_bound_s: float | None
    objective_bound: float | None
    solve_s: float
    until_s: float  # the table held the sorties that are back by then

    def is_flown_by(self, plan: Schedule) -> bool:
        """Tell whether a plan's trips are these, with the same times and energy."""
        columns = ["customer", "drone", "departure_s", "return_s", "energy_wh"]
        own, flown = (np.column_stack([one.trips[columns], one.delivery_s]) for one in (self, plan))
        return own.shape == flown.shape and np.allclose(own, flown, rtol=0, atol=MATCH)


def battery_of(study: Study) -> Battery:
    """Return what limits the study's drones between sorties."""
    return Battery(study.drone.battery_wh, study.drone.reserve_wh, study.drone.charge_w)


def sketch_of(sources: Sources, request: Request) -> Sketch:
    """Solve a request. Unless it names its own end, the table gains days until all parcels in reach are served."""
    if request.until_s is not None:
        return _solved(sources, request, request.until_s)
    study, effort, trips = sources.study, request.effort, sources.trips(request)
    until_s, wanted = trips.first_table_s, sources.wanted(request)
    check_solver_fits(effort.solver, wanted, sum(request.fleet), study.orders, study.objective)
    # A longer table of a large study costs more than a search that may well serve all in this one.
    in_table = sources.prospects(request).in_table & request.parcels(trips.customer_count)
    may_fit = effort.solver in ("auto", "search") and in_table.sum() >= wanted
    enough = NEARLY_ALL * wanted if may_fit and len(sources.table(request).return_s) >= MANY_ROWS else wanted
    greedy = replace(request, effort=replace(effort, solver="greedy", proves_bounds=False))
    while True:
        last_try = until_s >= study.horizon_s or study.objective != "finish"
        # Greedy tells cheaply whether the table is long enough for the real solver.
        sketch = None if last_try else _solved(sources, greedy, until_s)
        if sketch is None or len(sketch.trips) >= enough:
            sketch = sketch if sketch and request == greedy else _solved(sources, request, until_s)
            if last_try or len(sketch.trips) >= wanted:
                return sketch
        until_s, enough = longer_table_s(study, until_s, len(sketch.trips), wanted), wanted


def longer_table_s(study: Study, until_s: float, served: int, wanted: int) -> float:
    """Return how far the next table should reach, if only `served` of the `wanted` parcels fitted into this one."""
    growth = max(wanted / served, LEAST_GROWTH) if served else 2
    return min(math.ceil(growth * until_s / SECONDS_PER_DAY) * SECONDS_PER_DAY, study.horizon_s)


def _solved(sources: Sources, request: Request, until_s: float) -> Sketch:
    study, effort, trips = sources.study, request.effort, sources.trips(request)
    table = sources.table_to_solve(request, until_s)
    with progress_bar(f"solver {effort.solver}") as progress:
        plan = solve(
            table,
            battery_of(study),
            solver=effort.solver,
            drones=request.fleet,
            objective=study.objective,
            horizon_s=until_s,
            windows_s=trips.windows_s(until_s) if study.operating_hours else None,
            orders=study.orders,
            seed=study.search.seed,
            iterations=effort.iterations,
            time_limit_s=effort.time_limit_s,
            only_anneals=effort.only_anneals,
            bound=effort.proves_bounds,
            progress=progress,
        )
    assert plan.delivery_s is not None
    return Sketch(
        trips=pd.DataFrame({name: getattr(plan, name) for name in TRIP_TYPES}),
        delivery_s=plan.delivery_s,
        seat_wait_s=np.zeros(plan.served) if plan.seat_wait_s is None else plan.seat_wait_s,
        solver=plan.solver,
        optimal=bool(plan.optimal),
        lower_bound_s=plan.lower_bound_s,
        objective_bound=None if study.objective == "finish" else plan.objective_bound,
        solve_s=plan.solve_s,
        until_s=until_s,
    )
