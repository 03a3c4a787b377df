"""A lower bound on the total wait or energy of any plan that serves a given number of customers."""

import numpy as np

from railhop.core.kernels import kernel
from railhop.core.table import Floats, Ints
from railhop.scheduler.bound.cost_dual import TRUST, CostDual
from railhop.scheduler.bound.cost_graph import Resolution, sortie_arcs
from railhop.scheduler.lookup import next_sortie, sortie_cost
from railhop.scheduler.objectives import PROOF_COST, costs
from railhop.scheduler.problem import Problem, Records, least_away_s, least_in, makespan_s

MOST_ARCS = 8_000_000  # a larger study gets only the simple bound
NEAR_ENOUGH = 0.002  # a plan this near the simple bound needs no better one
MOST_DIRECT_ARCS = 600_000
MOST_NODES = 1500
MOST_LEVELS = 48
STEPS_PER_SORTIE = 80
SPAN = 1.15  # of the plan's makespan: how far the graph reaches
USUAL_SMOOTHING, LAST_SMOOTHING = 0.04, 0.001  # of the first and the last stage, as shares of a sortie's mean cost
SMOOTHING_PER_GAP = 0.5  # the first stage smooths at least this share of what the first prices leave unproven
SMOOTHING_FALL = 1.7  # from one stage to the next
MOST_REPEATS = 4


def cost_bound(problem: Problem, fleet: Records, customers: Ints, served: int, sorties: Records) -> float:
    """Return a lower bound on the total wait or energy of any plan that serves this many.

    `sorties` is a plan of about that size. It only sets the graph's reach and scale.
    """
    cost = float(costs(problem, fleet, sorties).mean()) * served
    alone = least_costs(problem, customers)
    bound = max(float(np.sort(alone)[:served].sum()), _queue_bound_s(problem, fleet, customers, served))
    resolution = (
        _resolution(problem, customers, sorties) if cost > bound * (1 + NEAR_ENOUGH) + PROOF_COST * served else None
    )
    if resolution is None:
        return bound
    ceilings, drones = np.full(len(customers), np.inf), np.bincount(fleet["depot"])
    arcs = {
        depot: sortie_arcs(problem, depot, customers, resolution, ceilings) for depot in np.flatnonzero(drones).tolist()
    }
    dual = CostDual(resolution, arcs, drones, served, ceilings)
    prices = (
        _first_energy_prices(problem, dual, cost)
        if problem.cost_is_energy
        else _first_wait_prices(problem, dual, sorties)
    )
    bound, stage = max(bound, proven := dual.bound(prices)), 0
    if cost <= bound + PROOF_COST * served:
        return bound
    smoothings, pool = _smoothings(cost / served, (cost - bound) / served), dual.arcs
    for _ in range(len(smoothings) + MOST_REPEATS):
        if stage == len(smoothings) or cost <= bound + PROOF_COST * served:
            break
        smoothing = smoothings[stage]
        before, (prices, pool) = prices, dual.improved(prices, smoothing, pool)
        proven_before, proven = proven, dual.bound(prices)
        if proven < proven_before:  # the prices may have moved to arcs that were dropped
            pool = dual.arcs
        bound = max(bound, proven)
        # Less smoothing means shorter steps, so a stage is repeated while the prices have far to go.
        stage += bool(np.abs(prices - before).mean() < 0.5 * TRUST * smoothing)
    return bound


def _smoothings(mean_cost: float, unproven: float) -> Floats:
    """Return each stage's smoothing, which also limits how far the stage can move a price.

    Good prices need little. A fleet that can barely keep up needs much, as its prices are many times the costs.
    """
    unit = min(mean_cost, 10 * unproven)
    first, last = max(USUAL_SMOOTHING * unit, SMOOTHING_PER_GAP * unproven), LAST_SMOOTHING * unit
    return np.geomspace(first, last, round(np.log(first / last) / np.log(SMOOTHING_FALL)) + 1)


def least_costs(problem: Problem, customers: Ints) -> Floats:
    """Return the least that each customer can cost, with a drone to itself."""
    if problem.cost_is_energy:
        return least_in(problem.cells[:, customers], "wh").min(axis=0)
    waits_s = np.full(len(customers), np.inf)
    _least_waits(problem, customers, waits_s)
    return waits_s


