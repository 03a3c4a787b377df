"""Tables that no real sortie can beat, for lower bounds that hold whatever was pruned."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from railhop.core.table import Bools, Floats, TripTable
from railhop.core.units import SECONDS_PER_HOUR
from railhop.trips.pairing.offers import Merging, Offers
from railhop.trips.reach import batches_of
from railhop.trips.round_trips import RoundTrips

LEVELS = 100  # of the battery. A half's energy is rounded down to one, which only favours it.
MERGING = Merging(time_step_s=60, energy_levels=72)
MOST_MERGED_HOURS = 15_000  # summed over the pairs of a depot and a parcel: 1,250 parcels over 12 hours


def timed_relaxed_table(trips: RoundTrips, until_s: float, staffed: Bools) -> TripTable:
    """Return a table that keeps the waits for vehicles. A study that is too large for it gets `relaxed_table`."""
    rides = trips.parcels.loadable & staffed[:, None]
    if rides.sum() * until_s <= MOST_MERGED_HOURS * SECONDS_PER_HOUR:
        table = trips.table(until_s, rides=rides, merging=MERGING)
        if (table.departure_s <= table.return_s).all():  # merging sorties of under a step can turn their times round
            return table
    return relaxed_table(trips, until_s, staffed)


def relaxed_table(trips: RoundTrips, until_s: float, staffed: Bools) -> TripTable:
    """Give each customer one sortie that may leave at any time, and is as quick and as cheap as its best real ones."""
    drone, (away_s, energy_wh, lead_s) = trips.study.drone, trips.direct
    home_s = np.where(np.isfinite(away_s), drone.depot_flight_s(trips.direct_m[1], homeward=True), np.inf)
    least = np.stack([away_s, lead_s, home_s, energy_wh])
    with ThreadPoolExecutor(trips.threads) as pool:
        for depot in np.flatnonzero(staffed).tolist():
            scans = trips.scans(depot, until_s, pool)
            for batch in batches_of(np.flatnonzero(trips.parcels.loadable[depot])):
                for offers in (trips.offers(depot, scan, batch) for scan in scans):
                    by_rail = [*_quickest_s(offers), drone.usable_wh - offers.reach.spare_wh]
                    least[:, depot, batch] = np.minimum(least[:, depot, batch], by_rail)
    away_s, lead_s, home_s, energy_wh = least
    # Once a window opens, a drone can be home after the quickest way back, however slow a way out that needs.
    away_s = np.where(np.isfinite(trips.parcels.earliest_s), np.minimum(away_s, lead_s + home_s), away_s)
    table = trips.table(until_s, only=np.zeros(0, dtype=int))
    return replace(table, direct_s=away_s, direct_delivery_s=lead_s, direct_wh=energy_wh)


def _quickest_s(offers: Offers) -> tuple[Floats, Floats, Floats]:
    """Return each customer's least time for a whole sortie, from take-off to delivery, and from delivery to landing.

    The whole sortie takes the quickest ways out and home that one battery allows, with no wait between them.
    """
    out_s, home_s = (np.minimum.accumulate(offers.quickest_halves_s(way, LEVELS), axis=1) for way in (0, 1))
    afforded_s = np.hstack([home_s[:, -1:], home_s[:, :0:-1]])  # for each level out, with all the levels that it leaves
    drop_s = offers.drone.drop_s
    return (out_s + afforded_s).min(axis=1) + drop_s, out_s[:, -1] + drop_s, home_s[:, -1]
