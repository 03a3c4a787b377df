"""What each customer's parcel asks of the service."""

import datetime as dt
from dataclasses import dataclass

import numpy as np
import pandas as pd

from railhop.core.errors import SettingError, suggest
from railhop.core.table import Bools, Floats
from railhop.customers.scene import Scene
from railhop.settings.study import Study


@dataclass(frozen=True)
class Parcels:
    load_kg: Floats
    ready_s: Floats
    due_s: Floats  # inf for no deadline
    too_heavy: Bools
    at_depot: Bools  # [depot, customer]: the parcel may leave from there

    @property
    def loadable(self) -> Bools:
        """[depot, customer]: a drone of that depot may take the parcel."""
        return self.at_depot & ~self.too_heavy


def parcels_of(scene: Scene, study: Study) -> Parcels:
    customers, ready_s, most_kg = scene.located.customers, scene.located.ready_s, study.drone.max_payload_kg
    load_kg, timetable = customers["load_kg"].to_numpy(), scene.timetable
    due_s = ready_s + (np.inf if study.promise_minutes is None else 60 * study.promise_minutes)
    if "due" in customers:
        clock, date = timetable.clock, dt.date.fromisoformat(timetable.date)
        given_s = customers["due"].map({due: clock.seconds(due, date) for due in customers["due"].unique() if due})
        due_s = np.where(given_s.isna(), due_s, given_s.to_numpy(dtype=float))
    too_heavy = load_kg > (np.inf if most_kg is None else most_kg)
    return Parcels(load_kg, ready_s, due_s, too_heavy, _at_depot(customers, scene.closed.depots["id"].tolist()))


def _at_depot(customers: pd.DataFrame, depot_ids: list[str]) -> Bools:
    """An id matches whatever its case, unless that leaves a doubt."""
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
