"""Could the legs of vans.geojson be driven, and is every order then delivered once, or said not to be?"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

from railhop.check.accounts import due_s_of
from railhop.check.clock import ResultClock
from railhop.check.fields import Feature, Record, lines_of, read_features
from railhop.check.measure import PLACE_M, SCALE, TIME_S, Floats, apart_m, distances_along_each_m
from railhop.check.plan import Customer
from railhop.check.rules import Rules, read_study

FILE = "vans.geojson"
BY_ROAD = "by_road"  # the `reason` of a customer whom no drone serves, and a road vehicle does
DOOR_M = 0.5  # places so near each other are one door
TOP_KMH = 130.0  # on streets, where `speed_kmh` is only the mean


def likely_figures(figures: Record) -> Record:
    """Return some figures under `costs`, with the likely value of each that is given as three."""
    is_three = {key: isinstance(value, list) and len(value) == 3 for key, value in figures.values.items()}
    return Record({key: value[1] if is_three[key] else value for key, value in figures.values.items()}, figures.place)


@dataclass(frozen=True)
class StatedRoadRules:
    """One kind of vehicle's rules, from the likely figures under `costs` in config.yaml."""

    speed_kmh: float
    detour_factor: float
    drop_minutes: float
    loading_minutes: float
    parcels: float
    max_parcel_kg: float

    @classmethod
    def read(cls, figures: Record) -> "StatedRoadRules":
        likely = likely_figures(figures).with_defaults({"max_parcel_kg": 1e300})  # a van takes any
        return cls(*(likely.number(key, 1e-9 * (key == "speed_kmh")) for key in cls.__annotations__))


class RoadLeg:
    """A leg of vans.geojson. It ends at a customer's door, or at the depot."""

    def __init__(self, feature: Feature, line: Floats, along_m: Floats) -> None:
        self.record, self.drawn_m = feature, float(along_m[-1])
        self.kind, self.vehicle = feature.choice("kind", "van", "bike"), feature.count("vehicle")
        self.customer_id = feature.optional("customer_id", feature.text)
        self.start_s, self.end_s = feature.seconds("start_s"), feature.seconds("end_s")
        self.done_s = self.end_s if self.customer_id is None else feature.seconds("delivery_s")
        self.first, self.last = (line.item(0), line.item(1)), (line.item(-2), line.item(-1))

    @property
    def name(self) -> str:
        goal = "home" if self.customer_id is None else f"to customer '{self.customer_id}'"
        return f"{self.kind} {self.vehicle}, leg {goal} at {self.start_s:.0f} s"


