"""Route vans over straight lines times a detour factor, with PyVRP's iterated local search.

A parcel goes on the first day that a van could deliver it, from the nearest depot that may send it. So each day
of each depot is a routing problem of its own, with release times, deadlines and reloading.
"""

import math
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyvrp
from pyvrp.exceptions import PenaltyBoundWarning
from pyvrp.search import NeighbourhoodParams, PerturbationParams
from pyvrp.stop import MaxIterations

from railhop.analysis.costs.orders import Orders
from railhop.core.plane import ground_m
from railhop.core.progress import progress_bar
from railhop.core.table import Bools, Floats, Ints
from railhop.core.units import SECONDS_PER_DAY

MOST_PARCELS_AT_ONCE = 1_000  # more are split into sectors round the depot, since memory grows with the square
ITERATIONS_PER_PARCEL = 6
LEAST_ITERATIONS, MOST_ITERATIONS = 200, 15_000  # the most is shared by all of an option's days, depots and sectors
PASSES = 3
# Smaller than PyVRP's own, which are made for far longer searches.
SEARCH = pyvrp.SolveParams(
    ils=pyvrp.IteratedLocalSearchParams(history_length=10),
    neighbourhood=NeighbourhoodParams(num_neighbours=25),
    perturbation=PerturbationParams(1, 10),
)
# PyVRP counts in whole numbers. These scales put its penalties for lateness and overload well above any saving.
COST_OF_A_SECOND_DRIVEN = 100
LOAD_OF_A_PARCEL = 100
DEAREST_VAN = 10**8

Rounds = list[Ints]  # of one van, each as its parcels in order
SHIFT_COLUMNS = ["depot", "day", "start_s", "end_s", "rounds", "depot_m", "between_m"]


@dataclass(frozen=True)
class VanRules:
    detour_factor: float
    speed_m_per_s: float
    drop_s: int
    loading_s: int
    parcels: int
    per_day: float
    per_s: float
    per_m: float

    def road_m(self, from_xy: Floats, to_xy: Floats) -> Floats:
        return self.detour_factor * ground_m(from_xy, to_xy)

    def drive_s(self, road_m: Floats) -> Floats:
        return np.round(road_m / self.speed_m_per_s)


@dataclass(frozen=True)
class VanPlan:
    # A row for each van's day, with `SHIFT_COLUMNS`. depot_m is driven from and to the depot, between_m between drops.
    shifts: pd.DataFrame
    delivery_s: Floats  # [parcel]: the end of its drop; NaN if no van takes it


@dataclass(frozen=True)
class _Problem:
    """One depot's day, in whole seconds. Place 0 is the depot, and place i + 1 is parcel i."""

    rules: VanRules
    road_m: Floats
    ready_s: Floats
    due_s: Floats
    close_s: float


class _Shift(NamedTuple):
    start_s: float
    end_s: float
    latest_start_s: float
    worked_s: float  # without its waits
    delivery_s: Floats


def route_vans(orders: Orders, wanted: Bools, rules: VanRules, seed: int) -> VanPlan:
    """Deliver every wanted parcel that a van can, at the least cost that the search finds."""
    placed = _first_chances(orders, wanted, rules)
    per_parcel = min(ITERATIONS_PER_PARCEL, MOST_ITERATIONS / max(len(placed), 1))
    shifts, delivery_s, done = [], np.full(len(wanted), np.nan), 0
    with progress_bar("routing vans") as progress:
        for (depot, day), days_parcels in placed.groupby(["depot", "day"]):
            for part in _sectors(days_parcels, orders.xy - orders.depot_xy[depot]):
                xy, close_s = np.vstack([orders.depot_xy[depot], orders.xy[part.index]]), days_parcels["close_s"].max()
                times_s = part["ready_s"].to_numpy(), np.minimum(part["due_s"].to_numpy(), close_s)
                problem = _Problem(rules, rules.road_m(xy[:, None], xy[None]), *times_s, close_s)
                for rounds in _solve(problem, max(round(per_parcel * len(part)), LEAST_ITERATIONS), seed):
                    shift = _timed(problem, rounds)
                    delivery_s[part.index[np.concatenate(rounds)]] = shift.delivery_s
                    shifts.append((depot, day, *shift[:2], len(rounds), *_driven_m(problem, rounds)))
                progress(done := done + len(part), len(placed))
    table = pd.DataFrame(shifts, columns=SHIFT_COLUMNS, dtype=float).astype({"depot": int, "day": int})
    return VanPlan(table, delivery_s)


