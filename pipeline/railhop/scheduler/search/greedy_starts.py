"""Starting plans that `greedy` builds: in order of deadline or ready time, and with the objective's cost weighed in."""

import numpy as np

from railhop.core.table import Floats, Ints
from railhop.scheduler.objectives import cost_rank
from railhop.scheduler.paper.greedy import greedy
from railhop.scheduler.problem import Problem, Records, fleet_after, has_deadlines
from railhop.scheduler.search.solution import USUAL_CHARGE_WEIGHT
from railhop.scheduler.seats import with_seats_taken
from railhop.scheduler.threads import both_halves

WAIT_WEIGHTS = 0.3, 1e4
CHEAPEST_WEIGHT = 1e8  # seconds for a Wh: so many that a visit takes its cheapest sortie, however slow
ENERGY_WEIGHTS_S = 1e2, 1e7  # the range of seconds for one battery's energy within which a weight is sought
BISECTIONS = 6


def greedy_starts(
    problem: Problem, fleet: Records, customers: Ints, weights: tuple[float, float] = (0.0, 0.0)
) -> list[Records]:
    """Return greedy plans: the plain one, one by deadline if there are any, and with `weights` one by ready time."""
    plans = [greedy(problem, fleet, customers, weights=weights)]
    if has_deadlines(problem, customers):
        plans.append(_in_order_of(problem.cells["due_s"][0, customers], problem, fleet, customers, weights))
    # Left to itself, greedy keeps a drone idle for a short sortie whose parcel is not ready, while long ones wait.
    ready_s = np.maximum(problem.cells["waits_from_s"][0, customers], fleet["home_s"].min())
    if any(weights) and np.ptp(ready_s):
        plans.append(_in_order_of(ready_s, problem, fleet, customers, weights))
    return plans


def cost_start(problem: Problem, fleet: Records, customers: Ints) -> tuple[Records, float]:
    """Return the best greedy plan for the problem's cost, and the cost weight at which annealing should begin."""

    def best_of(plans: list[Records]) -> Records:
        return min(plans, key=lambda plan: cost_rank(problem, fleet, plan))

    def built(cost_weight: float) -> Records:
        return best_of(greedy_starts(problem, fleet, customers, (USUAL_CHARGE_WEIGHT, cost_weight)))

    plans = greedy_starts(problem, fleet, customers)
    if not problem.cost_is_energy:
        return best_of([*plans, *both_halves(lambda half: built(WAIT_WEIGHTS[half]))]), 1.0
    low, high = (weight_s / max(problem.usable_wh, 1e-3) for weight_s in ENERGY_WEIGHTS_S)
    plans.append(built(CHEAPEST_WEIGHT))
    # The heaviest weight on energy that still leaves time for as many customers.
    for _ in range(BISECTIONS):
        middle = (low * high) ** 0.5
        plans.append(built(middle))
        low, high = (middle, high) if len(plans[-1]) == max(map(len, plans)) else (low, middle)
    return best_of(plans), low


def _in_order_of(
    times_s: Floats, problem: Problem, fleet: Records, customers: Ints, weights: tuple[float, float]
) -> Records:
    """Run greedy on one batch of customers after another: about one a drone, and never parting equal times."""
    edges_s = np.append(np.sort(times_s[np.isfinite(times_s)])[len(fleet) - 1 :: len(fleet)], np.finfo(float).max)
    batch, parts = np.searchsorted(edges_s, times_s), []
    for number in np.unique(batch):
        parts.append(greedy(problem, fleet, customers[batch == number], weights=weights))
        problem, fleet = with_seats_taken(problem, parts[-1]), fleet_after(fleet, parts[-1])
    return np.concatenate(parts)
