"""Do the loads of loads.geojson ride real departures with room for them, and does each parcel wait for its load?"""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from railhop.check.clock import ResultClock
from railhop.check.fields import Feature, Record, lines_of, read_features
from railhop.check.measure import PLACE_M, SCALE, TIME_S, Floats, apart_m, same_place
from railhop.check.plan import Customer, StatedTrip
from railhop.check.rides import Follower
from railhop.check.road import TOP_KMH, RoadCheck, StatedRoadRules, likely_figures
from railhop.check.rules import Rules, read_study
from railhop.check.vehicles import Run, run_key

LOADS_FILE = "loads.geojson"
STATION_M = 401.0  # from a hub to the stop where its loads get off
BY_HAND_KMH = 4.0


class StatedLoad:
    """A load of loads.geojson."""

    def __init__(self, feature: Feature, line: Floats) -> None:
        self.record, self.name, self.ends = feature, f"load {feature.count('load')}", line[[0, -1]].tolist()
        self.depot, self.hub, self.run = feature.text("depot"), feature.text("hub"), run_key(feature)
        self.packed_s, self.start_s, self.end_s, self.ready_s = map(
            feature.seconds, ("packed_s", "start_s", "end_s", "ready_s")
        )
        ids = Record(dict(enumerate(feature.sequence("customer_ids"))), f"{feature.place}, customer_ids")
        self.customer_ids = list(map(ids.text, ids.values))