def _first_chances(orders: Orders, wanted: Bools, rules: VanRules) -> pd.DataFrame:
    """By parcel, for those that a van sent with nothing else would deliver: depot, day, ready_s, due_s and close_s."""
    drive_s = rules.drive_s(rules.road_m(orders.depot_xy[:, None], orders.xy[None]))
    drive_s = np.where(orders.at_depot, drive_s, np.inf)
    depot, drive_s = drive_s.argmin(axis=0), drive_s.min(axis=0)
    to_drop_s, due_s = rules.loading_s + drive_s + rules.drop_s, np.floor(orders.due_s)
    day, ready_s, close_s = np.full(len(wanted), -1), np.zeros(len(wanted)), np.zeros(len(wanted))
    for number, (opens_s, closes_s) in enumerate(orders.windows_s):
        start_s = np.ceil(np.maximum(orders.ready_s, opens_s))
        back_s = start_s + to_drop_s + drive_s
        # Where there are no hours, midnight stops no van.
        latest_s = closes_s if orders.hours_s is not None else np.minimum(start_s + SECONDS_PER_DAY, orders.horizon_s)
        goes = wanted & (day < 0) & (start_s < closes_s) & (start_s + to_drop_s <= due_s) & (back_s <= latest_s)
        day[goes], ready_s[goes], close_s[goes] = number, start_s[goes], np.maximum(back_s[goes], math.floor(closes_s))
    placed = pd.DataFrame({"depot": depot, "day": day, "ready_s": ready_s, "due_s": due_s, "close_s": close_s})
    return placed[day >= 0]


def _sectors(parcels: pd.DataFrame, from_depot_xy: Floats) -> Iterator[pd.DataFrame]:
    east_m, north_m = from_depot_xy[parcels.index].T
    by_bearing = np.argsort(np.arctan2(north_m, east_m), kind="stable")
    for rows in np.array_split(by_bearing, math.ceil(len(parcels) / MOST_PARCELS_AT_ONCE)):
        yield parcels.iloc[rows]


