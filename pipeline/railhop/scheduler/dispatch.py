"""The scheduler's two public calls: `solve` makes a plan, and `bounds` says how good any plan could be."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from railhop.core.errors import SettingError
from railhop.core.solver_limits import check_solver_fits, choose_solver
from railhop.core.table import Battery, Floats, Ints, TripTable
from railhop.scheduler.budget import Budget
from railhop.scheduler.indexing import counting_energy, make_problem
from railhop.scheduler.objectives import costs, deliveries_s, energies_wh, landings_s
from railhop.scheduler.plan import Plan
from railhop.scheduler.problem import Problem, Records, cut_windows, flyable_customers, make_fleet, makespan_s
from railhop.scheduler.run import bounds_alone, run_solver
from railhop.scheduler.seats import seat_waits_s
from railhop.scheduler.stopwatch import stopwatch


def solve(
    table: TripTable,
    battery: Battery,
    *,
    solver: str = "auto",
    objective: str = "finish",
    drones: int | Sequence[int] = 1,
    horizon_s: float = math.inf,
    windows_s: ArrayLike | None = None,
    orders: str = "known",
    seed: int = 1,
    iterations: int | None = None,
    time_limit_s: float | None = None,
    only_anneals: bool = False,
    bound: bool = True,
    progress: Callable[[int, int], None] | None = None,
) -> Plan:
    """Serve the most customers by `horizon_s` and by their deadlines, then minimise the objective.

    Args:
        solver: `greedy`, `held_karp`, `exact` or `search`. `auto` is `exact` while that is quick, else `search`.
        objective: `finish` (the last return), `wait` (the customers' mean wait) or `energy` (the total).
        drones: how many each depot of the table has.
        windows_s: operating hours as (opens, closes) pairs. A sortie leaves and returns within one of them.
        orders: `online` decides only from the customers whose `ready_s` has come.
        iterations: the moves that the search tries; online, for each order. By default it follows the size.
        time_limit_s: when `search` and `exact` settle for the plan that they have. The bound comes on top.
        only_anneals: `search` leaves out its prices and its beam search. That suits a search of few iterations.
        bound: whether to work out `lower_bound_s` and `objective_bound`.
        progress: called now and then with (done, total).
    """
    _check_settings(orders, iterations, time_limit_s)
    with stopwatch() as elapsed_s:
        problem, fleet, customers = _prepare(table, battery, objective, drones, horizon_s, windows_s)
        check_solver_fits(solver, len(customers), len(fleet), orders, objective)
        if solver == "auto":
            solver = choose_solver(len(customers), len(fleet), orders, objective)
        budget = Budget(iterations, time_limit_s, elapsed_s, progress, only_anneals)
        outcome = run_solver(problem, fleet, customers, solver, objective, orders, seed, budget, bound)
        solve_s = elapsed_s()
    sorties = outcome.sorties[np.argsort(outcome.sorties["drone"], kind="stable")]
    order, depot = table.solving_order, fleet["depot"][sorties["drone"]]
    energy_wh = energies_wh(problem, fleet, sorties)
    return_s = landings_s(problem, fleet, sorties, table.direct_s[:, order])
    last_return_s, lower_bound_s = float(return_s.max(initial=0.0)), outcome.makespan_bound_s
    if lower_bound_s is not None:  # the solvers' times include the last loading
        is_met = lower_bound_s == makespan_s(sorties)
        lower_bound_s = last_return_s if is_met else max(lower_bound_s - problem.loading_s, 0.0)
    value, least = last_return_s, lower_bound_s
    if objective != "finish":
        parcels = max(len(sorties), 1) if objective == "wait" else 1
        value = float(costs(problem, fleet, sorties).sum()) / parcels
        least = None if outcome.cost_bound is None else min(outcome.cost_bound / parcels, value)
    full_before_s = np.where(np.diff(sorties["drone"], prepend=-1) == 0, np.roll(sorties["full_s"], 1), 0.0)
    missing_wh = np.maximum(full_before_s - sorties["departure_s"], 0.0) / problem.charge_s_per_wh
    return Plan(
        customer=order[sorties["customer"]],
        drone=sorties["drone"].copy(),
        depot=depot,
        row=sorties["row"].copy(),
        departure_s=sorties["departure_s"].copy(),
        return_s=return_s,
        energy_start_wh=np.maximum(battery.capacity_wh - missing_wh, battery.reserve_wh + energy_wh),
        energy_wh=energy_wh,
        solver=solver,
        optimal=outcome.optimal,
        lower_bound_s=lower_bound_s,
        solve_s=solve_s,
        objective=objective,
        objective_value=value,
        objective_bound=least,
        delivery_s=deliveries_s(problem, fleet, sorties) if table.has_delivery_times else None,
        seat_wait_s=seat_waits_s(problem, sorties) if table.seats else None,
    )


def bounds(
    table: TripTable,
    battery: Battery,
    served: int,
    *,
    objective: str = "finish",
    drones: int | Sequence[int] = 1,
    horizon_s: float = math.inf,
    windows_s: ArrayLike | None = None,
) -> tuple[float, float]:
    """Return `lower_bound_s` and `objective_bound` for all plans that serve exactly so many, without a search."""
    check_solver_fits("search", served, 1, objective=objective)
    problem, fleet, customers = _prepare(table, battery, objective, drones, horizon_s, windows_s)
    if not 0 <= served <= len(customers):
        raise ValueError(f"no plan serves {served}: the table has a flyable trip for {len(customers)} customers")
    finish_s, cost = bounds_alone(problem, fleet, customers, served, objective)
    finish_s = max(finish_s - problem.loading_s, 0.0)
    return finish_s, {"finish": finish_s, "wait": cost / max(served, 1), "energy": cost}[objective]


def _prepare(
    table: TripTable,
    battery: Battery,
    objective: str,
    drones: int | Sequence[int],
    horizon_s: float,
    windows_s: ArrayLike | None,
) -> tuple[Problem, Records, Ints]:
    """Check the arguments, and return the problem, the fleet, and the customers that have a flyable sortie."""
    if not (0 < battery.charge_w < math.inf and 0 <= battery.reserve_wh <= battery.capacity_wh < math.inf):
        raise SettingError("battery", f"needs finite values, a charge_w above 0 and a reserve that fits: {battery}.")
    if objective == "wait":
        table.require_delivery_times("the objective `wait`")
    drone_counts = _drone_counts(drones, table.depot_count)
    problem = make_problem(table, battery, drone_counts, cut_windows(_checked_windows(windows_s, horizon_s), horizon_s))
    if objective == "energy":
        problem = counting_energy(problem)
    return problem, make_fleet(drone_counts), flyable_customers(problem)


def _check_settings(orders: str, iterations: int | None, time_limit_s: float | None) -> None:
    if orders not in ("known", "online"):
        raise SettingError("orders", f"must be known or online, not '{orders}'.")
    if iterations is not None and iterations < 0:
        raise SettingError("iterations", f"must be 0 or more, not {iterations}.")
    if time_limit_s is not None and not time_limit_s > 0:
        raise SettingError("time_limit_s", f"must be above 0, not {time_limit_s}.")


def _drone_counts(drones: int | Sequence[int], depot_count: int) -> Ints:
    counts = np.atleast_1d(np.asarray(drones))
    if counts.shape != (depot_count,):
        raise SettingError("drones", f"give one count for each of the table's {depot_count} depots, not {drones}.")
    if counts.dtype.kind not in "iu" or counts.min() < 0 or counts.sum() < 1:
        raise SettingError("drones", f"give whole numbers, none negative and at least one above 0, not {drones}.")
    return counts.astype(np.int64)


def _checked_windows(windows_s: ArrayLike | None, horizon_s: float) -> Floats:
    if not horizon_s >= 0:
        raise SettingError("horizon_s", f"must be 0 or more, not {horizon_s}.")
    windows = np.array([[0.0, math.inf]] if windows_s is None else windows_s, dtype=float)
    edges = windows.ravel()
    if (windows.size and windows.shape[1:] != (2,)) or not (edges[:-1] <= edges[1:]).all():
        raise SettingError("windows_s", "give (opens, closes) pairs in order of time, without overlaps.")
    return windows.reshape(-1, 2)
