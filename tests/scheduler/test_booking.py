"""Booking, on a made-up line: each customer has a few sorties. Most take no energy."""

from dataclasses import replace

import numpy as np
import pytest

from railhop.core.ledger import UNLIMITED, Booking
from railhop.core.routing import Sortie, Weights
from railhop.scheduler import TripTable
from railhop.scheduler.budget import Budget
from railhop.scheduler.indexing import make_problem
from railhop.scheduler.problem import SORTIE, make_fleet
from railhop.scheduler.room import booking
from railhop.scheduler.room.rolling import book_rolling
from railhop.scheduler.room.roster import RoomProblem, Roster
from tests.scheduler.tables import PAPER_BATTERY

DAY_S, CHARGERS, SEATS = 10_000.0, 0, 1


class Line:
    def __init__(self, times_s):
        self.sorties = [[self.sortie(customer, *pair) for pair in own] for customer, own in enumerate(times_s)]

    @staticmethod
    def sortie(customer, departure_s, return_s):
        seat = Booking(SEATS, departure_s, return_s)
        return Sortie(customer, departure_s, departure_s, return_s, 0.0, [], lambda: [seat])

    def find_sortie(self, depot, customer, from_s, charge, ledger, latest_s, weights, due_s=np.inf):
        in_time = [own for own in self.sorties[customer] if own.departure_s >= from_s and own.return_s <= latest_s]
        charged = [own for own in in_time if own.energy_wh <= np.interp(own.departure_s, *charge)]
        return min((own for own in charged if ledger.fits(own.bookings)), key=lambda own: own.return_s, default=None)


def empty_roster(times_s, drones, seats):
    table = TripTable.from_lists([None] * len(times_s), [[(*pair, 0) for pair in own] for own in times_s])
    counts = np.array([drones])
    problem = make_problem(table, PAPER_BATTERY, counts, np.array([[0.0, DAY_S]]))
    capacities = np.array([UNLIMITED, seats])
    return Roster(RoomProblem(problem, make_fleet(counts), "finish", Line(times_s), capacities, [CHARGERS]))


def book(roster, drone_of, progress=lambda done, total: None):
    """The first customers' first sorties, and then whoever else fits."""
    planned = [(drone, roster.service.routing.sorties[customer][0]) for customer, drone in enumerate(drone_of)]
    booking.book_in_order(roster, sorted(planned, key=lambda pair: pair[1].departure_s), Weights(), progress)
    booking.fill_gaps(roster, Weights(), progress)
    return [[(flown.sortie.customer, flown.sortie.departure_s) for flown in day] for day in roster.days]


def test_a_parcel_whose_only_sortie_fits_one_gap_of_many_takes_two_searches():
    # Forty drones are idle until 4,000 s and out until 6,000, but the last is home at 4,500.
    times_s = [*[[(4000, 6000)]] * 39, [(4000, 4500)], [(5000, 5100)]]
    roster, told = empty_roster(times_s, drones=40, seats=99), []
    assert book(roster, range(40), lambda *state: told.append(state))[39] == [(39, 4000), (40, 5000)]
    assert roster.queries == 2
    assert told == [*((done, 40) for done in range(40)), (0, 1)]


def test_a_search_that_fails_is_not_repeated_for_each_idle_drone():
    # The only sortie needs a battery that none of the forty drones has filled again by then.
    roster = empty_roster([*[[(0, 100)]] * 40, [(200, 300)]], drones=40, seats=99)
    line, usable_wh = roster.service.routing, roster.service.usable_wh
    line.sorties[:40] = [[replace(own[0], energy_wh=usable_wh)] for own in line.sorties[:40]]
    line.sorties[40] = [replace(line.sorties[40][0], energy_wh=usable_wh)]
    assert sum(map(len, book(roster, range(40)))) == 40
    assert roster.queries == 1


def test_a_late_drones_next_parcel_goes_to_one_that_has_time():
    # Parcels 0 and 1 want the one seat at once, so drone 1 is home at 300 s and misses parcel 2's first sortie.
    first_come = empty_roster([[(0, 100)], [(0, 100), (100, 300)], [(150, 200), (400, 450)]], drones=2, seats=1)
    service, line = first_come.service, first_come.service.routing
    line.sorties[2] = [replace(sortie, list_bookings=list) for sortie in line.sorties[2]]
    assert book(first_come, [0, 1, 1]) == [[(0, 0)], [(1, 100), (2, 400)]]
    planned = np.array([(0, 0, 0, 0, 100, 100), (1, 1, 1, 0, 100, 100), (2, 1, 3, 150, 200, 200)], SORTIE)
    rolled = book_rolling(service, planned, [], Budget(None, None, lambda: 0.0), seed=1)
    assert {sortie.customer: sortie.departure_s for sortie in rolled.sorties()} == {0: 0, 1: 100, 2: 150}


@pytest.mark.parametrize("seed", range(10))
def test_the_gaps_that_are_passed_over_would_have_served_nobody(monkeypatch, seed):
    random = np.random.default_rng(seed)
    departures_s = random.uniform(0, 0.9 * DAY_S, (60, 4))
    times_s = np.stack([departures_s, departures_s + random.uniform(100, 1000, (60, 4))], axis=-1).tolist()
    drone_of = random.integers(0, 5, 20).tolist()
    sparing, trying_all = (empty_roster(times_s, drones=5, seats=3) for _ in range(2))
    days = book(sparing, drone_of)
    monkeypatch.setattr(booking, "_with_room", lambda _, __, gaps: gaps[["drone", "position", "until_s"]].tolist())
    assert days == book(trying_all, drone_of)
    assert 20 < sum(map(len, days)) < 60
    assert sparing.queries < trying_all.queries
