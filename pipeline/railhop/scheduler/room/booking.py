"""Book the sorties of a plan first come, first served, and find room for the parcels that are left out."""

from collections.abc import Iterable, Iterator

import numpy as np

from railhop.core.progress import Progress
from railhop.core.routing import Sortie, Weights
from railhop.scheduler.room.roster import Charge, RoomProblem, Roster

# A span in which a drone is idle. `full_s` is when its battery would be full if it had a charger to itself.
GAP = np.dtype(
    [(name, int) for name in ("drone", "depot", "position")]
    + [(name, float) for name in ("from_s", "until_s", "full_s")]
)


def objective_weights(service: RoomProblem) -> Weights:
    """Return the router's weights that make one sortie best for the study's objective."""
    if service.objective == "energy":
        return Weights(energy_wh=1e5)
    return Weights(delivery_s=1.0) if service.objective == "wait" else Weights()


def book_in_order(
    roster: Roster, planned: list[tuple[int, Sortie]], weights: Weights, progress: Progress, *, online: bool = False
) -> None:
    """Keep each (drone, sortie) that fits. Route the others anew, for the same drone if it can still fly them.

    Online, none leaves before it was planned to, when all that led to it was known.
    """
    for done, (drone, sortie) in enumerate(planned):
        progress(done, len(planned))
        if _rebook(roster, drone, sortie, weights, sortie.departure_s if online else 0.0) or not online:
            continue
        for other in sorted(range(len(roster.days)), key=roster.home):
            depot, charge = roster.service.depot_of[other], roster.charge(other)
            if roster.service.least_away_s[depot, sortie.customer] < np.inf and (
                found := roster.route(depot, sortie.customer, charge, weights, sortie.departure_s)
            ):
                roster.fly(other, found, charge)
                break


def _rebook(roster: Roster, drone: int, sortie: Sortie, weights: Weights, from_s: float = 0.0) -> bool:
    """Book the sortie for this drone, or another route to its customer if it does not fit. Return whether it did."""
    depot, charge = roster.service.depot_of[drone], roster.charge(drone)
    fits = roster.can_fly(sortie, charge)
    found = sortie if fits else roster.route(depot, sortie.customer, charge, weights, from_s)
    if found:
        roster.fly(drone, found, charge)
    return found is not None


def fill_gaps(roster: Roster, weights: Weights, progress: Progress) -> None:
    """Serve each unserved customer for whom there is room and a drone that is idle for long enough."""
    service, gaps = roster.service, _earliest_first(_gaps(roster, range(len(roster.days))))
    unserved = sorted(roster.unserved(), key=lambda customer: service.least_away_s[:, customer].min())
    for done, customer in enumerate(unserved):
        progress(done, len(unserved))
        from_s = np.maximum(gaps["from_s"], service.ready_s[customer])
        fits = from_s + service.least_away_s[gaps["depot"], customer] <= gaps["until_s"]
        idle = gaps[fits & (from_s <= service.due_s[customer])]
        for drone, position, until_s in _with_room(roster, customer, idle):
            if _insert(roster, drone, position, customer, until_s, weights):
                gaps = _earliest_first(np.append(gaps[gaps["drone"] != drone], _gaps(roster, [drone])))
                break


def _with_room(roster: Roster, customer: int, gaps: np.ndarray) -> Iterator[tuple[int, int, float]]:
    """Yield the (drone, position, end) of each gap in which the best charged drone could serve the customer.

    The sortie that is home soonest answers for every gap that begins before it leaves, and a search that fails answers
    for all later gaps. So few gaps need the router.
    """
    usable_wh, soonest_s = roster.service.usable_wh, dict[int, tuple[float, float]]()  # by depot: departure and return
    first_full_s = np.minimum.accumulate(gaps["full_s"][::-1])[::-1].tolist()  # of this gap's drone and the later ones
    for (drone, depot, position, from_s, until_s, _), full_s in zip(gaps.tolist(), first_full_s, strict=True):
        if depot not in soonest_s or (soonest_s[depot][0] < from_s and soonest_s[depot][1] <= until_s):
            curve = np.array([full_s - usable_wh / roster.wh_per_s, full_s]), np.array([0.0, usable_wh])
            found = roster.route(depot, customer, Charge([], curve, 0.0), Weights(), from_s)
            soonest_s[depot] = (found.departure_s, found.return_s) if found else (np.inf, np.inf)
        if soonest_s[depot][1] <= until_s:
            yield drone, position, until_s
            del soonest_s[depot]  # that drone could not, and the later ones may have less charge


def _gaps(roster: Roster, drones: Iterable[int]) -> np.ndarray:
    """Return the spans in which these drones could fly one more sortie, with time left to load it."""
    service, gaps = roster.service, []
    for drone in drones:
        from_s = full_s = 0.0
        for position, (sortie, start_wh, _) in enumerate(roster.days[drone]):
            until_s = sortie.departure_s - service.loading_s
            gaps.append((drone, service.depot_of[drone], position, from_s, until_s, full_s))
            missing_wh = min(service.usable_wh - start_wh + sortie.energy_wh, service.usable_wh)
            from_s, full_s = sortie.return_s + service.loading_s, sortie.return_s + missing_wh / roster.wh_per_s
        gaps.append((drone, service.depot_of[drone], len(roster.days[drone]), from_s, service.windows_s[-1][1], full_s))
    return np.array(gaps, GAP)


def _earliest_first(gaps: np.ndarray) -> np.ndarray:
    return gaps[np.lexsort((gaps["drone"], gaps["from_s"]))]


def _insert(roster: Roster, drone: int, position: int, customer: int, until_s: float, weights: Weights) -> bool:
    """Add a sortie before a drone's others from `position` on, unless that leaves it too low for one of them."""
    tail = roster.cut(drone, position)
    later = [booking for flown in tail for booking in flown.sortie.bookings]
    charge = roster.charge(drone)
    roster.ledger.book(later)
    found = roster.route(roster.service.depot_of[drone], customer, charge, weights, latest_s=until_s)
    roster.ledger.cancel(later)
    if found:
        roster.fly(drone, found, charge)
        if all(_rebook(roster, drone, flown.sortie, weights) for flown in tail):
            return True
        roster.cut(drone, position)
    roster.restore(drone, tail)
    return False
