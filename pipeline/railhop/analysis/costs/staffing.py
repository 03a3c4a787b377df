"""Find the fleet and the start of the shift with which drones deliver a set of parcels most cheaply."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from railhop.analysis.costs import prices
from railhop.analysis.costs.routing import QUICK, RoadPlan
from railhop.analysis.costs.sorties import Hours, UsualSorties, hours_of
from railhop.analysis.costs.task import DroneTask
from railhop.analysis.costs.work import DroneWork
from railhop.core.table import DIRECT, Bools, Floats
from railhop.core.units import SECONDS_PER_DAY, SECONDS_PER_HOUR
from railhop.planning.request import Request
from railhop.planning.sizing import shared_out
from railhop.settings.depots import MOST_DRONES

MOVES_PER_PARCEL, MOST_MOVES = 30, 1_200  # of a sketch's search
START_STEPS_S = (3600, 1200, 300)  # by which the shift's start is moved
HOPELESS = 1.06  # times the best cost: another fleet or start will not make up so much


@dataclass(frozen=True)
class Offer:
    """Parcels that are offered to the drones of some depots, and the vans' plan for the others."""

    parcels: Bools
    depots: tuple[int, ...]
    riders: tuple[int, ...]  # these could fly direct, and must not
    road: RoadPlan
    drones: int | None = None  # None leaves their number to the search
    like: Request | None = None  # its fleet and its start did well for similar parcels


@dataclass(frozen=True)
class Split:
    """A sketch of the drones' day, with the vans' plan for the parcels that it leaves."""

    request: Request
    trips: pd.DataFrame
    flown: Bools
    depots: tuple[int, ...]
    road: RoadPlan
    shortfall: int
    cost: float

    @property
    def rank(self) -> tuple[int, float]:
        return self.shortfall, round(self.cost, 6)

    @property
    def hours(self) -> Hours:
        return hours_of(self.trips)


class _Guess(NamedTuple):
    drones: int
    shift_s: float


