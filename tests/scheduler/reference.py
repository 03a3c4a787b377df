"""Plain, slow versions of the rules and the algorithms. They track the battery in Wh, which the solvers never do."""

import itertools
import math
from functools import cache

import pytest

from railhop.scheduler import DIRECT


def windows_of(case):
    windows = [(0, math.inf)] if case.windows_s is None else case.windows_s
    return [(opens, min(closes, case.horizon_s)) for opens, closes in windows]


def options(case, depot, customer, home_s, level_wh):
    """Every (return, energy left) with which a drone in this state can serve the customer."""
    table, battery = case.table, case.battery
    wh_per_s = battery.charge_w / 3600
    earliest_s = max(home_s, float(table.ready_s[customer]))
    rows = table.rows(customer, depot)
    columns = (table.departure_s[rows].tolist(), table.return_s[rows].tolist(), table.energy_wh[rows].tolist())
    trips = list(zip(*columns, strict=True))
    away_s, direct_wh = float(table.direct_s[depot, customer]), float(table.direct_wh[depot, customer])
    if away_s < math.inf:
        charged_s = home_s + (battery.reserve_wh + direct_wh - level_wh) / wh_per_s
        departures = [max(earliest_s, charged_s, opens) for opens, _ in windows_of(case)]
        trips += [(leave, leave + away_s, direct_wh) for leave in departures]
    for leave, back, used_wh in trips:
        left_wh = min(battery.capacity_wh, level_wh + (leave - home_s) * wh_per_s) - used_wh
        in_hours = any(opens <= leave and back <= closes for opens, closes in windows_of(case))
        if leave >= earliest_s and left_wh >= battery.reserve_wh - 1e-6 and in_hours:
            yield back, left_wh


def paper_order(state):
    return round(state[0], 6), -round(state[1], 5)


def plain_greedy(case):
    """Algorithm 2 for one drone: the customers in order, and the last return."""
    state, order = (0.0, case.battery.capacity_wh), []
    while True:
        waiting = [customer for customer in range(case.table.customer_count) if customer not in order]
        choices = [(paper_order(after), c, after) for c in waiting for after in options(case, 0, c, *state)]
        if not choices:
            return order, state[0]
        _, customer, state = min(choices)
        order.append(customer)


def plain_held_karp(customer_count, start, step):
    """Algorithm 1: (served, last return). `step(customer, state)` gives the next state, or None."""
    layer, served = {(0, None): start}, 0
    while True:
        following = {}
        for (subset, _), state in layer.items():
            for customer in range(customer_count):
                if not subset >> customer & 1 and (after := step(customer, state)):
                    cell = subset | 1 << customer, customer
                    rival = following.get(cell)
                    if not rival or after[0] < rival[0] - 1e-6 or (after[0] <= rival[0] + 1e-6 and after[1] > rival[1]):
                        following[cell] = after
        if not following:
            return served, min(state[0] for state in layer.values())
        layer, served = following, served + 1


def brute_force(case):
    """The earliest last return for each number served, over every split, order, scheme and departure."""
    customers = range(case.table.customer_count)

    @cache
    def alone(depot):
        earliest = {}

        def extend(served, home_s, level_wh):
            earliest[served] = min(earliest.get(served, math.inf), home_s)
            for customer in set(customers) - served:
                for state in options(case, depot, customer, home_s, level_wh):
                    extend(served | {customer}, *state)

        extend(frozenset(), 0.0, case.battery.capacity_wh)
        return earliest

    best = {}
    fleet = [alone(depot).items() for depot, count in enumerate(case.drones) for _ in range(count)]
    for shares in itertools.product(*fleet):
        count = sum(len(served) for served, _ in shares)
        if count == len(frozenset().union(*(served for served, _ in shares))):
            best[count] = min(best.get(count, math.inf), max(home_s for _, home_s in shares))
    return best


def assert_flyable(case, plan):
    table, battery = case.table, case.battery
    depots = [depot for depot, count in enumerate(case.drones) for _ in range(count)]
    assert len(set(plan.customer)) == plan.served
    assert list(plan.drone) == sorted(plan.drone)
    states = {}
    for trip, (customer, drone, row) in enumerate(zip(plan.customer, plan.drone, plan.row, strict=True)):
        leave, back, used_wh, depot = plan.departure_s[trip], plan.return_s[trip], plan.energy_wh[trip], depots[drone]
        assert plan.depot[trip] == depot
        if row == DIRECT:
            assert back - leave == pytest.approx(table.direct_s[depot, customer], abs=1e-6)
            assert used_wh == table.direct_wh[depot, customer]
        else:
            assert table.rows(customer, depot).start <= row < table.rows(customer, depot).stop
            assert (leave, back, used_wh) == (table.departure_s[row], table.return_s[row], table.energy_wh[row])
        home_s, level_wh = states.get(drone, (0.0, battery.capacity_wh))
        level_wh = min(battery.capacity_wh, level_wh + (leave - home_s) * battery.charge_w / 3600)
        assert leave >= max(home_s, table.ready_s[customer])
        assert any(opens <= leave and back <= closes for opens, closes in windows_of(case))
        assert plan.energy_start_wh[trip] == pytest.approx(level_wh, abs=1e-3)
        assert level_wh - used_wh >= battery.reserve_wh - 1e-3
        states[drone] = back, level_wh - used_wh
