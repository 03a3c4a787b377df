"""The table of round trips: plain arrays, a seam between geography and scheduling."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

DIRECT = -1  # stands for the direct trip where a row of the table is expected


@dataclass(frozen=True)
class Battery:
    """What limits a drone between trips (eqs. 4 and 5)."""

    capacity_wh: float  # E0
    reserve_wh: float  # epsilon
    charge_w: float  # q


# A run as it passes a depot, outward or homeward. A drone that finds it full waits `headway_s` for the `following` one.
PASSING = np.dtype([("free", np.int32), ("following", np.int32), ("headway_s", np.float64)])
NO_VEHICLE = 0  # the passing of a way that is flown. It never fills


class Seats(NamedTuple):
    """The room on the vehicles next to the depots. Drones that share a roof further out mostly share one there too."""

    of_row: NDArray[np.int32]  # [row, way]: the passing of its first vehicle out, and of its last vehicle home
    passings: np.ndarray


@dataclass(frozen=True)
class TripTable:
    """Every way to serve each customer from each depot. Times are seconds from the study's start.

    The timetabled trips of depot `k` and customer `c` are the rows from `first_row[k * customer_count + c]` up to
    the next entry, in order of departure.
    """

    direct_s: Floats  # [depot, customer]: how long the direct trip takes; inf where there is none
    direct_wh: Floats  # [depot, customer]
    first_row: Ints
    departure_s: Floats
    return_s: Floats
    energy_wh: Floats
    ready_s: Floats  # [customer]: the parcel cannot leave earlier
    delivery_s: Floats | None = None  # [row]: the end of the drop; None where unknown
    direct_delivery_s: Floats | None = None  # [depot, customer]: from take-off to the end of the drop
    due_s: Floats | None = None  # [customer]: the drop must end by then; inf for no deadline
    earliest_s: Floats | None = None  # [customer]: the drop may not begin earlier; -inf for no delivery window
    drop_s: float = 0.0  # from the beginning of a drop to its end
    loading_s: float = 0.0  # from a landing to that drone's next take-off. It charges meanwhile
    customer_order: Ints | None = None  # the customers as the solvers take them; None for the table's own order
    seats: Seats | None = None  # with these, `search` plans within the room on the vehicles

    def __post_init__(self) -> None:
        if self.has_deadlines:
            self.require_delivery_times("a deadline")
        if self.earliest_s is not None and np.isfinite(self.earliest_s).any():
            self.require_delivery_times("an earliest delivery")
        if not (0 <= self.loading_s < np.inf and 0 <= self.drop_s < np.inf):
            raise ValueError("loading_s and drop_s must be finite, and 0 or more")

    @property
    def has_delivery_times(self) -> bool:
        return self.delivery_s is not None and self.direct_delivery_s is not None

    @property
    def has_deadlines(self) -> bool:
        return self.due_s is not None and bool(np.isfinite(self.due_s).any())

    def require_delivery_times(self, needed_by: str) -> None:
        """Raise a ValueError unless the table knows when each trip delivers."""
        if not self.has_delivery_times:
            raise ValueError(
                f"{needed_by} needs each trip's delivery time, and this table has none. Give `delivery_s` and "
                "`direct_delivery_s`, or end each tuple of `TripTable.from_lists` with the delivery time."
            )

    @property
    def depot_count(self) -> int:
        return int(self.direct_s.shape[0])

    @property
    def customer_count(self) -> int:
        return int(self.direct_s.shape[1])

    @property
    def solving_order(self) -> Ints:
        """Return the customers in the order that settles the solvers' ties and random choices."""
        return np.arange(self.customer_count) if self.customer_order is None else self.customer_order

    def rows(self, customer: int, depot: int = 0) -> slice:
        cell = depot * self.customer_count + customer
        return slice(int(self.first_row[cell]), int(self.first_row[cell + 1]))

    def only(self, chosen: Bools) -> "TripTable":
        """Return the same table, in which the other customers' parcels are never ready."""
        return replace(self, ready_s=np.where(chosen, self.ready_s, np.inf))

    @classmethod
    def from_lists(
        cls,
        direct: Sequence[Sequence[float] | None],
        timetabled: Sequence[Sequence[Sequence[float]]],
        ready_s: Sequence[float] | None = None,
        due_s: Sequence[float] | None = None,
        earliest_s: Sequence[float] | None = None,
        loading_s: float = 0.0,
    ) -> "TripTable":
        """Build one depot's table from each customer's (duration_s, energy_wh) and (departure_s, return_s, energy_wh).

        Every tuple, or none, may end with the delivery time. A direct trip's counts from take-off.
        """
        columns = timetabled, ready_s, due_s, earliest_s
        if any(column is not None and len(column) != len(direct) for column in columns):
            raise ValueError("direct, timetabled, ready_s, due_s and earliest_s each need one entry a customer")
        listed = [trip for trips in timetabled for trip in sorted(trips, key=tuple)]
        extra_lengths = {len(trip) - 2 for trip in direct if trip} | {len(trip) - 3 for trip in listed}
        if extra_lengths not in (set(), {0}, {1}):
            raise ValueError(
                "a direct trip is (duration_s, energy_wh) and a timetabled one (departure_s, return_s, energy_wh); "
                "either all of them end with a delivery time, or none"
            )
        extra = min(extra_lengths, default=1)
        flights = np.array([trip or [np.inf] * (2 + extra) for trip in direct], dtype=float).reshape(1, -1, 2 + extra)
        rows = np.array(listed, dtype=float).reshape(-1, 3 + extra)
        return cls(
            direct_s=flights[..., 0].copy(),
            direct_wh=flights[..., 1].copy(),
            first_row=np.cumsum([0, *map(len, timetabled)], dtype=np.int64),
            departure_s=rows[:, 0].copy(),
            return_s=rows[:, 1].copy(),
            energy_wh=rows[:, 2].copy(),
            ready_s=np.zeros(len(direct)) if ready_s is None else np.array(ready_s, dtype=float),
            delivery_s=rows[:, 3].copy() if extra else None,
            direct_delivery_s=flights[..., 2].copy() if extra else None,
            due_s=None if due_s is None else np.array(due_s, dtype=float),
            earliest_s=None if earliest_s is None else np.array(earliest_s, dtype=float),
            loading_s=loading_s,
        )

    @classmethod
    def from_depots(cls, tables: Sequence["TripTable"]) -> "TripTable":
        """Join tables of the same customers, one for each depot. The parcels' times are the first table's."""
        if len(tables) == 1:
            return tables[0]
        row_counts = np.concatenate([[0], *(np.diff(table.first_row) for table in tables)])

        def joined(name: str) -> Floats:
            return np.concatenate([getattr(table, name) for table in tables])

        timed = all(table.has_delivery_times for table in tables)
        return replace(
            tables[0],
            direct_s=joined("direct_s"),
            direct_wh=joined("direct_wh"),
            first_row=np.cumsum(row_counts, dtype=np.int64),
            departure_s=joined("departure_s"),
            return_s=joined("return_s"),
            energy_wh=joined("energy_wh"),
            delivery_s=joined("delivery_s") if timed else None,
            direct_delivery_s=joined("direct_delivery_s") if timed else None,
        )
