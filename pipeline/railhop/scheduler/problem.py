"""The table, the battery and the hours, in the form that kernels read. The table's rows are not copied.

Energy appears as the seconds that the charger needs to put it back, so a drone's state is two times: `home_s`, when
it can next take off, and `full_s`, when its battery would be full if it stayed at the depot.

Inside the solvers, a sortie includes the loading that follows it. So every return, every last return and every closing
time is `loading_s` later than the real landing. `dispatch.solve` takes that off again.
"""

from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from railhop.core.kernels import inner_kernel, kernel
from railhop.core.table import PASSING, Floats, Ints, Seats

Records = NDArray[Any]

# One for each depot and customer. The "least" fields are over the rows that can be flown, and inf if there is none.
CELL = np.dtype(
    [
        ("first_row", np.int64),
        ("end_row", np.int64),  # just past the last row that can be flown
        ("ready_s", np.float64),
        ("waits_from_s", np.float64),  # the parcel is ready and its delivery window is open
        ("first_delivery_s", np.float64),  # the drop may not end earlier
        ("due_s", np.float64),
        ("most_wh", np.float64),  # no sortie may use more
        ("direct_s", np.float64),  # with the loading
        ("direct_wh", np.float64),
        ("direct_lead_s", np.float64),  # a lead is the time from take-off to the end of the drop
        ("direct_charge_s", np.float64),
        ("direct_work_s", np.float64),  # work is the time away and on the charger, which takes in the loading
        ("least_away_s", np.float64),
        ("least_charge_s", np.float64),
        ("least_work_s", np.float64),
        ("least_wh", np.float64),
        ("least_lead_s", np.float64),
    ]
)
DRONE = np.dtype([("depot", np.int64), ("home_s", np.float64), ("full_s", np.float64)])
# What every solver returns: an array of these, each drone's in the order flown.
SORTIE = np.dtype(
    [
        ("customer", np.int64),
        ("drone", np.int64),
        ("row", np.int64),
        ("departure_s", np.float64),
        ("return_s", np.float64),
        ("full_s", np.float64),
    ]
)
NO_SEATS = Seats(np.zeros((0, 2), np.int32), np.zeros(0, PASSING))
PROOF_S = 1e-3  # a plan is optimal when no other ends this much earlier


class Problem(NamedTuple):
    """One scheduling problem: the table's columns, an index into them, the operating hours and the battery."""

    cells: Records  # [depot, customer]
    buckets: NDArray[np.int32]  # [depot, customer, bucket]: how many of the cell's rows leave before the bucket begins
    buckets_per_s: float
    departure_s: Floats
    landing_s: Floats  # the table's returns, which are before the loading
    energy_wh: Floats
    delivery_s: Floats  # the returns, if the table has no delivery times
    windows_s: Floats  # [window, (opens, closes)], cut off at the horizon
    loading_s: float
    charge_s_per_wh: float
    usable_wh: float  # E0 - epsilon
    to_cheaper: NDArray[np.int32]  # [row]: how far on the cell's next row with less energy is; empty unless needed
    seats: Seats  # empty unless the search is to heed them
    cost_is_energy: bool = False  # a sortie's cost is its Wh, or else its parcel's wait in seconds
    unseen_visits: float = 0.0  # online, under `wait`: how many orders yet to come a drone's return is likely to delay


def cut_windows(windows_s: Floats, until_s: float) -> Floats:
    """Return the operating hours up to a time."""
    return np.minimum(windows_s[windows_s[:, 0] <= until_s], until_s)


def without_charging(problem: Problem) -> Problem:
    """Return the same problem with batteries that fill at once."""
    cells = problem.cells.copy()
    cells["direct_charge_s"], cells["least_charge_s"] = 0.0, 0.0
    cells["direct_work_s"], cells["least_work_s"] = cells["direct_s"], cells["least_away_s"]
    return problem._replace(cells=cells, charge_s_per_wh=0.0)


def make_fleet(drone_counts: Ints) -> Records:
    """Return the fleet at the start: every drone is at its depot, with a full battery."""
    fleet = np.zeros(drone_counts.sum(), DRONE)
    fleet["depot"] = np.repeat(np.arange(len(drone_counts)), drone_counts)
    return fleet


