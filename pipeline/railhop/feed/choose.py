"""Find the routes and trips that a study names."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from railhop.core.errors import SettingError, suggest
from railhop.feed.remarks import some_of
from railhop.feed.route_types import is_metro, route_modes
from railhop.settings.modes import RAIL_MODES

NEIGHBOURS = 500  # of a mistyped id, on each side
WAY_OUT_OF_TUNNELS = (
    "Name an OpenStreetMap extract in `osm` or a layer of the tunnels in `covered`, or write `covered: false` if all"
    " track is in the open air."
)


def choose_routes(
    routes: pd.DataFrame, names: Sequence[str] | None, modes: Sequence[str] | None = None
) -> tuple[np.ndarray, list[str]]:
    """Return the row numbers of the study's routes, and the guesses that this took.

    `names` pick among the routes of the `modes`. Without `modes`, the routes are those on rails, or any that is named.
    """
    mode = route_modes(routes)
    eligible = np.isin(mode, modes or RAIL_MODES)
    if not eligible.any() and (modes or names is None):
        raise _no_route_of_modes(routes, modes)
    if names is None:
        absent = [] if set(RAIL_MODES) <= set(modes or RAIL_MODES) else [one for one in modes or () if one not in mode]
        return np.flatnonzero(eligible), [f"`modes` names {one}, but the feed has no such route." for one in absent]
    chosen, guesses = np.zeros(len(routes), bool), []
    for name in names:
        by_id, by_name = _match(name, [routes["route_id"], routes["route_short_name"]], "routes")
        found = by_id | by_name
        if not found.any():
            raise _unknown_route(name, routes, eligible)
        if modes and not (found & eligible).any():
            raise SettingError(
                "routes",
                f"route '{name}' is of the mode {mode[found][0]}, which is not among the `modes` ({', '.join(modes)})."
                " Add it there, or remove `modes`.",
            )
        if (found & eligible).any() and (found & ~eligible).any():  # many cities have a tram 1 and a bus 1
            if not modes:
                others = some_of(routes["route_id"][found & ~eligible])
                guesses.append(f"Route '{name}' was taken to mean rail only, which leaves out route_id {others}.")
            found &= eligible
        if (found & by_id & ~by_name).any() and (found & by_name & ~by_id).any():
            both = some_of(routes["route_id"][found])
            guesses.append(f"'{name}' is one route's id and another's short name. Both were taken: route_id {both}.")
        chosen |= found
    return np.flatnonzero(chosen), guesses


def metro_routes(routes: pd.DataFrame, chosen: np.ndarray) -> np.ndarray:
    """Return the chosen routes that are metros, and so are taken to be underground. Refuse if that leaves none."""
    metro = chosen[routes["route_type"].iloc[chosen].map(is_metro).to_numpy(dtype=bool)]
    if len(metro) == len(chosen):
        raise SettingError(
            "covered",
            f"every route of the study is a metro ({some_of(route_names(routes).iloc[metro])}), and a feed does not say"
            f" where its tunnels are, so no route is left to ride. {WAY_OUT_OF_TUNNELS}",
        )
    return metro


def not_ridden(routes: pd.DataFrame, metro: np.ndarray) -> list[str]:
    """Return the warning about metro routes that were left out, if there are any."""
    names = some_of(route_names(routes).iloc[metro])
    warning = f"Metro routes are taken to be underground, and are not ridden ({names}). {WAY_OUT_OF_TUNNELS}"
    return [warning] if len(metro) else []


def choose_trips(trips: pd.DataFrame, trip_ids: Sequence[str]) -> np.ndarray:
    """Return the row numbers of the trips with these ids, in any feed."""
    chosen = trips["trip_id"].isin(trip_ids).to_numpy(copy=True)
    for trip_id in sorted(set(trip_ids) - set(trips["trip_id"][chosen])):
        (found,) = _match(trip_id, [trips["trip_id"]], "exclude_trips")
        if not found.any():
            hint = suggest(trip_id, _alike(trip_id, trips["trip_id"]))
            raise SettingError("exclude_trips", f"no trip has the id '{trip_id}'.{hint} Ids are in trips.txt.")
        chosen |= found
    return np.flatnonzero(chosen)


def route_names(routes: pd.DataFrame) -> pd.Series:
    """Return each route's short name, or its id if it has none."""
    return routes["route_short_name"].where(routes["route_short_name"] != "", routes["route_id"])


def _match(name: str, columns: list[pd.Series], key: str) -> list[np.ndarray]:
    """Match exactly; or else ignoring case and leading zeros, which YAML drops, if one spelling alone fits."""
    exact = [((column == name) & (column != "")).to_numpy() for column in columns]
    if np.any(exact) or not name.strip():
        return exact
    wanted = _loosely(pd.Series([name]))[0]
    loose = [(_loosely(column) == wanted).to_numpy() for column in columns]
    matches = pd.concat([column[found] for column, found in zip(columns, loose, strict=True)])
    # A route 007 with the short name 07 is still one route.
    if matches.nunique() > 1 and matches.index.nunique() > 1:
        raise SettingError(key, f"'{name}' could mean {some_of(matches, 6)}. Write the one you mean, in quotes.")
    return loose


def _loosely(names: pd.Series) -> pd.Series:
    return names.str.strip().str.lower().str.replace(r"^0*(\d+)(?:(\.\d*[1-9])0*|\.0*)?$", r"\1\2", regex=True)


def _no_route_of_modes(routes: pd.DataFrame, modes: Sequence[str] | None) -> SettingError:
    present = pd.Series(route_modes(routes)).value_counts()
    way_out = f"name the routes to ride in `routes`, from: {some_of(route_names(routes), 12)}."
    if known := [mode for mode in present.index if mode != "other"]:
        way_out = f"write `modes: [{', '.join(known)}]`, or {way_out}"
    if modes:
        return SettingError("modes", f"the feed has no route of these modes ({', '.join(modes)}). Instead, {way_out}")
    return SettingError(
        "feed", f"there is no rail route among this feed's {len(routes):,}. Use the agency's rail feed, or {way_out}"
    )


def _unknown_route(name: str, routes: pd.DataFrame, eligible: np.ndarray) -> SettingError:
    """Return the error for a name that matches no route, with the likeliest route as a hint."""
    likely = routes[eligible] if eligible.any() else routes
    in_long_name = likely[likely["route_long_name"].str.contains(name, case=False, regex=False)]
    if name and len(in_long_name):
        hint = f" Did you mean '{route_names(in_long_name).iloc[0]}' ({in_long_name['route_long_name'].iloc[0]})?"
    else:
        hint = suggest(name, [*route_names(likely), *likely["route_id"]]) or suggest(name, route_names(routes))
    return SettingError(
        "routes",
        f"no route has the id or short name '{name}'.{hint} The feed has {some_of(route_names(likely), 12)}; "
        "`railhop routes FEED` lists them.",
    )


def _alike(typed: str, ids: pd.Series) -> list[str]:
    """Narrow a national feed's ids to those that sort near the typed one, forwards or backwards: difflib is slow."""
    near = []
    for direction in (1, -1):
        ordered = np.sort(ids.str[::direction].to_numpy())
        place = int(np.searchsorted(ordered, typed[::direction]))
        near += [name[::direction] for name in ordered[max(place - NEIGHBOURS, 0) : place + NEIGHBOURS]]
    return near
