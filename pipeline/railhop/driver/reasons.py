"""Who can be served at all, and why each of the others is not."""

import copy
from dataclasses import dataclass

import numpy as np

from railhop.core.table import Bools, Floats, TripTable
from railhop.customers.zones import zones
from railhop.driver.variants import on_route, without_zones
from railhop.trips.round_trips import RoundTrips


def least_of_each(table: TripTable, by_row: Floats) -> Floats:
    """[depot, customer]: the least of a value over the timetabled trips; inf if there is none."""
    least, has_rows = np.full(table.direct_s.size, np.inf), np.diff(table.first_row) > 0
    least[has_rows] = np.minimum.reduceat(by_row, table.first_row[:-1][has_rows])
    return least.reshape(table.direct_s.shape)


def shortest_trips_s(table: TripTable, windows_s: Floats) -> Floats:
    """[depot, customer]: the shortest trip that lies within the hours and meets its deadline; inf if there is none."""
    assert table.due_s is not None and table.direct_delivery_s is not None
    opens_s, closes_s = windows_s.T
    away_s = table.return_s - table.departure_s
    away_s[table.return_s > np.append(-np.inf, closes_s)[np.searchsorted(opens_s, table.departure_s, "right")]] = np.inf
    flies = np.zeros(table.direct_s.shape, dtype=bool)
    for opens, closes in windows_s:
        departure_s = np.maximum(opens, np.where(np.isfinite(table.due_s), table.ready_s, 0.0))
        flies |= (departure_s + table.direct_s <= closes) & (departure_s + table.direct_delivery_s <= table.due_s)
    return np.minimum(least_of_each(table, away_s), np.where(flies, table.direct_s, np.inf))


@dataclass(frozen=True)
class Prospects:
    """For each customer, from the depots that have drones."""

    in_range: Bools  # some route is short enough for the battery
    offered: Bools  # the timetable has a round trip within the horizon and the hours, and by the deadline


def prospects_of(
    trips: RoundTrips, table: TripTable, until_s: float, among: Bools | None = None, *, deadlines: bool = True
) -> Prospects:
    """`table` holds the trips that are back by `until_s`. Later ones are looked for only where it has none."""
    study, staffed = trips.study, np.array(trips.study.fleet) > 0

    def has_trip(table: TripTable) -> Bools:
        shortest_s = shortest_trips_s(table, trips.windows_s(study.horizon_s))
        return np.isfinite(shortest_s[staffed].min(axis=0))

    offered = has_trip(table)
    in_range = offered.copy()
    doubtful = np.flatnonzero(~offered & ~trips.parcels.too_heavy & (among is None or among))
    in_range[doubtful] = (trips.spare_wh(doubtful)[staffed] >= 0).any(axis=0)
    if until_s < trips.windows_s(study.horizon_s).max(initial=0.0) and (in_range & ~offered).any():
        offered |= has_trip(trips.table(study.horizon_s, np.flatnonzero(in_range & ~offered), deadlines=deadlines))
    return Prospects(in_range, offered)


def reasons_of(trips: RoundTrips, prospects: Prospects, served: Bools) -> np.ndarray:
    """Why each customer is unserved, or "" if served."""
    parcels = trips.parcels
    in_a_zone = ~trips.flights.airspace.is_open(trips.scene.located.xy)
    unexplained = ~(prospects.offered | parcels.too_heavy | in_a_zone | served)
    late = _has_undated_trip(trips, unexplained & prospects.in_range & np.isfinite(parcels.due_s))
    cases = {
        "": served,
        "too_heavy": parcels.too_heavy,
        "no_fly": in_a_zone | _has_trip_in_open_sky(trips, unexplained & ~late),
        "horizon": prospects.offered | (late & (parcels.ready_s >= trips.study.horizon_s)),
        "too_late": late,
        "no_service": prospects.in_range | _in_the_papers_areas(trips),
    }
    return np.select(list(cases.values()), list(cases), "out_of_range")


def _has_undated_trip(trips: RoundTrips, among: Bools) -> Bools:
    """Each depot costs a scan of the timetable, so the one that has most of them in range is asked first."""
    found, untried, one_depot = np.zeros_like(among), np.zeros_like(trips.parcels.loadable), copy.copy(trips)
    untried[:, among] = (trips.spare_wh(np.flatnonzero(among)) >= 0) & (np.array(trips.study.fleet) > 0)[:, None]
    while untried.any():
        depot = untried.sum(axis=1).argmax()
        one_depot.may_ride = untried & (np.arange(len(untried)) == depot)[:, None]
        table = one_depot.table(trips.first_table_s, deadlines=False)
        found |= among & prospects_of(one_depot, table, trips.first_table_s, untried[depot], deadlines=False).offered
        untried[depot] = untried[:, found] = False
    return found


def _has_trip_in_open_sky(trips: RoundTrips, among: Bools) -> Bools:
    if not (among.any() and trips.flights.airspace.has_zones):
        return np.zeros_like(among)
    track, closed, study = without_zones(trips.scene.timetable, trips.scene.track, trips.study)
    open_sky = RoundTrips(on_route(trips.scene, track, closed), study, trips.side, trips.threads)
    return _has_undated_trip(open_sky, among)


def _in_the_papers_areas(trips: RoundTrips) -> Bools:
    """The paper's formulas put the customer in range, though the real platforms may be a little too far."""
    located, study, parcels = trips.scene.located, trips.study, trips.parcels
    if trips.side == "flight_only" or study.wind or study.no_fly or study.platforms or study.drone.dock_s:
        return np.zeros(trips.customer_count, dtype=bool)
    return np.logical_or.reduce(
        [
            (zones(located.from_depot(depot), study.drone, parcels.load_kg) != "none") & parcels.at_depot[depot]
            for depot in np.flatnonzero(study.fleet).tolist()
        ]
    )
