"""Say what is still proven of a plan that was fitted into limited room."""

from dataclasses import replace
from typing import Any

import numpy as np

from railhop.core.schedule import Schedule
from railhop.planning.figures import objective_value, plan_figures
from railhop.planning.request import Request
from railhop.planning.solving import Sketch, battery_of
from railhop.planning.sources import Sources
from railhop.scheduler import bounds
from railhop.trips.relaxed import timed_relaxed_table
from railhop.trips.round_trips import RoundTrips

PROOF = 1e-3  # seconds or Wh: a plan this near to its bound meets it
MANY_PARCELS = 100  # from which bounds take a second or more


def table_is_whole(trips: RoundTrips) -> bool:
    """Tell whether the table matches each sortie that the router may find, so that its bounds hold for those too.

    A pruned one has not. Nor has the network's under `wait`, which tries only some of the moments at which a drone
    could fly out and then wait for its ride home.
    """
    study = trips.study
    is_thinned = study.pruning.time_step_s > 0 or study.objective == "wait" or trips.omits_depots
    return trips.side != "network" or not is_thinned


def can_be_bounded(trips: RoundTrips, request: Request) -> bool:
    """Tell whether a bound would hold. It needs every depot's rides, and a table without rests."""
    return not trips.omits_depots and not request.slack.rest_s


def solver_should_bound(trips: RoundTrips, request: Request) -> bool:
    """Tell whether to ask for the solver's own bounds. On a large table that is not whole they would seldom hold."""
    return can_be_bounded(trips, request) and (table_is_whole(trips) or trips.customer_count < MANY_PARCELS)


def with_room_bounds(sources: Sources, request: Request, sketch: Sketch | None, booked: Schedule) -> Schedule:
    """Return a booked plan with its bounds: the sketch's if those hold, or else those of a table that nothing beats."""
    trips, fleet, until_s = sources.trips(request), request.fleet, booked.table_until_s
    if not can_be_bounded(trips, request):
        return booked
    study, is_as_sketched = trips.study, sketch is not None and sketch.is_flown_by(booked)
    is_like = is_as_sketched or (table_is_whole(trips) and sketch and len(sketch.trips) == len(booked.trips))
    if sketch and sketch.lower_bound_s is not None and is_like:
        finish_s, least = sketch.lower_bound_s, sketch.objective_bound
    else:
        staffed = np.array(fleet) > 0
        table = (
            sources.table_to_solve(request, until_s)
            if is_as_sketched or table_is_whole(trips)
            else timed_relaxed_table(trips, until_s, staffed)
        )
        rules: dict[str, Any] = {"drones": fleet, "horizon_s": until_s, "windows_s": trips.windows_s(until_s)}
        finish_s, least = bounds(table, battery_of(study), len(booked.trips), objective=study.objective, **rules)
    least = finish_s if study.objective == "finish" else least
    value = objective_value(plan_figures(booked, trips.parcels.waits_from_s), study.objective)
    is_met = len(booked.trips) == sources.wanted(request) and least is not None and value <= least + PROOF
    return replace(
        booked,
        optimal=is_met or bool(sketch and sketch.optimal and is_as_sketched),
        lower_bound_s=finish_s,
        objective_bound=None if study.objective == "finish" else least,
    )
