"""What an option uses of people and things, and an estimate of that at other volumes."""

import math
from dataclasses import dataclass, replace

import numpy as np

from railhop.analysis.costs.orders import Orders
from railhop.analysis.costs.routing import VanPlan, VanRules
from railhop.core.table import Bools, Floats, Ints
from railhop.core.units import SECONDS_PER_HOUR
from railhop.export.timeline import Timeline


@dataclass(frozen=True)
class DroneWork:
    parcels: float
    drones: int
    days: int
    platforms: int
    rides: float
    energy_kwh: float
    battery_kwh: float  # of one drone
    on_duty: Ints  # the drones between their first take-off and their last landing of a day, in each stretch of time
    stretch_s: Floats
    least_duty_s: float  # however few the parcels, since they come in over the day

    @classmethod
    def of(cls, timeline: Timeline, orders: Orders, delivered: Bools) -> "DroneWork":
        trips, stops = timeline.schedule.trips, timeline.boarded_stops()
        day = orders.day_of(trips["departure_s"].to_numpy())
        shifts = trips.groupby(["drone", day]).agg({"departure_s": "min", "return_s": "max"})
        count, stretch_s = _on_duty(*shifts.to_numpy(dtype=float).T)
        spread_s = orders.spread_s(trips["customer"].to_numpy(), day, orders.ready_s)
        return cls(
            parcels=len(trips),
            drones=trips["drone"].nunique(),
            days=orders.days_paid(timeline.schedule.makespan_s, delivered),
            platforms=len(np.unique(timeline.scene.timetable.stops["station"].to_numpy()[stops[stops >= 0]])),
            rides=len(stops),
            energy_kwh=float(trips["energy_wh"].sum()) / 1000,
            battery_kwh=timeline.drone.battery_wh / 1000,
            on_duty=count,
            stretch_s=stretch_s,
            least_duty_s=min(spread_s, float(stretch_s[count > 0].sum())),
        )

    def operators(self, drones_each: float) -> int:
        return math.ceil(self.on_duty.max(initial=0) / drones_each)

    def operator_hours(self, drones_each: float) -> float:
        return max(float(np.ceil(self.on_duty / drones_each) @ self.stretch_s), self.least_duty_s) / SECONDS_PER_HOUR

    def at_volume(self, factor: float) -> list["DroneWork"]:
        """The ways to fly so many times the parcels: a fleet in proportion, or for fewer, this fleet in less time."""
        flown = replace(
            self, parcels=self.parcels * factor, rides=self.rides * factor, energy_kwh=self.energy_kwh * factor
        )
        ways = []
        for drones in {math.ceil(self.drones * factor), math.ceil(self.drones * max(factor, 1))}:
            growth = drones / self.drones
            count = np.ceil(np.round(self.on_duty * growth, 6)).astype(np.int64)
            ways.append(replace(flown, drones=drones, on_duty=count, stretch_s=self.stretch_s * factor / growth))
        return ways


@dataclass(frozen=True)
class VanWork:
    rules: VanRules
    parcels: float
    vans: int
    days: int
    rounds: float
    least_rounds: int  # one for each day of each depot
    depot_m: float
    between_m: float
    duty_s: float
    least_duty_s: float  # however few the parcels, since some are due before others come in
    open_s: float  # the hours of those days and depots

    @classmethod
    def of(cls, plan: VanPlan, rules: VanRules, orders: Orders, delivered: Bools) -> "VanWork":
        shifts, parcel = plan.shifts, np.flatnonzero(np.isfinite(plan.delivery_s))
        days = shifts.drop_duplicates(["depot", "day"])["day"].to_numpy()
        duty_s = float((shifts["end_s"] - shifts["start_s"]).sum())
        return cls(
            rules=rules,
            parcels=len(parcel),
            vans=int(shifts.groupby(["depot", "day"]).size().groupby("depot").max().sum()),
            days=orders.days_paid(shifts["end_s"].to_numpy().max(initial=0.0), delivered),
            rounds=float(shifts["rounds"].sum()),
            least_rounds=len(days),
            depot_m=float(shifts["depot_m"].sum()),
            between_m=float(shifts["between_m"].sum()),
            duty_s=duty_s,
            least_duty_s=min(orders.spread_s(parcel, orders.day_of(plan.delivery_s[parcel]), orders.due_s), duty_s),
            open_s=float(np.diff(orders.windows_s[days]).sum()),
        )

    @property
    def km(self) -> float:
        return (self.depot_m + self.between_m) / 1000

    def at_volume(self, factor: float) -> "VanWork":
        """So many times the parcels in the same area.

        The distance between drops grows with the root of their number (Beardwood, Halton and Hammersley), and that
        from and to the depot with the rounds.
        """
        if not self._busy_s:
            return replace(self, parcels=self.parcels * factor)
        scaled = replace(self, parcels=self.parcels * factor, between_m=self.between_m * math.sqrt(factor))
        growth = scaled._among_drops_s / self._among_drops_s if self._among_drops_s else factor
        # A day's only round may have time to spare.
        fullness = 1.0 if self.rounds > self.least_rounds else min(self.duty_s / self.open_s, 1.0)
        rounds = max(self.least_rounds, self.rounds * fullness * growth, scaled.parcels / self.rules.parcels)
        scaled = replace(scaled, rounds=rounds, depot_m=self.depot_m * rounds / self.rounds)
        duty_s = max(self.duty_s * scaled._busy_s / self._busy_s, self.least_duty_s)
        return replace(scaled, duty_s=duty_s, vans=math.ceil(round(self.vans * rounds / self.rounds, 6)))

    @property
    def _among_drops_s(self) -> float:
        return self.between_m / self.rules.speed_m_per_s + self.parcels * self.rules.drop_s

    @property
    def _busy_s(self) -> float:
        return self._among_drops_s + self.depot_m / self.rules.speed_m_per_s + self.rounds * self.rules.loading_s


@dataclass(frozen=True)
class Work:
    """One option: its drones, if it has any, and the vans for the rest."""

    drones: DroneWork | None
    vans: VanWork
    waits_s: Floats  # from ready to delivery, of each parcel delivered

    @property
    def flown(self) -> float:
        return self.drones.parcels if self.drones else 0

    @property
    def delivered(self) -> float:
        return self.flown + self.vans.parcels

    @property
    def days(self) -> int:
        return max(self.vans.days, self.drones.days if self.drones else 0)

    def at_volume(self, factor: float) -> list["Work"]:
        driven = replace(self, vans=self.vans.at_volume(factor))
        return [replace(driven, drones=way) for way in self.drones.at_volume(factor)] if self.drones else [driven]


def _on_duty(start_s: Floats, end_s: Floats) -> tuple[Ints, Floats]:
    """How many shifts run in each stretch between their starts and ends, and each stretch's length."""
    moments_s = np.unique(np.concatenate([start_s, end_s]))
    started, ended = (np.searchsorted(np.sort(times_s), moments_s[:-1], side="right") for times_s in (start_s, end_s))
    return started - ended, np.diff(moments_s)
