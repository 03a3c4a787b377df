"""Find the rides behind rows of the table."""

from itertools import pairwise

import numpy as np

from railhop.core.kernels import kernel
from railhop.core.table import Floats
from railhop.trips.pairing.halves import Way, at_customer_s
from railhop.trips.pairing.offers import Offers
from railhop.trips.scan.link_labels import labels_of, passages_between
from railhop.trips.steps import MATCH, Docking, Half, RideMaker

FLOWN = -1  # stands for the label of a half that is flown all the way
MATCHED = np.dtype([("label", "i8"), ("site", "i8"), ("customer_s", "f8"), ("energy_wh", "f8"), ("boardings", "i8")])


def retrace(offers: Offers, maker: RideMaker, rows: Floats) -> list[list[Half] | None]:
    """For each customer's row (departure_s, return_s, energy_wh), the halves of such a sortie if the offers have one.

    Of several it is the one that delivers first, and then the one with the fewest rides.
    """
    outs, homes = (np.empty(way.label_counts.max(initial=0) + 1, MATCHED) for way in offers.ways)
    best, found = np.empty(2, MATCHED), []
    scans = [profile.labels for profile in offers.scan.profiles]
    for customer, (departure_s, return_s, energy_wh) in enumerate(rows.tolist()):
        out_count = _list_leaving(offers.out, scans[0], customer, departure_s, return_s, outs)
        outs[0]["customer_s"] -= offers.spared_s
        home_count = _list_leaving(offers.home, scans[1], customer, -return_s, offers.spared_s - departure_s, homes)
        fits = _choose(outs[:out_count], homes[:home_count], float(offers.drone.drop_s), energy_wh, best)
        found.append([_half(offers, maker, way, customer, *best[way].item()[:2]) for way in (0, 1)] if fits else None)
    return found


@kernel
def _list_leaving(
    way: Way, scanned: np.ndarray, customer: int, depot_s: float, until_s: float, halves: np.ndarray
) -> int:
    """List the halves that leave the depot at a time, and count them. Flying all the way comes first."""
    labels, egresses, wh_per_m, half = way.labels, way.egresses, way.wh_per_m[customer], halves[0]
    half.label, half.customer_s, half.boardings = FLOWN, depot_s + way.flying_s[customer], 0
    half.energy_wh, count = way.flying_m[customer] * wh_per_m + way.fixed_wh, 1
    for site in range(np.uint64(way.first_egress[customer]), np.uint64(way.first_egress[customer + 1])):
        begin, end = passages_between(labels, egresses.link[site], depot_s - MATCH, until_s + MATCH)
        for passage in range(begin, end):
            time_s = at_customer_s(labels, egresses, passage, site)
            if time_s > until_s + MATCH:
                continue
            low, high = labels_of(labels, passage)
            for label in range(low, high):
                metres = labels.flown_m[label] + egresses.air_m[site]
                if metres > way.most_m[customer]:
                    break
                if abs(labels.depot_s[label] - depot_s) <= MATCH:
                    half, count = halves[count], count + 1
                    half.label, half.site, half.customer_s = label, site, time_s
                    half.energy_wh = metres * wh_per_m + way.fixed_wh
                    half.boardings = scanned[labels.row[label]].changes + 1
    return count


@kernel
def _choose(outs: np.ndarray, homes: np.ndarray, drop_s: float, energy_wh: float, best: np.ndarray) -> bool:
    """Put the best pair that fits in time and has this energy into `best`, and say whether there is one."""
    soonest_ms, fewest = np.inf, 0
    for out_row in range(len(outs)):
        out = outs[out_row]
        reached_ms = np.rint(1000 * out.customer_s)
        for home_row in range(len(homes) if reached_ms <= soonest_ms else 0):
            home = homes[home_row]
            boardings = out.boardings + home.boardings
            if (
                abs(out.energy_wh + home.energy_wh - energy_wh) <= MATCH
                and out.customer_s + drop_s + home.customer_s <= MATCH
                and boardings > 0
                and (reached_ms < soonest_ms or boardings < fewest)
            ):
                soonest_ms, fewest, best[0], best[1] = reached_ms, boardings, out, home
    return soonest_ms < np.inf


def _half(offers: Offers, maker: RideMaker, way: int, customer: int, label: int, site: int) -> Half:
    if label == FLOWN:
        return Half([], offers.reach.direct_m[way, customer])
    profile = offers.scan.profiles[way]
    access, ridden, labels = profile.trace(label)
    ends = [profile.accesses[access], offers.sites[way][site]]
    on, off = ends[::-1] if way else ends
    changes, flown_m = labels["changes"].tolist(), labels["flown_m"]
    cuts = [0, *(row for row in range(1, len(ridden)) if changes[row] != changes[row - 1]), len(ridden)]
    rides = []
    for begin, end in pairwise(cuts):
        first, last = begin == 0, end == len(ridden)
        rides += maker.rides(
            Docking.at_site(ridden[begin], on) if first else Docking(ridden[begin], 0.0),
            Docking.at_site(ridden[end - 1], off) if last else Docking(ridden[end - 1], 1.0),
            on["air_m"] if first else abs(flown_m[begin] - flown_m[begin - 1]),
        )
    return Half(rides, off["air_m"])
