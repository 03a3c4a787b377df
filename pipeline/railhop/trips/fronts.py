"""Keep the options that no other beats. An option leaves at `leave_s`, arrives at `arrive_s` and has a `cost`."""

import numpy as np
from numba import njit

from railhop.table import Floats, Ints


def unbeaten(leave_s: Floats, arrive_s: Floats, cost: Floats) -> Ints:
    """The options that none beats by leaving no earlier, arriving no later and costing no more; by `leave_s`."""
    return _unbeaten(np.argsort(leave_s), leave_s, arrive_s, cost)


@njit(cache=True, nogil=True, inline="always")
def step_onto(stair: Ints, size: int, option: int, arrive_s: Floats, cost: Floats) -> tuple[int, int]:
    """Find where an option belongs on a stair, whose steps arrive ever earlier and cost ever more.

    It replaces the steps from the first number returned up to the second. The first is -1 if a step beats it.
    """
    high = size
    while high > 0 and arrive_s[stair[high - 1]] < arrive_s[option]:
        high -= 1
    if high < size and cost[stair[high]] <= cost[option]:
        return -1, -1
    low = high
    while low > 0 and cost[stair[low - 1]] > cost[option]:
        low -= 1
    if low > 0 and cost[stair[low - 1]] == cost[option] and arrive_s[stair[low - 1]] > arrive_s[option]:
        low -= 1
    elif low > 0 and arrive_s[stair[low - 1]] == arrive_s[option]:
        return -1, -1
    return low, high


@njit(cache=True, nogil=True, inline="always")
def replace_steps(stair: Ints, size: int, low: int, high: int, option: int) -> int:
    if high == low:
        for step in range(size, high, -1):
            stair[step] = stair[step - 1]
    else:
        for step in range(high, size):
            stair[low + 1 + step - high] = stair[step]
    stair[low] = option
    return size + 1 - (high - low)


@njit(cache=True, nogil=True)
def _unbeaten(by_leaving: Ints, leave_s: Floats, arrive_s: Floats, cost: Floats) -> Ints:
    kept = np.zeros(len(cost), dtype=np.bool_)
    stair, size = np.empty(len(cost) + 1, dtype=np.int64), 0
    for position in range(len(cost) - 1, -1, -1):
        option = by_leaving[position]
        low, high = step_onto(stair, size, option, arrive_s, cost)
        if low >= 0:
            for step in range(low, high):
                if leave_s[stair[step]] == leave_s[option]:
                    kept[stair[step]] = False
            kept[option] = True
            size = replace_steps(stair, size, low, high, option)
    size = 0
    for option in by_leaving:
        if kept[option]:
            stair[size] = option
            size += 1
    return stair[:size]


@njit(cache=True, nogil=True)
def thinned(leave_s: Floats, arrive_s: Floats, cost: Floats, step_s: float, level_cost: float) -> Ints:
    """Of the options that leave within one step, keep the cheapest, and the first to arrive at each level of cost."""
    first_slot, last_slot, dearest = np.inf, -np.inf, 0.0
    for option in range(len(cost)):
        first_slot, last_slot = min(first_slot, leave_s[option]), max(last_slot, leave_s[option])
        dearest = max(dearest, cost[option])
    if len(cost) == 0:
        return np.empty(0, dtype=np.int64)
    per_s, per_cost = 1 / step_s, 1 / level_cost
    offset = np.floor(first_slot * per_s)
    width = int(dearest * per_cost) + 2
    cells = np.full((int(np.floor(last_slot * per_s) - offset) + 1) * width, -1, dtype=np.int64)
    for option in range(len(cost)):
        slot = int(np.floor(leave_s[option] * per_s) - offset) * width
        arrives_s, costs = arrive_s[option], cost[option]
        cheapest = cells[slot]
        if cheapest < 0 or costs < cost[cheapest] or (costs == cost[cheapest] and arrives_s < arrive_s[cheapest]):
            cells[slot] = option
        cell = slot + 1 + int(costs * per_cost)
        first = cells[cell]
        if first < 0 or arrives_s < arrive_s[first] or (arrives_s == arrive_s[first] and costs < cost[first]):
            cells[cell] = option
    size = 0
    for kept in cells:
        if kept >= 0:
            cells[size] = kept
            size += 1
    return cells[:size]
