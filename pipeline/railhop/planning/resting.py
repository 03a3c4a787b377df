"""Take the rest at the depot back out of a plan. The scheduler saw it as part of each sortie with a ride."""

from dataclasses import replace

import numpy as np

from railhop.core.schedule import Schedule
from railhop.core.units import SECONDS_PER_HOUR
from railhop.settings.drone import Drone


def with_real_returns(schedule: Schedule, drone: Drone) -> Schedule:
    """Return the plan with each sortie's real landing. A drone with a charger of its own charges while it rests."""
    trips = schedule.trips.assign(return_s=schedule.steps.groupby("trip")["end_s"].last())
    if schedule.charges is None:
        start_wh, before = [], None
        for trip in trips.itertuples():
            charge_wh = drone.battery_wh
            if before is not None and before.drone == trip.drone:
                gained_wh = (trip.departure_s - before.return_s) * drone.charge_w / SECONDS_PER_HOUR
                charge_wh = min(start_wh[-1] - before.energy_wh + gained_wh, charge_wh)
            start_wh.append(charge_wh)
            before = trip
        trips["energy_start_wh"] = np.array(start_wh, dtype=float)
    # The scheduler's bounds counted the rests too.
    return replace(schedule, trips=trips, optimal=False, lower_bound_s=None, objective_bound=None)
