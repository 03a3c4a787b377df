"""Each drone's sorties as booked in a ledger, with the stays on a charger between them."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from railhop.core.ledger import Booking, Ledger
from railhop.core.routing import Routing, Sortie, Weights
from railhop.core.table import Floats, Ints
from railhop.scheduler.problem import Problem, Records, flyable_customers, least_in

SHORTEST_CHARGE_S = 20.0  # nobody would plug a drone in for less, unless that fills it
ROUNDING = 1e-6


class RoomProblem:
    """The table's problem, with the room that it ignores as numbers. Arrays are [depot, customer] or [customer]."""

    def __init__(
        self, problem: Problem, fleet: Records, objective: str, routing: Routing, capacities: Ints, chargers: list[int]
    ) -> None:
        """`capacities` is by resource, and `chargers` has each depot's resource."""
        self.problem, self.objective, self.routing = problem, objective, routing
        self.capacities, self.chargers, cells = capacities, chargers, problem.cells
        self.depot_of: list[int] = fleet["depot"].tolist()
        self.usable_wh, self.windows_s = problem.usable_wh, problem.windows_s.tolist()
        self.ready_s, self.due_s = cells["ready_s"][0].copy(), cells["due_s"][0].copy()
        self.least_away_s, self.least_lead_s = least_in(cells, "away_s"), least_in(cells, "lead_s")
        self.least_wh, self.customers = least_in(cells, "wh"), flyable_customers(problem)


class Flown(NamedTuple):
    sortie: Sortie
    start_wh: float  # above the reserve
    charges: list[Booking]  # before it


class Charge(NamedTuple):
    """What a drone at home could take from the free chargers."""

    slots: list[Booking]
    curve: tuple[Floats, Floats]  # times, and the Wh above the reserve by then


class Roster:
    def __init__(self, service: RoomProblem) -> None:
        self.service, self.ledger = service, Ledger(service.capacities)
        self.days: list[list[Flown]] = [[] for _ in service.depot_of]
        self.wh_per_s = 1 / service.problem.charge_s_per_wh
        self.queries = 0

    def sorties(self, drones: Iterable[int] | None = None) -> Iterator[Sortie]:
        """Those of some drones, or of all."""
        days = self.days if drones is None else [self.days[drone] for drone in drones]
        return (flown.sortie for day in days for flown in day)

    def unserved(self) -> list[int]:
        """Of the customers who could be served alone."""
        served = {sortie.customer for sortie in self.sorties()}
        return [customer for customer in self.service.customers.tolist() if customer not in served]

    def mean_finish_s(self) -> float:
        return float(np.mean([day[-1].sortie.return_s for day in self.days if day] or [0.0]))

    def home(self, drone: int) -> tuple[float, float]:
        """When the drone is back from its last sortie, and with how many Wh above the reserve."""
        if not self.days[drone]:
            return 0.0, self.service.usable_wh
        sortie, start_wh, _ = self.days[drone][-1]
        return sortie.return_s, max(start_wh - sortie.energy_wh, 0.0)

    def charge(self, drone: int) -> Charge:
        chargers, (time_s, left_wh) = self.service.chargers[self.service.depot_of[drone]], self.home(drone)
        slots, curve = [], [(time_s, left_wh)]
        while (needed_s := (self.service.usable_wh - left_wh) / self.wh_per_s) > 1e-9:
            start_s = self.ledger.free_from_s(chargers, time_s)
            if start_s == np.inf:
                break
            taken_s = self.ledger.full_from_s(chargers, start_s)
            time_s, fills = min(start_s + needed_s, taken_s), start_s + needed_s <= taken_s
            if fills or time_s - start_s >= SHORTEST_CHARGE_S:
                slots.append(Booking(chargers, start_s, time_s))
                curve.append((start_s, left_wh))
                left_wh = self.service.usable_wh if fills else left_wh + (time_s - start_s) * self.wh_per_s
                curve.append((time_s, left_wh))
        times_s, charge_wh = np.array(curve).T.copy()
        return Charge(slots, (times_s, charge_wh))

    def route(
        self,
        depot: int,
        customer: int,
        curve: tuple[Floats, Floats],
        weights: Weights,
        from_s: float = 0.0,
        latest_s: float = np.inf,
    ) -> Sortie | None:
        """The best sortie of a drone that is home as its charge curve begins, in the first hours that have one."""
        service = self.service
        from_s = max(from_s, curve[0][0], service.ready_s[customer])
        for opens_s, closes_s in service.windows_s:
            begin_s, end_s = max(from_s, opens_s), min(latest_s, closes_s)
            if begin_s <= min(end_s, service.due_s[customer]):
                self.queries += 1
                if found := service.routing.find_sortie(depot, customer, begin_s, curve, self.ledger, end_s, weights):
                    return found
        return None

    def can_fly(self, sortie: Sortie, charge: Charge) -> bool:
        is_home = sortie.departure_s >= charge.curve[0][0] - ROUNDING
        is_charged = np.interp(sortie.departure_s, *charge.curve) >= sortie.energy_wh - ROUNDING
        return bool(is_home and is_charged) and self.ledger.fits(sortie.bookings)

    def fly(self, drone: int, sortie: Sortie, charge: Charge, *, top_up: bool = True) -> None:
        """Book a drone's next sortie. Without `top_up` it gives up its charger as soon as it has enough."""
        start_wh, charges = float(charge.curve[1][0]), []
        for chargers, start_s, end_s in charge.slots:
            enough_s = np.inf if top_up else start_s + (sortie.energy_wh - start_wh) / self.wh_per_s
            if (end_s := min(end_s, sortie.departure_s, enough_s)) > start_s:
                charges.append(Booking(chargers, start_s, end_s))
                start_wh += (end_s - start_s) * self.wh_per_s
        self.restore(drone, [Flown(sortie, min(max(start_wh, sortie.energy_wh), self.service.usable_wh), charges)])

    def cut(self, drone: int, kept: int) -> list[Flown]:
        """Cancel all but a drone's first sorties, and return them."""
        tail, self.days[drone] = self.days[drone][kept:], self.days[drone][:kept]
        for flown in tail:
            self.ledger.cancel(flown.sortie.bookings + flown.charges)
        return tail

    def restore(self, drone: int, tail: list[Flown]) -> None:
        self.days[drone] += tail
        for flown in tail:
            self.ledger.book(flown.sortie.bookings + flown.charges)

    def rank(self, drones: Iterable[int] | None = None) -> tuple[int, float, float]:
        """The objective, lower being better: the most parcels, then its own two measures."""
        sorties, objective = list(self.sorties(drones)), self.service.objective
        finish_s = max((sortie.return_s for sortie in sorties), default=0.0)
        wait_s = sum(sortie.delivery_s - self.service.ready_s[sortie.customer] for sortie in sorties)
        if objective == "energy":
            return -len(sorties), round(sum(sortie.energy_wh for sortie in sorties), 3), wait_s
        return (
            (-len(sorties), round(wait_s, 3), finish_s)
            if objective == "wait"
            else (-len(sorties), round(finish_s, 3), wait_s)
        )
