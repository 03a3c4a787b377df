"""The Lagrangian dual for wait and energy (Fisher 1981), smoothed (Nesterov 2005) and maximised by L-BFGS.

Each customer has a price, and each drone earns all it can, prices less costs, on the graph of `cost_graph`. A plan
costs at least the prices of those it serves, less what the drones can earn. All prices give a valid bound.
"""

from dataclasses import dataclass

import numpy as np

from railhop.core.table import Floats, Ints
from railhop.scheduler.bound.cost_graph import Profits, Resolution, flow_by_arc, profit_by_state
from railhop.scheduler.bound.smoothed import lbfgs_direction, lowest_prices
from railhop.scheduler.problem import Records

Arcs = dict[int, Records]  # by depot
EVALUATIONS = 12  # in each stage
TRUST = 8.0  # a stage moves no price by more than this many smoothings
WIDENING = 1.8  # a stage keeps the arcs that drones take at this multiple of its smoothing
LEAST_FLOW_OF_POOL = 1e-20  # an arc with less is not looked at again
LEAST_FLOW = 1e-4  # of a customer's visits: less does not count as taking an arc


@dataclass(frozen=True)
class CostDual:
    """Each depot's graph and drones, on which prices are judged and improved."""

    resolution: Resolution
    arcs: Arcs
    drones: Ints  # [depot]
    served: int
    ceilings: Floats  # at a higher price, a drone would profit from a sortie that has no arc

    def bound(self, prices: Floats) -> float:
        """Return the lower bound that these prices prove. They must be within the ceilings."""
        earned = sum(
            self.drones[depot] * self._profits(arcs, prices, 0.0).soft[0, 0] for depot, arcs in self.arcs.items()
        )
        return float(np.sort(prices)[: self.served].sum() - earned * (1 + 1e-9))

    def prices_at(self, worth: Floats) -> Floats:
        """Price each customer at its best arc, if a drone's time until each step is worth this much."""
        prices = self.ceilings.copy()
        for arcs in self.arcs.values():
            full = arcs["head"] + self.resolution.steps_per_level * arcs["from_full"].astype(np.int64)
            np.minimum.at(prices, arcs["column"].astype(np.int64), arcs["cost"] + worth[full] - worth[arcs["tail"]])
        return prices

    def improved(self, prices: Floats, smoothing: float, pool: Arcs) -> tuple[Floats, Arcs]:
        """Return better prices near these, and those arcs of the pool that may still matter with less smoothing.

        The prices are fitted on the few arcs that drones take.
        """
        arcs, pool = self._arcs_taken(pool, prices, WIDENING * smoothing)
        lowest, highest = prices - TRUST * smoothing, np.minimum(prices + TRUST * smoothing, self.ceilings)
        value, wanted, visits = self._smoothed(arcs, prices, smoothing)
        history: list[tuple[Floats, Floats]] = []
        length = 0.5
        for _ in range(EVALUATIONS):
            gradient = wanted - visits
            free = np.where(gradient > 0, prices < highest, prices > lowest)
            # Visits grow about exponentially with the price, which gives each price's inverse curvature.
            scale = free * smoothing / np.sqrt((wanted + 0.02) * (visits + 0.02))
            step = length * free * lbfgs_direction(gradient * free, scale, history)
            tried = np.clip(prices + step, lowest, highest)
            outcome = self._smoothed(arcs, tried, smoothing)
            if outcome[0] <= value:
                length /= 4
                continue
            moved, bent = tried - prices, gradient - (outcome[1] - outcome[2])
            if moved @ bent > 1e-9 * smoothing:
                history.append((moved, bent))
            prices, (value, wanted, visits), length = tried, outcome, min(4 * length, 1.0)
        return prices, pool

    def _arcs_taken(self, pool: Arcs, prices: Floats, smoothing: float) -> tuple[Arcs, Arcs]:
        flows = {depot: self._flows(arcs, depot, prices, smoothing)[1] for depot, arcs in pool.items()}
        visits = sum(np.bincount(arcs["column"], flows[depot], len(prices)) for depot, arcs in pool.items())

        def above(share: float) -> Arcs:
            least = share * np.minimum(visits, 1.0)
            return {depot: arcs.compress(flows[depot] > least[arcs["column"]]) for depot, arcs in pool.items()}

        return above(LEAST_FLOW), above(LEAST_FLOW_OF_POOL)

    def _smoothed(self, by_depot: Arcs, prices: Floats, smoothing: float) -> tuple[float, Floats, Floats]:
        """Return the smoothed dual's value, how often each customer should be visited, and how often it is."""
        value, wanted = lowest_prices(prices, self.served, smoothing)
        visits = np.zeros_like(prices)
        for depot, arcs in by_depot.items():
            earned, flows = self._flows(arcs, depot, prices, smoothing)
            value, visits = value - earned, visits + np.bincount(arcs["column"], flows, len(prices))
        return value, wanted, visits

    def _profits(self, arcs: Records, prices: Floats, smoothing: float) -> Profits:
        _, nodes, steps_per_level, levels = self.resolution
        profits = Profits(*np.zeros((3, nodes, levels)))
        profit_by_state(arcs, prices, steps_per_level, smoothing, profits)
        return profits

    def _flows(self, arcs: Records, depot: int, prices: Floats, smoothing: float) -> tuple[float, Floats]:
        """Return what the depot's drones earn, and how many of them take each arc."""
        profits, flows = self._profits(arcs, prices, smoothing), np.zeros(len(arcs))
        drones = np.zeros_like(profits.soft)
        drones[0, 0] = self.drones[depot]
        flow_by_arc(arcs, prices, self.resolution.steps_per_level, smoothing, profits, drones, flows)
        return float(self.drones[depot] * profits.soft[0, 0]), flows
