"""Every round trip of the network model, by trying every ride, change and flight. Places are in km, tracks straight."""

import heapq
import math
from itertools import pairwise

import numpy as np

PASSING_KM = 0.06


def nearest_on(start, end, point):
    run = np.subtract(end, start)
    share = min(max(np.dot(np.subtract(point, start), run) / np.dot(run, run), 0), 1)
    return share, tuple(start + share * run)


class Exhaustive:
    def __init__(self, stops, trips, depot, study):
        self.stops, self.trips, self.depot, self.study = stops, trips, depot, study
        self.s_per_km = 3600 / study.drone.speed_kmh
        self.range_km = study.drone.cruise_wh / study.drone.power_w * study.drone.speed_kmh
        hops = [(stops[a[0]], stops[b[0]]) for calls in trips.values() for a, b in pairwise(calls)]
        self.p_d = min((nearest_on(*hop, depot)[1] for hop in hops), key=lambda point: math.dist(point, depot))
        self.passes_of_p_d = list(self.find_passes_of_p_d())

    def on_hop(self, trip, hop, point):
        """(position in calls, time, place) where this hop comes nearest to a point."""
        start, end = self.trips[trip][hop : hop + 2]
        share, place = nearest_on(self.stops[start[0]], self.stops[end[0]], point)
        return hop + share, start[2] + share * (end[1] - start[2]), place

    def stop_boardings(self):
        for trip, calls in self.trips.items():
            for position, (stop, _, leaves_s, boardable) in enumerate(calls[:-1]):
                if boardable:
                    yield trip, position, leaves_s, self.stops[stop]

    def find_passes_of_p_d(self):
        for trip, calls in self.trips.items() if not self.study.stops_only else ():
            for hop in range(len(calls) - 1):
                position, time_s, place = self.on_hop(trip, hop, self.p_d)
                if math.dist(place, self.p_d) <= PASSING_KM:
                    yield trip, position, time_s, place

    def stop_leavings(self, trip, after):
        for position, (stop, arrives_s, _, boardable) in enumerate(self.trips[trip]):
            if position > after and boardable:
                yield arrives_s, self.stops[stop]

    def journeys(self, boardings, goal):
        """From (trip, position, a time to remember, km flown): each (that time, the time at the goal, km flown)."""
        study, found, least_km = self.study, set(), {}
        waiting = [(km, trip, position, remembered_s, 0) for trip, position, remembered_s, km in boardings]
        heapq.heapify(waiting)
        while waiting:
            flown_km, trip, position, remembered_s, changes = heapq.heappop(waiting)
            # The same boarding after a longer flight leads to nothing new.
            if flown_km > self.range_km or (trip, position, remembered_s, changes) in least_km:
                continue
            least_km[trip, position, remembered_s, changes] = flown_km
            leavings = list(self.stop_leavings(trip, position))
            for off_s, place in leavings if study.max_transfers is None or changes < study.max_transfers else ():
                for other, on, on_s, there in self.stop_boardings():
                    km = math.dist(place, there)
                    in_time = off_s + km * self.s_per_km + study.transfer_s + study.margin_s <= on_s
                    if 1000 * km <= study.transfer_m and in_time:
                        counted = changes + (study.max_transfers is not None)
                        heapq.heappush(waiting, (flown_km + km, other, on, remembered_s, counted))
            for hop in range(len(self.trips[trip]) - 1) if not study.stops_only else ():
                off, off_s, place = self.on_hop(trip, hop, goal)
                if off > max(position, hop):
                    leavings.append((off_s, place))
            if goal == self.depot:
                leavings += [(s, place) for own, off, s, place in self.passes_of_p_d if own == trip and off > position]
            for off_s, place in leavings:
                km = math.dist(place, goal)
                found.add((remembered_s, off_s + km * self.s_per_km, flown_km + km))
        return np.array([journey for journey in found if journey[2] <= self.range_km]).reshape(-1, 3)

    def round_trips(self, customer, weight_kg):
        """Rows of (departure_s, return_s, energy_wh), for trips with a ride."""
        study, drone = self.study, self.study.drone

        def reached_from(point, boardings):
            for trip, position, on_s, place in boardings:
                km = math.dist(point, place)
                yield trip, position, on_s - study.margin_s - km * self.s_per_km, km

        out = self.journeys(reached_from(self.depot, [*self.stop_boardings(), *self.passes_of_p_d]), customer)
        home = self.journeys(reached_from(customer, self.stop_boardings()), self.depot)
        out[:, 1] += drone.drop_s
        km = math.dist(self.depot, customer)
        flight_s = km * self.s_per_km
        first, second = np.nonzero((out[:, 1, None] <= home[:, 0]) & (out[:, 2, None] + home[:, 2] <= self.range_km))
        rows = np.vstack(
            [
                np.column_stack([out[first, 0], home[second, 1], out[first, 2], home[second, 2]]),
                np.column_stack([out[:, 0], out[:, 1] + flight_s, out[:, 2], np.full(len(out), km)]),
                np.column_stack([home[:, 0] - drone.drop_s - flight_s, home[:, 1], np.full(len(home), km), home[:, 2]]),
            ]
        )
        loaded_w = drone.power_w + drone.payload_w_per_kg * weight_kg
        energy_wh = (loaded_w * rows[:, 2] + drone.power_w * rows[:, 3]) / drone.speed_kmh
        energy_wh += drone.takeoff_wh + drone.landing_wh + drone.power_w * drone.drop_s / 3600
        trips = np.column_stack([rows[:, 0] - drone.takeoff_s, rows[:, 1] + drone.landing_s, energy_wh])
        return trips[(trips[:, 0] >= 0) & (energy_wh <= drone.battery_wh - drone.reserve_wh)]