class RoadCheck:
    """The road legs of one folder of results. Most folders have none."""

    def __init__(self, folder: Path, customers: dict[str, Customer], rules: Rules, clock: ResultClock) -> None:
        self.customers, self.rules, self.clock = customers, rules, clock
        features = read_features(folder / FILE) if (folder / FILE).exists() else []
        lines = lines_of(features)
        self.legs = list(map(RoadLeg, features, lines, distances_along_each_m(lines)))
        self.road_rules: dict[str, StatedRoadRules] = {}
        self.on_streets = False
        if self.legs:
            study = read_study(folder)
            costs, self.on_streets = study.record("costs"), study.has("osm")
            self.road_rules = {
                kind: StatedRoadRules.read(costs.record(kind)) for kind in {leg.kind for leg in self.legs}
            }

    def faults(self) -> Iterator[str]:
        for legs in self._by_vehicle():
            yield from self._check_vehicle(legs)
        yield from self._check_visits()

    def loadings(self) -> Iterator[tuple[str, str, float]]:
        """Yield each parcel's customer, its vehicle's depot, and the time at which the loading of its round begins."""
        for legs in self._by_vehicle():
            loading_s, depot = round(60 * self.road_rules[legs[0].kind].loading_minutes), legs[0].record.text("depot")
            for drops, one_round in groupby(legs, lambda leg: leg.customer_id is not None):
                own = list(one_round) if drops else []
                yield from ((leg.customer_id or "", depot, own[0].start_s - loading_s) for leg in own)

    def _by_vehicle(self) -> list[list[RoadLeg]]:
        by_vehicle: dict[tuple[str, int], list[RoadLeg]] = defaultdict(list)
        for leg in sorted(self.legs, key=lambda leg: (leg.start_s, leg.done_s)):
            by_vehicle[leg.kind, leg.vehicle].append(leg)
        return list(by_vehicle.values())

    def _check_visits(self) -> Iterator[str]:
        visits = Counter(leg.customer_id for leg in self.legs)
        for customer in self.customers.values():
            who, is_by_road = f"customer '{customer.id}'", customer.record.values.get("reason") == BY_ROAD
            if visits[customer.id] + customer.served > 1:
                yield f"{who}: is delivered {visits[customer.id] + customer.served} times"
            elif visits[customer.id] and not is_by_road:
                yield f"{who}: is delivered by road, but its reason is not {BY_ROAD}"
            elif is_by_road and not visits[customer.id]:
                yield f"{who}: is marked {BY_ROAD}, but no leg of {FILE} goes there"

    def _check_vehicle(self, legs: list[RoadLeg]) -> Iterator[str]:
        depot = next((depot for depot in self.rules.depots if depot.id == legs[0].record.text("depot")), None)
        if depot is None:
            yield f"{legs[0].name}: the study has no depot '{legs[0].record.text('depot')}'"
            return
        road_rules, place, free_s, one_round = self.road_rules[legs[0].kind], depot.place, 0.0, list[RoadLeg]()
        for leg in legs:
            loading_s = 0.0 if one_round else round(60 * road_rules.loading_minutes)
            if (early_s := free_s + loading_s - leg.start_s) > TIME_S:
                yield f"{leg.name}: leaves {early_s:.1f} s before it is {'free' if one_round else 'loaded'}"
            if apart_m(place, leg.first) > DOOR_M:
                yield f"{leg.name}: starts {apart_m(place, leg.first):.0f} m from where the vehicle is"
            yield from self._check_drive(leg, road_rules)
            if leg.customer_id is not None:
                yield from self._check_drop(leg, road_rules, shares_stop=bool(one_round) and leg.drawn_m <= DOOR_M)
            one_round.append(leg)
            place, free_s = leg.last, leg.done_s
            if leg.customer_id is None:
                if apart_m(place, depot.place) > DOOR_M:
                    yield f"{leg.name}: does not end at depot '{depot.id}'"
                yield from self._check_round(one_round, road_rules, depot.id)
                one_round = []
        if one_round:
            yield f"{one_round[-1].name}: the vehicle never comes home"

    def _check_drive(self, leg: RoadLeg, road_rules: StatedRoadRules) -> Iterator[str]:
        stated_m = leg.record.amount("distance_m")
        straight_m = 0.0 if self.on_streets else road_rules.detour_factor * apart_m(leg.first, leg.last)
        least_m, kmh = max(leg.drawn_m, straight_m), max(road_rules.speed_kmh, TOP_KMH * self.on_streets)
        if stated_m < least_m * (1 - SCALE) - road_rules.detour_factor * (DOOR_M + PLACE_M):
            yield f"{leg.name}: distance_m is {stated_m:.0f}, and the way is at least {least_m:.0f} m"
        if (needed_s := (stated_m - PLACE_M) / kmh * 3.6) > leg.end_s - leg.start_s + TIME_S:
            yield f"{leg.name}: takes {leg.end_s - leg.start_s:.1f} s, and needs {needed_s:.1f} s"
        for fault in self.clock.span_faults(leg.record, leg.start_s, leg.end_s):
            yield f"{leg.name}: {fault}"

    def _check_drop(self, leg: RoadLeg, road_rules: StatedRoadRules, *, shares_stop: bool) -> Iterator[str]:
        if (customer := self.customers.get(leg.customer_id or "")) is None:
            yield f"{leg.name}: customers.geojson has no such customer"
            return
        drop_s, due_s = round(60 * road_rules.drop_minutes), due_s_of(customer, self.rules)
        if apart_m(leg.last, customer.place) > DOOR_M:
            yield f"{leg.name}: ends {apart_m(leg.last, customer.place):.0f} m from the door"
        if (short_s := leg.end_s + drop_s * (not shares_stop) - leg.done_s) > TIME_S:
            yield f"{leg.name}: the stop is {short_s:.1f} s too short"
        if (early_s := customer.earliest_s + drop_s - leg.done_s) > TIME_S:
            yield f"{leg.name}: starts the drop {early_s:.1f} s before the delivery window opens"
        if (late_s := leg.done_s - (math.inf if due_s is None else due_s)) > TIME_S:
            yield f"{leg.name}: delivers {late_s:.1f} s after the parcel is due"

    def _check_round(self, legs: list[RoadLeg], road_rules: StatedRoadRules, depot_id: str) -> Iterator[str]:
        first, hours_s = legs[0], self.rules.operating_hours_s
        loads_s, back_s = first.start_s - round(60 * road_rules.loading_minutes), legs[-1].end_s
        if len(legs) - 1 > road_rules.parcels:
            yield f"{first.name}: its round carries {len(legs) - 1} parcels, and {road_rules.parcels:g} fit"
        if back_s > self.rules.horizon_s + TIME_S or (
            hours_s and not self.clock.within_one_window(loads_s, back_s, hours_s)
        ):
            yield f"{first.name}: its round is not within the operating hours and the horizon"
        for customer in filter(None, (self.customers.get(leg.customer_id or "") for leg in legs[:-1])):
            who, bound_to = f"the parcel of customer '{customer.id}'", customer.bound_to
            if (early_s := (customer.ready_s or 0.0) - loads_s) > TIME_S:
                yield f"{first.name}: is loaded {early_s:.1f} s before {who} is ready"
            if customer.weight_kg > road_rules.max_parcel_kg:
                yield f"{first.name}: {who} weighs {customer.weight_kg:g} kg, and {road_rules.max_parcel_kg:g} may go"
            if bound_to not in (None, depot_id) and depot_id not in self.rules.hubs:
                yield f"{first.name}: leaves from depot '{depot_id}', but {who} is at '{bound_to}'"
