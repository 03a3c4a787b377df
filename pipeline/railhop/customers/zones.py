"""The paper's delivery areas A1 and A2 (eqs. 3 and 9, with Remark 2)."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from railhop.core.table import Floats

if TYPE_CHECKING:
    from railhop.settings.drone import Drone


def trip_wh(drone: Drone, load_kg: Floats | float, out_m: Floats, back_m: Floats) -> Floats:
    """The energy of a trip that flies so far with its parcel, and so far without."""
    return drone.fixed_wh + drone.wh_per_m(load_kg) * out_m + drone.wh_per_m() * back_m


def direct_trips(drone: Drone, load_kg: Floats, out_m: Floats, back_m: Floats) -> tuple[Floats, Floats, Floats]:
    """Flying both ways: the duration, the energy, and the time to the end of the drop. inf beyond the battery."""
    energy_wh = trip_wh(drone, load_kg, out_m, back_m)
    away_s = (out_m + back_m) / drone.speed_m_per_s + drone.takeoff_s + drone.landing_s + drone.drop_s
    lead_s = out_m / drone.speed_m_per_s + drone.takeoff_s + drone.drop_s
    away_s, energy_wh, lead_s = np.where(energy_wh <= drone.usable_wh, [away_s, energy_wh, lead_s], np.inf)
    return away_s, energy_wh, lead_s


def spare_wh(distances: pd.DataFrame, drone: Drone, load_kg: Floats | float = 0.0) -> tuple[Floats, Floats]:
    """What the direct and the transit formula leave above the reserve. A point is in the zone where that is >= 0."""
    d_0, d_d, d_r, d_s = distances[["d_0_m", "d_d_m", "d_r_m", "d_s_m"]].to_numpy().T
    transit_wh = np.nan_to_num(trip_wh(drone, load_kg, d_0 + d_r, d_s + d_0), nan=np.inf)
    return drone.usable_wh - trip_wh(drone, load_kg, d_d, d_d), drone.usable_wh - transit_wh


def zones(distances: pd.DataFrame, drone: Drone, load_kg: Floats | float = 0.0) -> np.ndarray:
    direct_wh, transit_wh = spare_wh(distances, drone, load_kg)
    return np.array(["none", "A1", "A2", "both"])[(direct_wh >= 0) + 2 * (transit_wh >= 0)]
