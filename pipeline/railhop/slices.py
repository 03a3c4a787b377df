"""The settings that each step depends on. A step runs again only when its own slice changes."""

from typing import Any

from railhop.study import Drone, Study

Slice = dict[str, Any]  # as pydantic's `include`


def _whole(*keys: str) -> Slice:
    return dict.fromkeys(keys, True)


_PLACE = {"id", "lon", "lat"}
DEPOTS: Slice = {"depot": _PLACE, "depots": {"__all__": _PLACE}}
SERVICE: Slice = {"feed": {"__all__": {"path", "name", "sha256"}}} | _whole(
    "routes", "exclude_trips", "date", "start", "horizon_days", "added_stop_minutes"
)
ROUTE = DEPOTS | _whole("covered", "stops_only")
CUSTOMERS = DEPOTS | _whole("customers")
_FLIGHT = set(Drone.model_fields) - {"charge_w"}
DRAWN_CUSTOMERS = CUSTOMERS | {"drone": _FLIGHT}
SCENE = SERVICE | ROUTE | DRAWN_CUSTOMERS
RULES: Slice = {"drone": _FLIGHT} | _whole(
    "model", "stops_only", "margin_s", "max_transfers", "transfer_s", "transfer_m", "leave_step_m", "pruning"
)
TABLE = RULES | _whole("horizon_days", "orders")
AREAS = RULES | DEPOTS | _whole("horizon_days", "population")
PLAN = TABLE | _whole("drone", "drones", "depot", "depots", "solver", "search", "operating_hours")
SITING = RULES | DEPOTS | _whole("horizon_days", "siting", "operating_hours")
WHOLE = _whole(*Study.model_fields)
SAVED = _whole(*(key for key in Study.model_fields if key not in ("sweep", "siting")))
NOTHING: Slice = {}

# A slice need not hold the keys that a whole study must have.
_STAND_INS = {"feed": "unused", "customers": "unused"}


def cut(study: Study, keys: Slice) -> dict[str, Any]:
    return study.model_dump(mode="json", include=keys)


def study_from(settings: dict[str, Any]) -> Study:
    depot = {} if settings.get("depot") or settings.get("depots") else {"depot": {"lon": 0, "lat": 0}}
    return Study.model_validate(_STAND_INS | settings | depot)
