"""List the settings in force, in words. Those that `assumptions: practical` chooses have their own table."""

from railhop.export.objectives import OBJECTIVES
from railhop.export.reader import Results
from railhop.export.report.blocks import Article, Paragraph, Table
from railhop.export.report.lines import line_names
from railhop.export.words import counted, depot_name, distance, duration, file_name, listed, number
from railhop.settings import practical
from railhop.settings.drone import vertical_energies
from railhop.settings.inputs import Customers
from railhop.settings.presets import PRESETS
from railhop.settings.study import Study

PRACTICAL_KEYS = [
    *practical.STUDY,
    *(f"capacity.{key}" for key in practical.CAPACITY),
    *(f"drone.{key}" for key in (*practical.DRONE, "parcel_kg", "reserve_wh", "drop_s", "dock_s")),
    *(f"drone.{part}_{unit}" for part in ("takeoff", "landing") for unit in ("s", "wh")),
    *(f"pruning.{key}" for key in practical.PRUNING),
]
UNLIMITED = "no limit"


def settings(results: Results) -> list[Article | None]:
    study, summary = results.study.model_copy(update={"margin_s": results.summary["margin_s"]}), results.summary
    rows, choices = _described(study), None
    if study.assumptions == "practical":
        ours = _described(_preset(study))
        chosen = [[*ours[key], "" if rows[key] == ours[key] else rows[key][1]] for key in PRACTICAL_KEYS]
        columns = 3 if any(row[2] for row in chosen) else 2
        table = Table(["", "Our choice", "This study's instead"][:columns], [row[:columns] for row in chosen], 3)
        said = Paragraph("To describe a service that could be run, we chose these. They are choices, not measurements.")
        choices = Article("choices", "Our choices", [said, table])
        rows = {key: row for key, row in rows.items() if key not in PRACTICAL_KEYS}
    depots = [
        f"{depot_name(depot.id or '')} at latitude {depot.lat:.4f}, longitude {depot.lon:.4f}"
        for depot in study.depot_places
    ]
    inputs = [
        ("Timetable", listed(feed["name"] for feed in summary["feeds"])),
        ("Lines", listed(dict.fromkeys(line_names(results.layer("route")).values()), most=30)),
        ("Depots", listed(depots)),
        ("Customers", _customer_source(study.customers)),
        ("No-fly zones", listed(layer.source for layer in study.no_fly)),
        ("Solver", summary["solver"]),
    ]
    in_force = [row for row in (*inputs, *rows.values()) if row[1] not in ("", UNLIMITED, "0 s", "0 Wh", "0 kg")]
    return [choices, Article("settings", "Settings", [Table([], in_force, 2)])]


def _preset(study: Study) -> Study:
    """Return a study that leaves every choice to `practical`. Some follow from the drone's own figures."""
    own = study.drone
    stand_ins = {"feed": "unused", "customers": "unused", "depot": {"lon": 0, "lat": 0}}
    # A tiny battery that the study's own figures suit may not suit ours, so it is put in afterwards, unchecked.
    preset = Study.model_validate(
        stand_ins | {"drone": {"battery_wh": 1e6, "power_w": 1, "height_m": min(own.height_m, 5000)}}
    )
    drone = preset.drone.model_copy(update={"battery_wh": own.battery_wh, "power_w": own.power_w})
    following = vertical_energies(drone) | {"reserve_wh": round(practical.RESERVE_SHARE * own.battery_wh, 3)}
    return preset.model_copy(update={"drone": drone.model_copy(update=following)})


