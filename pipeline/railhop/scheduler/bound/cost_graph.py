"""One drone's day as a time-expanded graph whose arcs are sorties with costs. A customer may be served repeatedly.

A state is a node, which is `home_s` rounded down, and a level, which is how far `full_s`, rounded down, lies beyond
it. Rounding only helps the drone, so a path through the graph can do whatever a real drone can.
"""

from typing import NamedTuple

import numpy as np

from railhop.core.kernels import inner_kernel, kernel, summing_kernel
from railhop.core.table import DIRECT, Floats, Ints
from railhop.scheduler.bound.arcs import ROUNDING_S, relaxed_return
from railhop.scheduler.lookup import fly_direct, sortie_cost
from railhop.scheduler.problem import Problem, Records, row_is_allowed, row_return_s

FEWEST_DRONES = 1e-7  # in one state: fewer are not followed
CANDIDATE = np.dtype(
    [("column", np.int64)]
    + [(name, np.float64) for name in ("departure_s", "latest_s", "return_s", "charge_s", "wh", "cost")]
)
ARC = np.dtype(
    [
        ("cost", np.float64),
        ("column", np.int32),  # the customer's place among those planned for
        ("tail", np.int16),
        ("head", np.int16),
        ("levels", np.int16),  # a drone on a lower level than this has charge enough
        ("from_full", np.int16),  # the level on return of a drone that leaves on level 0
        ("rise", np.int16),  # how many levels any other drone rises
    ],
    align=True,
)


class Resolution(NamedTuple):
    """How finely the graph divides the day into nodes, and the battery into levels."""

    step_s: float
    nodes: int  # the last one stands for every later time, and has no arcs
    steps_per_level: int
    levels: int


def sortie_arcs(problem: Problem, depot: int, customers: Ints, resolution: Resolution, ceilings: Floats) -> Records:
    """Return the depot's arcs in order of their tails. Lower `ceilings` to the cost of each sortie left out."""
    step_s, nodes, steps_per_level, levels = resolution
    count = _list_candidates(problem, depot, customers, step_s, nodes - 1, ceilings, np.zeros(0, CANDIDATE))
    found = np.zeros(count, CANDIDATE)
    _list_candidates(problem, depot, customers, step_s, nodes - 1, ceilings, found)
    # Departures and returns round alike, so a drone can still leave at the very moment of its return.
    tail, head = (((found[name] + ROUNDING_S) / step_s).astype(np.int64) for name in ("departure_s", "return_s"))
    level_s, charge_s = step_s * steps_per_level, found["charge_s"]
    spare_s = problem.usable_wh * problem.charge_s_per_wh - found["wh"] * problem.charge_s_per_wh
    tail_level, head_level = tail // steps_per_level, head // steps_per_level
    work_s = found["return_s"] - found["departure_s"] + charge_s

    def floor_level(time_s: Floats) -> Ints:
        return np.floor(time_s / level_s).astype(np.int64)

    rise = np.maximum(floor_level(work_s - ROUNDING_S) + tail_level - head_level, -1)
    arcs = np.zeros(count, ARC)
    arcs["cost"], arcs["column"], arcs["tail"] = found["cost"], found["column"], tail
    arcs["head"], arcs["rise"] = np.minimum(head, nodes - 1), rise
    arcs["levels"] = np.minimum(floor_level(found["latest_s"] + spare_s + 2 * ROUNDING_S) - tail_level + 1, levels)
    arcs["levels"] = np.minimum(arcs["levels"], levels - rise)
    arcs["from_full"] = np.clip(floor_level(found["return_s"] + charge_s - ROUNDING_S) - head_level, 0, levels - 1)
    moves_on = arcs["head"] > arcs["tail"]
    np.minimum.at(ceilings, arcs["column"][~moves_on], arcs["cost"][~moves_on])
    kept = np.flatnonzero(moves_on)
    return arcs.take(kept[np.argsort(arcs["tail"][kept], kind="stable")])


