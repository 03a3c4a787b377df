"""One drone's day as a time-expanded graph whose arcs are sorties with costs. A customer may be served repeatedly.

A state is a node, which is `home_s` rounded down, and a level, which is how far `full_s`, rounded down, lies beyond
it. Rounding only helps the drone, so a path through the graph can do whatever a real drone can.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from railhop.core.kernels import inner_kernel, kernel, summing_kernel
from railhop.core.table import DIRECT, Floats, Ints
from railhop.scheduler.bound.arcs import ROUNDING_S, relaxed_return
from railhop.scheduler.lookup import fly_direct, sortie_cost
from railhop.scheduler.problem import Problem, Records, row_is_allowed, row_return_s

FEWEST_DRONES = 1e-7  # in one state: fewer are not followed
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
    counts = np.zeros(resolution.nodes, np.int64)
    _list_arcs(problem, depot, customers, resolution, ceilings, counts, np.zeros(0, ARC))
    arcs = np.zeros(counts.sum(), ARC)
    _list_arcs(problem, depot, customers, resolution, ceilings, np.cumsum(counts) - counts, arcs)
    return arcs


@kernel
def _list_arcs(
    problem: Problem, depot: int, customers: Ints, resolution: Resolution, ceilings: Floats, place: Ints, arcs: Records
) -> None:
    """Write each arc at the next `place` of its tail, or only count them there if `arcs` is empty.

    The direct sortie is listed once for each step.
    """
    step_s, steps = resolution.step_s, resolution.nodes - 1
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
            return_s, charge_s = relaxed_return(problem, return_s, wh)
            # Departures and returns round alike, so a drone can still leave at the very moment of its return.
            tail, head = int((departure_s + ROUNDING_S) / step_s), int((return_s + ROUNDING_S) / step_s)
            if departure_s >= steps * step_s or min(head, steps) <= tail:
                ceilings[column] = min(ceilings[column], cost)
                continue
            if len(arcs):
                arc = arcs[place[tail]]
                arc.cost, arc.column, arc.tail, arc.head = cost, column, tail, min(head, steps)
                charged_by_s = latest_s + (problem.usable_wh * problem.charge_s_per_wh - wh * problem.charge_s_per_wh)
                _set_levels(arc, resolution, head, return_s - departure_s + charge_s, charged_by_s, return_s + charge_s)
            place[tail] += 1


@inner_kernel
def _set_levels(arc: Any, resolution: Resolution, head: int, work_s: float, charged_by_s: float, full_s: float) -> None:
    """A drone can take the arc if it would be full by `charged_by_s`. One that left full is so again at `full_s`."""
    step_s, _, steps_per_level, levels = resolution
    level_s, tail_level, head_level = step_s * steps_per_level, arc.tail // steps_per_level, head // steps_per_level
    arc.rise = rise = max(math.floor((work_s - ROUNDING_S) / level_s) + tail_level - head_level, -1)
    arc.levels = min(math.floor((charged_by_s + 2 * ROUNDING_S) / level_s) - tail_level + 1, levels, levels - rise)
    arc.from_full = min(max(math.floor((full_s - ROUNDING_S) / level_s) - head_level, 0), levels - 1)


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
