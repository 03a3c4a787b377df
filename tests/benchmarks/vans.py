"""Routing vans for random parcels within 7 km of a depot, on the default figures."""

import numpy as np

from railhop.analysis.costs import routing
from railhop.analysis.costs.orders import Orders
from railhop.analysis.costs.prices import cost_per_parcel, van_rules
from railhop.analysis.costs.work import VanWork, Work
from railhop.settings.costs import Costs
from tests.benchmarks.measuring import peak_mb, run_parts, show, timed

FIGURES, HOUR = Costs().figures, 3600.0
KINDS = {"ready at once": (0, np.inf), "due in 2 h": (8 * HOUR, 2 * HOUR)}  # the spread of `ready`, and the promise


def routed(count, kind):
    random, (spread_s, promise_s) = np.random.default_rng(1), KINDS[kind]
    xy, ready_s = random.uniform(-5000, 5000, (count, 2)), random.uniform(0, spread_s, count)
    everything, hours_s, rules = np.ones(count, dtype=bool), np.array([[0, 12 * HOUR]]), van_rules(FIGURES)
    orders = Orders(xy, np.zeros((1, 2)), everything[None], ready_s, ready_s + promise_s, 24 * HOUR, hours_s)
    plan = routing.route_vans(orders, everything, rules, seed=1)
    return Work(None, VanWork.of(plan, rules, orders, everything), plan.delivery_s - ready_s)


def speed():
    for count in (300, 5000):
        for kind in KINDS:
            seconds, work = timed(lambda count=count, kind=kind: routed(count, kind))
            figure = f"{seconds:.1f} s of CPU, {peak_mb():.0f} MB, {work.vans.vans} vans"
            yield show(f"{count:,} parcels, {kind}", f"{figure}, {cost_per_parcel(work, FIGURES):.2f} a parcel")


def accuracy():
    for kind in KINDS:
        work = routed(300, kind)
        for factor in (1 / 4, 4):
            real = cost_per_parcel(routed(round(300 * factor), kind), FIGURES)
            error = cost_per_parcel(work.at_volume(factor)[0], FIGURES) / real - 1
            yield show(f"{kind}: the estimate at {factor:g} times 300 parcels", f"{error:+.1%} against routing them")
        usual, routing.ITERATIONS_PER_PARCEL = routing.ITERATIONS_PER_PARCEL, 8 * routing.ITERATIONS_PER_PARCEL
        excess = cost_per_parcel(work, FIGURES) / cost_per_parcel(routed(300, kind), FIGURES) - 1
        routing.ITERATIONS_PER_PARCEL = usual
        yield show(f"{kind}: 300 parcels", f"{excess:+.1%} against a search 8 times as long")


if __name__ == "__main__":
    run_parts(paired=(speed, accuracy))
