"""Fit a plan into its room, with as many of the ways of booking as are likely to gain."""

from dataclasses import replace
from typing import NamedTuple

from railhop.core.routing import Sortie
from railhop.scheduler.budget import Budget
from railhop.scheduler.problem import Records
from railhop.scheduler.room.booking import book_in_order, fill_gaps, objective_weights
from railhop.scheduler.room.improving import rebuilt
from railhop.scheduler.room.rolling import book_rolling
from railhop.scheduler.room.roster import RoomProblem, Roster
from railhop.scheduler.seats import counts_seats

# A plan so large, which room costs so small a share of its wait, is left as it is.
MANY_SORTIES, SMALL_LOSS = 100, 0.008
MOST_TRIES = 3  # first come, first served, and then rolling with other seeds


class Unbooked(NamedTuple):
    """A solver's plan, in two forms."""

    routed: list[tuple[int, Sortie]]  # (drone, sortie) pairs, in order of departure
    rows: Records


def fit_into_room(service: RoomProblem, plan: Unbooked, budget: Budget, seed: int, *, online: bool = False) -> Roster:
    """Book a plan that ignores room. The roster is never worse than that of first come, first served.

    The budget is for improving it, and its iterations count the router's work. Each pass reports its own progress.
    """
    best, weights, began = Roster(service), objective_weights(service), service.routing.work_done
    book_in_order(best, plan.routed, weights, budget.report, online=online)
    if online or not best.queries:
        return best
    whole_day_work = len(service.customers) * (service.routing.work_done - began) / best.queries
    can_afford_whole = whole_day_work <= (budget.iterations or 0)
    fill_gaps(best, weights, budget.report)
    if _loses_little(best, plan):
        return best
    if service.objective == "wait" and can_afford_whole:
        best = min(best, _rolled(service, plan, budget, seed), key=Roster.rank)
    rank = best.rank()
    best = rebuilt(best, [sortie for _, sortie in plan.routed], budget, seed, whole_days=can_afford_whole)
    if best.rank() < rank:  # each parcel that finds no room costs a scan of the whole day
        fill_gaps(best, weights, budget.report)
    return best


def fit_by_rolling(service: RoomProblem, plan: Unbooked, budget: Budget, seed: int) -> Roster:
    """Book a plan by rolling, which gains even if it fits, since the router knows more sorties than the table.

    A plan that has counted its seats should lose little, and gets further tries if it does not.
    """
    best = _rolled(service, plan, budget, seed)
    for attempt in range(MOST_TRIES if counts_seats(service.problem) else 0):
        if _keeps_up(best, plan) or (attempt and budget.spent() >= 1):
            break
        if attempt:
            other = _rolled(service, plan, budget, seed + attempt)
        else:
            other = fit_into_room(service, plan, replace(budget, iterations=0), seed)
        best = min(best, other, key=Roster.rank)
    return best


def _rolled(service: RoomProblem, plan: Unbooked, budget: Budget, seed: int) -> Roster:
    roster = book_rolling(service, plan.rows, plan.routed, budget, seed)
    fill_gaps(roster, objective_weights(service), budget.report)
    return roster


def _loses_little(booked: Roster, plan: Unbooked) -> bool:
    is_large = booked.service.objective == "wait" and len(plan.routed) >= MANY_SORTIES
    return is_large and not booked.unserved() and _keeps_up(booked, plan)


def _keeps_up(booked: Roster, plan: Unbooked) -> bool:
    """Return whether a roster serves as many as the plan, with nearly as short a wait."""
    planned_s = sum(sortie.delivery_s - booked.service.waits_from_s[sortie.customer] for _, sortie in plan.routed)
    return booked.rank()[:2] <= (-len(plan.routed), (1 + SMALL_LOSS) * planned_s)
