"""Leave every drone a way home after one missed vehicle."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from railhop.core.schedule import Schedule
from railhop.planning.planner import Planner
from railhop.planning.request import Request
from railhop.simulation.flying.guide import Habits
from railhop.simulation.flying.itinerary import Stay
from railhop.simulation.flying.replay import Replay
from railhop.trips.round_trips import RoundTrips
from railhop.trips.slack import Slack

MOST_CLOSING_ROUNDS = 4  # of one plan; after that the customers in question are left out as well
JUST_MISSED_S = 1.0


class SafePlans:
    """Plans again without each run whose miss would strand a drone, and remembers those runs for its next plans."""

    def __init__(self, planner: Planner, request: Request) -> None:
        self.planner, self.request = planner, request
        self.requests: dict[Slack, Request] = {}  # behind the plans that were returned
        self._trips = planner.sources.trips(request)

    def plan(self, slack: Slack, by: Callable[[Request], Schedule] | None = None) -> Schedule:
        """Return a checked plan with this slack, in which every drone that misses one vehicle can still get home."""
        rounds, plan = 0, by or self.planner.plan
        while unsafe := list(last_chances(self._trips, schedule := plan(replace(self.request, slack=slack)))):
            trip, run = np.transpose(unsafe)
            rounds += 1
            if rounds > MOST_CLOSING_ROUNDS:
                wanted = self.request.parcels(self._trips.customer_count)
                wanted[schedule.trips["customer"].to_numpy()[trip]] = False
                self.request = self.request.only(wanted)
            self._leave_out(run)
        self.requests[slack] = replace(self.request, slack=slack, fleet=schedule.settings.fleet)
        return self.planner.check(schedule, f"the plan with a margin of {slack.onward_margin_s:g} s")

    def _leave_out(self, run: np.ndarray) -> None:
        """Leave these runs out on every day, since the last run of one night is the last of the others too."""
        same_on_other_days = self.planner.scene.timetable.runs.groupby(["trip", "run_start"]).ngroup().to_numpy()
        left_out = np.isin(same_on_other_days, same_on_other_days[[*run, *self.request.runs_left_out]])
        self.request = replace(self.request, runs_left_out=tuple(np.flatnonzero(left_out).tolist()))


def last_chances(trips: RoundTrips, schedule: Schedule) -> Iterator[tuple[int, int]]:
    """Yield each (trip, run) where a drone that just misses that run, on a day without delays, cannot get home."""
    replay = Replay(trips, schedule, Habits(margin_s=0.0, patience_s=np.inf))
    day, ledger = replay.day_on_time(), replay.resources.empty_ledger()
    for planned in replay.sorties:
        guide = replay.guides[replay.depot_of_trip[planned.trip]]
        charge_wh, loaded = planned.energy_start_wh, True
        for done, item in enumerate(planned.itinerary):
            if not isinstance(item, Stay):
                charge_wh, loaded = charge_wh - item.used_wh, loaded and item.kind != "drop"
                continue
            now_s = item.on.scheduled_s + JUST_MISSED_S
            if guide.same_way(planned.itinerary[done:], planned, day, now_s):
                continue
            if guide.from_place(item.place, charge_wh, planned, ledger, day, now_s, loaded=loaded) is None:
                yield planned.trip, item.run