def least_in(cells: Records, figure: Literal["away_s", "lead_s", "work_s", "wh"]) -> Floats:
    """Return each cell's least value of a figure over all its sorties, the direct one too; inf if it has none."""
    direct = cells["direct_s" if figure == "away_s" else f"direct_{figure}"]
    return np.minimum(np.where(cells["direct_s"] < np.inf, direct, np.inf), cells[f"least_{figure}"])


def flyable_customers(problem: Problem) -> Ints:
    """Return the customers that some drone could serve if it had nothing else to do."""
    return np.flatnonzero(np.isfinite(least_in(problem.cells, "away_s")).any(axis=0))


def least_away_s(problem: Problem, customers: Ints) -> Floats:
    """Return the duration of each customer's shortest sortie, with its loading."""
    return least_in(problem.cells[:, customers], "away_s").min(axis=0)


def least_work_s(problem: Problem, customers: Ints) -> Floats:
    """Return the least time that each customer costs a drone, away and on the charger together."""
    return least_in(problem.cells[:, customers], "work_s").min(axis=0)


def latest_finish_s(problem: Problem) -> float:
    """Return a time by which every plan ends, unless its drones idle for nothing."""
    cells, windows_s = problem.cells, problem.windows_s
    direct = np.isfinite(cells["direct_s"])
    direct_work_s = (cells["direct_s"] + cells["direct_charge_s"])[direct].sum()
    last_row_s = problem.landing_s.max(initial=0.0) + problem.loading_s
    last_wait_s = max(last_row_s, cells["waits_from_s"][direct].max(initial=0.0), windows_s[-1, 0])
    return float(min(last_wait_s + direct_work_s + PROOF_S, windows_s[-1, 1]))


def makespan_s(sorties: Records) -> float:
    return float(sorties["return_s"].max(initial=0.0))


def has_deadlines(problem: Problem, customers: Ints) -> bool:
    return bool(np.isfinite(problem.cells["due_s"][0, customers]).any())


def fleet_after(fleet: Records, sorties: Records) -> Records:
    """Return the fleet's state once it has flown these sorties."""
    fleet = fleet.copy()
    np.maximum.at(fleet["home_s"], sorties["drone"], sorties["return_s"])
    np.maximum.at(fleet["full_s"], sorties["drone"], sorties["full_s"])
    return fleet


def read_only(values: Floats) -> Floats:
    # Numba compiles anew for each kind of array. A read-only view is the one kind that any table can give for free.
    view = np.ascontiguousarray(values, dtype=np.float64).view()
    view.flags.writeable = False
    return view


@kernel
def row_return_s(problem: Problem, row: int) -> float:
    """Return when a drone that flies this row has landed and been loaded again."""
    return problem.landing_s[row] + problem.loading_s


@inner_kernel
def first_window(windows_s: Floats, return_s: float) -> int:
    """Return the first window of the hours that is still open at `return_s`, or the number of windows."""
    low, high = 0, len(windows_s)
    while low < high:
        middle = (low + high) >> 1
        if windows_s[middle, 1] < return_s:
            low = middle + 1
        else:
            high = middle
    return low


@inner_kernel
def row_is_allowed(problem: Problem, cell: Any, row: int) -> bool:
    """Return whether the row keeps to the hours, the parcel's delivery window and the energy limit."""
    if problem.energy_wh[row] > cell.most_wh or (cell.due_s < np.inf and problem.delivery_s[row] > cell.due_s):
        return False
    if cell.first_delivery_s > -np.inf and problem.delivery_s[row] < cell.first_delivery_s:
        return False
    window = first_window(problem.windows_s, row_return_s(problem, row))
    return window < len(problem.windows_s) and problem.windows_s[window, 0] <= problem.departure_s[row]


@inner_kernel
def direct_departure_s(windows_s: Floats, cell: Any, earliest_s: float) -> float:
    """Return the first take-off from `earliest_s` on that keeps the hours and the delivery window, or inf."""
    earliest_s = max(earliest_s, cell.first_delivery_s - cell.direct_lead_s)
    for window in range(first_window(windows_s, earliest_s + cell.direct_s), len(windows_s)):
        departure_s = max(earliest_s, windows_s[window, 0])
        if departure_s + cell.direct_s <= windows_s[window, 1]:
            return departure_s if departure_s + cell.direct_lead_s <= cell.due_s else np.inf
    return np.inf
