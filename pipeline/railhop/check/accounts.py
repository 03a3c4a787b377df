"""Do customers.geojson and summary.json tell the same story as the legs?"""

from collections.abc import Iterator

from railhop.check.clock import Clock
from railhop.check.fields import Record
from railhop.check.measure import ENERGY_WH, SECONDS_PER_HOUR, TIME_S
from railhop.check.plan import Customer, Leg, Trip
from railhop.check.rules import Drone, Rules


def check_visits(trips: list[Trip], customers: dict[str, Customer]) -> Iterator[str]:
    visits: dict[str, Trip] = {}
    for trip in trips:
        first = visits.setdefault(trip.customer_id, trip)
        if first is not trip:
            yield f"{trip.name}: serves customer '{trip.customer_id}', as {first.name} does too"
    for customer in customers.values():
        if customer.served and customer.id not in visits:
            yield f"customer '{customer.id}': is marked served, but no trip goes there"


def check_customer(trip: Trip, delivery: Leg, customer: Customer, rules: Rules, clock: Clock) -> Iterator[str]:
    who, record, first = f"customer '{customer.id}'", customer.record, trip.legs[0]
    if rules.max_payload_kg is not None and customer.weight_kg > rules.max_payload_kg:
        yield f"{first.name}: carries {customer.weight_kg:g} kg, and max_payload_kg is {rules.max_payload_kg:g}"
    if customer.ready_s is not None and first.start_s < customer.ready_s - TIME_S:
        yield f"{first.name}: leaves {customer.ready_s - first.start_s:.1f} s before the parcel of {who} is ready"
    if not customer.served:
        yield f"{delivery.name}: reaches {who}, who is marked unserved"
        return
    labels = {
        "drone": trip.drone,
        "sequence": trip.sequence,
        "scheme": trip.scheme,
        "depot": first.record.text("depot"),
    }
    for key, label in labels.items():
        stated = record.count(key) if isinstance(label, int) else record.text(key)
        if stated != label:
            yield f"{trip.name}: {who} has {key} {stated} instead of {label}"
    times_s = {
        "departure": first.start_s,
        "delivery": delivery.end_s + rules.drone.drop_s,
        "return": trip.legs[-1].end_s,
    }
    for key, at_s in times_s.items():
        if abs(record.seconds(f"{key}_s") - at_s) > TIME_S:
            yield f"{trip.name}: {who} has {key}_s {record.seconds(f'{key}_s'):.3f} instead of {at_s:.3f}"
    for fault in clock.disagreements(record, *times_s):
        yield f"{trip.name}: for {who}, {fault}"


def check_summary(
    summary: Record, trips: list[Trip], customers: dict[str, Customer], drone: Drone, clock: Clock
) -> Iterator[str]:
    served = sum(customer.served for customer in customers.values())
    for key, count in (("served", served), ("unserved", len(customers) - served)):
        if summary.count(key) != count:
            yield f"summary.json: {key} is {summary.count(key)}, but customers.geojson has {count}"
    makespan_s = max((trip.legs[-1].end_s for trip in trips), default=0.0)
    stated_s = summary.optional("makespan_s", summary.seconds) or 0.0
    if abs(stated_s - makespan_s) > TIME_S:
        yield f"summary.json: makespan_s is {stated_s:.3f}, but the last return is at {makespan_s:.3f} s"
    if summary.has("finish") and not clock.shows(summary.clock("finish"), makespan_s):
        yield f"summary.json: finish is {summary.text('finish')}, but the last return is at {clock.local(makespan_s)}"
    if summary.has("lower_bound_s") and summary.number("lower_bound_s") > makespan_s + TIME_S:
        yield f"summary.json: lower_bound_s is {summary.number('lower_bound_s'):.3f}, above this plan's own makespan"
    drop_wh = drone.power_w * drone.drop_s / SECONDS_PER_HOUR
    used_wh = sum(sum(leg.used_wh for leg in trip.legs) + drop_wh for trip in trips)
    if abs(summary.number("energy_wh") - used_wh) > ENERGY_WH * (len(trips) + 1):
        yield f"summary.json: energy_wh is {summary.number('energy_wh'):.2f}, but the trips use {used_wh:.2f} Wh"