@kernel
def _list_candidates(
    problem: Problem, depot: int, customers: Ints, step_s: float, steps: int, ceilings: Floats, found: Records
) -> int:
    """Count the sorties that leave within the steps, and list them unless `found` is empty.

    The direct sortie is listed once for each step.
    """
    count = 0
    for column in range(len(customers)):
        cell = problem.cells[depot, customers[column]]
        direct_steps = steps + 1 if cell.direct_s < np.inf else 0
        for number in range(cell.first_row - direct_steps, cell.end_row):
            if number < cell.first_row:
                row, step = DIRECT, number - cell.first_row + direct_steps
                departure_s, return_s, _ = fly_direct(problem, depot, customers[column], step * step_s, 0.0)
                latest_s, wh = (step + 1) * step_s, cell.direct_wh
                if departure_s >= (latest_s if step < steps else np.inf):
                    continue
            else:
                row, departure_s, return_s = number, problem.departure_s[number], row_return_s(problem, number)
                latest_s, wh = departure_s, problem.energy_wh[row]
                if departure_s < cell.ready_s or not row_is_allowed(problem, cell, row):
                    continue
            cost = sortie_cost(problem, cell, row, departure_s)
            if departure_s >= steps * step_s:
                ceilings[column] = min(ceilings[column], cost)
                continue
            if len(found):
                new = found[count]
                new.column, new.departure_s, new.latest_s = column, departure_s, latest_s
                new.return_s, new.charge_s = relaxed_return(problem, return_s, wh)
                new.wh, new.cost = wh, cost
            count += 1
    return count


@inner_kernel
def _exp_minus(loss: float) -> float:
    """Return exp(-loss), closely enough for a line search and several times as fast."""
    weight = max(1.0 - loss / 256, 0.5)  # a lower floor would end in denormal numbers, which are slow
    for _ in range(8):
        weight *= weight
    return weight


class Profits(NamedTuple):
    """What a drone can still earn, by node and level. It earns prices less costs."""

    soft: Floats  # with smoothing, a soft maximum over its choices
    best: Floats  # by its best choice
    total: Floats  # the sum of its choices' weights, of which the best has 1


@kernel
def profit_by_state(arcs: Records, prices: Floats, steps_per_level: int, smoothing: float, found: Profits) -> None:
    """Fill in the profits, which start as zeros."""
    profits, end = found.soft, len(arcs)
    for node in range(len(profits) - 2, -1, -1):
        best, total = found.best[node], found.total[node]
        charged = (node + 1) % steps_per_level == 0  # waiting for the next node lowers the level
        for level in range(len(best)):
            best[level] = profits[node + 1, max(level - charged, 0)]
        start = end
        while start and arcs[start - 1].tail == node:
            start -= 1
            arc = arcs[start]
            gain, onward, rise = prices[arc.column] - arc.cost, profits[arc.head], arc.rise
            best[0] = max(best[0], gain + onward[arc.from_full])
            for level in range(1, arc.levels):
                best[level] = max(best[level], gain + onward[np.uint64(level + rise)])
        for level in range(len(best)):
            profits[node, level], total[level] = best[level], 1.0
        if smoothing > 0 and start < end:
            sharpness = 1 / smoothing
            for level in range(len(best)):
                total[level] = _exp_minus((best[level] - profits[node + 1, max(level - charged, 0)]) * sharpness)
            for place in range(start, end):
                arc = arcs[place]
                gain, onward, rise = prices[arc.column] - arc.cost, profits[arc.head], arc.rise
                total[0] += _exp_minus((best[0] - gain - onward[arc.from_full]) * sharpness)
                for level in range(1, arc.levels):
                    total[level] += _exp_minus((best[level] - gain - onward[np.uint64(level + rise)]) * sharpness)
            for level in range(len(best)):
                profits[node, level] += smoothing * np.log(total[level])
        end = start


@summing_kernel
def flow_by_arc(
    arcs: Records, prices: Floats, steps_per_level: int, smoothing: float, found: Profits, drones: Floats, flows: Floats
) -> None:
    """Send the `drones` of each state along the nearly best paths, and record how many take each arc."""
    profits, sharpness, place = found.soft, 1 / smoothing, 0
    for node in range(len(profits) - 1):
        best, shares, charged = found.best[node], drones[node], (node + 1) % steps_per_level == 0
        for level in range(len(best)):
            shares[level] = shares[level] / found.total[node, level] if shares[level] > FEWEST_DRONES else 0.0
            lower = max(level - charged, 0)
            drones[node + 1, lower] += shares[level] * _exp_minus((best[level] - profits[node + 1, lower]) * sharpness)
        while place < len(arcs) and arcs[place].tail == node:
            arc = arcs[place]
            gain, onward, home, rise = prices[arc.column] - arc.cost, profits[arc.head], drones[arc.head], arc.rise
            flow = shares[0] * _exp_minus((best[0] - gain - onward[arc.from_full]) * sharpness)
            home[arc.from_full] += flow
            for level in range(1, arc.levels):
                sent = shares[level] * _exp_minus((best[level] - gain - onward[np.uint64(level + rise)]) * sharpness)
                home[np.uint64(level + rise)] += sent
                flow += sent
            flows[place] = flow
            place += 1
