"""The search for the most customers served and the earliest last return."""

from dataclasses import replace

import numpy as np

from railhop.core.table import Ints
from railhop.scheduler.bound.lagrangian import SMOOTHINGS, LagrangianDual
from railhop.scheduler.bound.makespan import Bound, lower_bound, refitted, simple_bound_s
from railhop.scheduler.budget import Budget
from railhop.scheduler.objectives import finish_rank
from railhop.scheduler.problem import NO_SEATS, PROOF_S, Problem, Records, fleet_after, latest_finish_s, makespan_s
from railhop.scheduler.search.annealing import Cooling, anneal
from railhop.scheduler.search.effort import LOW_HEAT, MEDIUM_HEAT, Heat, annealing_runs, default_iterations
from railhop.scheduler.search.greedy_starts import greedy_starts
from railhop.scheduler.search.priced_start import Care, priced_start
from railhop.scheduler.search.random_state import RandomState, make_random_state
from railhop.scheduler.search.retiming import retimed
from railhop.scheduler.seats import counts_seats, with_seats_taken

SMALL, MEDIUM, LARGE, HUGE = 30, 60, 600, 2500  # sorties
USUAL_CARE, MORE_CARE, MOST_CARE = Care(0.08, 0.05), Care(0.05, 0.1), Care(0.03, 0.05)
PROMISING_SHARE = 0.9  # if a first large plan serves this share, the prices are fitted to serving all
END_SORTIES, FEW_SORTIES = 6, 3  # for each drone
END_COOLING = Cooling((0.2, 0.02), unit_sorties=0.3)
MOVES_FOR_MORE, FEWEST_MOVES_FOR_MORE = 1000, 200_000  # for each parcel and in all, where any finish will do
TINY_WEIGHT = 1e-3  # of the wait
NIGHT_GAP, LATER_AIMS = 0.08, (1.03, 1.06)  # a plan so far from its bound is built for so many times the bound
NEAR_GAP = 0.02  # a large plan that anneals this near to the simple bound needs no prices
WIDE_GAP = 0.026  # a large plan this far from its bound, or a smaller one half as far, is built again
WIDE_GAP_OF_HUGE = 0.03  # building a huge plan again takes longer than all before it, and gains little


def search_finish(
    problem: Problem, fleet: Records, customers: Ints, seed: int, budget: Budget, any_finish: bool = False
) -> tuple[Records, Bound]:
    """Return the best plan that the search finds, and the lower bound that it worked out on the way.

    It anneals a greedy plan, builds a second one from the bound's prices, and anneals that. With `any_finish` it stops
    at the first plan that serves everyone.
    """
    search = _FinishSearch(problem, fleet, customers, seed, budget, any_finish)
    search.anneal(search.best, MEDIUM_HEAT, 0.13 if search.is_large else 0.0, 0.15)
    needs_prices = not (budget.only_anneals or search.is_left_to_annealing)
    if needs_prices and search.goes_on:
        search.build_from_prices()
    # Annealing alone cannot bring a large plan near the best, so there it only tidies the priced start.
    if not (search.is_large and search.serves_all):
        search.reheat(0.4 if needs_prices else 0.15)
    if search.goes_on and (search.is_large or (search.serves_all and len(customers) >= MEDIUM)):
        search.polish(needs_prices)
    elif search.goes_on and not (search.serves_all or search.is_short or any_finish) and len(search.best) >= SMALL:
        search.build_for_an_earlier_end()
    budget.report(search.total, search.total)
    return search.best, search.bound


def anneal_for_more(
    problem: Problem, fleet: Records, customers: Ints, start: Records, rng: RandomState, budget: Budget, heat: Heat
) -> Records:
    """Anneal until all are served. Time that any drone saves counts alike, since it makes room for more."""
    problem, cooling = problem._replace(cost_is_energy=False, unseen_visits=1.0), Cooling(heat, (TINY_WEIGHT,) * 2)
    return anneal(problem, fleet, customers, start, rng, budget, cooling, np.inf)