class LoadCheck:
    """The loads of one folder of results. Only the plan of an option with hubs has any."""

    def __init__(
        self, folder: Path, customers: dict[str, Customer], rules: Rules, clock: ResultClock, follower: Follower
    ) -> None:
        self.customers, self.rules, self.clock, self.follower = customers, rules, clock, follower
        self.places = {depot.id: depot.place for depot in rules.depots}
        features = read_features(folder / LOADS_FILE) if rules.hubs or (folder / LOADS_FILE).exists() else []
        self.loads = list(map(StatedLoad, features, lines_of(features)))
        if self.loads:
            costs = (study := read_study(folder)).record("costs")
            figures = likely_figures(costs.record("hubs"))
            self.handling_s, self.room = 60 * figures.amount("handling_minutes"), figures.amount("parcels_per_vehicle")
            self.most_hubs, van_kmh = figures.count("most"), StatedRoadRules.read(costs.record("van")).speed_kmh
            self.carried_kmh = max(van_kmh, BY_HAND_KMH, TOP_KMH * study.has("osm"))

    def faults(self, trips: list[StatedTrip], road: RoadCheck) -> Iterator[str]:
        if self.loads and len(self.rules.hubs) > self.most_hubs:
            yield f"the plan has {len(self.rules.hubs)} hubs, and costs.hubs.most is {self.most_hubs}"
        for load in self.loads:
            if load.hub not in self.rules.hubs & self.places.keys():
                yield f"{load.name}: the study has no hub '{load.hub}'"
            elif load.depot not in self.places.keys() - self.rules.hubs:
                yield f"{load.name}: the study has no depot '{load.depot}'"
            else:
                faults = (*self._check_ride(load), *self._check_times(load), *self._check_parcels(load))
                yield from (f"{load.name}: {fault}" for fault in faults)
        flights = [(trip.customer_id, trip.legs[0].record.text("depot"), trip.legs[0].start_s) for trip in trips]
        yield from self._check_departures([*flights, *road.loadings()])

    def _check_ride(self, load: StatedLoad) -> Iterator[str]:
        if isinstance(run := self.follower.sound_run(load.record), str):
            yield run
            return
        first = _call(run, run.departure_s, load.record.text("from_stop_id"), load.start_s, 0)
        if first is None:
            yield f"trip '{run.trip_id}' takes nothing on at its first stop at {load.start_s:.1f} s"
            return
        if (last := _call(run, run.arrival_s, load.record.text("to_stop_id"), load.end_s, first + 1)) is None:
            yield f"trip '{run.trip_id}' sets nothing down at its last stop at {load.end_s:.1f} s"
            return
        boards, leaves = run.track.calls[first], run.track.calls[last]
        if not all(map(same_place, load.ends, (boards.standing, leaves.standing))):
            yield f"its line does not lead from {boards.stop_name} to {leaves.stop_name}"
        if (far_m := apart_m(leaves.stop, self.places[load.hub])) > STATION_M:
            yield f"gets off {far_m:.0f} m from its hub"
        carried_m, least_m = load.record.amount("carried_m"), apart_m(self.places[load.depot], boards.stop)
        if carried_m < least_m * (1 - SCALE) - PLACE_M:
            yield f"carried_m is {carried_m:.0f}, and its stop is {least_m:.0f} m from the depot"
        aboard = sum(
            len(other.customer_ids)
            for other in self.loads
            if other is load or (other.run == load.run and other.start_s <= load.start_s < other.end_s)
        )
        if aboard > self.room:
            yield f"trip '{run.trip_id}' carries {aboard} parcels, and {self.room:g} fit"

    def _check_times(self, load: StatedLoad) -> Iterator[str]:
        carried_s = max(load.record.amount("carried_m") - PLACE_M, 0.0) / self.carried_kmh * 3.6
        if (late_s := load.packed_s + carried_s + self.handling_s + self.rules.margin_s - load.start_s) > TIME_S:
            yield f"leaves the depot {late_s:.1f} s too late for its vehicle"
        if (early_s := load.end_s + self.handling_s - load.ready_s) > TIME_S:
            yield f"is ready at the hub {early_s:.1f} s before it has been unloaded"
        hours_s = self.rules.operating_hours_s
        if not (load.packed_s >= -TIME_S and load.ready_s <= self.rules.horizon_s + TIME_S) or (
            hours_s and not self.clock.within_one_window(load.packed_s, load.ready_s, hours_s)
        ):
            yield "is not within the operating hours and the horizon"
        yield from self.clock.span_faults(load.record, load.start_s, load.end_s)

    def _check_parcels(self, load: StatedLoad) -> Iterator[str]:
        if load.record.count("parcels") != len(load.customer_ids):
            yield f"parcels is {load.record.count('parcels')}, but it lists {len(load.customer_ids)}"
        for name in load.customer_ids:
            if (customer := self.customers.get(name)) is None:
                yield f"customers.geojson has no customer '{name}'"
                continue
            if (early_s := (customer.ready_s or 0.0) - load.packed_s) > TIME_S:
                yield f"leaves the depot {early_s:.1f} s before the parcel of customer '{name}' is ready"
            if customer.bound_to not in (None, load.depot):
                yield f"leaves from depot '{load.depot}', but the parcel of '{name}' is at '{customer.bound_to}'"

    def _check_departures(self, departures: list[tuple[str, str, float]]) -> Iterator[str]:
        """Hold each parcel's departure, as its customer, its depot or hub, and its time, to the load that brings it."""
        counts = Counter(name for load in self.loads for name in load.customer_ids)
        yield from (f"customer '{name}': its parcel is in {count} loads" for name, count in counts.items() if count > 1)
        load_of = {name: load for load in self.loads for name in load.customer_ids}
        for name, base, at_s in departures:
            load, who = load_of.get(name), f"the parcel of customer '{name}'"
            if load is None and base in self.rules.hubs:
                yield f"{who} leaves from '{base}', but no load brings it there"
            elif load and load.hub != base:
                yield f"{who} leaves from '{base}', but {load.name} brings it to '{load.hub}'"
            elif load and (early_s := load.ready_s - at_s) > TIME_S:
                yield f"{who} leaves '{base}' {early_s:.1f} s before {load.name} is ready there"


def _call(run: Run, times_s: list[float], stop_id: str, at_s: float, first: int) -> int | None:
    """Return the number of the first call, from `first` on, at which a run opens its doors at this stop and time."""
    numbered = enumerate(zip(run.track.calls, times_s, strict=True))
    found = (n for n, (call, s) in numbered if call.boardable and call.stop_id == stop_id and abs(s - at_s) <= TIME_S)
    return next((number for number in found if number >= first), None)
