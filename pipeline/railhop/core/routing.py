"""What the scheduler asks of a router, and what it gets back. Neither holds any geography."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Protocol

from railhop.core.ledger import Booking, Ledger
from railhop.core.table import Floats


class Weights(NamedTuple):
    """How the router weighs a sortie. Its cost is the sum of each weight times what that weight names.

    The defaults ask for the earliest return.
    """

    return_s: float = 1.0
    delivery_s: float = 1e-5
    energy_wh: float = 1e-4
    rides: float = 1e-3
    tolls: float = 0.0  # on crowded stretches of track
    charge_left_wh: float = 0.0  # this one and the next are taken off
    departure_s: float = 1e-6
    # Ways that differ by less in cost and in charge count as one. That is much quicker, and may just miss the best.
    tolerance: float = 0.0
    tolerance_wh: float = 0.0


@dataclass(frozen=True, eq=False)
class Sortie:
    """One round trip as the router found it, with the seats, stops and launch slot that it needs."""

    customer: int
    departure_s: float
    delivery_s: float
    return_s: float
    energy_wh: float
    route: Any  # the router's own account of it
    list_bookings: Callable[[], list[Booking]]
    passings: Sequence[int] = ()  # in which it takes a seat, as the table's `Seats` number them

    @cached_property
    def bookings(self) -> list[Booking]:
        """List what the sortie holds. Most sorties are only weighed, so this waits until it is needed."""
        return self.list_bookings()


class Routing(Protocol):
    """The router, as the scheduler sees it."""

    work_done: int  # a count that grows with the time spent, and is the same on every machine

    def find_sortie(
        self,
        depot: int,
        customer: int,
        from_s: float,
        charge: tuple[Floats, Floats],
        ledger: Ledger,
        latest_s: float,
        weights: Weights,
        due_s: float = math.inf,
    ) -> Sortie | None:
        """Return the cheapest sortie between two times that has room in the ledger and keeps the parcel's window.

        `charge` is some times, and the Wh above the reserve that the drone would have if it left at each. `due_s`
        brings the parcel's deadline forward.
        """

    def move_tolls(self, ledger: Ledger, until_s: float, crowded_share: float) -> None:
        """Move each stretch's toll by the share of its vehicles that are full, less `crowded_share`."""
