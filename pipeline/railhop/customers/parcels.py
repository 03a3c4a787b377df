"""What each customer's parcel asks of the service."""

import datetime as dt
from dataclasses import dataclass

import numpy as np
import pandas as pd

from railhop.core.errors import SettingError, suggest
from railhop.core.table import Bools, Floats, Ints
from railhop.customers.scene import Scene
from railhop.settings.study import Study


@dataclass(frozen=True)
class Parcels:
    """Each parcel's weight, times and depots. Arrays are by customer, and times count from the study's start."""

    load_kg: Floats
    ready_s: Floats  # it cannot leave the depot earlier
    earliest_s: Floats  # its delivery window opens: the drop may not begin earlier. -inf for no window
    due_s: Floats  # the drop must end by then. inf for no deadline
    too_heavy: Bools
    at_depot: Bools  # [depot, customer]: the parcel may leave from there
    order: Ints  # the customers in an order that does not depend on that of the file's rows

    @property
    def waits_from_s(self) -> Floats:
        """Return when each customer starts to wait: once the parcel is ready and its delivery window is open."""
        return np.maximum(self.ready_s, self.earliest_s)

    @property
    def has_earliest(self) -> bool:
        """Return whether any parcel has an earliest delivery."""
        return bool(np.isfinite(self.earliest_s).any())

    @property
    def loadable(self) -> Bools:
        """Return, by depot and customer, whether a drone of that depot may take the parcel."""
        return self.at_depot & ~self.too_heavy


def parcels_of(scene: Scene, study: Study) -> Parcels:
    """Work out each parcel's limits from the customers' table and the study's settings."""
    customers, ready_s, most_kg = scene.located.customers, scene.located.ready_s, study.drone.max_payload_kg
    load_kg, earliest_s = customers["load_kg"].to_numpy(), _times_s(scene, "earliest", -np.inf)
    promise_s = np.inf if study.promise_minutes is None else 60 * study.promise_minutes
    due_s = _times_s(scene, "due", np.maximum(ready_s, earliest_s) + promise_s)
    too_heavy = load_kg > (np.inf if most_kg is None else most_kg)
    at_depot = _at_depot(customers, scene.closed.depots["id"].tolist())
    if scene.handover:
        ready_s, at_depot = scene.handover.ready_s, scene.handover.at_depot(len(at_depot))
    order = _fixed_order(scene, [*at_depot, due_s, earliest_s, load_kg, *scene.located.xy.T, ready_s])
    return Parcels(load_kg, ready_s, earliest_s, due_s, too_heavy, at_depot, order)


def _fixed_order(scene: Scene, figures: list[np.ndarray]) -> Ints:
    """Sort the customers by id, with 9 before 10. Ids that only number the rows give way to the parcels' figures."""
    reading, ids = scene.located.reading, scene.located.customers["customer_id"].to_numpy(dtype=str)
    has_own_ids = reading is None or "id" in reading.columns
    return np.lexsort([ids, np.strings.str_len(ids)] if has_own_ids else figures)


def _times_s(scene: Scene, column: str, otherwise_s: Floats | float) -> Floats:
    """Return a column of clock times as seconds from the start. An empty cell, or no column, gives `otherwise_s`."""
    customers, clock, date = scene.located.customers, scene.timetable.clock, dt.date.fromisoformat(scene.timetable.date)
    texts = customers.get(column, pd.Series("", customers.index))
    given_s = clock.column_s(texts, date).to_numpy()
    return np.where(np.isnan(given_s), otherwise_s, given_s)


def _at_depot(customers: pd.DataFrame, depot_ids: list[str]) -> Bools:
    """Return, by depot and customer, whether the parcel may leave from that depot.

    An id matches whatever its case, unless that leaves a doubt.
    """
    if "depot" not in customers:
        return np.ones((len(depot_ids), len(customers)), dtype=bool)
    named, ids = customers["depot"].to_numpy(dtype=str), np.array(depot_ids)[:, None]
    at_depot = (ids == named) | (named == "")
    at_depot |= (np.strings.lower(ids) == np.strings.lower(named)) & ~at_depot.any(axis=0)
    if len(unknown := np.flatnonzero(~at_depot.any(axis=0))):
        name, customer = str(named[unknown[0]]), customers["customer_id"].iloc[unknown[0]]
        raise SettingError(
            "customers",
            f"customer '{customer}' is bound to the depot '{name}', and the study has only"
            f" {', '.join(map(repr, depot_ids[:10]))}.{suggest(name, depot_ids)} Give a depot that `id`, or leave the"
            " cell empty for any depot.",
        )
    return at_depot
