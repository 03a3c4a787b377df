"""Price the options for the best candidate depots, and rank those by cost."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import pandas as pd

from railhop.analysis.costs.options import OPTIONS, cost_options
from railhop.analysis.streets.graph import StreetMap
from railhop.core.errors import SettingError
from railhop.customers.scene import Scene
from railhop.export.batch import cost_column
from railhop.planning.planner import Planner
from railhop.planning.platforms.choose import with_chosen_platforms
from railhop.planning.prepare import build_route
from railhop.planning.variants import on_route
from railhop.settings.depots import Depot
from railhop.settings.study import Study

CANDIDATES_PRICED = 5


def with_costs(
    ranked: pd.DataFrame,
    scene: Scene,
    study: Study,
    streets: StreetMap | None,
    planner_for: Callable[[Scene, Study], Planner],
) -> pd.DataFrame:
    """Add each option's cost per parcel for the first candidates, as the only depot, and their `cost_rank`.

    A candidate's `cost_per_parcel` is that of its cheapest option with drones, since those are what it was ranked for.
    """
    costs = pd.DataFrame(index=ranked.index, columns=list(reversed(OPTIONS)), dtype=float)
    # A candidate is none of the depots to which parcels may be bound.
    located = replace(scene.located, customers=scene.located.customers.drop(columns="depot", errors="ignore"))
    for row in ranked[ranked["reached"] > 0].head(CANDIDATES_PRICED).itertuples():
        moved = study.model_copy(update={"depot": Depot(lon=row.lon, lat=row.lat), "depots": None, "drones": 1})
        with suppress(SettingError):  # no depot may stand there, as in a no-fly zone
            there = on_route(
                replace(scene, located=located), *build_route(moved, scene.timetable, None, scene.track.overhead)
            )
            there = with_chosen_platforms(there, moved) if moved.chooses_platforms else there
            for name, option in cost_options(planner_for(there, moved), None, streets).options.items():
                if option.is_possible:
                    costs.loc[row.Index, name] = round(option.chosen.cost / len(located.customers), 4)
    least = costs.drop(columns=["van", "hub_bike"]).min(axis=1)
    ranked = ranked.assign(cost_rank=least.rank(method="first").astype("Int64"), cost_per_parcel=least)
    return ranked.join(costs.rename(columns=cost_column))
