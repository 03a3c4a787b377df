"""`solve`: check the request, run the solver that it names, and describe the result."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from railhop.errors import SettingError
from railhop.scheduler.limits import check_solver_fits
from railhop.scheduler.plan import Plan
from railhop.table import DIRECT, Battery, Floats, Ints, TripTable


def solve(
    table: TripTable,
    battery: Battery,
    *,
    solver: str = "auto",
    drones: int | Sequence[int] = 1,
    horizon_s: float = math.inf,
    windows_s: ArrayLike | None = None,
    orders: str = "known",
    seed: int = 1,
    iterations: int | None = None,
    time_limit_s: float | None = None,
    bound: bool = True,
    progress: Callable[[int, int], None] | None = None,
) -> Plan:
    """Serve the most customers by `horizon_s`, then make the last return earliest."""
    # Numba is slow to import, and checking a config needs none of it.
    from railhop.scheduler.compiled import stopwatch
    from railhop.scheduler.greedy import greedy
    from railhop.scheduler.held_karp import held_karp
    from railhop.scheduler.problem import flyable_customers, make_fleet, make_problem

    drone_counts = _drone_counts(drones, table.depot_count)
    with stopwatch() as elapsed_s:
        problem = make_problem(table, battery, drone_counts, _open_windows(windows_s, horizon_s))
        fleet, customers = make_fleet(drone_counts), flyable_customers(problem)
        check_solver_fits(solver, len(customers), len(fleet), orders)
        if solver in ("held_karp", "exact") or (solver == "auto" and len(customers) <= 16 and len(fleet) == 1):
            solver, trips = "held_karp", held_karp(problem, int(fleet["depot"][0]), customers)
        else:
            solver, trips = "greedy", greedy(problem, fleet, customers)
        solve_s = elapsed_s()
    trips = trips[np.argsort(trips["drone"], kind="stable")]
    customer, row, depot = trips["customer"].copy(), trips["row"].copy(), fleet["depot"][trips["drone"]]
    energy_wh = table.direct_wh[depot, customer].astype(float)
    energy_wh[row != DIRECT] = table.energy_wh[row[row != DIRECT]]
    full_before_s = np.where(np.diff(trips["drone"], prepend=-1) == 0, np.roll(trips["full_s"], 1), 0.0)
    missing_wh = np.maximum(full_before_s - trips["departure_s"], 0.0) / problem.charge_s_per_wh
    return Plan(
        customer=customer,
        drone=trips["drone"].copy(),
        depot=depot,
        row=row,
        departure_s=trips["departure_s"].copy(),
        return_s=trips["return_s"].copy(),
        energy_start_wh=np.maximum(battery.capacity_wh - missing_wh, battery.reserve_wh + energy_wh),
        energy_wh=energy_wh,
        solver=solver,
        optimal=False,
        lower_bound_s=None,
        solve_s=solve_s,
    )


def _drone_counts(drones: int | Sequence[int], depot_count: int) -> Ints:
    counts = np.atleast_1d(np.asarray(drones))
    if counts.shape != (depot_count,):
        raise SettingError("drones", f"give one count for each of the table's {depot_count} depots, not {drones}.")
    if counts.dtype.kind not in "iu" or counts.min() < 0 or counts.sum() < 1:
        raise SettingError("drones", f"give whole numbers, none negative and at least one above 0, not {drones}.")
    return counts.astype(np.int64)


def _open_windows(windows_s: ArrayLike | None, horizon_s: float) -> Floats:
    """The operating hours, cut off at the horizon."""
    if not horizon_s >= 0:
        raise SettingError("horizon_s", f"must be 0 or more, not {horizon_s}.")
    windows = np.array([[0.0, math.inf]] if windows_s is None else windows_s, dtype=float)
    edges = windows.ravel()
    if (windows.size and windows.shape[1:] != (2,)) or not (edges[:-1] <= edges[1:]).all():
        raise SettingError("windows_s", "give (opens, closes) pairs in order of time, without overlaps.")
    windows = windows.reshape(-1, 2)
    return np.minimum(windows[windows[:, 0] <= horizon_s], horizon_s)