def _first_wait_prices(problem: Problem, dual: CostDual, sorties: Records) -> Floats:
    """Return starting prices for the wait, which value a drone's time by how many parcels queue for it.

    Of several multiples of that value, the one that gives the best bound is taken.
    """
    step_s, nodes, steps_per_level, levels = dual.resolution
    times_s = step_s * np.arange(nodes + steps_per_level * levels)
    ready_s = np.sort(problem.cells["waits_from_s"][0, sorties["customer"]])
    queue = np.searchsorted(ready_s, times_s, "right") - np.searchsorted(np.sort(sorties["departure_s"]), times_s)
    worth = np.cumsum(queue.clip(0) * step_s / dual.drones.sum())
    best, best_bound = dual.ceilings, -np.inf
    for scale in 0.5, 1.0, 2.0, 4.0, 8.0:
        prices = dual.prices_at(scale * worth)
        if (bound := dual.bound(prices)) < best_bound:
            break
        best, best_bound = prices, bound
    return best


def _first_energy_prices(problem: Problem, dual: CostDual, plan_wh: float) -> Floats:
    """Return starting prices for the energy, which value a drone's time alike all day.

    The value is raised until the customers' best arcs use about as much energy as the plan does.
    """
    _, nodes, steps_per_level, levels = dual.resolution
    worth = np.arange(nodes + steps_per_level * levels) * plan_wh / dual.drones.sum() / nodes
    lower = dual.prices_at(0 * worth)
    for scale in 2.0 ** np.arange(-7, 4):
        prices = dual.prices_at(scale * worth)
        # A price is energy + scale * time, so two scales give the energy.
        energies_wh = lower if scale == 2**-7 else 2 * lower - prices
        if energies_wh[np.argsort(prices)[: dual.served]].sum() >= plan_wh:
            break
        lower = prices
    return lower


def _queue_bound_s(problem: Problem, fleet: Records, customers: Ints, served: int) -> float:
    """Return the total wait if the shortest sorties went first, back to back from time 0."""
    if problem.cost_is_energy:
        return 0.0
    cells, followers = problem.cells[:, customers], np.arange(served)[::-1] // len(fleet)
    lead_s = least_in(cells, "lead_s").min(axis=0)
    departures_s = np.sort(least_away_s(problem, customers))[:served] @ followers
    return float(departures_s + np.sort(lead_s - cells["waits_from_s"][0])[:served].sum())


def _resolution(problem: Problem, customers: Ints, sorties: Records) -> Resolution | None:
    """Return the finest graph that is quick to go through, or None if the table is too large for any."""
    span_s, cells = SPAN * makespan_s(sorties) + 1.0, problem.cells[:, customers]
    buckets = problem.buckets[:, customers, min(int(span_s * problem.buckets_per_s) + 1, problem.buckets.shape[2] - 1)]
    direct_count = int(np.isfinite(cells["direct_s"]).sum())
    steps = np.clip(MOST_DIRECT_ARCS // max(direct_count, 1), 200, MOST_NODES)
    if np.minimum(buckets, cells["end_row"] - cells["first_row"]).sum() + steps * direct_count > MOST_ARCS:
        return None
    step_s = max(span_s / steps, float((sorties["return_s"] - sorties["departure_s"]).mean()) / STEPS_PER_SORTIE)
    battery_steps = problem.usable_wh * problem.charge_s_per_wh / step_s
    steps_per_level = int(battery_steps / (MOST_LEVELS - 2)) + 1
    return Resolution(
        float(step_s), int(span_s / step_s) + 2, steps_per_level, int(battery_steps / steps_per_level) + 3
    )


@kernel
def _least_waits(problem: Problem, customers: Ints, waits_s: Floats) -> None:
    for depot in range(len(problem.cells)):
        for column in range(len(customers)):
            row, departure_s, _, _ = next_sortie(problem, depot, customers[column], 0.0, 0.0, 0.0, 1e12)
            if departure_s < np.inf:
                cell = problem.cells[depot, customers[column]]
                waits_s[column] = min(waits_s[column], sortie_cost(problem, cell, row, departure_s))
