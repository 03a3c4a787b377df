"""The typed fields that each result layer has, even when it is empty. Any other fields follow them."""

from collections.abc import Mapping
from typing import Any

from railhop.settings.study import Study

TEXT, INTEGER, REAL, BOOLEAN, TIME = "str", "Int64", "float64", "boolean", "datetime64[ms]"


def _all(dtype: str, names: str) -> dict[str, str]:
    return dict.fromkeys(names.split(), dtype)


_SPAN = _all(TIME, "start end") | _all(REAL, "start_s end_s energy_start_wh energy_end_wh")
_TRIP = {"drone": INTEGER, "depot": TEXT, "sequence": INTEGER}

FIELDS = {
    "schedule": {
        **_TRIP,
        "leg": INTEGER,
        **_all(TEXT, "customer_id scheme mode"),
        **_SPAN,
        "distance_m": REAL,
        **_all(TEXT, "feed route_id trip_id service_date run_start"),
    },
    "events": {**_TRIP, **_all(TEXT, "customer_id kind"), **_SPAN, **_all(TEXT, "stop_id stop_name")},
    "customers": {
        **_all(TEXT, "customer_id status reason scheme zone"),
        **_TRIP,
        "weight_kg": REAL,
        **_all(TIME, "ready departure delivery return"),
        **_all(REAL, "ready_s departure_s delivery_s return_s d_d_m d_r_m d_s_m p_lon p_lat s_lon s_lat"),
        **_all(TEXT, "s_stop_id s_stop_name"),
        **_all(REAL, "leave_lon leave_lat rejoin_lon rejoin_lat"),
        **_all(TEXT, "rejoin_stop_id rejoin_stop_name"),
    },
    "route": {**_all(TEXT, "feed route_id route_short_name route_long_name route_color"), "closed_route": BOOLEAN},
    "stops": {
        **_all(TEXT, "feed stop_id stop_name station"),
        **_all(BOOLEAN, "covered closed_route"),
        "waits": INTEGER,
        "wait_s": REAL,
        "equipped": BOOLEAN,
        "boardings": INTEGER,
    },
    "depot": {"depot": TEXT, "drones": INTEGER, **_all(REAL, "p_d_lon p_d_lat d_0_m")},
    "covered": {"modes": TEXT, "part": INTEGER},
    "areas": _all(TEXT, "area label") | _all(REAL, "km2 minutes tolerance_m population population_share"),
    "no_fly": {
        **_all(TEXT, "zone_id name class source lower upper why"),
        "lower_m": REAL,
        **_all(BOOLEAN, "avoided ride_through scheduled"),
    },
    "conditions": {**_all(TEXT, "condition label"), "count": INTEGER, "distance_m": REAL},
    "vans": {
        "vehicle": INTEGER,
        **_all(TEXT, "kind depot customer_id"),
        **_all(TIME, "start end"),
        **_all(REAL, "start_s end_s delivery_s distance_m"),
    },
    "hubs": {**_all(TEXT, "hub name"), "parcels": INTEGER},
    "loads": {
        **_all(INTEGER, "load parcels"),
        **_all(TEXT, "hub feed route_id from_stop_name"),
        **_all(TIME, "start end"),
        **_all(REAL, "start_s end_s"),
    },
    "wires": {"kind": TEXT},
    "basemap": {"kind": TEXT},
    "siting": {"rank": INTEGER, "candidate": TEXT},
    "missed": {
        **_all(TEXT, "kind stop_id stop_name cause boarding from_route route trip_id customer_id"),
        **_all(INTEGER, "boardings drone"),
        **_all(REAL, "missed_a_day missed_share knock_on_a_day slack_s departure_s"),
        "departure": TIME,
    },
}


def has_deadlines(summary: Mapping[str, Any], study: Study) -> bool:
    return study.promise_minutes is not None or "due" in summary["columns"]


def customer_fields(summary: Mapping[str, Any], study: Study) -> dict[str, str]:
    """Return the customers' fields. Some come only with their setting: without it, the name is the user's own."""
    fields = dict(FIELDS["customers"])
    if "earliest" in summary["columns"]:
        fields |= {"earliest": TIME, "earliest_s": REAL}
    if has_deadlines(summary, study):
        fields |= {"due": TIME, "due_s": REAL}
    if summary["weather"]:
        fields["availability"] = REAL
    if study.delays:
        fields["on_time"] = REAL
    return fields
