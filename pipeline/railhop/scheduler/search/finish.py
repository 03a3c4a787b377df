"""The search for the most customers served and the earliest last return."""

from dataclasses import replace

import numpy as np

from railhop.core.table import Ints
from railhop.scheduler.bound.lagrangian import SMOOTHINGS, LagrangianDual
from railhop.scheduler.bound.makespan import Bound, lower_bound, refitted, simple_bound_s
from railhop.scheduler.budget import Budget
from railhop.scheduler.objectives import finish_rank
from railhop.scheduler.problem import PROOF_S, Problem, Records, fleet_after, latest_finish_s, makespan_s
from railhop.scheduler.search.annealing import Cooling, anneal
from railhop.scheduler.search.effort import LOW_HEAT, MEDIUM_HEAT, Heat, annealing_runs, default_iterations
from railhop.scheduler.search.greedy_starts import greedy_starts
from railhop.scheduler.search.priced_start import Care, priced_start
from railhop.scheduler.search.random_state import make_random_state

MEDIUM, LARGE = 60, 600  # sorties
USUAL_CARE, MORE_CARE, MOST_CARE = Care(0.08, 0.05), Care(0.05, 0.1), Care(0.03, 0.05)
NEARLY_ALL = 0.9  # if greedy serves this share of a large study, the search may well serve all
END_SORTIES = 6  # for each drone
END_COOLING = Cooling((0.2, 0.02), unit_sorties=0.3)
NEAR_GAP = 0.02  # a large plan that anneals this near to the simple bound needs no prices
WIDE_GAP = 0.026  # a large plan this far from its bound, or a medium one half as far, is built again with more care


def search_finish(
    problem: Problem, fleet: Records, customers: Ints, seed: int, budget: Budget, any_finish: bool = False
) -> tuple[Records, Bound]:
    """The best plan found, and the lower bound that was worked out on the way.

    With `any_finish` it stops at the first plan that serves everyone.
    """
    best, rng = min(greedy_starts(problem, fleet, customers), key=finish_rank), make_random_state(seed)
    total = default_iterations(problem, len(best), len(fleet)) if budget.iterations is None else budget.iterations
    bound = Bound(len(customers), simple_bound_s(problem, fleet, customers, len(customers)))

    def annealed(start: Records, heat: Heat, begin: float, end: float) -> Records:
        floor_s = np.inf if any_finish else bound.time_s + PROOF_S
        found = anneal(problem, fleet, customers, start, rng, stages.stage(total, begin, end), Cooling(heat), floor_s)
        return min(best, found, key=finish_rank)

    def with_earlier_ends(plan: Records, begin: float, end: float) -> Records:
        """Anneal only the last few sorties of each drone, where moves are quick and so can be hot."""
        is_kept = plan["return_s"] < np.sort(plan["return_s"])[-min(END_SORTIES * len(fleet), len(plan))]
        kept, ends, stage = plan[is_kept], plan[~is_kept], stages.stage(total, begin, end)
        ends = anneal(
            problem, fleet_after(fleet, kept), ends["customer"], ends, rng, stage, END_COOLING, bound.time_s + PROOF_S
        )
        return min(plan, np.concatenate([kept, ends]), key=finish_rank)

    def worth_going_on() -> bool:
        done = len(best) == len(customers) if any_finish else bound.is_met_by(best)
        return total > 0 and budget.spent() < 1 and not done

    def is_far() -> bool:
        return bound.time_s < (1 - (WIDE_GAP if is_large else WIDE_GAP / 2)) * makespan_s(best)

    # Annealing alone cannot bring a large plan near the best, so there it only tidies the priced start.
    is_large, dual, stages = len(best) >= LARGE and not any_finish, None, budget
    best = annealed(best, MEDIUM_HEAT, 0.13 if is_large else 0.0, 0.15)
    is_near = is_large and len(best) == len(customers) and bound.time_s > (1 - NEAR_GAP) * makespan_s(best)
    if worth_going_on() and not is_near:
        latest_s = makespan_s(best) if len(best) == len(customers) else latest_finish_s(problem)
        if len(best) >= (NEARLY_ALL if is_large else 1) * len(customers):
            bound = lower_bound(problem, fleet, customers, len(customers), latest_s)
        if len(best) == len(customers) or (bound.dual and bound.time_s < latest_s):
            dual, aim_s = bound.dual, bound.time_s
        else:
            dual, aim_s = _dual_for_the_most(problem, fleet, customers, len(best), latest_s), latest_s
    if dual and worth_going_on():
        start = priced_start(problem, dual, customers, aim_s, USUAL_CARE, budget)
        best = annealed(start, LOW_HEAT, 0.15, 0.35 if is_large else 0.4)
    if not (is_large and len(best) == len(customers)):
        for heat, begin, end in annealing_runs(total, len(best), 0.4, LOW_HEAT):
            if worth_going_on():
                best = annealed(best, heat, begin, end)
        stages = replace(budget, progress=None)  # what follows comes on top
    if (is_large or len(best) == len(customers) >= MEDIUM) and worth_going_on():
        if not is_near and (not bound.dual or bound.served != len(best)):
            bound = lower_bound(problem, fleet, customers, len(best), makespan_s(best))
        best = with_earlier_ends(best, 0.35, 0.6)
        if is_far() and worth_going_on():
            bound = refitted(bound)
        for care in (MORE_CARE, MOST_CARE) if is_large else (MORE_CARE,):
            if bound.dual and len(best) == len(customers) and is_far() and worth_going_on():
                again = priced_start(problem, bound.dual, customers, bound.time_s, care, budget)
                best = with_earlier_ends(annealed(again, LOW_HEAT, 0.6, 0.8), 0.8, 1.0)
                stages = replace(budget, progress=None)
    budget.report(total, total)
    return best, bound


def _dual_for_the_most(
    problem: Problem, fleet: Records, customers: Ints, served: int, latest_s: float
) -> LagrangianDual:
    """Prices for serving as many as the relaxation allows, where that may not be everyone."""
    dual = LagrangianDual.build(problem, fleet, customers, served + 1, latest_s)
    for smoothing in SMOOTHINGS[:6]:
        dual.choose_arcs(latest_s)
        if (most := dual.most_served()) > dual.unpriced:
            dual.fit(most, latest_s, smoothing)
    return dual
