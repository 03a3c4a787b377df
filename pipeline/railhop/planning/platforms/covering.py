"""Maximal covering where a parcel needs several stations together: Benders cuts for HiGHS, and a search by swaps.

A cut says that a parcel is reached only if one of certain stations is equipped. They are the stations outside a
largest set that fails it, so the cuts need no list of the sets that do serve it.
"""

import math

import numpy as np
import scipy  # which loads a submodule only when it is used
from scipy import sparse

from railhop.core.table import Bools, Floats, Ints
from railhop.planning.platforms.reach import StationReach

MOST_NODES = 200  # of HiGHS's search: unlike a time limit, it gives the same set every time
MOST_CUTS = 150  # a round
MOST_SWAPS_TRIED = 20_000  # for one set


class Covering:
    """The search for the stations that reach most parcels. A set is a mask, and parcels are numbered as in `reach`."""

    def __init__(self, reach: StationReach, flying_wh: Floats) -> None:
        """Start with no cuts. `flying_wh` is each direct sortie's energy, or inf if the parcel needs a ride."""
        self.reach, self.flying_wh, self.size = reach, flying_wh, len(reach.stations)
        self._cuts: list[tuple[int, Ints]] = []

    def energy_wh(self, equipped: Bools) -> Floats:
        return np.minimum(self.reach.energy_wh(equipped), self.flying_wh)

    def rank(self, equipped: Bools) -> tuple[int, float]:
        """Return a key that sorts the better set first: it reaches more parcels, or else on less energy."""
        energy_wh = self.energy_wh(equipped)
        reached = energy_wh < np.inf
        return -int(np.count_nonzero(reached)), round(float(energy_wh[reached].sum()), 3)

    def solve(self, count: int) -> tuple[Bools, Bools, int]:
        """Return the best set under the cuts so far, the parcels that it seems to reach, and a bound on those."""
        parcels = len(self.flying_wh)
        rows = sparse.lil_array((len(self._cuts) + 1, self.size + parcels))
        rows[0, : self.size] = 1
        for row, (parcel, stations) in enumerate(self._cuts, 1):
            rows.rows[row], rows.data[row] = [*stations.tolist(), self.size + parcel], [-1.0] * len(stations) + [1.0]
        is_station = np.arange(self.size + parcels) < self.size
        found = scipy.optimize.milp(
            is_station - 1.0,
            integrality=is_station,
            bounds=scipy.optimize.Bounds(0, 1),
            constraints=scipy.optimize.LinearConstraint(rows.tocsr(), ub=[count] + [0] * len(self._cuts)),
            options={"node_limit": MOST_NODES, "mip_rel_gap": 0.99 / parcels},
        )
        if found.x is None:
            return np.zeros(self.size, dtype=bool), np.zeros(parcels, dtype=bool), parcels
        return found.x[: self.size] > 0.5, found.x[self.size :] > 0.5, math.floor(1e-4 - found.mip_dual_bound)

    def cut(self, equipped: Bools, parcels: Ints) -> None:
        """Add a cut for each of some parcels for which the battery is too small with these stations."""
        for parcel in parcels[:: -(-len(parcels) // MOST_CUTS) or 1].tolist():
            failing, order = equipped.copy(), self.reach.farthest_first(parcel)
            self._widen(failing, np.array([parcel]), order[~failing[order]])
            self._cuts.append((parcel, np.flatnonzero(~failing)))

    def cut_off(self, equipped: Bools, parcels: Ints) -> None:
        """Record that these parcels need another station, since the timetable has no sortie for them with this set."""
        self._cuts += [(parcel, np.flatnonzero(~equipped)) for parcel in parcels.tolist()]

    def _widen(self, failing: Bools, parcel: Ints, stations: Ints) -> None:
        """Add as many of the stations as leave the parcel out of reach, trying them half by half."""
        failing[stations] = True
        if self.reach.energy_wh(failing, parcel)[0] < np.inf:
            failing[stations] = False
            for half in np.array_split(stations, 2) if len(stations) > 1 else ():
                self._widen(failing, parcel, half)

    def improved(self, equipped: Bools, count: int, *, swaps: bool = True) -> Bools:
        """Add stations up to a count while each gains, swap one at a time, and drop those that do nothing."""
        best, tried = equipped, 0
        while best.sum() < count and self.rank(larger := self._with_one_more(best)) < self.rank(best):
            best = larger
        while swaps and tried < MOST_SWAPS_TRIED:
            before = best
            for station in np.flatnonzero(before).tolist():
                swapped, tried = self._with_one_more(toggled(best, station)), tried + self.size
                best = min(best, swapped, key=self.rank)
            swaps = best is not before
        for station in np.flatnonzero(best).tolist():
            best = min(toggled(best, station), best, key=self.rank)
        return best

    def _with_one_more(self, equipped: Bools) -> Bools:
        others = np.flatnonzero(~equipped).tolist()
        return min((toggled(equipped, other) for other in others), key=self.rank, default=equipped)


def toggled(equipped: Bools, station: int) -> Bools:
    changed = equipped.copy()
    changed[station] = not changed[station]
    return changed
