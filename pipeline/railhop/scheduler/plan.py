"""What a solver returns."""

from dataclasses import dataclass

from railhop.core.table import DIRECT, Floats, Ints

VALUE_NAMES = {"wait": ("mean wait", "s"), "energy": ("energy", "Wh")}


@dataclass(frozen=True, eq=False)
class Plan:
    """The sorties to fly, one entry of each array a sortie, sorted by drone and then by departure."""

    customer: Ints
    drone: Ints  # from 0, numbered through the depots in order
    depot: Ints
    row: Ints  # of the table, or DIRECT
    departure_s: Floats
    return_s: Floats
    energy_start_wh: Floats  # in the battery at the departure
    energy_wh: Floats  # used by the sortie
    solver: str  # the one that ran
    optimal: bool  # proven: no plan serves more, and none that serves as many is better on the objective
    lower_bound_s: float | None  # no plan that serves as many ends earlier; None if it was not asked for
    solve_s: float  # without compilation
    objective: str = "finish"
    objective_value: float | None = None  # the last return in s, the mean wait in s, or the total Wh
    objective_bound: float | None = None  # no plan that serves as many does better; None if it was not asked for
    delivery_s: Floats | None = None  # the end of each drop; None if the table has no delivery times
    seat_wait_s: Floats | None = None  # with a table's `seats`: the drone is to be home so much later than `return_s`

    @property
    def served(self) -> int:
        return len(self.customer)

    @property
    def makespan_s(self) -> float:
        """Return the time of the last return."""
        return float(self.return_s.max(initial=0.0))

    def __str__(self) -> str:
        direct = int((self.row == DIRECT).sum())
        text = (
            f"{self.solver}: {self.served} served ({direct} direct, {self.served - direct} timetabled), "
            f"last return at {self.makespan_s:.0f} s"
        )
        bound, unit = self.lower_bound_s, "s"
        if self.objective in VALUE_NAMES:
            (name, unit), bound = VALUE_NAMES[self.objective], self.objective_bound
            text += f", {name} {self.objective_value:.0f} {unit}"
        if self.optimal:
            return f"{text}, optimal"
        return text if bound is None else f"{text}, lower bound {bound:.0f} {unit}"