def _solve(problem: _Problem, iterations: int, seed: int) -> list[Rounds]:
    """Each van's rounds. A van for each parcel is feasible, and the search takes only a feasible plan as its best."""
    vans = [[np.array([parcel])] for parcel in range(len(problem.ready_s))]
    if len(vans) == 1:
        return vans
    data = _for_pyvrp(problem)
    for _ in range(PASSES):
        start = pyvrp.Solution(data, [pyvrp.Route(data, _activities(rounds), 0) for rounds in vans])
        with warnings.catch_warnings(action="ignore", category=PenaltyBoundWarning):
            best = pyvrp.solve(
                data, MaxIterations(iterations // PASSES), seed, False, params=SEARCH, initial_solution=start
            ).best
        vans = _chained(problem, [_rounds(route) for route in best.routes()])
    return vans


def _activities(rounds: Rounds) -> list[pyvrp.Activity]:
    return [pyvrp.Activity(name) for parcels in rounds for name in ["D0", *(f"C{parcel}" for parcel in parcels)]][1:]


def _rounds(route: pyvrp.Route) -> Rounds:
    return [
        np.array([call.idx for call in calls]) for drops, calls in groupby(route, pyvrp.Activity.is_client) if drops
    ]


def _chained(problem: _Problem, routes: list[Rounds]) -> list[Rounds]:
    """Give a route to a van that is back in time, where its driver's wait costs less than another van.

    The search moves parcels, and seldom finds its way to moving whole rounds.
    """
    rules, vans, back_s = problem.rules, list[Rounds](), list[float]()
    for shift, rounds in sorted(((_timed(problem, rounds), rounds) for rounds in routes), key=lambda pair: pair[0][:2]):
        free = [(moment_s, van) for van, moment_s in enumerate(back_s) if moment_s <= shift.latest_start_s]
        moment_s, van = max(free, default=(0.0, None))
        if van is None or (shift.start_s - moment_s) * rules.per_s > rules.per_day:
            vans.append(rounds)
            back_s.append(shift.end_s)
        else:
            vans[van] = vans[van] + rounds
            back_s[van] = max(shift.end_s, moment_s + shift.worked_s)
    return vans


def _for_pyvrp(problem: _Problem) -> pyvrp.ProblemData:
    rules, count = problem.rules, len(problem.ready_s)
    per_second_driven = rules.per_s + rules.per_m * rules.speed_m_per_s
    scale = COST_OF_A_SECOND_DRIVEN / per_second_driven if per_second_driven else 1.0
    per_m = scale * rules.per_m or 1 / rules.speed_m_per_s  # free fuel is still no reason for a detour
    clients = [
        pyvrp.Client(
            location=parcel + 1,
            delivery=[LOAD_OF_A_PARCEL],
            service_duration=rules.drop_s,
            tw_early=int(ready_s),
            tw_late=int(due_s) - rules.drop_s,
            release_time=int(ready_s),
        )
        for parcel, (ready_s, due_s) in enumerate(zip(problem.ready_s, problem.due_s, strict=True))
    ]
    van = pyvrp.VehicleType(
        num_available=count,
        capacity=[rules.parcels * LOAD_OF_A_PARCEL],
        fixed_cost=round(min(scale * rules.per_day, DEAREST_VAN)),
        tw_early=int(problem.ready_s.min()),
        tw_late=int(problem.close_s),
        unit_duration_cost=round(scale * rules.per_s),
        reload_depots=[0],
    )
    return pyvrp.ProblemData(
        [pyvrp.Location(0, 0)] * (count + 1),  # only its plots read these
        clients,
        [pyvrp.Depot(location=0, service_duration=rules.loading_s)],
        [van],
        [_whole(problem.road_m * per_m)],  # as its distances, since a metre costs less than a whole unit
        [_whole(rules.drive_s(problem.road_m))],
    )


def _whole(matrix: Floats) -> Any:
    return matrix.round().astype(np.int64)


def _legs_m(problem: _Problem, parcels: Ints) -> Floats:
    places = np.concatenate([[0], parcels + 1, [0]])
    return problem.road_m[places[:-1], places[1:]]


def _driven_m(problem: _Problem, rounds: Rounds) -> tuple[float, float]:
    legs_m = [_legs_m(problem, parcels) for parcels in rounds]
    return sum(legs[0] + legs[-1] for legs in legs_m), sum(legs[1:-1].sum() for legs in legs_m)


def _timed(problem: _Problem, rounds: Rounds) -> _Shift:
    """A shift starts late enough to spare the driver a wait for parcels, as far as the deadlines allow."""
    rules, parcels, sizes = problem.rules, np.concatenate(rounds), [len(parcels) for parcels in rounds]
    # Seconds of work from the shift's start to the loading of each round, and to each drop.
    loads_s, drops_s, worked_s = list[float](), list[float](), 0.0
    for one_round in rounds:
        reached_s = np.cumsum(rules.drive_s(_legs_m(problem, one_round)) + rules.drop_s) + worked_s + rules.loading_s
        loads_s.append(worked_s)
        drops_s.extend(reached_s[:-1])
        worked_s = reached_s[-1] - rules.drop_s
    # For each round: the start from which the driver would not have waited until then.
    unhindered_s = np.maximum.accumulate([problem.ready_s[one_round].max() for one_round in rounds] - np.array(loads_s))
    latest_start_s = min((problem.due_s[parcels] - drops_s).min(), problem.close_s - worked_s)
    start_s = min(unhindered_s[-1], latest_start_s)
    delivery_s = np.repeat(np.maximum(unhindered_s, start_s), sizes) + drops_s
    return _Shift(start_s, unhindered_s[-1] + worked_s, latest_start_s, worked_s, delivery_s)
