"""The least energy of each parcel's sortie if only some stations are equipped, whatever the time of day.

It takes microseconds for a set of stations. In the network it never overstates the energy, so it bounds the reach.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy  # which loads a submodule only when it is used
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from railhop.core.arrays import group_starts
from railhop.core.kernels import allocating_kernel
from railhop.core.table import Bools, Floats, Ints
from railhop.route.links import Track
from railhop.route.moves import links_of
from railhop.route.sites import stop_sites, within_reach
from railhop.trips.models.model import Model
from railhop.trips.reach import batches_of
from railhop.trips.round_trips import RoundTrips
from railhop.trips.scan.connections import list_connections
from railhop.trips.timing import closing_s

MOST_STOPS = 700  # the tables grow with the square of this
DEPOTS_NEAREST_STOPS = 30
STOPS_AT_ONCE = 32


class _StationFlights(NamedTuple):
    """One depot's air distances, between boardings at the candidate stops. Each but the first includes a ride."""

    first_m: Floats  # [stop]: from the depot
    change_m: Floats  # [stop, next stop]
    out_m: Floats  # [parcel, stop]: from the stop to the customer
    back_m: Floats  # [parcel, stop]: from the customer to the stop
    last_m: Floats  # [stop]: to the depot
    flying_m: Floats  # [way, parcel]: inf where the other way cannot then be ridden


