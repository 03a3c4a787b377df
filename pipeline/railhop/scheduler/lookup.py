"""Find the next sortie of a drone in a given state. This is the step that every solver repeats.

A state is the two times `home_s` and `full_s`, as `problem` describes them.
"""

from typing import Any

import numpy as np

from railhop.core.kernels import inner_kernel, kernel
from railhop.core.table import DIRECT, Floats, Ints
from railhop.scheduler.problem import Problem, direct_departure_s, row_is_allowed, row_return_s
from railhop.scheduler.seats import seat_wait_s

TIE_S = 1e-6  # times closer than this differ by rounding alone
TIE_WH = 1e-6


@inner_kernel
def first_catchable_row(problem: Problem, depot: int, customer: int, home_s: float, full_s: float) -> int:
    """Return the first row of a cell that a drone in this state might catch.

    No earlier row can be flown. This one and later ones may still need more charge than the drone has.
    """
    cell = problem.cells[depot, customer]
    charged_s = full_s - (problem.usable_wh * problem.charge_s_per_wh - cell.least_charge_s)
    earliest_s = max(home_s, cell.ready_s, charged_s)
    bucket = earliest_s * problem.buckets_per_s
    if bucket >= problem.buckets.shape[2] - 1:
        return cell.end_row
    low = cell.first_row + problem.buckets[depot, customer, int(bucket)]
    high = cell.first_row + problem.buckets[depot, customer, int(bucket) + 1]
    while low < high:
        middle = (low + high) >> 1
        if problem.departure_s[middle] < earliest_s:
            low = middle + 1
        else:
            high = middle
    return low


@kernel
def fly_direct(problem: Problem, depot: int, customer: int, home_s: float, full_s: float) -> tuple[float, float, float]:
    """Return the departure, return and new `full_s` of the earliest direct sortie; inf if it cannot be flown."""
    cell = problem.cells[depot, customer]
    if cell.direct_s == np.inf:
        return np.inf, np.inf, np.inf
    charged_s = full_s - (problem.usable_wh * problem.charge_s_per_wh - cell.direct_charge_s)
    departure_s = direct_departure_s(problem.windows_s, cell, max(home_s, cell.ready_s, charged_s))
    return_s = departure_s + cell.direct_s
    refilled_s = max(full_s, departure_s) + cell.direct_s + cell.direct_charge_s - problem.loading_s
    return departure_s, return_s, max(refilled_s, return_s)


@kernel
def fly_row(problem: Problem, row: int, full_s: float) -> float:
    """Return the drone's new `full_s` after this row, or inf if it has too little charge at the departure."""
    departure_s, charge_s = problem.departure_s[row], problem.energy_wh[row] * problem.charge_s_per_wh
    spare_s = problem.usable_wh * problem.charge_s_per_wh - charge_s
    if problem.energy_wh[row] > problem.usable_wh or departure_s < full_s - spare_s:
        return np.inf
    return max(problem.landing_s[row] + max(full_s - departure_s, 0.0) + charge_s, row_return_s(problem, row))


@inner_kernel
def precedes(problem: Problem, time_s: float, owed_s: float, rival_time_s: float, rival_owed_s: float) -> bool:
    """Return whether a state beats its rival in the paper's order: the earlier time, then less charging owed."""
    if time_s < rival_time_s - TIE_S:
        return True
    return time_s <= rival_time_s + TIE_S and owed_s < rival_owed_s - TIE_WH * problem.charge_s_per_wh


@inner_kernel
def sortie_cost(problem: Problem, cell: Any, row: int, departure_s: float) -> float:
    """Return what the sortie adds to the objective: its Wh, or its customer's wait in seconds."""
    if problem.cost_is_energy:
        return cell.direct_wh if row == DIRECT else problem.energy_wh[row]
    return (departure_s + cell.direct_lead_s if row == DIRECT else problem.delivery_s[row]) - cell.waits_from_s


