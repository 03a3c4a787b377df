"""`drones: auto`: the fewest drones that serve as many as any fleet could.

Short searches bracket the number and split it among the depots, and full plans settle it.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import combinations_with_replacement, permutations
from typing import Any

import numpy as np

from railhop.core.findings import FleetSize, FleetSizing
from railhop.core.progress import progress_bar
from railhop.core.schedule import Schedule
from railhop.core.table import Floats
from railhop.planning.fleet_trials import SMALL_STUDY, Depth, FleetTrial, FleetTrials
from railhop.planning.planner import Planner
from railhop.planning.request import Fleet, Request
from railhop.planning.room_bounds import table_is_whole
from railhop.scheduler.bound.fleet import Depots, fewest_drones_bound
from railhop.scheduler.problem import flyable_customers, least_in
from railhop.settings.depots import MOST_DRONES
from railhop.trips.relaxed import relaxed_table

MOST_SPLITS_LISTED, MOST_SPLITS_PLANNED = 40, 3
MOST_MOVES_OF_DRONES = 30  # trials for one total
NEAR_ENOUGH = 0.01  # of the fleet: full plans of hundreds of drones are too slow to settle the last one
HOPELESS = 0.97  # of the parcels: a full plan does not make up for a rough one that serves fewer
CURVE_POINTS = 9
USUAL_TRIALS = 30


def plan_with_studys_fleet(
    planner: Planner, request: Request, *, describes: bool = False, easier: Schedule | None = None
) -> Schedule:
    """Plan a request with its fleet, or with the fewest drones at the depots that the study leaves to `auto`.

    With `describes`, the plan's `fleet_sizing` has a bound on the fleet, and the curve against its size. The search
    starts from the fleet of a plan that was sized for an `easier` request.
    """
    if not (free := list(planner.study.depots_to_size)):
        return planner.plan(request)
    neighbour = (len(easier.trips), sum(easier.settings.fleet[depot] for depot in free)) if easier else None
    request = request.with_fleet(1 if depot in free else drones for depot, drones in enumerate(request.fleet))

    def search() -> Schedule:
        trials = FleetTrials(planner, request)
        with progress_bar("fleet sizes") as progress:
            trials.on_trial = lambda: progress(len(trials.made), max(USUAL_TRIALS, len(trials.made) + 2))
            sizer = _Sizer(trials, free)
            best = sizer.fewest(neighbour)
            sizing = sizer.described(best) if describes else None
        return replace(planner.plan(request.with_fleet(best.fleet)), fleet_sizing=sizing)

    return planner.remembered(Schedule, ("fewest drones", request, free, describes, neighbour), search)


class _Sizer:
    """Searches for the smallest fleet. A `total` here counts only the drones of the free depots."""

    def __init__(self, trials: FleetTrials, free_depots: list[int]) -> None:
        self.trials, self.study, self.free = trials, trials.study, free_depots
        self.fixed = np.array(trials.request.fleet)
        self.fixed[self.free] = 0
        self.least = int(not self.fixed.any())
        trials.lengthen_table(self._fleet(shared_out(self.least, self._workloads_s()[0])))
        self.workloads_s, self.in_reach = self._workloads_s()
        self.most = max(min(self.in_reach, MOST_DRONES - int(self.fixed.sum())), self.least)  # one for each parcel
        self._bounds: dict[int, int] = {}

    def fewest(self, neighbour: tuple[int, int] | None = None) -> FleetTrial:
        """Return the smallest fleet's full trial. Sketches and rough plans bracket it, and full plans settle it.

        A `neighbour` is the parcels and the total of an easier request's smallest fleet. As many take no fewer here.
        """
        easier_served, easier_total = neighbour or (math.inf, 0)
        if self.in_reach >= easier_served:
            floor = min(max(easier_total, self.least), self.most)
            rough = _first(partial(self._serves, "rough", self.in_reach), floor, floor, self.most)
        else:
            sketched = _first(partial(self._serves, "sketch", self.in_reach), self.least, self.least, self.most)
            rough = _first(partial(self._serves, "rough", self.in_reach), self.least, sketched - 1, sketched)
        start = self._best(rough, "full")
        best = start if start.served >= self.in_reach else self._serving_most(start)
        while True:
            target, low = best.served, max(self._bound(best), easier_total * (best.served >= easier_served))
            low = max([low, *(self._total(trial) + 1 for trial in self._short_of(target, self._total(best)))])
            guess = self._total(best) - 1 if best is start else (low + self._total(best)) // 2
            is_enough = partial(self._serves, "full", target)
            _first(is_enough, low, guess, self._total(best), NEAR_ENOUGH, first_step=1 if best is start else None)
            best = min(self._full_plans(), key=lambda trial: (-trial.served, self._total(trial), trial.cost))
            if best.served == target:
                return best

    def described(self, best: FleetTrial) -> FleetSizing:
        """Return the content of summary.json's `fleet_sizing`."""
        drones, bound = sum(best.fleet), int(self.fixed.sum()) + self._bound(best)
        return {
            "drones": drones,
            "by_depot": self._by_depot(best.fleet),
            "served": best.served,
            "in_reach": self.in_reach,
            "lower_bound": bound,
            "proven": bound >= drones,
            "curve": self._curve(best),
        }

    def _serves(self, depth: Depth, target: int, total: int) -> bool:
        is_slow = depth == "full" and self.in_reach > SMALL_STUDY and self.study.orders == "known"
        if is_slow and self._best(total, "rough").served < HOPELESS * target - 2:
            return False
        return self._best(total, depth, target).served >= target

    def _serving_most(self, best: FleetTrial) -> FleetTrial:
        """Add drones to a plan that leaves parcels out for lack of room, until all are served or twice as many fail."""
        total = self._total(best)
        step = math.ceil((self.in_reach - best.served) * sum(best.fleet) / max(best.served, 1))
        while best.served < self.in_reach and total < min(2 * max(self._total(best), 1), self.most):
            total, step = min(total + step, self.most), 3 * step
            if (larger := self._best(total, "full")).served > best.served:
                best = larger
        if best.served < self.in_reach:
            plenty = self._fleet(min(self.most, max((MOST_DRONES - self.fixed.sum()) // len(self.free), 1)))
            if self.in_reach <= SMALL_STUDY or self.trials.trial(plenty, "quick").served > best.served:
                best = max(best, self.trials.trial(plenty, "full"), key=lambda trial: trial.served)
        return best

    def _best(self, total: int, depth: Depth, enough: int | None = None) -> FleetTrial:
        """Return the best trial of so many drones. The search may stop at one that serves `enough` parcels."""
        splits, found = self._splits(total), []
        for fleet in splits[: MOST_SPLITS_PLANNED if depth == "full" and self.in_reach <= SMALL_STUDY else 1]:
            found.append(self.trials.trial(fleet, depth))
            if found[-1].served >= (self.in_reach if enough is None else enough):
                break
        return min(found, key=lambda trial: trial.rank)

    def _splits(self, total: int) -> list[Fleet]:
        """Return splits of so many drones among the depots, best first: all if they are few, or a hill climb's end."""
        count, small = len(self.free), self.in_reach <= SMALL_STUDY
        if count == 1:
            return [self._fleet(total)]
        depth: Depth = "quick" if small else "sketch"
        if small and math.comb(total + count - 1, count - 1) <= MOST_SPLITS_LISTED:
            cuts = combinations_with_replacement(range(total + 1), count - 1)
            found = (self.trials.trial(self._fleet(np.diff([0, *cut, total])), depth) for cut in cuts)
            return [trial.fleet for trial in sorted(found, key=lambda trial: trial.rank)]
        best = self.trials.trial(self._fleet(shared_out(total, self.workloads_s)), depth)
        step, left = max(total // (4 * count), 1), MOST_MOVES_OF_DRONES
        while step and left > 0 and best.served < self.in_reach:
            for giver, taker in permutations(self.free, 2):
                if best.fleet[giver] >= step and left > 0:
                    fleet, left = list(best.fleet), left - 1
                    fleet[giver], fleet[taker] = fleet[giver] - step, fleet[taker] + step
                    if (moved := self.trials.trial(tuple(fleet), depth)).served > best.served:
                        best = moved
                        break
            else:
                step //= 2
        return [best.fleet]

    def _workloads_s(self) -> tuple[Floats, int]:
        """Return each free depot's work if every parcel leaves from its quickest depot, and the parcels in reach."""
        problem = self.trials.problem(self.trials.table)
        work_s = least_in(problem.cells[:, flyable_customers(problem)], "work_s")
        by_depot = np.bincount(work_s.argmin(axis=0), work_s.min(axis=0) + 1, len(work_s))
        return by_depot[self.free].astype(float), work_s.shape[1]

    def _bound(self, plan: FleetTrial) -> int:
        """Return a lower bound on the total of drones that can serve as many parcels as `plan`."""
        if plan.served not in self._bounds:
            trials, study = self.trials, self.study
            table = trials.table
            # With room, the router may fly sorties that the table lacks.
            if study.capacity.is_limited and not table_is_whole(trials.trips):
                table = relaxed_table(trials.trips, trials.until_s, trials.request.staffed).only(trials.chosen)
            is_free = np.isin(np.arange(len(self.fixed)), self.free)
            is_short = trials.until_s < trials.trips.last_closing_s
            self._bounds[plan.served] = (
                self.least
                if is_short or self._total(plan) == self.least
                else fewest_drones_bound(trials.problem(table), Depots(np.array(plan.fleet), is_free), plan.served)
            )
        return self._bounds[plan.served]

    def _curve(self, best: FleetTrial) -> list[FleetSize]:
        """Return a row for each of several fleets. A fleet can fly a smaller one's plan, so worse rows are left out."""
        chosen = self._total(best)
        top = max(min(max(2 * chosen, self.in_reach // 8, 4), self.most), chosen)
        spaced = np.linspace(1, top, CURVE_POINTS) if 4 * chosen > top else np.geomspace(1, top, CURVE_POINTS)
        plans = {self._total(trial): trial for trial in sorted(self._full_plans(), key=lambda t: t.rank, reverse=True)}
        rows, shown = [], None
        for total in sorted({self.least, *plans, *np.round(spaced).astype(int).tolist()}):
            if total > top:
                break
            trial = best if total == chosen else plans.get(total) or self._best(total, "quick")
            if shown is not None and trial is not best and trial.rank > shown.rank:
                continue
            if trial.served >= best.served + (total >= chosen):  # a short search's luck, which no full plan bore out
                continue
            rows.append(self._row(shown := trial, is_chosen=trial is best))
        return rows

    def _row(self, trial: FleetTrial, *, is_chosen: bool) -> FleetSize:
        plan, drones = self.trials.plan_of(trial), sum(trial.fleet)
        if not is_chosen:  # that one is checked as the study's own plan
            self.trials.planner.check(plan, f"the fleet curve's plan with {drones} drones")
        waited_s = self.trials.waited_s(plan)
        return {
            "drones": drones,
            "by_depot": self._by_depot(trial.fleet),
            "served": len(plan.trips),
            "order_to_delivery_mean_s": round(float(waited_s.mean()), 3) if len(waited_s) else None,
            "order_to_delivery_worst_s": round(float(waited_s.max()), 3) if len(waited_s) else None,
            "makespan_s": round(plan.makespan_s, 3),
            "plan": trial.depth,
            "chosen": is_chosen,
        }

    def _full_plans(self) -> list[FleetTrial]:
        return [trial for trial in self.trials.made.values() if trial.depth == "full"]

    def _short_of(self, served: int, below: int) -> list[FleetTrial]:
        return [trial for trial in self._full_plans() if trial.served < served and self._total(trial) < below]

    def _fleet(self, split: Any) -> Fleet:
        fleet = self.fixed.copy()
        fleet[self.free] = split
        return tuple(fleet.tolist())

    def _total(self, trial: FleetTrial) -> int:
        return sum(trial.fleet[depot] for depot in self.free)

    def _by_depot(self, fleet: Fleet) -> dict[str, int]:
        return {str(depot.id): drones for depot, drones in zip(self.study.depot_places, fleet, strict=True)}


def shared_out(total: int, workloads_s: Floats) -> list[int]:
    """Share out drones one by one, each to the depot with the most work per drone, and first to those with none."""
    split = np.zeros(len(workloads_s))
    for _ in range(total):
        split[np.argmax(workloads_s / (split + 1e-9))] += 1
    return split.astype(int).tolist()


def _first(
    holds: Callable[[int], bool], low: int, guess: int, high: int, slack: float = 0.0, first_step: int | None = 1
) -> int:
    """Return the least number from `low` for which something holds, give or take a share of `slack`.

    It must hold for `high`. The search gallops from the guess and then bisects. Without a first step it only bisects.
    """
    step, direction = first_step, 0
    while high - low > slack * high:
        guess = min(max(guess, low), high - 1)
        way = -1 if holds(guess) else 1
        low, high = (low, guess) if way < 0 else (guess + 1, high)
        if step is None or way == -direction:
            step, guess = None, (low + high) // 2
        else:
            guess, step, direction = guess + way * step, 2 * step, way
    return high