class StationReach:
    """Finds which parcels a set of equipped stations brings within the battery's reach.

    Stations are numbered from 0 here, and parcels as they are listed in `customers`.
    """

    def __init__(self, trips: RoundTrips, customers: Ints) -> None:
        """Work out the flights between the candidate stops. In `trips`, every station that may be equipped is."""
        self.trips, self.customers, drone = trips, customers, trips.study.drone
        self.is_network = trips.study.model == "network"
        depots = np.flatnonzero(trips.study.fleet).tolist()
        self.stops, is_complete = self._candidate_stops(depots)
        self.bounds_the_reach = self.is_network and is_complete
        self.stations, self._station_of = np.unique(trips.scene.track.stops["station"][self.stops], return_inverse=True)
        self._legs = _StationFlights._make(map(np.stack, zip(*map(self._legs_of, depots), strict=True)))
        self._wh_per_m = np.stack(drone.wh_per_m_by_way(trips.parcels.load_kg[customers]))
        self._most_wh = drone.cruise_wh + 1e-6
        self._changes = len(self.stops) if trips.study.max_transfers is None else trips.study.max_transfers
        self._everyone = np.arange(len(customers))

    def energy_wh(self, equipped: Bools, parcels: Ints | None = None) -> Floats:
        """Return the cruising energy of each parcel's cheapest sortie with a ride; inf if the battery allows none."""
        stops, parcels = np.flatnonzero(equipped[self._station_of]), self._everyone if parcels is None else parcels
        return _least_wh(*self._legs, self._wh_per_m, stops, parcels, self._changes, self._most_wh)

    def farthest_first(self, parcel: int) -> Ints:
        """Return the stations, sorted from the farthest from this parcel's customer to the nearest."""
        stop_xy, xy = self.trips.scene.track.stop_xy[self.stops], self.trips.customer_xy[self.customers[parcel]]
        by_distance = self._station_of[np.argsort(-np.hypot(*(stop_xy - xy).T), kind="stable")]
        return pd.unique(by_distance)

    def _candidate_stops(self, depots: list[int]) -> tuple[Ints, bool]:
        """Return the stops where a drone may board, and whether that is all of them.

        Of too many, it keeps the nearest to a depot or a customer, and then those where most links meet.
        """
        track = self.trips.scene.track
        rides = np.logical_or.reduce([self.trips.widest_model(depot).moves.rides for depot in depots])
        stops, links = np.unique(stop_sites(track, links_of(track, rides), boarding=True)["stop"], return_counts=True)
        if len(stops) <= MOST_STOPS:
            return stops, True
        tree, worth = scipy.spatial.KDTree(track.stop_xy[stops]), links / (links.max() + 1)
        np.add.at(worth, tree.query(self.trips.customer_xy[self.customers], 2)[1].ravel(), 0.25)
        worth[tree.query(self.trips.scene.closed.depot_xy[depots], DEPOTS_NEAREST_STOPS)[1].ravel()] = np.inf
        station = track.stops["station"].to_numpy()
        return stops[np.isin(station[stops], station[stops[np.argsort(-worth, kind="stable")[:MOST_STOPS]]])], False

    def _legs_of(self, depot: int) -> _StationFlights:
        trips, model = self.trips, self.trips.widest_model(depot)
        track, study, speed_m_per_s = model.track, trips.study, trips.study.drone.speed_m_per_s
        aboard_s, off_s = _rides_s(trips, model, self.stops)
        change_m, change_s = np.full((2, len(track.stops), len(self.stops)), np.inf)
        from_stop, to_stop, air_m = (model.moves.changes[name].to_numpy() for name in ("from_stop", "to_stop", "air_m"))
        np.minimum.at(change_m, to_stop, np.where(np.isfinite(off_s[from_stop]), air_m[:, None], np.inf))
        np.minimum.at(change_s, to_stop, off_s[from_stop] + air_m[:, None] / speed_m_per_s + study.transfer_s)
        change_m, change_s = change_m[self.stops].T.copy(), change_s[self.stops].T + study.margin_s

        first_m = self._boarding_m(model, model.depot_xy[None])[0]
        lead_s = study.drone.depot_flight_s(first_m, homeward=False) + study.margin_s
        while ((sooner_s := (lead_s[:, None] + change_s).min(axis=0, initial=np.inf)) < lead_s).any():
            lead_s = np.minimum(lead_s, sooner_s)
        leavings = model.moves.leavings[model.moves.leavings["clear_from"] == 0]
        last_m = _least_m(leavings, np.isfinite(aboard_s[leavings["link"]]))

        windows_s, parcels = trips.windows_s(study.horizon_s), trips.parcels
        allowed_s = np.minimum(parcels.due_s - parcels.ready_s, np.diff(windows_s).max()) - study.drone.drop_s + 1e-3
        out_m, back_m = np.full((2, len(self.customers), len(self.stops)), np.inf)
        for batch in batches_of(np.flatnonzero(parcels.loadable[depot, self.customers])):
            leaving = model.customer_sites(trips.points[depot].iloc[self.customers[batch]])[0]
            leaving = leaving[leaving["clear_from"] == 0]
            first = group_starts(leaving["owner"], len(batch))
            for number, parcel in enumerate(batch):
                sites = leaving.iloc[first[number] : first[number + 1]]
                there_s = lead_s + aboard_s[sites["link"]] + sites["air_m"].to_numpy()[:, None] / speed_m_per_s
                out_m[parcel] = _least_m(sites, there_s <= allowed_s[self.customers[parcel]])
            back_m[batch] = self._boarding_m(model, trips.customer_xy[self.customers[batch]])

        flying_m = trips.direct_m[:, depot, self.customers]
        flies = np.tile(model.may_fly_one_way & parcels.loadable[depot, self.customers], (2, 1))
        flies[0] &= flying_m[0] / speed_m_per_s <= allowed_s[self.customers]
        # On the closed route the drone gets off where it boards: at the depot, and with `stops_only` at the customer.
        if not self.is_network:
            first_m, last_m = 2 * first_m, np.where(np.isfinite(last_m), 0.0, np.inf)
            if study.stops_only:
                back_m, out_m = 2 * back_m, np.where(np.isfinite(out_m), 0.0, np.inf)
        return _StationFlights(first_m, change_m, out_m, back_m, last_m, np.where(flies, flying_m, np.inf))

    def _boarding_m(self, model: Model, xy: Floats) -> Floats:
        """Return, by point and stop, the air distance of the flight that ends in boarding there."""
        flights, track = model.flights, model.track
        stops = stop_sites(track, links_of(track, model.moves.rides), boarding=True).drop_duplicates("stop")
        sites = flights.to_sites([within_reach(stops, xy, flights.reach_m)], xy, boarding=True)
        air_m = np.full((len(xy), len(track.stops)), np.inf)
        air_m[sites["owner"], sites["stop"]] = sites["air_m"]
        return air_m[:, self.stops]


def _least_m(sites: pd.DataFrame, usable: Bools) -> Floats:
    """Return, by stop, the shortest flight from the sites that are `usable`, which is by site and stop."""
    return np.where(usable, sites["air_m"].to_numpy()[:, None], np.inf).min(axis=0, initial=np.inf)


