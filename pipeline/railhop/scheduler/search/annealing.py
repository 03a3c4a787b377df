"""Simulated annealing (Kirkpatrick, Gelatt and Vecchi 1983) over the moves of `neighbourhoods`."""

from typing import Any, NamedTuple

import numpy as np

from railhop.core.kernels import inner_kernel, kernel
from railhop.core.table import Ints
from railhop.scheduler.budget import Budget
from railhop.scheduler.problem import Problem, Records
from railhop.scheduler.search.effort import Style, style_for
from railhop.scheduler.search.neighbourhoods import MOST_RUINED, propose
from railhop.scheduler.search.random_state import RandomState, uniform
from railhop.scheduler.search.solution import (
    MOST_EDITS,
    Solution,
    commit,
    discard,
    make_solution,
    sorties_of,
    time_draft,
)
from railhop.scheduler.seats import counts_seats, with_seats_taken
from railhop.scheduler.threads import both_halves

# The makespan with the sum of finishes as tie-break, or else the total cost with the makespan.
SCORE = np.dtype([("unserved", np.int64), ("value", np.float64), ("tie_break_s", np.float64)])
BATCH = 20_000  # moves between two looks at the clock
DRONES_FOR_HALVES, MOVES_FOR_HALVES = 40, 100_000
LATENESS_WEIGHT = 5.0
RAMP_SORTIES = 0.7  # lateness starts to count this long before the makespan
SCREEN_SORTIES = 0.05  # a move that has put its drones further behind than this is not timed to the end
WEIGHT_SPREAD = 3.0  # a visit's new cost weight is mostly within this many powers of e of the run's
TIE_COST = 1e-6


class Cooling(NamedTuple):
    """The first and last values of one annealing run, which moves between them geometrically."""

    heat: tuple[float, float]  # the temperature, as a share of a typical sortie's duration
    cost_weight: tuple[float, float] = (0.0, 0.0)  # seconds for each unit of cost; 0 to minimise the makespan
    unit_sorties: float = 1.0  # scales the temperature, and with it the penalty for leaving a customer out
    breaks_ties: bool = False  # the cost is not the plan's objective


def anneal(
    problem: Problem,
    fleet: Records,
    customers: Ints,
    sorties: Records,
    rng: RandomState,
    budget: Budget,
    cooling: Cooling,
    floor: float = 0.0,
) -> Records:
    """Return the best plan met on the way from `sorties`. A run that is short of time cools down faster.

    It stops early once it serves everyone with a makespan, or a total cost, of `floor` or less.
    """
    if (
        len(fleet) < DRONES_FOR_HALVES
        or (budget.iterations or 0) < MOVES_FOR_HALVES
        or counts_seats(problem)  # which the halves would have to share
        or 1 in np.bincount(fleet["depot"])
    ):
        return _anneal(problem, fleet, customers, sorties, rng, budget, cooling, floor)
    # Half of a large fleet has moves enough within itself, so each half is annealed on a thread of its own.
    draw = np.random.default_rng(rng)
    drones, unserved = (
        np.lexsort((draw.random(len(fleet)), fleet["depot"])),
        np.setdiff1d(customers, sorties["customer"]),
    )
    unserved, seeds = draw.permutation(unserved), draw.integers(2**63, size=3, dtype=np.uint64)
    rng[0] = seeds[2]

    def annealed(half: int) -> Records:
        own = np.sort(drones[half::2])
        flown = sorties[np.isin(sorties["drone"], own)]
        flown["drone"] = np.searchsorted(own, flown["drone"])
        if len(theirs := np.append(flown["customer"], unserved[half::2])):
            share = budget.half(reports=half == 0)
            flown = _anneal(
                problem,
                fleet[own],
                theirs,
                flown,
                seeds[[half]],
                share,
                cooling,
                0.0 if cooling.cost_weight[0] else floor,
            )
        flown["drone"] = own[flown["drone"]]
        return flown

    return np.concatenate(both_halves(annealed))


