"""Make a `Problem` of a table, with the index by which a lookup finds its first row and knows when to stop."""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from railhop.core.kernels import kernel
from railhop.core.table import Battery, Floats, Ints, TripTable
from railhop.scheduler.problem import (
    CELL,
    NO_SEATS,
    Problem,
    Records,
    cut_windows,
    direct_departure_s,
    read_only,
    row_is_allowed,
    row_return_s,
)
from railhop.scheduler.threads import over_halves

ROWS_FOR_THREADS, ROWS_PER_BUCKET = 500_000, 4


def make_problem(table: TripTable, battery: Battery, drone_counts: Ints, windows_s: Floats) -> Problem:
    """Index the table for the solvers, who number the customers in its `solving_order`.

    A depot without drones is left with no sorties.
    """
    cells, loading_s = np.zeros(table.direct_s.shape, CELL), float(table.loading_s)
    bucket_count = len(table.departure_s) // max(cells.size * ROWS_PER_BUCKET, 1) + 1
    problem = Problem(
        cells=cells,
        buckets=np.zeros((*cells.shape, bucket_count + 1), np.int32),
        buckets_per_s=bucket_count / (float(table.departure_s.max(initial=0.0)) + 1.0),
        departure_s=read_only(table.departure_s),
        landing_s=read_only(table.return_s),
        energy_wh=read_only(table.energy_wh),
        delivery_s=read_only(table.return_s if table.delivery_s is None else table.delivery_s),
        windows_s=read_only(np.add(windows_s, (0.0, loading_s))),
        loading_s=loading_s,
        charge_s_per_wh=3600.0 / battery.charge_w,
        usable_wh=float(battery.capacity_wh - battery.reserve_wh),
        to_cheaper=np.zeros(0, np.int32),
        seats=table.seats or NO_SEATS,
    )
    staffed = drone_counts[:, None] > 0
    cells["first_row"] = table.first_row[:-1].reshape(cells.shape)
    cells["end_row"] = np.where(staffed, table.first_row[1:].reshape(cells.shape), cells["first_row"])
    cells["ready_s"] = np.maximum(table.ready_s, 0.0)
    earliest_s = -np.inf if table.earliest_s is None else table.earliest_s
    cells["waits_from_s"] = np.maximum(cells["ready_s"], earliest_s)
    cells["first_delivery_s"] = earliest_s + table.drop_s
    cells["due_s"] = np.inf if table.due_s is None else table.due_s
    cells["most_wh"] = problem.usable_wh
    direct = staffed & (table.direct_wh <= problem.usable_wh) & np.isfinite(table.direct_s)
    cells["direct_s"] = np.where(direct, table.direct_s + loading_s, np.inf)
    cells["direct_wh"] = np.where(direct, table.direct_wh, 0.0)
    cells["direct_charge_s"] = cells["direct_wh"] * problem.charge_s_per_wh
    cells["direct_work_s"] = np.where(direct, table.direct_s, np.inf) + cells["direct_charge_s"]
    lead_s = table.direct_s if table.direct_delivery_s is None else table.direct_delivery_s
    cells["direct_lead_s"] = np.where(direct, lead_s, 0.0)
    cells[:] = cells[:, table.solving_order]
    if not _index_cells(problem):
        raise ValueError("each customer's rows must be in order of departure, and none may return before it leaves")
    return problem


def counting_energy(problem: Problem) -> Problem:
    """Return the same problem with energy as its cost, and an index by which lookups skip costly rows."""
    problem = problem._replace(cost_is_energy=True, to_cheaper=np.zeros(len(problem.energy_wh), np.int32))
    _link_cheaper_rows(problem.cells.ravel(), problem.energy_wh, problem.to_cheaper)
    return problem


def restricted(problem: Problem, until_s: float = np.inf, most_wh: Floats | None = None) -> Problem:
    """Return the problem with only the sorties that are back by `until_s` and within their customer's `most_wh`."""
    narrower = problem._replace(
        cells=problem.cells.copy(),
        buckets=np.zeros_like(problem.buckets),
        windows_s=read_only(cut_windows(problem.windows_s, until_s)),
    )
    if most_wh is not None:
        narrower.cells["most_wh"] = np.minimum(problem.cells["most_wh"], most_wh)
    _index_cells(narrower)
    return narrower


@kernel
def _link_cheaper_rows(cells: Records, energy_wh: Floats, to_cheaper: NDArray[np.int32]) -> None:
    """Fill `to_cheaper` with the distance from each row to its cell's next row that uses less energy."""
    for cell in cells:
        for row in range(cell.end_row - 1, cell.first_row - 1, -1):
            later = row + 1
            while later < cell.end_row and energy_wh[later] >= energy_wh[row]:
                later += to_cheaper[later]
            to_cheaper[row] = later - row


def _index_cells(problem: Problem) -> bool:
    """Fill the buckets and each cell's "least" fields. Return whether the rows are in order."""
    is_large = len(problem.departure_s) >= ROWS_FOR_THREADS
    return all(over_halves(partial(_index_customers, problem), problem.cells.shape[1], is_large=is_large))


@kernel
def _index_customers(problem: Problem, first: int, end: int) -> bool:
    for depot in range(problem.cells.shape[0]):
        for customer in range(first, end):
            cell = problem.cells[depot, customer]
            if cell.direct_wh > cell.most_wh or direct_departure_s(problem.windows_s, cell, cell.ready_s) == np.inf:
                cell.direct_s = np.inf
            cell.least_away_s = cell.least_charge_s = cell.least_work_s = cell.least_wh = cell.least_lead_s = np.inf
            bucket, end_row, previous_s = 0, cell.first_row, -np.inf
            for row in range(cell.first_row, cell.end_row):
                departure_s, landing_s = problem.departure_s[row], problem.landing_s[row]
                if not previous_s <= departure_s <= landing_s:
                    return False
                previous_s = departure_s
                while bucket <= departure_s * problem.buckets_per_s:
                    problem.buckets[depot, customer, bucket] = row - cell.first_row
                    bucket += 1
                if departure_s >= cell.ready_s and row_is_allowed(problem, cell, row):
                    charge_s = problem.energy_wh[row] * problem.charge_s_per_wh
                    cell.least_away_s = min(cell.least_away_s, row_return_s(problem, row) - departure_s)
                    cell.least_charge_s = min(cell.least_charge_s, charge_s)
                    cell.least_work_s = min(cell.least_work_s, landing_s - departure_s + charge_s)
                    cell.least_wh = min(cell.least_wh, problem.energy_wh[row])
                    cell.least_lead_s = min(cell.least_lead_s, problem.delivery_s[row] - departure_s)
                    end_row = row + 1
            for later in range(bucket, problem.buckets.shape[2]):
                problem.buckets[depot, customer, later] = cell.end_row - cell.first_row
            cell.end_row = end_row
    return True