class Staffing:
    """Estimates and sketches offers, for one request's side, routes and platforms."""

    def __init__(self, task: DroneTask, request: Request, keeps_fleet: bool) -> None:
        self.keeps_fleet = keeps_fleet
        self.task, self.request, self.pricer, self.figures = task, request, task.pricer, task.pricer.figures
        self.least_shift_s = self.figures["least_shift_hours"] * SECONDS_PER_HOUR
        self._by_depot = UsualSorties.of(self.pricer.planner, request)
        self._sorties: dict[tuple[int, ...], UsualSorties] = {}
        # Which stations and routes a sketch uses is not known, so it pays for all that it may.
        self._platforms = len(request.platforms or ())
        self._docks = int(self.pricer.docks[list(request.routes or ())].sum())

    def sorties(self, depots: tuple[int, ...]) -> UsualSorties:
        if depots not in self._sorties:
            self._sorties[depots] = self._by_depot.from_depots(depots)
        return self._sorties[depots]

    def estimate(self, offer: Offer) -> float:
        """Return about what an offer would cost, as if its work could be shared out evenly."""
        sorties, parcels, drone = self.sorties(offer.depots), offer.parcels, self.pricer.planner.study.drone
        (drones, shift_s), days = self._guess(offer), self._days(offer)
        work = DroneWork(
            parcels=parcels.sum(),
            drones=drones,
            days=self.pricer.orders.days_paid(0.0, self.pricer.orders.current),
            platforms=self._platforms,
            docks=self._docks,
            rides=2 * sorties.must_ride[parcels].sum(),
            energy_kwh=sorties.energy_wh[parcels].sum() / 1000,
            battery_kwh=0.0,
            loading_s=parcels.sum() * drone.loading_s,
            watch_s=np.full((days, drones), shift_s),
        )
        return self._cost(work, parcels, offer.road)

    def sketched(self, offer: Offer, cost_to_beat: float = np.inf) -> Split:
        """Return the cheapest sketch found among those that deliver the most of an offer."""
        guess, count = self._guess(offer), int(offer.parcels.sum())
        moves = 0 if self.pricer.orders.online else min(MOVES_PER_PARCEL * count, MOST_MOVES)
        effort = replace(self.request.effort, iterations=moves)
        request = replace(self.request.only(offer.parcels), effort=effort, parcels_that_ride=offer.riders)
        first = request.with_fleet(
            request.fleet if self.keeps_fleet else shared_out(guess.drones, self._work_by_depot_s(offer))
        )
        tried: dict[Request, Split] = {}

        def rank(asked: Request) -> tuple[int, float, int]:
            if asked not in tried and len(tried) < self.task.size.fleets:
                tried[asked] = self._split(asked, offer)
            return (
                (-len(tried[asked].trips), round(tried[asked].cost, 6), sum(asked.fleet))
                if asked in tried
                else (1, np.inf, 0)
            )

        starts = [self._timed(first, offer)]
        if offer.like:
            starts.append(
                replace(
                    request,
                    fleet=first.fleet if self.keeps_fleet else offer.like.fleet,
                    not_before_s=offer.like.not_before_s,
                )
            )
        best = min(starts, key=rank)
        while tried[best].cost < HOPELESS * cost_to_beat and (
            better := next((other for other in self._near(tried[best], offer) if rank(other) < rank(best)), None)
        ):
            best = better
        if (found := tried[best]).flown.sum() == count:
            return found
        road = self.pricer.road_beside(found.flown, self.task.most_left, QUICK, offer.road)
        return self._split(best, replace(offer, road=road))

    def _near(self, split: Split, offer: Offer) -> Iterator[Request]:
        """Yield the requests with a few drones more or fewer, or with a shift that starts at another time."""
        request, missed = split.request, int(offer.parcels.sum() - split.flown.sum())
        (first_s, last_s), total = split.hours, sum(request.fleet)
        is_long = last_s - first_s > self.least_shift_s or total > self.figures["drones_per_operator"]
        if missed and request.not_before_s:
            yield from (
                replace(request, not_before_s=max(request.not_before_s - step_s, 0.0)) for step_s in START_STEPS_S[::-1]
            )
        depots = np.flatnonzero(self._work_by_depot_s(offer)).tolist()
        steps = dict.fromkeys([max(total // 4, 1), max(total // 12, 1)])
        changes = [step for step in steps if missed or is_long] + [-step for step in steps if not missed]
        for change in changes if offer.drones is None else ():
            for depot in depots:
                fleet = list(request.fleet)
                fleet[depot] += change
                if fleet[depot] >= 0 and 0 < sum(fleet) <= min(offer.parcels.sum(), MOST_DRONES):
                    yield self._timed(request.with_fleet(fleet), offer)
                    yield request.with_fleet(fleet)
        if missed:
            yield replace(request, not_before_s=0.0)
            if offer.drones is None:  # it may take both
                more = request.with_fleet(
                    np.array(request.fleet) + np.isin(range(len(request.fleet)), depots) * (missed + 1)
                )
                yield replace(more, not_before_s=0.0)
        elif is_long:
            yield from (replace(request, not_before_s=float(round(first_s) + step_s)) for step_s in START_STEPS_S)

    def _timed(self, request: Request, offer: Offer) -> Request:
        """Return the request with the latest start at which its fleet should still end with the last parcel."""
        sorties, parcels = self.sorties(offer.depots), offer.parcels
        shift_s = max(self._shift_s(offer, np.array(sum(request.fleet))), self.least_shift_s)
        start_s = min(sorties.last_departure_s[parcels].min(), sorties.first_return_s[parcels].max() - shift_s)
        waits = start_s > (sorties.first_return_s - sorties.away_s)[parcels].min()
        return replace(request, not_before_s=float(start_s // 60 * 60) if waits else 0.0)

    def _split(self, request: Request, offer: Offer) -> Split:
        trips = self.pricer.planner.sketch(request).trips
        flown = np.bincount(trips["customer"], minlength=len(offer.parcels)) > 0
        riding = int((trips["row"].to_numpy() != DIRECT).sum())
        work = self.pricer.drone_work(trips, offer.road, self._platforms, self._docks, 2 * riding)
        shortfall = self.task.shortfall(flown, riding > 0)
        return Split(request, trips, flown, offer.depots, offer.road, shortfall, self._cost(work, flown, offer.road))

    def _cost(self, drones: DroneWork | None, flown: Bools, road: RoadPlan) -> float:
        return float(prices.cost(self.pricer.work(drones, flown, road, self.task.flyable_share), self.figures))

    def _guess(self, offer: Offer) -> _Guess:
        """Return the fleet that would cost least with its operators, if the work could be shared out evenly."""
        sorties, parcels, figures = self.sorties(offer.depots), offer.parcels, self.figures
        drones = np.arange(1, min(parcels.sum(), MOST_DRONES) + 1) if offer.drones is None else np.array([offer.drones])
        shift_s, away_s = self._shift_s(offer, drones), sorties.away_s[parcels]
        room_s = (sorties.last_departure_s[parcels] + away_s).max() - (sorties.first_return_s[parcels] - away_s).min()
        paid_hours = (
            np.ceil(drones / figures["drones_per_operator"])
            * np.maximum(shift_s, self.least_shift_s)
            / SECONDS_PER_HOUR
        )
        cost = drones * prices.per_day(figures, "drone_") + paid_hours * figures["operator_per_hour"]
        too_few = (shift_s > room_s + 1) | (drones < np.count_nonzero(self._work_by_depot_s(offer)))
        best = len(drones) - 1 if too_few.all() else int(np.where(too_few, np.inf, cost).argmin())
        return _Guess(int(drones[best]), float(shift_s[best]))

    def _shift_s(self, offer: Offer, drones: np.ndarray) -> Floats:
        """Return how long each number of drones would take. A drone need not charge after its last sortie."""
        sorties, parcels = self.sorties(offer.depots), offer.parcels
        work_s, away_s = sorties.work_s[parcels], sorties.away_s[parcels]
        spread_s = sorties.first_return_s[parcels].max() - sorties.last_departure_s[parcels].min()
        shared_s = work_s.sum() / self._days(offer) / drones - (work_s - away_s).max()
        return np.maximum(shared_s, max(spread_s, away_s.max()))

    def _work_by_depot_s(self, offer: Offer) -> Floats:
        sorties = self.sorties(offer.depots)
        return np.bincount(
            sorties.depot[offer.parcels], sorties.work_s[offer.parcels] + 1, len(self.request.fleet)
        ).astype(float)

    def _days(self, offer: Offer) -> int:
        return len(np.unique(self.pricer.orders.ready_s[offer.parcels] // SECONDS_PER_DAY))
