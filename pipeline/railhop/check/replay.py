"""Read one study's results and run every check on them."""

import math
from collections.abc import Iterator
from pathlib import Path

from railhop.check.accounts import check_delivery, check_loading, check_promises, check_visits
from railhop.check.boarding import BoardingCheck
from railhop.check.clock import ResultClock
from railhop.check.cover import Cover
from railhop.check.docking import DockingCheck, split_by_vehicle
from railhop.check.fields import read_record
from railhop.check.fleet import check_fleet, depot_of, mark_stranded
from railhop.check.flights import check_joins, check_legs, check_wind, find_delivery, find_drop_start_s
from railhop.check.loads import LoadCheck
from railhop.check.measure import TIME_S
from railhop.check.plan import StatedTrip, read_customers, read_trips
from railhop.check.rides import FollowedRide, Follower
from railhop.check.road import RoadCheck
from railhop.check.room import Occupancy
from railhop.check.rules import read_rules
from railhop.check.summary import check_summary
from railhop.check.vehicles import read_runs
from railhop.check.zones import Zones
from railhop.core.errors import InputError
from railhop.core.formats import readable_format
from railhop.core.garbage import without_cycle_collection


def check_results(folder: Path | str) -> list[str]:
    """Return the reasons why the plan in `folder` cannot be flown as written: none if it can.

    A simulated day, which `simulated_day` marks in its summary, is checked only for what is physical.
    Raise InputError if the folder holds no results, their format is too new, or a file is missing or damaged.
    """
    folder = Path(folder)
    try:
        is_result = any((folder / name).is_file() for name in ("summary.json", "schedule.geojson"))
    except OSError as error:
        raise InputError(f"{folder}: cannot be opened ({error.strerror}).") from None
    if not is_result:
        raise InputError(f"{folder}: holds no study's results. Give a folder such as results/STUDY.")
    with without_cycle_collection():  # parsed JSON is millions of small lists
        return [f"{fault}." for fault in ResultCheck(folder).faults()]


class ResultCheck:
    """One folder of results, read and ready to be checked."""

    def __init__(self, folder: Path) -> None:
        self.summary = read_record(folder / "summary.json")
        format_version = readable_format(self.summary.values, self.summary.place)
        self.clock = ResultClock(self.summary)
        self.rules = read_rules(folder, self.summary)
        self.cover = Cover(folder)
        self.zones = Zones(folder, self.rules)
        self.docking = DockingCheck(folder, self.rules, self.zones)
        self.follower = Follower(read_runs(folder, format_version, simulated=self.rules.simulated), self.clock)
        self.customers = read_customers(folder, self.rules)
        trips, self.stray_events = read_trips(folder)
        self.trips = mark_stranded(trips, self.rules)
        self.room = Occupancy(self.rules)
        self.road = RoadCheck(folder, self.customers, self.rules, self.clock)
        self.loads = LoadCheck(folder, self.customers, self.rules, self.clock, self.follower)

    def faults(self) -> Iterator[str]:
        yield from check_wind(self.rules)
        yield from self.docking.check_equipped()
        for trip in self.trips:
            yield from self._check_labels(trip)
            yield from self._check_trip(trip)
        for event in self.stray_events:
            yield f"{event.name}: the schedule has no such trip"
        yield from check_fleet(self.trips, self.rules, self.clock)
        yield from self.room.faults()
        delivering = [trip for trip in self.trips if self._delivers(trip)]
        yield from check_visits(delivering, self.customers)
        yield from self.road.faults()
        yield from self.loads.faults(self.trips, self.road)
        yield from check_promises(self.customers, self.rules, self.clock)
        yield from check_summary(
            self.summary, self.trips, delivering, self.customers, self.rules, self.clock, self.room
        )

    def _delivers(self, trip: StatedTrip) -> bool:
        return not self.rules.simulated or bool(trip.events_of("drop"))

    def _check_labels(self, trip: StatedTrip) -> Iterator[str]:
        for step in (*trip.legs, *trip.events):
            if step.duration_s < -TIME_S:
                yield f"{step.name}: ends before it starts"
            for fault in self.clock.span_faults(step.record, step.start_s, step.end_s):
                yield f"{step.name}: {fault}"
        customer_id, scheme = trip.customer_id, trip.scheme
        for leg in trip.legs:
            if (leg.record.text("customer_id"), leg.record.text("scheme")) != (customer_id, scheme):
                yield f"{leg.name}: should be labelled as part of a {scheme} trip to customer '{customer_id}'"

    def _check_trip(self, trip: StatedTrip) -> Iterator[str]:
        """Run every check on one trip. Stop at a fault that leaves the later checks without a footing."""
        followed = {leg: self.follower.follow(leg) for leg in trip.legs if leg.is_ride}
        yield from (f"{leg.name}: {fault}" for leg, fault in followed.items() if isinstance(fault, str))
        rides = [ride for ride in followed.values() if isinstance(ride, FollowedRide)]
        depot, by_vehicle = depot_of(trip.drone, self.rules), split_by_vehicle(rides)
        self.room.book(trip, depot.id if depot else "", by_vehicle)
        numbers = [leg.number for leg in trip.legs]
        if numbers != list(range(1, len(numbers) + 1)):
            yield f"{trip.name}: has legs {', '.join(map(str, numbers))}, so one is missing or repeated"
            return
        if trip.legs[0].is_ride or (trip.legs[-1].is_ride and not trip.stranded):
            yield f"{trip.name}: does not start and end with a flight"
            return
        customer = self.customers.get(trip.customer_id)
        if customer is None:
            yield f"{trip.name}: customers.geojson has no customer '{trip.customer_id}'"
            return
        delivery = find_delivery(trip, customer, self.rules.drone) if self._delivers(trip) else None
        if delivery is None and self._delivers(trip):
            yield f"{trip.name}: does not fly to customer '{customer.id}' and on from there"
            return
        drop_start_s = find_drop_start_s(trip, delivery, customer, self.rules) if delivery else math.inf
        yield from check_legs(trip, delivery, customer.weight_kg, self.rules)
        yield from self.zones.check_legs(trip, delivery)
        yield from check_joins(trip, delivery, drop_start_s, self.rules)
        yield from check_loading(trip, customer, self.rules)
        if delivery:
            yield from check_delivery(trip, delivery, drop_start_s, customer, self.rules, self.clock)
        if depot and len(rides) == len(followed):
            yield from BoardingCheck(trip, rides, delivery, depot.p_d, self.rules, self.cover).faults()
            yield from self.docking.faults(trip, by_vehicle)
