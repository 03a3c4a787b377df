"""Find the vehicle on which each row of the table leaves its depot, and the one on which it comes home."""

from typing import NamedTuple

import numpy as np

from railhop.core.kernels import kernel
from railhop.core.table import NO_VEHICLE, PASSING, Floats, Ints
from railhop.route.timetable import Timetable
from railhop.trips.pairing.halves import Way
from railhop.trips.pairing.offers import ModelScan
from railhop.trips.scan.link_labels import first_from
from railhop.trips.steps import MATCH, Half


def empty_passings(timetable: Timetable, depot_count: int, room: int) -> np.ndarray:
    """Return a record for each depot, way and run, after that of `NO_VEHICLE`. Runs of a pattern follow each other."""
    runs, trips = timetable.runs, timetable.trips.iloc[timetable.runs["trip"]]
    pattern = trips["pattern"].to_numpy()
    start_s = runs["offset_s"].to_numpy() + timetable.calls["departure_s"].to_numpy()[trips["first_call"]]
    order = np.lexsort((start_s, pattern))
    is_followed = np.diff(pattern[order]) == 0
    run, following = order[:-1][is_followed], order[1:][is_followed]
    passings = np.zeros(1 + 2 * depot_count * len(runs), PASSING)
    passings["free"], passings["headway_s"] = room, np.inf
    passings["free"][NO_VEHICLE] = np.iinfo(np.int32).max // 2
    for first in (_first_passing(timetable, depot, 1) for depot in range(depot_count)):
        passings["following"][first + run] = first + following
        passings["headway_s"][first + run] = np.maximum(start_s[following] - start_s[run], 1.0)
    return passings


def passings_of(timetable: Timetable, depot: int, halves: list[Half]) -> list[int]:
    """Return the passings in which a sortie takes a seat."""
    return [
        _first_passing(timetable, depot, way) + int(half.rides[-way].step.run)
        for way, half in enumerate(halves)
        if half.rides
    ]


def _first_passing(timetable: Timetable, depot: int, way: int) -> int:
    return 1 + (2 * depot + way) * len(timetable.runs)


class DepotCalls(NamedTuple):
    """Each moment at which one way's scan leaves the depot for a vehicle, in order. A row's time names its call."""

    depot_s: Floats
    passing: Ints
    pattern: Ints  # numbered anew
    label_counts: Ints  # [link, pattern]: how many of the scan's labels on the link began with the pattern

    @classmethod
    def of(cls, scan: ModelScan, depot: int, way: int) -> "DepotCalls":
        profile, timetable = scan.profiles[way], scan.model.timetable
        root = np.flatnonzero(profile.labels["previous"] < 0)
        root = root[np.argsort(profile.labels["depot_s"][root], kind="stable")]
        run = scan.connections.run[profile.scan_order[np.searchsorted(profile.first_label, root, "right") - 1]]
        patterns = timetable.trips["pattern"].to_numpy()[timetable.runs["trip"].to_numpy()[run]]
        distinct, pattern = np.unique(patterns, return_inverse=True)
        began_with, on_links = np.zeros(len(profile.labels), np.int32), profile.on_links
        began_with[root] = pattern
        counts = np.zeros((len(on_links.first_passage) - 1, len(distinct)), np.int64)
        _count_labels(profile.labels, began_with, on_links.first_label[on_links.first_passage], on_links.row, counts)
        return cls(profile.labels["depot_s"][root], _first_passing(timetable, depot, way) + run, pattern, counts)

    def passings(self, way: Way, owner: Ints, depot_s: Floats) -> np.ndarray:
        """Return the passing of each row, given its customer and the scan's time at the depot.

        Of vehicles that call at once, it is the one whose pattern most often leads to the customer's sites.
        """
        found, votes = np.zeros(len(owner), np.int32), np.zeros(self.label_counts.shape[1], np.int64)
        _name_passings(self, way.egresses.link, way.first_egress, owner, depot_s, votes, found)
        return found


@kernel
def _count_labels(labels: np.ndarray, began_with: np.ndarray, first_kept: Ints, kept: np.ndarray, counts: Ints) -> None:
    """Hand each first vehicle's pattern on to the labels that follow from it, and count the kept ones by link."""
    for row in range(len(labels)):
        if labels[row].previous >= 0:
            began_with[row] = began_with[labels[row].previous]
    for link in range(len(counts)):
        for label in range(first_kept[link], first_kept[link + 1]):
            counts[link, began_with[kept[label]]] += 1


@kernel
def _name_passings(
    calls: DepotCalls, link: Ints, first_site: Ints, owner: Ints, depot_s: Floats, votes: Ints, found: np.ndarray
) -> None:
    for row in range(len(found)):
        if row == 0 or owner[row] != owner[row - 1]:
            for pattern in range(len(votes)):
                votes[pattern] = 0
            for site in range(first_site[owner[row]], first_site[owner[row] + 1]):
                for pattern in range(len(votes)):
                    votes[pattern] += calls.label_counts[link[site], pattern]
        call, most = first_from(calls.depot_s, np.int64(0), len(calls.depot_s), depot_s[row] - MATCH), -1
        while call < len(calls.depot_s) and calls.depot_s[call] <= depot_s[row] + MATCH:
            if votes[calls.pattern[call]] > most:
                most, found[row] = votes[calls.pattern[call]], calls.passing[call]
            call += 1
