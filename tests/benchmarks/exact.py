"""Is a gap the plan's fault or the bound's? Small `practical` studies of real trams are solved exactly by HiGHS.

Each has 6 parcels, placed within an hour and due within two, 3 drones, and room for 1 on a vehicle or at a stop.
The optimum is over the table's sorties and a direct flight each minute. The router knows more, so a plan may beat it.
A study that HiGHS does not solve in 10 seconds is left out, so these figures are of the easier ones.
"""

import tempfile
from collections import defaultdict

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from railhop.core.table import DIRECT
from railhop.trips.resources import Resources
from railhop.trips.round_trips import RoundTrips
from railhop.trips.tracing import halves_of
from tests.benchmarks.measuring import Row, mean_and_worst, sized
from tests.benchmarks.service import mean_wait_s, practical_study, scene_and_study
from tests.planning.plans import plan_of

CASES = [(city, seed) for seed in (1, 2) for city in ("montpellier-2026", "riga-2020", "lisbon-2022")]
DRONES, DIRECT_STEP_S, TIME_LIMIT_S = 3, 60, 10
COLUMNS = ("departure_s", "delivery_s", "return_s", "energy_wh")


def sorties_of(trips):
    """Return every sortie that the programme may choose."""
    table, parts = trips.table(trips.first_table_s), []
    for customer in range(table.customer_count):
        rows = table.rows(customer)
        parts.append(
            pd.DataFrame({name: getattr(table, name)[rows] for name in COLUMNS}).assign(customer=customer, row=0)
        )
        away_s, energy_wh, lead_s = (figure[0, customer] for figure in trips.direct)
        if energy_wh <= trips.study.drone.usable_wh:
            leaves_s = np.arange(table.ready_s[customer], table.due_s[customer] - lead_s, DIRECT_STEP_S)
            flights = dict(zip(COLUMNS, (leaves_s, leaves_s + lead_s, leaves_s + away_s, energy_wh), strict=True))
            parts.append(pd.DataFrame(flights).assign(customer=customer, row=DIRECT))
    sorties = pd.concat(parts, ignore_index=True).assign(depot=0)
    return sorties.assign(wait_s=sorties["delivery_s"] - table.ready_s[sorties["customer"]])


def room_rows(trips, sorties):
    """Return a row for each moment at which a seat or a stop may be taken, with the sorties that hold it then."""
    resources, held = Resources(trips.scene.timetable, 1, trips.study.capacity), defaultdict(list)
    halves = halves_of(trips, sorties, trips.first_table_s)
    for sortie in sorties.itertuples():
        steps = trips.lay_out(0, sortie.customer, sortie.departure_s, halves[sortie.Index])
        for resource, start_s, end_s in resources.bookings(steps):
            held[resource].append((sortie.Index, start_s, end_s))
    cliques = set()
    for number, start_s, end_s in (np.array(bookings).T for bookings in held.values()):
        cliques |= {frozenset(number[(start_s <= at_s) & (at_s < end_s - 1e-6)].astype(int)) for at_s in set(start_s)}
    return sparse.csr_array([np.isin(sorties.index, list(clique)) for clique in cliques], dtype=float)


def drone_rows(sorties, drone):
    """Return one drone's constraints. Its variables are the sorties, and by time whether it is busy and its charge."""
    times_s, wh_per_s = np.unique(sorties["departure_s"]), drone.charge_w / 3600
    departure_s, return_s, energy_wh = (sorties[name].to_numpy() for name in ("departure_s", "return_s", "energy_wh"))
    now_s, before_s = times_s[:, None], np.append(times_s[0], times_s[:-1])[:, None]
    leaves, free_s = departure_s == now_s, return_s + drone.loading_s - 1e-6
    # A busy drone gains nothing until the next time, but for those that land or load meanwhile.
    was_busy = (departure_s <= before_s) & (before_s < free_s)
    home_s = was_busy * (now_s - np.maximum(return_s, before_s)).clip(0)
    same, earlier = sparse.eye_array(len(times_s)), sparse.eye_array(len(times_s), k=-1)
    gain_wh = wh_per_s * (now_s - before_s).ravel()
    blocks = [
        [1.0 * ((before_s < free_s) & (free_s <= now_s)) - leaves, same - earlier, None],
        [leaves * energy_wh - wh_per_s * home_s, sparse.diags_array(gain_wh) @ earlier, same - earlier],
        [leaves * energy_wh, None, same],
    ]
    gain_wh[0], zeros = drone.usable_wh, np.zeros(len(times_s))
    matrix = sparse.block_array([[None if b is None else sparse.csr_array(b) for b in row] for row in blocks])
    return matrix, np.r_[zeros, zeros - np.inf, zeros], np.r_[zeros, gain_wh, zeros + drone.usable_wh]


def least_mean_wait_s(trips, served, most_s):
    """Return the least mean wait of so many parcels, or None if HiGHS does not prove one below `most_s` in time."""
    sorties = sorties_of(trips)
    least_s = sorties.groupby("customer")["wait_s"].min()
    excess_s = sorties["wait_s"] - sorties["customer"].map(least_s)
    sorties = sorties[excess_s <= served * most_s - least_s.nsmallest(served).sum()].reset_index(drop=True)
    matrix, low, high = drone_rows(sorties, trips.study.drone)
    times = (matrix.shape[1] - len(sorties)) // 2
    chosen = sparse.hstack([sparse.eye_array(len(sorties), matrix.shape[1])] * DRONES)
    by_customer = sparse.csr_array(pd.get_dummies(sorties["customer"]).T.to_numpy(float))
    constraints = [
        LinearConstraint(sparse.block_diag([matrix] * DRONES), np.tile(low, DRONES), np.tile(high, DRONES)),
        LinearConstraint(sparse.vstack([by_customer, room_rows(trips, sorties)]) @ chosen, 0, 1),
        LinearConstraint(chosen.sum(axis=0), served, served),
    ]
    most = np.tile(np.r_[np.ones(len(sorties) + times), np.full(times, np.inf)], DRONES)
    found = milp(
        sorties["wait_s"].to_numpy() @ chosen,
        constraints=constraints,
        integrality=chosen.sum(axis=0),
        bounds=Bounds(0, most),
        options={"time_limit": TIME_LIMIT_S, "mip_rel_gap": 1e-3},
    )
    return found.fun / served if found.success and found.fun <= served * most_s else None


def plans_and_bounds():
    cases, above, below = sized(CASES, CASES[:1]), [], []
    for city, seed in cases:
        with tempfile.TemporaryDirectory() as folder:
            rules = {"capacity": {"vehicle": 1, "stop": 1}, "promise_minutes": 120}
            settings = practical_study(folder, city, sized(6, 3), DRONES, ready_hours=1, seed=seed, **rules)
            scene, study = scene_and_study(settings)
        plan, trips = plan_of(scene, study), RoundTrips(scene, study)
        wait_s = mean_wait_s(plan, trips)
        if least_s := least_mean_wait_s(trips, len(plan.trips), 1.03 * wait_s):
            above.append(wait_s / least_s - 1)
            below.append(1 - plan.objective_bound / least_s)
    yield Row("studies that HiGHS solved", f"{len(above)} of {len(cases)}")
    yield Row("the plan's mean wait above the optimum", mean_and_worst(above))
    yield Row("the bound below the optimum", mean_and_worst(below))
    yield Row("bounds above the optimum", f"{sum(share < -1e-6 for share in below)}", "0", min(below) >= -1e-6)


PARTS = [plans_and_bounds]
