"""Find the densest square of ground near a plan's flights, and from it the indicative ground risk class."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from railhop.core.plane import scale, to_lon_lat
from railhop.core.table import Floats
from railhop.customers.density_grid import CELL_M, cells_crossed, raster_per_km2, shapes_per_km2
from railhop.customers.inhabited import MOST_SHARE_BEYOND, inhabited_shapes, share_beyond, squares
from railhop.customers.population import People, people_of
from railhop.export.conditions import sora
from railhop.export.conditions.condition import Condition, Status
from railhop.export.conditions.paths import ConditionPlace, Placed, PlanPaths
from railhop.export.words import number, percent
from railhop.files.raster import Raster
from railhop.settings.drone import Drone
from railhop.settings.study import Study

MARGIN_M = 50.0  # for straying from the path. A drone that falls then travels as far as it is high
DRONE_KEYS = ("size_m", "max_speed_kmh")


@dataclass(frozen=True)
class GroundRisk:
    """The people under a plan's flights, and the class that they give for one drone."""

    drone: Drone
    per_km2: float | None = None  # of the densest cell. None without flights, or without counts of people under them
    cell_xy: Floats | None = None
    unknown_share: float = 0.0  # of the distance flown, which lies beyond the population file's edge

    @property
    def missing_keys(self) -> list[str]:
        return [f"drone.{key}" for key in DRONE_KEYS if getattr(self.drone, key) is None]

    @property
    def least_column(self) -> sora.DroneColumn | None:
        """The drone's column, or the first that it may be in if its size or its highest speed is not given."""
        return sora.column_of(self.drone.size_m or 0, self.drone.max_speed_kmh or self.drone.speed_kmh)

    @property
    def least_class(self) -> int | None:
        return None if self.per_km2 is None else sora.intrinsic_class(self.per_km2, self.least_column)

    def as_json(self, crs: str) -> dict[str, Any]:
        """Return `sora` of overflight.json."""
        column, cell = None if self.missing_keys else self.least_column, None
        if self.cell_xy is not None:
            lon, lat = to_lon_lat(crs, self.cell_xy).round(6).tolist()
            cell = {"lon": lon, "lat": lat, "size_m": CELL_M}
        return {
            "intrinsic_ground_risk_class": None if self.missing_keys else self.least_class,
            "indicative": True,
            "outside_sora": self.per_km2 is not None and self.least_class is None,
            "density_per_km2": self.per_km2,
            "density_band": None if self.per_km2 is None else sora.band_name(self.per_km2),
            "column": column and column._asdict(),
            "cell": cell,
            "buffer_m": self.drone.height_m + MARGIN_M,
        }


def risk_under(flights: np.ndarray, people: People, crs: str, drone: Drone) -> GroundRisk:
    """Find the densest cell of which any part is within the drone's height and `MARGIN_M` of a flight."""
    crossed = cells_crossed(flights, CELL_M)
    if crossed.empty or not people.are_counted:
        return GroundRisk(drone)
    crossed_xy, buffer_m = crossed[["x", "y"]].to_numpy(), drone.height_m + MARGIN_M
    beyond = float(np.average(share_beyond(people, crs, squares(crossed_xy, CELL_M)), weights=crossed["km"]))
    xy = _with_neighbours(crossed_xy, int(1.2 * buffer_m / CELL_M) + 1)
    if isinstance(people.source, Raster):
        per_km2 = raster_per_km2(people.source, crs, xy, CELL_M)
    else:
        per_km2 = shapes_per_km2(*inhabited_shapes(people, crs), xy, CELL_M)
    # To five digits, so that the error of a projection does not take a density of 500 below that band's edge.
    per_km2 = np.array([float(f"{value:.5g}") for value in per_km2])
    tree, densest_first = shapely.STRtree(flights), np.argsort(-per_km2, kind="stable")
    cell = next(
        cell
        for cell in densest_first
        if tree.query(squares(xy[[cell]], CELL_M), "dwithin", buffer_m * scale(xy[cell])).size
    )
    if not per_km2[cell] and beyond > 1 - MOST_SHARE_BEYOND:
        return GroundRisk(drone, unknown_share=beyond)
    return GroundRisk(drone, float(per_km2[cell]), xy[cell], beyond)


def _with_neighbours(centre_xy: Floats, steps: int) -> Floats:
    """Return these cells, and after them all others that are at most so many steps away."""
    for axis in np.eye(2):
        moved = centre_xy + CELL_M * np.arange(-steps, steps + 1)[:, None, None] * axis
        every = np.vstack([centre_xy, *moved])
        centre_xy = every[np.sort(np.unique(every, axis=0, return_index=True)[1])]
    return centre_xy


def ground_risk(paths: PlanPaths, study: Study) -> Placed:
    """State the class that an application to fly would start from. With any flight, that is never `clear`."""
    if not paths.flight_count:
        return Placed(Condition("ground_risk", "clear", "No drone flies in this plan."))
    risk = GroundRisk(study.drone)
    lack, key = "No map of where people live was given", "population"
    if study.population:
        people = people_of(study)
        risk = risk_under(paths.flights, people, paths.crs, study.drone)
        lack = "The map of where people live does not reach the flights"
        if not people.are_counted:
            lack, key = "The map given has addresses but no numbers of people", "population.column"
    if risk.per_km2 is None or risk.cell_xy is None:
        text = f"{lack}, so the risk to people on the ground is unknown. It decides which approval is needed."
        return Placed(Condition("ground_risk", "unknown", text, keys=[key, *risk.missing_keys]))
    density = f"{number(risk.per_km2)} people per km²"
    keys = risk.missing_keys + ["population"] * (risk.unknown_share > MOST_SHARE_BEYOND)
    status: Status = "unknown" if risk.missing_keys and risk.least_class else "open"
    condition = Condition("ground_risk", status, _in_words(risk, density, is_least=bool(keys)), keys=keys)
    return Placed(condition, (ConditionPlace(squares(risk.cell_xy[None], CELL_M)[0], density),))


def _in_words(risk: GroundRisk, density: str, *, is_least: bool) -> str:
    if risk.least_class is None:
        return (
            f"Flights pass up to {density}. For this drone, that lies outside the SORA 2.5 method of approval, so it"
            " would have to be certified like an aircraft. This is indicative."
        )
    text = (
        f"Flights pass up to {density}, which gives an indicative ground risk class of {'at least ' * is_least}"
        f"{risk.least_class}, out of 10 (SORA 2.5)."
    )
    if risk.unknown_share > MOST_SHARE_BEYOND:
        text += f" The map of people does not reach {percent(risk.unknown_share)} of the distance flown."
    if risk.missing_keys:
        return f"{text} The exact class needs the drone's size and its highest speed."
    if risk.least_class > sora.HIGHEST_FINAL_CLASS:
        return f"{text} Approval needs safeguards that bring it down to {sora.HIGHEST_FINAL_CLASS} or less."
    return f"{text} The aviation authority must approve the service."
