"""Book the next sorties of a plan without upsetting the later ones: neither their seats nor their drones' time."""

from collections import Counter
from collections.abc import Iterable

import numpy as np

from railhop.core.routing import Sortie, Weights
from railhop.core.table import DIRECT, Floats
from railhop.scheduler.objectives import deliveries_s, energies_wh
from railhop.scheduler.problem import SORTIE, Problem, Records
from railhop.scheduler.room.roster import Roster
from railhop.scheduler.seats import ROUNDING_S, seat_waits_s

CHARGE_WEIGHT = 0.9  # against the return
LEAST_QUEUE = 0.05  # parcels for each drone, so that the return never counts for nothing
HASTE_WITHIN_LEEWAY = 3.0  # the delivery counts so many times more where a later return upsets nothing
MOST_LEEWAY_S = 1800.0  # a later return than that seldom lets a drone deliver sooner, and makes the router slow
# A sortie of the table. For its later sorties, the drone must land and be fully charged by two times. `queue` is how
# many parcels wait for each drone as it lands.
INTENT = np.dtype(
    SORTIE.descr
    + [(name, np.float64) for name in ("delivery_s", "landing_s", "energy_wh", "land_by_s", "full_by_s", "queue")]
)


class BatchBooker:
    """Turns sorties of the table into routes that have room, and books them in one roster."""

    def __init__(self, roster: Roster, known: Iterable[tuple[int, Sortie]]) -> None:
        """The `known` (drone, sortie) pairs are used where they suit, which saves asking the router."""
        self.roster, self.service = roster, roster.service
        self.failures = Counter[int]()  # by customer
        self._routes = {self._key(drone, own.customer, own.departure_s, own.return_s): own for drone, own in known}

    def book(self, fleet: Records, sorties: Records, count: int) -> None:
        """Book the first so many of a plan's sorties, which are in order of departure from the fleet's state.

        Meanwhile those that are soon to leave hold their room. One that is to wait for a seat gets it after the others.
        """
        problem, ledger, held = self.service.problem, self.roster.ledger, dict[int, Sortie]()
        intents = _intents(problem, fleet, sorties)
        is_soon = intents.departure_s <= intents.landing_s[:count].max() + MOST_LEEWAY_S
        soon = np.flatnonzero(is_soon & (intents.row != DIRECT))
        for place in soon[np.argsort(seat_waits_s(problem, sorties[soon]) > ROUNDING_S, kind="stable")].tolist():
            if sortie := self._as_planned(intents[place]):
                ledger.book(sortie.bookings)
                held[place] = sortie
        for place, intent in enumerate(intents[:count]):
            if sortie := held.pop(place, None):
                ledger.cancel(sortie.bookings)
            self._fly(intent, self._as_planned(intent) if intent.row == DIRECT else sortie)
        for sortie in held.values():
            ledger.cancel(sortie.bookings)

    def _key(self, drone: int, customer: int, departure_s: float, landing_s: float) -> tuple[int, ...]:
        return self.service.depot_of[drone], customer, round(departure_s / ROUNDING_S), round(landing_s / ROUNDING_S)

    def _as_planned(self, intent: np.record) -> Sortie | None:
        """Return a route that has room, and needs no more time or energy than the table's sortie."""
        key, ledger = self._key(intent.drone, intent.customer, intent.departure_s, intent.landing_s), self.roster.ledger
        known = self._routes.get(key)
        if known and known.energy_wh <= intent.energy_wh + ROUNDING_S and ledger.fits(known.bookings):
            return known
        from_s, until_s = intent.departure_s - ROUNDING_S, intent.landing_s + ROUNDING_S
        charge = np.array([from_s]), np.array([intent.energy_wh + ROUNDING_S])
        asked = self.service.depot_of[intent.drone], int(intent.customer), from_s, charge, ledger, until_s
        if found := self.service.routing.find_sortie(*asked, Weights(delivery_s=1.0), intent.delivery_s + ROUNDING_S):
            self._routes[key] = found
        return found

    def _fly(self, intent: np.record, planned: Sortie | None) -> None:
        """Book the quickest delivery that upsets no later sortie. The router knows ways that the table has dropped."""
        roster, drone, customer = self.roster, int(intent.drone), int(intent.customer)
        charge = roster.charge(drone)

        def routed(delivery_weight: float, latest_s: float = np.inf) -> Sortie | None:
            weights = Weights(
                delivery_s=delivery_weight,
                charge_left_wh=CHARGE_WEIGHT / roster.wh_per_s,
                rides=1.0,
                departure_s=0.001,
                tolerance=5.0,
                tolerance_wh=self.service.usable_wh / 80,
            )
            return roster.route(self.service.depot_of[drone], customer, charge, weights, latest_s=latest_s)

        def is_charged_in_time(sortie: Sortie) -> bool:
            owed_s = max(roster.full_s(charge) - sortie.departure_s, 0.0) + sortie.energy_wh / roster.wh_per_s
            return bool(sortie.return_s + owed_s <= intent.full_by_s + ROUNDING_S)

        found = planned if planned and roster.can_fly(planned, charge) else None
        delivery_weight = 1 / (intent.queue + LEAST_QUEUE)  # a later return delays each parcel that queues for it
        if not (found and intent.row == DIRECT):
            leeway_s = min(intent.land_by_s - intent.landing_s, intent.full_by_s - intent.full_s, MOST_LEEWAY_S)
            other = routed(1 + HASTE_WITHIN_LEEWAY * delivery_weight, intent.landing_s + leeway_s + ROUNDING_S)
            if other and is_charged_in_time(other) and not (found and found.delivery_s < other.delivery_s):
                found = other
        if found := found or routed(delivery_weight):
            roster.fly(drone, found, charge)
        else:
            self.failures[customer] += 1


def _intents(problem: Problem, fleet: Records, sorties: Records) -> np.recarray:
    intents = np.zeros(len(sorties), INTENT).view(np.recarray)
    for name in sorties.dtype.names or ():
        intents[name] = sorties[name]
    intents.landing_s, intents.energy_wh = sorties["return_s"] - problem.loading_s, energies_wh(problem, fleet, sorties)
    intents.delivery_s = deliveries_s(problem, fleet, sorties)
    intents.land_by_s, intents.full_by_s = _limits_s(problem, fleet, intents)
    from_s = np.sort(problem.cells["waits_from_s"][0, intents.customer])
    waiting = np.searchsorted(from_s, intents.landing_s) - np.searchsorted(intents.departure_s, intents.landing_s)
    intents.queue = waiting.clip(0) / len(fleet)
    return intents


def _limits_s(problem: Problem, fleet: Records, intents: np.recarray) -> Floats:
    """Return by when each sortie's drone must land, and be fully charged, to fly its later sorties as they are."""
    full_s, steps = fleet["full_s"].tolist(), []
    for drone, departure_s, energy_wh, after_s in intents[["drone", "departure_s", "energy_wh", "full_s"]].tolist():
        latest_full_s = departure_s + (problem.usable_wh - energy_wh) * problem.charge_s_per_wh
        steps.append((drone, departure_s, latest_full_s, after_s - max(departure_s, full_s[drone])))
        full_s[drone] = after_s
    by_drone, limits_s = [(np.inf, np.inf)] * len(fleet), []
    for drone, departure_s, latest_full_s, work_s in reversed(steps):
        limits_s.append(by_drone[drone])
        by_drone[drone] = departure_s - problem.loading_s, min(latest_full_s, by_drone[drone][1] - work_s)
    return np.transpose(limits_s[::-1])
