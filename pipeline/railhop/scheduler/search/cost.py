"""The search for the least wait or the least energy, among plans that serve as many as the one in hand."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from railhop.core.table import Ints
from railhop.scheduler.bound.cost import least_costs
from railhop.scheduler.budget import Budget
from railhop.scheduler.indexing import restricted
from railhop.scheduler.objectives import PROOF_COST, cost_rank, costs, energies_wh
from railhop.scheduler.problem import Problem, Records, flyable_customers, makespan_s
from railhop.scheduler.search.annealing import TIE_COST, Cooling, anneal
from railhop.scheduler.search.effort import HIGH_HEAT, MEDIUM_HEAT, annealing_runs, default_iterations
from railhop.scheduler.search.greedy_starts import cost_start
from railhop.scheduler.search.random_state import make_random_state


class CostEffort(NamedTuple):
    """How long and how hot the search anneals for one kind of cost."""

    share: float  # of the default moves
    fewest_moves: int  # for a small study, whatever the share; a tiny one gets fewer
    weight_growth: float = 1.0  # of the cost weight, over a run
    unit_sorties: float = 1.0  # see Cooling
    most_per_sortie: float = np.inf  # moves


# A move shifts several deliveries, so it anneals hotter.
WAIT = CostEffort(0.4, 200_000, unit_sorties=4.0, most_per_sortie=1500)
ENERGY = CostEffort(0.15, 100_000, weight_growth=30.0)  # time that it saves early is spent on cheaper sorties later
MOST_FOR_FEW = 4000  # moves for each sortie
TIE_BREAK = CostEffort(0.08, 30_000)


def search_cost(
    problem: Problem, fleet: Records, customers: Ints, start: Records, cost_weight: float, seed: int, budget: Budget
) -> Records:
    """Improve `start` on the problem's cost. Under `energy`, then bring deliveries forward at no more energy."""
    if not problem.cost_is_energy:
        return _anneal_cost(problem, fleet, customers, start, cost_weight, seed, budget, WAIT)
    best = _anneal_cost(problem, fleet, customers, start, cost_weight, seed, budget.until(0.8), ENERGY)
    most_wh = np.full(problem.cells.shape[1], -1.0)
    most_wh[best["customer"]] = energies_wh(problem, fleet, best) + TIE_COST
    return _least_wait(restricted(problem, most_wh=most_wh), fleet, best, seed, budget)


def bring_forward(problem: Problem, fleet: Records, sorties: Records, seed: int, budget: Budget) -> Records:
    """Return a plan that serves as many and ends no later, with deliveries as early as the search can make them."""
    return _least_wait(restricted(problem, until_s=makespan_s(sorties)), fleet, sorties, seed, budget)


def _least_wait(problem: Problem, fleet: Records, sorties: Records, seed: int, budget: Budget) -> Records:
    """Lower the total wait of a plan, within a problem that is restricted to keep its objective as it is."""
    if budget.iterations == 0:
        return sorties
    problem, customers = problem._replace(cost_is_energy=False), flyable_customers(problem)
    fresh, cost_weight = cost_start(problem, fleet, customers)
    start = min(sorties, fresh, key=lambda plan: cost_rank(problem, fleet, plan))
    quiet = replace(budget, progress=None)
    return _anneal_cost(problem, fleet, customers, start, cost_weight, seed, quiet, TIE_BREAK)


def _anneal_cost(
    problem: Problem,
    fleet: Records,
    customers: Ints,
    best: Records,
    cost_weight: float,
    seed: int,
    budget: Budget,
    effort: CostEffort,
) -> Records:
    """Anneal a plan on the problem's cost, in several runs if there are moves enough, and return the best."""
    usual, rng = default_iterations(problem, len(best), len(fleet)), make_random_state(seed)
    for_few = min(3 * usual, effort.fewest_moves, MOST_FOR_FEW * len(best))
    total = max(int(min(effort.share * usual, effort.most_per_sortie * len(best))), for_few)
    if budget.iterations is not None:
        total = min(budget.iterations, total) if effort is TIE_BREAK else budget.iterations
    floor = float(least_costs(problem, customers).sum()) + PROOF_COST * len(customers) / 2
    for heat, begin, end in annealing_runs(total, len(best), 0.0, MEDIUM_HEAT):
        first_weight = cost_weight
        if heat == HIGH_HEAT and problem.cost_is_energy:
            # Under a heavy weight no temperature lets the energy rise, so reheating starts from a light one.
            away_s = (best["return_s"] - best["departure_s"]).sum()
            first_weight = min(cost_weight, (away_s + 1) / (costs(problem, fleet, best).sum() + 1))
        weights = first_weight, effort.weight_growth * cost_weight
        cooling = Cooling(heat, weights, effort.unit_sorties, breaks_ties=effort is TIE_BREAK)
        found = anneal(problem, fleet, customers, best, rng, budget.stage(total, begin, end), cooling, floor)
        best = min(best, found, key=lambda plan: cost_rank(problem, fleet, plan))
        if len(best) == len(customers) and costs(problem, fleet, best).sum() <= floor:
            break
    budget.report(total, total)
    return best
