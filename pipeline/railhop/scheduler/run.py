"""Run one solver on a problem, and say what is proven about its plan."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from railhop.core.table import Ints
from railhop.scheduler.bound.cost import cost_bound
from railhop.scheduler.bound.makespan import Bound, lower_bound
from railhop.scheduler.budget import Budget
from railhop.scheduler.exact.labels import MOST_MEMBERS
from railhop.scheduler.exact.subsets import FEW, exact
from railhop.scheduler.objectives import PROOF_COST, cost_rank, costs, finish_rank
from railhop.scheduler.online import replay
from railhop.scheduler.paper.greedy import greedy
from railhop.scheduler.paper.held_karp import held_karp
from railhop.scheduler.problem import SORTIE, Problem, Records, latest_finish_s, makespan_s
from railhop.scheduler.search.cost import bring_forward, search_cost
from railhop.scheduler.search.finish import search_finish
from railhop.scheduler.search.greedy_starts import cost_start
from railhop.scheduler.seats import counts_seats
from railhop.scheduler.threads import at_once

BEAM_WIDTH = 1500


class Solved(NamedTuple):
    """A solver's plan, with bounds on all plans that serve as many. A bound is None if it was not worked out."""

    sorties: Records
    optimal: bool = False
    makespan_bound_s: float | None = None
    cost_bound: float | None = None  # on the total wait or energy


def run_solver(
    problem: Problem,
    fleet: Records,
    customers: Ints,
    solver: str,
    objective: str,
    orders: str,
    seed: int,
    budget: Budget,
    bound: bool,
) -> Solved:
    """Plan with the named solver. With `bound`, also work out how far from the optimum the plan can be."""
    known, finish_proven = None, False
    if not len(customers):
        return Solved(np.zeros(0, SORTIE), True, 0.0, 0.0)
    if orders == "online":
        sorties = replay(problem, fleet, customers, solver == "search", objective, seed, budget)
    elif solver == "greedy":
        sorties = greedy(problem, fleet, customers)
    elif solver == "held_karp":
        sorties = held_karp(problem, int(fleet["depot"][0]), customers)
    elif objective == "finish":
        sorties, known, finish_proven = _earliest_finish(problem, fleet, customers, solver, seed, budget.until(0.9))
        sorties = bring_forward(problem, fleet, sorties, seed, budget)
    else:
        return _least_cost(problem, fleet, customers, seed, budget, bound)
    if finish_proven:
        return Solved(sorties, True, makespan_s(sorties))
    if not bound:
        return Solved(sorties)
    if objective == "finish":
        return _judge_finish(problem, fleet, customers, sorties, known)
    return _judge_cost(problem, fleet, customers, sorties, most_proven=False)


def bounds_alone(problem: Problem, fleet: Records, customers: Ints, served: int, objective: str) -> tuple[float, float]:
    """Return lower bounds on the last return and on the total cost (0 under `finish`) of serving so many."""
    if not served:
        return 0.0, 0.0

    def first(sorties: Records) -> Records:
        return sorties[np.argsort(sorties["return_s"], kind="stable")[:served]]

    quick = first(greedy(problem, fleet, customers))
    high_s = makespan_s(quick) if len(quick) == served else latest_finish_s(problem)

    def finish_s() -> float:
        return lower_bound(problem, fleet, customers, served, high_s).time_s

    def least_cost() -> float:
        return cost_bound(problem, fleet, customers, served, first(cost_start(problem, fleet, customers)[0]))

    return (finish_s(), 0.0) if objective == "finish" else at_once(finish_s, least_cost)


def _earliest_finish(
    problem: Problem, fleet: Records, customers: Ints, solver: str, seed: int, budget: Budget, any_finish: bool = False
) -> tuple[Records, Bound, bool]:
    """Return the plan with the earliest last return that is found, its bound, and whether it is proven optimal.

    The local search runs first. For one drone a beam search over subsets follows, and under `exact` the full dynamic
    programme.
    """
    quiet = replace(budget, progress=None)
    searching = budget
    if solver == "exact":
        searching = quiet if len(customers) > FEW else replace(quiet, iterations=0)
    sorties, known = search_finish(problem, fleet, customers, seed, searching, any_finish)
    optimal = known.is_met_by(sorties)
    if any_finish and len(sorties) == len(customers):
        return sorties, known, optimal
    may_beam = budget.iterations != 0 and not (budget.only_anneals or counts_seats(problem))
    if not optimal and len(fleet) == 1 and len(customers) <= MOST_MEMBERS and may_beam:
        sorties, optimal = exact(problem, fleet, customers, sorties, quiet, BEAM_WIDTH)
    if not optimal and solver == "exact":
        sorties, optimal = exact(problem, fleet, customers, sorties, budget)
    return sorties, known, optimal


def _least_cost(problem: Problem, fleet: Records, customers: Ints, seed: int, budget: Budget, bound: bool) -> Solved:
    """Serve as many as the search for `finish` would, then lower the wait or the energy."""
    start, cost_weight = cost_start(problem, fleet, customers)
    most_proven = False
    if len(start) < len(customers):
        most, _, most_proven = _earliest_finish(
            problem, fleet, customers, "search", seed, budget.until(0.6), any_finish=True
        )
        start = min(start, most, key=lambda plan: cost_rank(problem, fleet, plan))
    sorties = search_cost(problem, fleet, customers, start, cost_weight, seed, budget)
    return _judge_cost(problem, fleet, customers, sorties, most_proven) if bound else Solved(sorties)


def _judge_finish(problem: Problem, fleet: Records, customers: Ints, sorties: Records, known: Bound | None) -> Solved:
    """Bound the last return of a finished plan. `known` is reused if it was fitted to as many customers."""
    if not (known and known.dual and known.served == len(sorties)):
        known = lower_bound(problem, fleet, customers, len(sorties), makespan_s(sorties))
    if not known.is_met_by(sorties):
        return Solved(sorties, False, known.time_s)
    return Solved(sorties, _serves_the_most(problem, fleet, customers, len(sorties)), makespan_s(sorties))


def _judge_cost(problem: Problem, fleet: Records, customers: Ints, sorties: Records, most_proven: bool) -> Solved:
    """Bound the total wait or energy of a finished plan, and its last return too."""
    served, cost = len(sorties), float(costs(problem, fleet, sorties).sum())
    # The bound on the last return is fitted to a plan's end, and is tighter for an early one.
    quick = min(sorties, greedy(problem, fleet, customers), key=finish_rank)
    finish_s = lower_bound(problem, fleet, customers, served, makespan_s(quick)).time_s
    least = cost_bound(problem, fleet, customers, served, sorties)
    met = cost <= least + PROOF_COST * served
    optimal = met and (most_proven or _serves_the_most(problem, fleet, customers, served))
    return Solved(sorties, optimal, finish_s, cost if met else least)


def _serves_the_most(problem: Problem, fleet: Records, customers: Ints, served: int) -> bool:
    """Return whether the bound proves that no plan serves one more customer."""
    if served == len(customers):
        return True
    latest_s = latest_finish_s(problem)
    return lower_bound(problem, fleet, customers, served + 1, latest_s + 1).time_s > latest_s