def _described(study: Study) -> dict[str, tuple[str, str]]:
    """Return each setting's label and value, by its key."""
    drone, room, is_practical = study.drone, study.capacity, study.assumptions == "practical"

    def most(count: float | None, unit: str = "") -> str:
        return UNLIMITED if count is None else f"{count:g} {unit}".strip()

    def given(key: str, unit: str) -> str:
        value = getattr(drone, key)
        return "" if value is None else f"{value:,g} {unit}{assumed(key)}"

    def assumed(key: str) -> str:
        return " (assumed)" * (key in drone.assumed)

    return {
        "model": ("Drones may ride", "any line" if study.model == "network" else "the line that passes the depot"),
        "stops_only": ("They get on and off", "at stops only" if study.stops_only else "also between stops"),
        "margin_s": ("They reach a stop early by", duration(study.margin_s)),
        "max_transfers": ("Most changes of vehicle, each way", most(study.max_transfers)),
        "transfer_s": ("Time for a change", duration(study.transfer_s)),
        "transfer_m": ("Longest flight on a change", distance(study.transfer_m) * (study.model == "network")),
        "objective": ("Aim", OBJECTIVES[study.objective].brief),
        "start": ("Start", study.start),
        "operating_hours": ("Working hours", " to ".join(study.operating_hours or ()) or "all day"),
        "horizon_days": ("Time allowed", duration(study.horizon_s)),
        "promise_minutes": ("Delivery promised within", duration(60 * (study.promise_minutes or 0))),
        "added_stop_minutes": ("Added between stops", duration(60 * study.added_stop_minutes)),
        "exclude_trips": (
            "Left out of the timetable",
            counted(len(study.exclude_trips), "trip") * bool(study.exclude_trips),
        ),
        "capacity.vehicle": ("Most drones on a vehicle", most(room.vehicle)),
        "capacity.stop": ("Most drones at a stop", most(room.stop)),
        "capacity.chargers": ("Chargers at a depot", most(room.chargers)),
        "capacity.launch_gap_s": ("Time between take-offs", duration(room.launch_gap_s)),
        "pruning.depot_pairs": (
            "Rides leave only from a parcel's nearest depots if depots times parcels exceed",
            UNLIMITED if study.pruning.depot_pairs is None else f"{study.pruning.depot_pairs:,}",
        ),
        "drone.preset": ("Drone", PRESETS[drone.preset].title if drone.preset else ""),
        "drone.mass_kg": ("Drone's mass without a parcel", given("mass_kg", "kg") or "not counted" * is_practical),
        "drone.size_m": ("Drone's size", given("size_m", "m")),
        "drone.range": (
            "Range on the whole battery",
            f"{drone.range.km:,.4g} km with {drone.range.payload_kg:g} kg{assumed('range')}" if drone.range else "",
        ),
        "drone.max_speed_kmh": ("Drone's top speed", given("max_speed_kmh", "km/h")),
        "drone.speed_kmh": ("Drone's speed", f"{drone.speed_kmh:g} km/h"),
        "drone.battery_wh": ("Battery", f"{given('battery_wh', 'Wh')}, for {distance(drone.range_m)} without a load"),
        "drone.reserve_wh": ("Reserve, never used", f"{number(drone.reserve_wh)} Wh"),
        "drone.power_w": ("Power in flight", f"{number(drone.power_w)} W"),
        "drone.payload_w_per_kg": (
            "Power for the load",
            f"{drone.payload_w_per_kg:g} W per kg" if drone.payload_w_per_kg else "",
        ),
        "drone.charge_w": ("Charging power", f"{number(drone.charge_w)} W{assumed('charge_w')}"),
        "drone.max_payload_kg": ("Heaviest parcel", most(drone.max_payload_kg, "kg")),
        "drone.parcel_kg": ("A parcel without a weight counts as", f"{drone.parcel_kg:g} kg"),
        "drone.height_m": (
            "Height of flight",
            given("height_m", "m") * bool(study.no_fly or study.weather or drone.climb_m_s),
        ),
        "drone.climb_m_s": ("Speed of climbing", given("climb_m_s", "m/s") or "not counted" * is_practical),
        "drone.descent_m_s": ("Speed of coming down", given("descent_m_s", "m/s") or "not counted" * is_practical),
        "drone.loading_s": ("Loading between two flights", duration(drone.loading_s)),
        "drone.takeoff_s": ("Time to take off", duration(drone.takeoff_s)),
        "drone.takeoff_wh": ("Energy to take off", f"{number(drone.takeoff_wh)} Wh"),
        "drone.landing_s": ("Time to land", duration(drone.landing_s)),
        "drone.landing_wh": ("Energy to land", f"{number(drone.landing_wh)} Wh"),
        "drone.drop_s": ("Time to drop a parcel", duration(drone.drop_s)),
        "drone.dock_s": ("Time to get on or off", duration(drone.dock_s)),
    }


def _customer_source(customers: Customers) -> str:
    if customers.path:
        return file_name(customers.path)
    limits = [
        customers.near_stops_km and f"{customers.near_stops_km:g} km of a stop",
        customers.area and file_name(customers.area.path),
        customers.radius_km and f"{customers.radius_km:g} km of a depot",
    ]
    otherwise = "a flight of a stop or a depot" if customers.where == "population" else "reach of the depot's line"
    within = " and ".join(limit for limit in limits if limit) or otherwise
    return f"{customers.random:,} drawn at random within {within}, seed {customers.seed}"
