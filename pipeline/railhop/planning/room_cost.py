"""Say what limited room costs a plan, and where it binds."""

import numpy as np

from railhop.core.findings import CostOfRoom, PlanFigures, ShortRoom
from railhop.core.ledger import Booking, Ledger
from railhop.core.routing import Sortie
from railhop.core.schedule import Schedule
from railhop.core.units import SECONDS_PER_HOUR
from railhop.feed.choose import route_names
from railhop.planning.booking import RoomBooker
from railhop.planning.figures import objective_value, plan_figures
from railhop.planning.resting import with_real_returns
from railhop.trips.round_trips import RoundTrips
from railhop.trips.steps import Half

MOST_PLACES_LISTED = 10


def cost_of_room(trips: RoundTrips, booked: Schedule, unlimited: Schedule, halves: dict[int, list[Half]]) -> CostOfRoom:
    """Set a booked plan beside one that ignores room. If that fits, or is the worse one, room costs nothing."""
    room, study = RoomBooker(trips, unlimited.table_until_s), trips.study
    binding = _binding(room, room.planned(unlimited.trips, halves), unlimited)
    unlimited = with_real_returns(unlimited, study.drone) if trips.slack.rest_s else unlimited
    free, own = (plan_figures(plan, trips.parcels.waits_from_s) for plan in (unlimited, booked))
    free = min(free, own, key=lambda figures: (-figures["served"], objective_value(figures, study.objective)))
    free = free if binding else own  # two searches differ by chance
    return CostOfRoom(unlimited=free, cost=_difference(own, free), binding=binding)


def _difference(after: PlanFigures, before: PlanFigures) -> PlanFigures:
    return PlanFigures(
        served=after["served"] - before["served"],
        makespan_s=round(after["makespan_s"] - before["makespan_s"], 3),
        order_to_delivery_mean_s=round(after["order_to_delivery_mean_s"] - before["order_to_delivery_mean_s"], 3),
        energy_wh=round(after["energy_wh"] - before["energy_wh"], 3),
    )


def _binding(room: RoomBooker, planned: list[tuple[int, Sortie]], unlimited: Schedule) -> list[ShortRoom]:
    """Return where the unlimited plan needs more room than there is, longest first. Vehicles are counted by route."""
    trips, resources, flown = room.trips, room.resources, unlimited.trips
    demand = Ledger(resources.capacities)
    for _, sortie in planned:
        demand.book(sortie.bookings)
    following = flown.groupby("drone")["energy_start_wh"].shift(-1)
    gained_wh = (following - flown["energy_start_wh"] + flown["energy_wh"]).fillna(0.0)
    charged_s = flown["return_s"] + gained_wh * SECONDS_PER_HOUR / trips.study.drone.charge_w
    demand.book(map(Booking, map(resources.chargers, flown["depot"]), flown["return_s"], charged_s))

    timetable = trips.scene.timetable
    places: dict[tuple[str, str], ShortRoom] = {}
    run_route = timetable.trips["route"].to_numpy()[timetable.runs["trip"].to_numpy()]
    names = {
        "stop": timetable.stops["stop_name"].to_numpy(),
        "vehicle": ("route " + route_names(timetable.routes)).to_numpy()[run_route],
        "chargers": trips.scene.closed.depots["id"].to_numpy(),
        "launch_gap_s": trips.scene.closed.depots["id"].to_numpy(),
    }
    for resource in np.flatnonzero(demand.loads.resources["size"]).tolist():
        (step_s, load), capacity = demand.steps(resource), int(resources.capacities[resource])
        if load.max() > capacity:
            limit, row = resources.meaning(resource)
            where = str(names[limit][row])
            blank = ShortRoom(limit=limit, where=where, room=capacity, wanted=0, over_s=0.0)
            place = places.setdefault((limit, where), blank)
            place["wanted"] = max(place["wanted"], int(load.max()))
            place["over_s"] = round(place["over_s"] + float(np.diff(step_s)[load[:-1] > capacity].sum()), 3)
    return sorted(places.values(), key=lambda place: -place["over_s"])[:MOST_PLACES_LISTED]
