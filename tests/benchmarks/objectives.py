"""Objectives and deadlines on a day's service in three cities: `python -m tests.benchmarks.objectives [PART ...]`."""

from dataclasses import replace
from functools import cache

import numpy as np

from railhop.api import study_table
from railhop.scheduler import solve
from tests.benchmarks.measuring import lacks_real_feeds, run_parts, show, timed
from tests.benchmarks.service import CITIES, service_study
from tests.scheduler.reference import every_outcome, in_order_of, outcome_of
from tests.scheduler.tables import timed_case

OBJECTIVES = ("finish", "wait", "energy")
HOUR_S = 3600


@cache
def table_of(city, objective):
    return study_table(service_study(city, objective=objective))


def planned(city, objective, hours=24, due_s=None, **options):
    """The CPU seconds and the plan."""
    table, battery = table_of(city, objective)
    if due_s:
        table = replace(table, due_s=np.full(table.customer_count, due_s))
    drones = service_study(city)["drones"]
    return timed(lambda: solve(table, battery, objective=objective, drones=drones, horizon_s=hours * HOUR_S, **options))


def gap(plan):
    return 1 - plan.objective_bound / plan.objective_value


def tiny_cases():
    for objective in OBJECTIVES:
        excesses, tie_misses, false_bounds, gaps = [], 0, 0, []
        for seed in range(300):
            case = timed_case(seed, seed % 2, customers=5, drones=[(1,), (2,), (1, 1)][seed // 6 % 3], span_s=120)
            served, outcomes = max(every_outcome(case).items())
            plan = case.solve("auto", objective=objective)
            best = min(in_order_of(objective, outcome) for outcome in outcomes)
            found = in_order_of(objective, outcome_of(case, plan))
            bound = plan.objective_bound * (plan.served if objective == "wait" else 1)
            if plan.served < served or found[0] > best[0] + 2e-3:
                excesses.append(f"{served - plan.served} fewer, {found[0] / best[0] - 1:+.1%}")
            else:
                tie_misses += found[1] > best[1] + 2e-3
            false_bounds += bound > best[0] + 6e-3
            gaps.append(1 - bound / best[0] if best[0] else 0)
        yield show(f"{objective}, 300 tiny cases: worse than brute force", f"{len(excesses)} {'; '.join(excesses)}")
        yield show("  equal, but worse on the tie-break", f"{tie_misses}")
        yield show("  bound below the optimum, mean and worst", f"{np.mean(gaps):.1%}, {max(gaps):.1%}")
        yield show("  bounds above the optimum", f"{false_bounds}", "0", not false_bounds)


def wait():
    for city in CITIES:
        greedy = planned(city, "wait", solver="greedy", bound=False)[1]
        seconds, plan = planned(city, "wait")
        beats = (-plan.served, plan.objective_value) < (-greedy.served, greedy.objective_value)
        figure = f"{plan.objective_value / 60:.1f} min, gap {gap(plan):.1%}, {plan.served} served, {seconds:.1f} s"
        yield show(f"wait, {city}", figure, f"< {greedy.objective_value / 60:.1f} min", beats)
    for city in CITIES:
        greedy = planned(city, "wait", due_s=2 * HOUR_S, solver="greedy", bound=False)[1]
        seconds, plan = planned(city, "wait", due_s=2 * HOUR_S)
        figure = f"{plan.served} served, gap {gap(plan):.1%}, {seconds:.1f} s"
        yield show(f"wait, all due in 2 h, {city}", figure, f">= {greedy.served}", plan.served >= greedy.served)


def energy():
    for city in CITIES:
        for hours in 24, 12:
            seconds, plan = planned(city, "energy", hours)
            figure = f"{plan.objective_value:,.0f} Wh, gap {gap(plan):.1%}, {plan.served} served, {seconds:.1f} s"
            target = ("gap <= 5%", gap(plan) <= 0.05) if hours == 24 else ()
            yield show(f"energy within {hours} h, {city}", figure, *target)


def finish():
    for city in CITIES:
        seconds, plan = planned(city, "finish")
        figure = f"{plan.makespan_s / 60:.0f} min, mean wait {plan.delivery_s.mean() / 60:.0f} min, {seconds:.1f} s"
        yield show(f"finish, {city}", figure)


if __name__ == "__main__":
    if not lacks_real_feeds("objectives"):
        run_parts(paired=(wait, finish, energy, tiny_cases))
