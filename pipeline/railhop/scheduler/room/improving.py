"""Improve a booked plan by rebuilding it: whole days under varied rules, then the ends of a few drones' days.

Between whole rebuilds, tolls rise on the stretches that were full, as prices do in a subgradient method, and parcels
that were left out move up, as in squeaky wheel optimisation (Joslin and Clements, 1999). The partial rebuilds are a
large neighbourhood search (Shaw, 1998).
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from railhop.core.routing import Sortie
from railhop.core.table import Floats
from railhop.scheduler.budget import Budget
from railhop.scheduler.room.booking import objective_weights
from railhop.scheduler.room.dispatching import DispatchRule, dispatch
from railhop.scheduler.room.roster import RoomProblem, Roster

MOST_DRONES_REBUILT = 5
MOST_SORTIES_REBUILT = 5  # of the first of those
CROWDED_SHARE = 0.65  # a toll rises where more of the vehicles than this are full, and else falls
CLEAR_GAIN = 0.003  # of the total wait
PROMISING_GAIN = 0.015  # of a rebuild that serves too few, but may serve all at another try


class Patience(NamedTuple):
    """When one kind of rebuilding ends. `idle_work` holds only for a roster that serves all, under `wait`."""

    share: float  # of the budget
    rebuilds: int  # without any gain, after which a small plan is left as it is
    idle_work: float  # without a clear gain


WHOLE, PART = Patience(0.65, 15, 2_500_000), Patience(1.0, 150, 1_500_000)


def rebuilt(start: Roster, planned: list[Sortie], budget: Budget, seed: int, *, whole_days: bool) -> Roster:
    """Return the best roster that rebuilding finds. The budget's iterations count the router's work."""
    search, began = _Rebuilder(start, planned, seed), start.service.routing.work_done
    if whole_days:
        search.repeat(search.rebuild_whole, WHOLE, budget, began)
    search.repeat(search.rebuild_part, PART, budget, began)
    return search.best


def _first_rule(service: RoomProblem) -> DispatchRule:
    """Return the dispatching rule that the rebuilding starts from, scaled to a typical sortie."""
    typical_s = float(np.median(service.least_away_s.min(axis=0)[service.customers]))
    weights = objective_weights(service)._replace(
        rides=1.0,
        tolls=typical_s / 3,
        charge_left_wh=0.7 * service.problem.charge_s_per_wh,
        departure_s=0.001,
        tolerance=typical_s / 50,
        tolerance_wh=service.usable_wh / 40,
    )
    if service.objective == "wait":
        return DispatchRule(weights._replace(delivery_s=0.3), work_share=0.7, urgency=0.05, notice_s=3 * typical_s)
    return DispatchRule(weights, work_share=1.05, urgency=0.05, notice_s=4 * typical_s)


def _queue_cost(roster: Roster) -> float:
    """Return a cost that compares rosters of nearly one size. A total wait grows as the square of the parcels."""
    fewer_served, cost, _ = roster.rank()
    return cost / max(fewer_served**2, 1)


class _Rebuilder:
    """The best roster so far, and the two ways of trying to improve it."""

    def __init__(self, start: Roster, planned: list[Sortie], seed: int) -> None:
        self.best, self.service = start, start.service
        self.random = np.random.default_rng(seed)
        self.rule = _first_rule(self.service)
        self.priority_s = np.full(len(self.service.ready_s), max(sortie.return_s for sortie in planned))
        self.priority_s[[sortie.customer for sortie in planned]] = [sortie.departure_s for sortie in planned]
        self.latest, self.is_tight = start, bool(start.unserved())
        self.best_rebuilt: Roster | None = None
        self.gained_at = 0  # the router's work at the last clear gain, or the last promise of one

    def repeat(self, rebuild: Callable[[], bool], patience: Patience, budget: Budget, began: int) -> None:
        """Rebuild until that has stopped gaining. The budget's work counts from when the router's was `began`."""
        routing, work, fruitless = self.service.routing, budget.iterations or 0, 0
        to_beat, self.gained_at = self._clearly_better(), routing.work_done
        idle_work = np.inf if self.is_tight else patience.idle_work  # with parcels left out, gains are rare but large
        while (spent := routing.work_done - began) < patience.share * work and fruitless < patience.rebuilds:
            has_stalled = self.service.objective == "wait" and routing.work_done - self.gained_at > idle_work
            if has_stalled or budget.spent() >= 1:
                return
            budget.report(spent, work)
            fruitless = 0 if rebuild() else fruitless + 1
            if not fruitless and self.best.rank() < to_beat:
                to_beat, self.gained_at = self._clearly_better(), routing.work_done

    def _clearly_better(self) -> tuple[int, float]:
        """Return the rank that a roster must beat to be a clear gain on the best so far."""
        fewer_served, cost, _ = self.best.rank()
        return fewer_served, (1 - CLEAR_GAIN) * cost

    def rebuild_whole(self) -> bool:
        """Build every day anew with a variant of the best rule and priorities so far. Return whether that gained."""
        service, roster, rule, priority_s = self.service, Roster(self.service), self.rule, self.priority_s
        service.routing.move_tolls(self.latest.ledger, self.latest.mean_finish_s(), CROWDED_SHARE)
        if self.best_rebuilt:
            rule, priority_s = self._varied(rule), self._promoted(priority_s, self.best_rebuilt)
        dispatch(roster, list(range(len(service.depot_of))), service.customers, priority_s, rule, self._aim_s())
        self.latest = roster
        if not self.best_rebuilt or roster.rank() <= self.best_rebuilt.rank():
            self.rule, self.priority_s, self.best_rebuilt = rule, priority_s, roster
        if _queue_cost(roster) < (1 - PROMISING_GAIN) * _queue_cost(self.best):
            self.gained_at = service.routing.work_done
        gained = roster.rank() < self.best.rank()
        self.best = roster if gained else self.best
        return gained

    def rebuild_part(self) -> bool:
        """Deal out anew the last sorties of a few drones, and some parcels that were left out."""
        roster, random = self.best, self.random
        homes_s = np.array([roster.home(drone)[0] for drone in range(len(roster.days))])
        drones = random.permutation(len(homes_s))[: random.integers(1, MOST_DRONES_REBUILT) + 1].tolist()
        if self.service.objective == "finish" and homes_s.argmax() not in drones:
            drones[0] = int(homes_s.argmax())
        day = roster.days[drones[0]]
        place = len(day) - random.integers(1, MOST_SORTIES_REBUILT + 1)
        from_s = day[place].sortie.departure_s if place > 0 else 0.0
        kept = {drone: sum(flown.sortie.departure_s < from_s for flown in roster.days[drone]) for drone in drones}
        left_out, aim_s = random.permutation(roster.unserved())[:2], self._aim_s()
        before = roster.rank(drones)
        tails = {drone: roster.cut(drone, kept[drone]) for drone in drones}
        removed = [flown.sortie for tail in tails.values() for flown in tail]
        customers = np.array([*(sortie.customer for sortie in removed), *left_out], dtype=int)
        span_s, priority_s = max(homes_s[drones].max() - from_s, 1.0), self.priority_s.copy()
        priority_s[customers] = [*(sortie.departure_s for sortie in removed), *[from_s] * len(left_out)]
        priority_s[customers] += random.normal(0, span_s * random.uniform(), len(customers))
        rule = replace(self._varied(self.rule), urgency=random.uniform() ** 2)
        dispatch(roster, drones, customers, priority_s, rule, aim_s)
        if (after := roster.rank(drones)) > before:
            for drone in drones:
                roster.cut(drone, kept[drone])
            for drone in drones:
                roster.restore(drone, tails[drone])
        return after < before

    def _aim_s(self) -> float:
        """Return when all drones should be home."""
        return self.best.mean_finish_s() if self.service.objective == "finish" else np.inf

    def _varied(self, rule: DispatchRule) -> DispatchRule:
        """Return the rule with each of its figures changed at random."""
        random, weights, service = self.random, rule.weights, self.service

        def near(value: float, spread: float) -> float:
            return value * float(np.exp(random.normal(0, spread)))

        weights = weights._replace(
            tolls=near(weights.tolls, 0.4),
            delivery_s=near(weights.delivery_s, 0.5),
            charge_left_wh=min(near(weights.charge_left_wh, 0.2), 0.99 * service.problem.charge_s_per_wh),
            energy_wh=near(weights.energy_wh, 4.0) if service.objective == "energy" else weights.energy_wh,
        )
        short_of_chargers = self.best.ledger.limited[service.chargers[0]]
        return DispatchRule(
            weights,
            work_share=near(rule.work_share, 0.05 if service.objective == "finish" else 0.2),
            urgency=min(near(rule.urgency, 0.7), 10.0),
            notice_s=near(rule.notice_s, 0.3),
            top_up=rule.top_up != (short_of_chargers and random.random() < 0.3),
        )

    def _promoted(self, priority_s: Floats, roster: Roster) -> Floats:
        """Return priorities that favour the parcels that a roster left out or, under `finish`, brought last."""
        late = roster.unserved()
        if self.service.objective == "finish":
            mean_s = roster.mean_finish_s()
            late += [sortie.customer for sortie in roster.sorties() if sortie.return_s > mean_s]
        moved_s, ready_s = priority_s.copy(), self.service.ready_s[late]
        moved_s[late] = ready_s + (moved_s[late] - ready_s) * self.random.uniform(0.2, 1.0, len(late))
        return moved_s
