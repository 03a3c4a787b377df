"""Search for the slack at which a plan is reliable enough: first one margin for all, then slack by risk."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from railhop.core.findings import SlackSearch
from railhop.core.progress import progress_bar
from railhop.core.schedule import Schedule
from railhop.planning.figures import plan_figures
from railhop.planning.planner import Planner
from railhop.planning.reliable.risks import STEP_S, Risks, stepped
from railhop.planning.reliable.sized import fleet_with_spares, sized_under_slack
from railhop.planning.reliable.trial import SlackTrial, try_plan
from railhop.planning.reliable.way_home import SafePlans, last_chances
from railhop.planning.request import Request
from railhop.planning.room_bounds import table_is_whole
from railhop.planning.sizing import plan_with_studys_fleet
from railhop.simulation.days import Simulator
from railhop.simulation.fit import Fit
from railhop.trips.slack import Slack

MOST_PLANS = 5  # of each kind of slack
AIM, NEAR_ENOUGH = 0.77, 0.7  # of the share of misses allowed
FIRST_BOARDINGS_PART = 0.05  # of the misses allowed: early running is cheap to guard against
# Lateness that reaches a drone's next trip spoils the ones after it too, so the depot gets more than a change does.
DEPOT_FACTOR = 1.3
ONWARD_PART = 0.8  # of the best single margin: the first guess, with about as many misses
MISSES_PER_RISK = 4  # of a trip, for each unit of a change's risk: it boards about twice, and a miss knocks on


def plan_reliably(planner: Planner, fit: Fit) -> Schedule:
    """Return the best plan found that meets `reliability`, or else the most reliable. It lists the plans tried."""
    study, request = planner.study, Request.of(planner.study)
    assert study.reliability is not None
    allowed, simulator = 1 - study.reliability, Simulator(trips := planner.sources.trips(request), fit)
    # Slack only takes trips away, so the bounds of the plan without it hold for as many parcels, on a whole table.
    as_given, plain = request.slack, plan_with_studys_fleet(planner, request.with_bounds(table_is_whole(trips)))
    planner.check(plain, "the plan without `reliability`")
    plans = SafePlans(planner, request.with_fleet(fleet_with_spares(study, plain)))
    safe = plans.plan(as_given) if any(last_chances(trips, plain)) else plain
    first = try_plan(simulator, as_given, safe, allowed)
    singles: list[SlackTrial] = [first]
    by_risk: list[SlackTrial] = []
    if not first.passes:
        risks = Risks(simulator, safe)
        early_s = max(stepped(risks.early_s(FIRST_BOARDINGS_PART * allowed)), study.margin_s)

        def where_the_risk_is(onward_s: float) -> Slack:
            margin_s = min(early_s, onward_s)
            hold_s = 0.0 if study.capacity.stop is None else onward_s
            return Slack(margin_s, onward_s, stepped(DEPOT_FACTOR * onward_s - margin_s), hold_s)

        with progress_bar("plans for reliability") as progress:

            def trial_of(slack: Slack) -> SlackTrial:
                progress(len(singles) + len(by_risk) - 1, 2 * MOST_PLANS)
                trial = try_plan(simulator, slack, plans.plan(slack), allowed)
                gave_up_riding = not trial.riding_trips and len(trial.schedule.trips) < len(safe.trips)
                return replace(trial, passes=False, missed=first.missed) if gave_up_riding else trial

            start_s = risks.change_s(allowed / MISSES_PER_RISK)
            coarse_s = stepped(risks.decay_s / 5)  # the second search is the likelier to be chosen
            _search(Slack.single, trial_of, singles, start_s, coarse_s, study.margin_s, risks, allowed)
            # Full stops can drive a single margin far past what lateness alone needs.
            start_s = ONWARD_PART * min(_best(singles).slack.onward_margin_s, 1.2 * start_s)
            if _best(singles).passes or risks.cancelled < allowed:
                fine_s = 2 * coarse_s if study.depots_to_size else STEP_S  # a smaller fleet will need another slack
                _search(where_the_risk_is, trial_of, by_risk, start_s, fine_s, study.margin_s, risks, allowed)

    chosen, baseline = _best(singles + by_risk), _best(singles)
    if study.depots_to_size and chosen.schedule is not plain:
        plans = SafePlans(planner, request)
        chosen = sized_under_slack(plans, simulator, chosen, allowed, plain)
    found: SlackSearch = {
        "asked": study.reliability,
        "found": chosen.passes,
        "margin_s": chosen.slack.margin_s,
        "onward_margin_s": chosen.slack.onward_margin_s,
        "rest_s": chosen.slack.rest_s,
        "hold_s": chosen.slack.hold_s,
        "runs_avoided": len(plans.request.runs_left_out),
        "without_reliability": plan_figures(plain, trips.parcels.waits_from_s),
        "single_margin": baseline.described(),
        "chosen": chosen.described(),
        "tried": [trial.described() for trial in singles + by_risk],
    }
    if chosen.schedule is plain:
        return replace(plan_with_studys_fleet(planner, request.with_bounds(), describes=True), reliability=found)
    as_many = len(chosen.schedule.trips) == len(plain.trips) and chosen.schedule.settings.fleet == plain.settings.fleet
    bounds = (plain.lower_bound_s, plain.objective_bound) if as_many and table_is_whole(trips) else (None, None)
    own = planner.with_cost_of_room(plans.requests[chosen.slack], chosen.schedule)
    return replace(own, optimal=False, lower_bound_s=bounds[0], objective_bound=bounds[1], reliability=found)


def _search(
    slack_of: Callable[[float], Slack],
    trial_of: Callable[[Slack], SlackTrial],
    trials: list[SlackTrial],
    margin_s: float,
    step_s: float,
    least_s: float,
    risks: Risks,
    allowed: float,
) -> None:
    """Add trials that close in on the least margin that passes. The log of the misses falls about linearly with it."""
    for _ in range(MOST_PLANS):
        passing_s = min((trial.slack.onward_margin_s for trial in trials if trial.passes), default=np.inf)
        failing = (trial.slack.onward_margin_s for trial in trials if not trial.passes)
        low_s = max((at_s + step_s for at_s in failing if at_s < passing_s), default=least_s)
        high_s = min(passing_s - step_s, max(stepped(risks.widest_s) + STEP_S, least_s))
        if low_s > high_s:
            return
        trials.append(trial := trial_of(slack_of(float(np.clip(stepped(margin_s), low_s, high_s)))))
        if trial.passes and trial.missed.value > NEAR_ENOUGH * allowed:
            return
        margin_s, share = trial.slack.onward_margin_s, max(trial.missed.value, AIM * allowed / 4)
        change_s = risks.decay_s * np.log(share / (AIM * allowed))
        if not trial.passes:  # the fewer tries are left, the surer the next must be
            change_s = max(change_s, risks.decay_s / 4) * (1 if passing_s < np.inf else 1.5 ** (len(trials) - 2))
        margin_s += change_s
        if trial.passes and margin_s < low_s:
            margin_s = (low_s + trial.slack.onward_margin_s) / 2
        elif not trial.passes and margin_s > passing_s - step_s:
            margin_s = (trial.slack.onward_margin_s + passing_s) / 2


def _best(trials: list[SlackTrial]) -> SlackTrial:
    """Return the best of the trials that pass, or else of those that cannot be told from the most reliable."""
    least_missed = min(trial.missed.high for trial in trials)
    good = [trial for trial in trials if trial.passes] or [t for t in trials if t.missed.value <= least_missed]
    return min(good, key=lambda trial: trial.rank)
