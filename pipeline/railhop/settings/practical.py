"""`assumptions: practical`: the defaults of a service that could be run. They are choices, not measurements."""

from collections.abc import Mapping
from typing import Any

from pydantic import ValidationError

from railhop.settings.drone import Drone, vertical_energies
from railhop.settings.presets import preset_figures
from railhop.settings.spelling import as_switch

STUDY = {
    "model": "network",
    "stops_only": True,
    "margin_s": 60,
    "max_transfers": 2,
    "objective": "wait",
    "start": "08:00",
    "operating_hours": ("08:00", "20:00"),
    "horizon_days": 1,
}
CAPACITY = {"vehicle": 2, "stop": 2}
PRUNING = {"depot_pairs": 15_000}
DRONE = {"mass_kg": 10, "max_payload_kg": 2.3, "climb_m_s": 2.5, "descent_m_s": 2, "loading_s": 120}
RESERVE_SHARE = 0.2
PARCEL_KG = 1.0


def with_practical_defaults(given: Mapping[str, Any]) -> dict[str, Any]:
    """Fill in what a study as typed leaves out. Faulty values are left for the models to refuse."""
    settings = STUDY | dict(given)
    for key, defaults in (("capacity", CAPACITY), ("pruning", PRUNING)):
        group = {} if key == "pruning" and as_switch(given.get(key)) else given.get(key, {})
        if isinstance(group, Mapping):
            settings[key] = defaults | dict(group)
    drone = given.get("drone") or {}
    drone = drone.model_dump(exclude_unset=True) if isinstance(drone, Drone) else drone
    if isinstance(drone, Mapping):
        settings["drone"] = _practical_drone(drone)
    return settings


def _practical_drone(written: Mapping[str, Any]) -> dict[str, Any]:
    """Add the defaults to a drone's keys. Its preset comes before them, and some follow from its other figures."""
    from_preset = preset_figures(written)
    drone = {"reserve_wh": 0} | {key: value for key, value in DRONE.items() if key not in from_preset} | dict(written)
    try:
        draft = Drone.model_validate(drone)
    except ValidationError:  # the study's own validation says what is wrong
        return drone
    parcel_kg = PARCEL_KG if draft.max_payload_kg is None else min(PARCEL_KG, draft.max_payload_kg)
    following = {"reserve_wh": round(RESERVE_SHARE * draft.battery_wh, 3), "parcel_kg": parcel_kg}
    return drone | following | vertical_energies(draft) | dict(written)