@kernel
def next_sortie(
    problem: Problem, depot: int, customer: int, home_s: float, full_s: float, charge_weight: float, cost_weight: float
) -> tuple[int, float, float, float]:
    """Return the row, departure, return and new `full_s` of the best sortie to a customer; inf if there is none.

    The best has the least `return + charge_weight * (full - return) + cost_weight * cost`. With both weights 0 that is
    the earliest return, and with a `charge_weight` of 1 the earliest full battery.
    """
    cell = problem.cells[depot, customer]
    best_row = DIRECT
    best_departure_s, best_return_s, best_full_s = fly_direct(problem, depot, customer, home_s, full_s)
    best_owed_s = best_full_s - best_return_s if best_return_s < np.inf else 0.0
    best_s = best_return_s + charge_weight * best_owed_s
    if cell.first_row == cell.end_row:
        return best_row, best_departure_s, best_return_s, best_full_s
    # No row costs less than least_cost + cost_per_s * departure. Scores leave least_cost out, to keep their precision.
    least_cost = cell.least_wh if problem.cost_is_energy else cell.least_lead_s - cell.waits_from_s
    cost_per_s = 0.0 if problem.cost_is_energy else 1.0
    if cost_weight and best_s < np.inf:
        best_s += cost_weight * (sortie_cost(problem, cell, best_row, best_departure_s) - least_cost)
    costs, free_cost = (problem.energy_wh, 0.0) if problem.cost_is_energy else (problem.delivery_s, cell.waits_from_s)
    least_away_s, least_work_s, most_owed_s = (
        cell.least_away_s,
        cell.least_work_s,
        problem.usable_wh * problem.charge_s_per_wh + TIE_S,
    )
    next_row, end_row = (
        np.uint64(first_catchable_row(problem, depot, customer, home_s, full_s)),
        np.uint64(cell.end_row),
    )
    while next_row < end_row:  # unsigned indices are quicker
        row, next_row = next_row, next_row + np.uint64(1)
        departure_s = problem.departure_s[row]
        soonest_s = departure_s + least_away_s
        soonest_s += charge_weight * (max(full_s, departure_s) + least_work_s - soonest_s)
        if soonest_s + cost_weight * cost_per_s * departure_s > best_s + TIE_S:
            break
        cost_s = cost_weight * (costs[row] - free_cost - least_cost)
        if (
            len(problem.to_cheaper)
            and cost_weight
            and (
                soonest_s + cost_s > best_s + TIE_S if problem.cost_is_energy else problem.energy_wh[row] > cell.most_wh
            )
        ):
            next_row = row + np.uint64(problem.to_cheaper[row])
            continue
        # Nearly every row fails one of two tests. Joined into one branch, they cost a third of the time.
        missing_s = max(full_s - departure_s, 0.0) + problem.energy_wh[row] * problem.charge_s_per_wh
        return_s, owed_s = problem.landing_s[row] + problem.loading_s, max(missing_s - problem.loading_s, 0.0)
        score_s = return_s + charge_weight * owed_s + cost_s
        if max(score_s - best_s - TIE_S, missing_s - most_owed_s) > 0:
            continue
        signed_row = int(np.int64(row))
        wait_s = seat_wait_s(problem, signed_row)
        if wait_s and score_s + wait_s >= best_s:
            continue
        after_s = fly_row(problem, signed_row, full_s)
        # On a full tie the later row wins: the drone waits on the charger.
        is_better = after_s < np.inf and not precedes(problem, best_s, best_owed_s, score_s, owed_s)
        if is_better and row_is_allowed(problem, cell, signed_row):
            best_row, best_departure_s, best_s, best_owed_s = signed_row, departure_s, score_s + wait_s, owed_s
            best_return_s, best_full_s = return_s + wait_s, after_s + wait_s
    return best_row, best_departure_s, best_return_s, best_full_s


def soonest_returns_s(problem: Problem, customers: Ints, from_s: float) -> Floats:
    """Return when a drone that is free and fully charged at `from_s` could be back from each customer."""
    soonest_s = np.full(len(customers), np.inf)
    _lower_to_soonest(problem, customers, float(from_s), soonest_s)
    return soonest_s


@kernel
def _lower_to_soonest(problem: Problem, customers: Ints, from_s: float, soonest_s: Floats) -> None:
    for depot in range(len(problem.cells)):
        for column in range(len(customers)):
            return_s = next_sortie(problem, depot, customers[column], from_s, from_s, 0.0, 0.0)[2]
            soonest_s[column] = min(soonest_s[column], return_s)