def _rides_s(trips: RoundTrips, model: Model, stops: Ints) -> tuple[Floats, Floats]:
    """Return the quickest rides within the hours from each of the stops.

    The first array has those to the start of each link, and the second those to each stop where a drone may change.
    """
    track, windows_s = model.track, trips.windows_s(trips.study.horizon_s)
    rides = list_connections(model.timetable, track, model.moves.rides, windows_s.max(initial=0.0))
    in_hours = rides.start_s <= closing_s(windows_s, rides.start_s)
    hop_s = np.full(len(track.hops), np.inf)
    np.minimum.at(hop_s, rides.hop[in_hours], (rides.end_s - rides.start_s)[in_hours])
    hops = track.hops.join(track.links[["from_stop", "to_stop", "can_board", "can_leave", "clear_from"]], on="link")
    runs, whole_s = np.isfinite(hop_s), np.where(hops["clear_from"] == 0, hop_s, np.inf)
    graph = _ride_graph(track, hops[runs], whole_s)
    leaves = np.flatnonzero(model.moves.changes_after & hops["can_leave"])
    aboard_s, off_s = (np.full((len(table), len(stops)), np.inf) for table in (track.links, track.stops))
    for start in range(0, len(stops), STOPS_AT_ONCE):
        some = slice(start, start + STOPS_AT_ONCE)
        to_hop_s = dijkstra(graph, indices=len(hops) + stops[some])[:, : len(hops)].T
        np.minimum.at(aboard_s[:, some], hops["link"].to_numpy(), to_hop_s)
        np.minimum.at(off_s[:, some], hops["to_stop"].to_numpy()[leaves], to_hop_s[leaves] + whole_s[leaves, None])
    return aboard_s, off_s


def _ride_graph(track: Track, running: pd.DataFrame, whole_s: Floats) -> csr_array:
    """Return the graph of riding times, with a node for the start of each hop and then one for each stop."""
    onward, boards, count = running.index[~running["last"]], running[running["can_board"]], len(track.hops)
    tail = np.concatenate([onward, track.blocks["from_hop"], count + boards["from_stop"]])
    head = np.concatenate([onward + 1, track.blocks["to_hop"], boards.index])
    seconds = np.append(whole_s, np.zeros(len(track.stops)))[tail]
    kept = np.isfinite(seconds) & np.isin(head, running.index)
    ends = tail[kept].astype(np.int32), head[kept].astype(np.int32)
    return csr_array((seconds[kept], ends), shape=(count + len(track.stops),) * 2)


@allocating_kernel
def _after_changes(start_m: Floats, change_m: Floats, stops: Ints, changes: int) -> Floats:
    """Return the least air distance to board at each stop, by one round of Bellman and Ford for each change."""
    least_m = start_m[stops]
    before_m = np.full(len(stops), np.inf)
    for _ in range(changes):
        news_m, before_m = np.where(least_m < before_m, least_m, np.inf), least_m.copy()
        if not np.isfinite(news_m).any():
            break
        for tail in range(len(stops)):
            if news_m[tail] < np.inf:
                for head in range(len(stops)):
                    least_m[head] = min(least_m[head], news_m[tail] + change_m[stops[tail], stops[head]])
    return least_m


@allocating_kernel
def _least_wh(
    first_m: Floats,
    change_m: Floats,
    out_m: Floats,
    back_m: Floats,
    last_m: Floats,
    flying_m: Floats,
    wh_per_m: Floats,
    stops: Ints,
    parcels: Ints,
    changes: int,
    most_wh: float,
) -> Floats:
    """Return each parcel's least cruising energy with a ride. The arrays are those of `_StationFlights`, by depot."""
    least_wh = np.full(len(parcels), np.inf)
    for depot in range(len(first_m)):
        to_stop_m = _after_changes(first_m[depot], change_m[depot], stops, changes)
        from_stop_m = _after_changes(last_m[depot], change_m[depot].T, stops, changes)
        for number, parcel in enumerate(parcels):
            riding_out_m = riding_home_m = np.inf
            for place, stop in enumerate(stops):
                riding_out_m = min(riding_out_m, to_stop_m[place] + out_m[depot, parcel, stop])
                riding_home_m = min(riding_home_m, back_m[depot, parcel, stop] + from_stop_m[place])
            out_wh_per_m, home_wh_per_m = wh_per_m[0, parcel], wh_per_m[1, parcel]
            energy_wh = min(
                riding_out_m * out_wh_per_m + min(riding_home_m, flying_m[depot, 1, parcel]) * home_wh_per_m,
                flying_m[depot, 0, parcel] * out_wh_per_m + riding_home_m * home_wh_per_m,
            )
            if energy_wh <= most_wh:
                least_wh[number] = min(least_wh[number], energy_wh)
    return least_wh