class _FinishSearch:
    """The best plan and bound so far. A stage's `begin` and `end` are its shares of the `total` moves."""

    def __init__(
        self, problem: Problem, fleet: Records, customers: Ints, seed: int, budget: Budget, any_finish: bool
    ) -> None:
        self.problem, self.fleet, self.customers, self.any_finish = problem, fleet, customers, any_finish
        self.budget, self.rng = budget, make_random_state(seed)
        self.best = min(greedy_starts(problem, fleet, customers), key=finish_rank)
        self.bound = Bound(len(customers), simple_bound_s(problem, fleet, customers, len(customers)))
        self.is_large = len(self.best) >= LARGE and not any_finish
        usual = default_iterations(problem, len(self.best), len(fleet))
        usual = min(usual, max(MOVES_FOR_MORE * len(self.best), FEWEST_MOVES_FOR_MORE)) if any_finish else usual
        self.total = usual if budget.iterations is None else budget.iterations
        self.is_short = self.total < usual

    @property
    def serves_all(self) -> bool:
        return len(self.best) == len(self.customers)

    @property
    def gap(self) -> float:
        return 1 - self.bound.time_s / max(makespan_s(self.best), PROOF_S)

    @property
    def goes_on(self) -> bool:
        is_done = self.serves_all if self.any_finish else self.bound.is_met_by(self.best)
        return self.total > 0 and self.budget.spent() < 1 and not is_done

    @property
    def is_far(self) -> bool:
        wide_gap = WIDE_GAP_OF_HUGE if len(self.best) >= HUGE else WIDE_GAP
        return self.gap > (wide_gap if self.is_large else WIDE_GAP / 2) and self.goes_on

    @property
    def is_left_to_annealing(self) -> bool:
        """Return whether prices would add little: a large plan is near its bound, or days are short and direct."""
        has_short_days = LARGE / 2 <= len(self.best) < FEW_SORTIES * len(self.fleet)
        all_can_fly = bool(np.isfinite(self.problem.cells["direct_s"][:, self.customers]).any(axis=0).all())
        return self.serves_all and (self.gap < NEAR_GAP if self.is_large else has_short_days and all_can_fly)

    def anneal(self, start: Records, heat: Heat, begin: float, end: float) -> None:
        asked = self.problem, self.fleet, self.customers, start, self.rng, self.budget.stage(self.total, begin, end)
        floor_s = self.bound.time_s + PROOF_S
        found = anneal_for_more(*asked, heat) if self.any_finish else anneal(*asked, Cooling(heat), floor_s)
        self.best = min(self.best, found, key=finish_rank)

    def build_from_prices(self) -> None:
        """Build a new plan from prices, fitted to serving everyone or, if that looks impossible, the most."""
        latest_s = makespan_s(self.best) if self.serves_all else latest_finish_s(self.problem)
        if len(self.best) >= (PROMISING_SHARE if self.is_large else 1) * len(self.customers):
            self.bound = lower_bound(self.problem, self.fleet, self.customers, len(self.customers), latest_s)
        if self.serves_all or (self.bound.dual and self.bound.time_s < latest_s):
            dual, aim_s = self.bound.dual, self.bound.time_s
        else:
            dual, aim_s = self._dual_for_the_most(len(self.best) + 1, latest_s), latest_s
        if dual and self.goes_on:
            self._build(dual, aim_s, USUAL_CARE, 0.15, 0.35 if self.is_large else 0.4)

    def reheat(self, first_begin: float) -> None:
        """Spend the remaining moves on further annealing runs from the best plan."""
        for heat, begin, end in annealing_runs(self.total, len(self.best), first_begin, LOW_HEAT):
            if self.goes_on:
                self.anneal(self.best, heat, begin, end)
        self._stop_reporting()

    def polish(self, needs_prices: bool) -> None:
        """Shorten the plan's end, and while it is far from its bound, build it again with more care."""
        if needs_prices:
            self._bound_those_served()
        self._anneal_ends(0.35, 0.6)
        if self.is_large and self.serves_all and self._ends_before_the_night():
            return
        if self.is_far:
            self.bound = refitted(self.bound)
        for care in (MORE_CARE, MOST_CARE) if self.is_large else (MORE_CARE,):
            if self.bound.dual and self.serves_all and self.is_far:
                self._build(self.bound.dual, self.bound.time_s, care, 0.6, 0.8)
                self._anneal_ends(0.8, 1.0)
                self._stop_reporting()

    def build_for_an_earlier_end(self) -> None:
        """Build the plan again for earlier deadlines.

        A plan that was built to serve the most has used all the time there is, whether it needs that or not.
        """
        self._bound_those_served()
        for share in 1 / 3, 2 / 3:
            if self.is_far:
                aim_s = share * makespan_s(self.best) + (1 - share) * self.bound.time_s
                self._build(self._dual_for_the_most(len(self.best), aim_s), aim_s, USUAL_CARE, 0.85, 1.0)

    def _ends_before_the_night(self) -> bool:
        """Build a plan that runs into the next morning again for a later end, and tell whether that cured it.

        Aimed too near its bound, a plan leaves a few parcels for the last vehicles, and then misses those.
        """
        for later in LATER_AIMS:
            if self.bound.dual and self.gap > NIGHT_GAP and self.goes_on:
                self._build(self.bound.dual, later * self.bound.time_s, USUAL_CARE, 0.6, 0.8)
                self._anneal_ends(0.8, 1.0)
                self._stop_reporting()
                if self.gap <= NIGHT_GAP:
                    return True
        return False

    def _build(self, dual: LagrangianDual, aim_s: float, care: Care, begin: float, end: float) -> None:
        start = priced_start(self.problem._replace(seats=NO_SEATS), dual, self.customers, aim_s, care, self.budget)
        if counts_seats(self.problem):
            start = retimed(self.problem, self.fleet, start)
        self.anneal(start, LOW_HEAT, begin, end)

    def _anneal_ends(self, begin: float, end: float) -> None:
        """Anneal only the last few sorties of each drone, where moves are quick and so can be hot."""
        plan, stage, floor_s = self.best, self.budget.stage(self.total, begin, end), self.bound.time_s + PROOF_S
        is_kept = plan["return_s"] < np.sort(plan["return_s"])[-min(END_SORTIES * len(self.fleet), len(plan))]
        kept, ends = plan[is_kept], plan[~is_kept]
        problem, fleet = with_seats_taken(self.problem, kept), fleet_after(self.fleet, kept)
        ends = anneal(problem, fleet, ends["customer"], ends, self.rng, stage, END_COOLING, floor_s)
        self.best = min(plan, np.concatenate([kept, ends]), key=finish_rank)

    def _bound_those_served(self) -> None:
        if not self.bound.dual or self.bound.served != len(self.best):
            self.bound = lower_bound(self.problem, self.fleet, self.customers, len(self.best), makespan_s(self.best))

    def _dual_for_the_most(self, at_least: int, latest_s: float) -> LagrangianDual:
        """Return prices fitted to serving as many by `latest_s` as the relaxation allows."""
        dual = LagrangianDual.build(self.problem, self.fleet, self.customers, at_least, latest_s)
        for smoothing in SMOOTHINGS[:6]:
            dual.choose_arcs(latest_s)
            if (most := dual.most_served()) > dual.unpriced:
                dual.fit(most, latest_s, smoothing)
        return dual

    def _stop_reporting(self) -> None:
        """Stop reporting progress, since the moves are used up and any further stage comes on top."""
        self.budget = replace(self.budget, progress=None)
