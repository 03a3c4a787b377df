"""The way back from a plan's rows of the table to its flights and rides."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pandas as pd

from railhop.core.table import DIRECT
from railhop.trips.pairing.offers import ModelScan
from railhop.trips.reach import batches_of
from railhop.trips.retrace import retrace
from railhop.trips.round_trips import RoundTrips
from railhop.trips.steps import STEP_TYPES, Half, RideMaker
from railhop.trips.timing import Timing


def halves_of(source: RoundTrips, trips: pd.DataFrame, until_s: float) -> dict[int, list[Half]]:
    """Return the ways out and home of a plan's sorties, which were taken from `table(until_s)`.

    `trips` has the columns customer, depot, row, departure_s, return_s and energy_wh.
    """
    trips = trips.assign(return_s=trips["return_s"] - source.slack.rest_s * (trips["row"] != DIRECT))
    found = {
        trip.Index: [Half([], air_m) for air_m in source.direct_m[:, trip.depot, trip.customer]]
        for trip in trips[trips["row"] == DIRECT].itertuples()
    }
    with ThreadPoolExecutor(source.threads) as pool:
        for depot, left in trips[trips["row"] != DIRECT].groupby("depot"):
            for scan in reversed(source.scans(depot, until_s, pool)):  # the widest model has nearly all
                work = partial(_retraced, source, depot, scan, RideMaker(scan.model, scan.connections))
                for traced in pool.map(work, [left.iloc[batch] for batch in batches_of(np.arange(len(left)))]):
                    found |= traced
                left = left[~left.index.isin(list(found))]
            assert left.empty, "a row of the table has no sortie"
    return found


def steps_of(source: RoundTrips, trips: pd.DataFrame, halves: dict[int, list[Half]]) -> pd.DataFrame:
    """Return a row for each flight, ride, wait and drop of the sorties."""
    rows = [
        (trip.Index, *step)
        for trip in trips.itertuples()
        for step in source.lay_out(trip.depot, trip.customer, trip.departure_s, halves[trip.Index])
    ]
    return pd.DataFrame(rows, columns=list(STEP_TYPES)).astype(STEP_TYPES)


def _retraced(
    source: RoundTrips, depot: int, scan: ModelScan, maker: RideMaker, trips: pd.DataFrame
) -> dict[int, list[Half]]:
    customers = trips["customer"].to_numpy()
    offers = source.offers(depot, scan, customers, Timing.of(source.parcels).among(customers))
    traced = retrace(offers, maker, trips[["departure_s", "return_s", "energy_wh"]].to_numpy())
    return {trip: halves for trip, halves in zip(trips.index, traced, strict=True) if halves}
