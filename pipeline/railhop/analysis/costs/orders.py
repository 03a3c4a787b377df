"""What every option is asked to do: the same parcels, from the same depots, in the same hours."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from railhop.core.table import Bools, Floats, Ints
from railhop.core.units import SECONDS_PER_DAY
from railhop.customers.parcels import parcels_of
from railhop.customers.scene import Scene
from railhop.settings.study import Study


@dataclass(frozen=True)
class Orders:
    xy: Floats
    depot_xy: Floats
    at_depot: Bools  # [depot, parcel]: it may leave from there
    ready_s: Floats
    due_s: Floats
    horizon_s: float
    hours_s: Floats | None = None  # [day, (open, close)]; None for work round the clock

    @classmethod
    def of(cls, scene: Scene, study: Study) -> "Orders":
        parcels, clock = parcels_of(scene, study), scene.timetable.clock
        hours_s = clock.daily_windows_s(*study.operating_hours, study.horizon_s) if study.operating_hours else None
        places = scene.located.xy, scene.closed.depot_xy
        return cls(*places, parcels.at_depot, parcels.ready_s, parcels.due_s, study.horizon_s, hours_s)

    @property
    def windows_s(self) -> Floats:
        """[day, (open, close)]: the hours, or else each 24 hours from the start."""
        if self.hours_s is not None:
            return self.hours_s
        opens_s = np.arange(0, self.horizon_s, SECONDS_PER_DAY, dtype=float)
        return np.column_stack([opens_s, np.minimum(opens_s + SECONDS_PER_DAY, self.horizon_s)])

    def day_of(self, moment_s: Floats) -> Ints:
        """The last window that has opened by each moment."""
        return np.searchsorted(self.windows_s[:, 0], np.asarray(moment_s) + 1e-3, side="right") - 1

    def days_paid(self, last_return_s: float, delivered: Bools) -> int:
        """A fleet is kept until its own work ends, and at least while parcels still come in."""
        last_ready_s = self.ready_s[delivered].max(initial=0.0)
        return max(math.ceil(round(last_return_s, 3) / SECONDS_PER_DAY), int(last_ready_s // SECONDS_PER_DAY) + 1)

    def spread_s(self, parcel: Ints, day: Ints, by_s: Floats) -> float:
        """The time that some one must be at work, however few parcels there are, if each goes by `by_s`."""
        opens_s = self.windows_s[day, 0]
        times = pd.DataFrame({"ready_s": self.ready_s[parcel], "by_s": by_s[parcel]}).clip(lower=opens_s, axis=0)
        daily = times.groupby(day).agg({"ready_s": "max", "by_s": "min"})
        return float((daily["ready_s"] - daily["by_s"]).clip(lower=0).sum())