def _anneal(
    problem: Problem,
    fleet: Records,
    customers: Ints,
    sorties: Records,
    rng: RandomState,
    budget: Budget,
    cooling: Cooling,
    floor: float,
) -> Records:
    """Do one annealing run on one thread, in batches of moves between which the temperature falls."""
    problem, (heat, weight, unit_sorties, breaks_ties) = with_seats_taken(problem, sorties), cooling
    solution = make_solution(problem, fleet, customers, sorties, weight[0])
    best_visits, best_rotations = solution.visits.copy(), solution.rotations.copy()
    best = np.array([(len(customers) + 1, np.inf, np.inf)], SCORE)
    sortie_s = unit_sorties * max(float(solution.jobs["least_work_s"][: max(len(sorties), 1)].mean()), 1e-3)
    ruined = np.zeros(MOST_RUINED + MOST_EDITS, np.int64)
    style = style_for(problem, len(customers), by_cost=weight[0] > 0, breaks_ties=breaks_ties)
    iterations = budget.iterations or 0
    batch = min(BATCH, iterations // 8 + 1)
    done, first_spent = 0, budget.spent()
    while done < iterations and (spent := budget.spent()) < 1:
        cooled = max(done / iterations, (spent - first_spent) / (1 - first_spent))
        temperature_s = sortie_s * heat[0] * (heat[1] / heat[0]) ** cooled
        cost_weight = weight[0] and weight[0] * (weight[1] / weight[0]) ** cooled
        moves = min(batch, iterations - done)
        _try_moves(
            problem,
            solution,
            rng,
            ruined,
            moves,
            temperature_s,
            sortie_s,
            cost_weight,
            style,
            best,
            best_visits,
            best_rotations,
        )
        done += moves
        if best["unserved"][0] == 0 and best["value"][0] <= floor:
            break
        budget.report(done, iterations)
    if not done:
        return sorties
    return sorties_of(best_visits, best_rotations, solution.jobs)


@inner_kernel
def _finish_penalty_s(last_visit: Any, makespan_s: float, sortie_s: float) -> float:
    """Return what a drone's day counts for when the aim is the earliest last return.

    Most moves leave the last return as it is, so that alone would not guide the search. Every drone's finish counts,
    the more the nearer it is to the last. So does work saved, which leaves room for a later move.
    """
    ramp_s = RAMP_SORTIES * sortie_s
    late_s = max(last_visit.return_s - makespan_s + ramp_s, 0.0)
    lateness_s = late_s * late_s / (2 * ramp_s) if late_s < ramp_s else late_s - ramp_s / 2
    return (last_visit.return_s + last_visit.work_s) / 2 + LATENESS_WEIGHT * lateness_s


@inner_kernel
def _keep_if_best(
    solution: Solution, by_cost: bool, best: Records, best_visits: Records, best_rotations: Records
) -> None:
    """Copy the solution into the `best` arrays if it beats them. Only rotations that changed are copied."""
    makespan_s = total_s = cost = 0.0
    for drone in range(len(solution.rotations)):
        last = solution.visits[solution.rotations[drone].end - 1]
        makespan_s, total_s, cost = max(makespan_s, last.return_s), total_s + last.return_s, cost + last.cost
    value, tie_break_s, tie = (cost, makespan_s, TIE_COST) if by_cost else (makespan_s, total_s, 0.0)
    score = best[0]
    if solution.unserved[-1] > score.unserved:
        return
    if solution.unserved[-1] == score.unserved and (
        value > score.value + tie or (value >= score.value - tie and tie_break_s >= score.tie_break_s)
    ):
        return
    score.unserved, score.value, score.tie_break_s = solution.unserved[-1], value, tie_break_s
    for drone in range(len(solution.rotations)):
        rotation = solution.rotations[drone]
        if rotation.unsaved:
            rotation.unsaved, best_rotations[drone].end = 0, rotation.end
            for slot in range(rotation.start, rotation.end):
                best_visits[slot] = solution.visits[slot]


@inner_kernel
def _draw_cost_weight(rng: RandomState, cost_weight: float) -> float:
    """Draw the weight that a visit gives to its own cost.

    It is mostly near the run's weight, and now and then far from it, so that a visit can reach its extreme sorties.
    """
    spread = WEIGHT_SPREAD * (4 if uniform(rng) < 0.1 else 1)
    return cost_weight * np.exp(spread * (uniform(rng) - uniform(rng)))


@kernel
def _try_moves(
    problem: Problem,
    solution: Solution,
    rng: RandomState,
    ruined: Ints,
    moves: int,
    temperature_s: float,
    sortie_s: float,
    cost_weight: float,
    style: Style,
    best: Records,
    best_visits: Records,
    best_rotations: Records,
) -> None:
    """Try so many random moves. Keep each that makes the plan no worse than the temperature allows."""
    by_cost, time_weight = cost_weight > 0, style.time_weight
    _keep_if_best(solution, by_cost, best, best_visits, best_rotations)
    for _ in range(moves):
        new_cost_weight = _draw_cost_weight(rng, cost_weight) if by_cost else 0.0
        edit_count = propose(problem, solution, rng, ruined, new_cost_weight, style)
        allowance_s = -temperature_s * np.log(1.0 - uniform(rng))
        gained, change_s, unfinished = 0, 0.0, False
        # First time only the start of each tail. Most moves are by then too far behind to be worth finishing.
        for tail_visits in (style.screened_visits, len(solution.jobs)):
            gained, behind_s, change_s, unfinished = 0, 0.0, 0.0, False
            for number in range(edit_count):
                time_draft(problem, solution, number, tail_visits, new_cost_weight)
                edit = solution.edits[number]
                tail, end = solution.pieces[number, edit.pieces - 1], solution.rotations[edit.drone].end
                reached, was = solution.drafts[number, edit.drafted], solution.visits[tail.start - 1]
                unfinished |= tail.start < tail.end
                gained += edit.drafted + tail.end - tail.start - (end - edit.cut)
                delay_s = reached.full_s - was.full_s
                if by_cost:
                    cost_s = cost_weight * (reached.cost - was.cost)
                    slope = time_weight if problem.cost_is_energy else time_weight + tail.end - tail.start
                    behind_s += cost_s + slope * (delay_s - SCREEN_SORTIES * sortie_s)
                    change_s += (
                        cost_s + time_weight * (reached.return_s - was.return_s + reached.work_s - was.work_s) / 2
                    )
                else:
                    behind_s += delay_s
                    change_s += _finish_penalty_s(reached, best[0].value, sortie_s)
                    change_s -= _finish_penalty_s(solution.visits[end - 1], best[0].value, sortie_s)
            if not unfinished or gained < 0 or (gained == 0 and behind_s > allowance_s + SCREEN_SORTIES * sortie_s):
                break
        if gained:  # however much time is saved, a customer is given up only at a high temperature
            change_s = -gained * sortie_s
        if edit_count and not unfinished and change_s <= allowance_s:
            commit(solution, edit_count)
            _keep_if_best(solution, by_cost, best, best_visits, best_rotations)
        else:
            discard(problem, solution, edit_count)
