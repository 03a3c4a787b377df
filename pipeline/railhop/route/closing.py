"""Build each depot's closed route, from the routes that pass its nearest point of track (p_d) or its station."""

from collections.abc import Sequence
from dataclasses import replace

import networkx as nx
import numpy as np
import pandas as pd

from railhop.core.plane import ground_m, to_plane
from railhop.core.table import Bools, Ints
from railhop.route.access import Access, depot_stop, find_access
from railhop.route.closed import ClosedRoutes
from railhop.route.links import Track
from railhop.route.moves import DEPOT, MoveGraph, Moves, changes_between, least_flown, links_of
from railhop.route.rarity import Traffic, calling_routes, count_traffic, rank_rarity, route_runs
from railhop.route.sites import join_sites, stop_sites
from railhop.route.timetable import Timetable
from railhop.settings.depots import Depot
from railhop.settings.drone import Drone

PAPER_DRONE = Drone()


def close_routes(
    timetable: Timetable,
    track: Track,
    depots: Sequence[Depot],
    *,
    stops_only: bool = False,
    equipped_only: bool = False,
    drone: Drone = PAPER_DRONE,
) -> ClosedRoutes:
    """Return the closed route of each depot: the track on which a drone can ride out from there, and home again.

    With `stops_only` or `equipped_only`, p_d is a platform where a drone can board. Rarely served track is passed over
    for regular track only within the drone's range.
    """
    places = pd.DataFrame([{"id": depot.id, "lon": depot.lon, "lat": depot.lat} for depot in depots])
    places[["x", "y"]] = depot_xy = to_plane(timetable.crs, places[["lon", "lat"]])
    traffic = count_traffic(timetable, track)
    found = [
        find_access(timetable, track, traffic, xy, range_m=drone.range_m, at_platform=stops_only or equipped_only)
        for xy in depot_xy
    ]
    places[["p_d_x", "p_d_y"]] = p_d = np.array([access.p_d for access in found])
    places["d_0_m"] = ground_m(depot_xy, p_d)

    numbered = list(enumerate(found))
    closed = ClosedRoutes(
        depots=places,
        routes=pd.concat(_routes(timetable, track, traffic, access).assign(depot=depot) for depot, access in numbered),
        links=pd.DataFrame(),
        platforms=pd.DataFrame(),
        boardings=join_sites([access.boardings.assign(owner=depot) for depot, access in numbered]),
        leavings=join_sites([access.leavings.assign(owner=depot) for depot, access in numbered]),
        passed_over=pd.concat(pd.DataFrame({"depot": depot, "link": access.passed_over}) for depot, access in numbered),
        stops_only=stops_only,
        range_m=drone.range_m,
        lift=drone.lift,
        warnings=[],
    )

    links, platforms, warnings = [], [], []
    hop_route = timetable.patterns["route"].to_numpy()[track.hops["pattern"].to_numpy()]
    for depot, name in enumerate(places["id"]):
        link, stop = _part_that_counts(track, closed_moves(timetable, track, closed, depot))
        # However busy a route is elsewhere, a drone has only the runs that it can get on or off near the depot.
        routes = closed.routes[closed.routes["depot"] == depot].set_index("route")
        seldom = routes["depot_runs"] < traffic.fewest_regular(routes["route_runs"].to_numpy())
        share = (routes["depot_runs"] / routes["route_runs"]).where(seldom, 1.0)
        usable = replace(traffic, hop_runs=traffic.hop_runs * share.reindex(hop_route).fillna(0.0).to_numpy())
        ranked = rank_rarity(track, usable, link, stop, within_m=drone.range_m, stops_only=stops_only)
        links.append(ranked[0].assign(depot=depot))
        platforms.append(ranked[1].join(_runs_to_depot(timetable, traffic, routes), on="stop").assign(depot=depot))
        if not len(stop):
            warnings.append(
                f"No open route leads from the track nearest to depot '{name}' and back, so it has no closed route."
                " Choose other `routes`, or try `model: network`."
            )
    places["stop"] = [depot_stop(track, *each, drone.range_m) for each in zip(platforms, depot_xy, strict=True)]
    return replace(closed, depots=places, links=pd.concat(links), platforms=pd.concat(platforms), warnings=warnings)


def _routes(timetable: Timetable, track: Track, traffic: Traffic, access: Access) -> pd.DataFrame:
    """Return the paper's R: the routes that a drone can get on or off near the depot, with their runs."""
    links = pd.concat([access.boardings, access.leavings])["link"]
    route = np.unique(timetable.patterns["route"].to_numpy()[track.hops["pattern"][track.hops["link"].isin(links)]])
    depot_runs, runs = (route_runs(timetable, track, traffic, used)[route] for used in (links, track.hops["link"]))
    return pd.DataFrame({"route": route, "depot_runs": depot_runs, "route_runs": runs})


def _runs_to_depot(timetable: Timetable, traffic: Traffic, routes: pd.DataFrame) -> pd.DataFrame:
    """Return for each stop how many runs join its station to the depot, and whether those are few (`seldom`)."""
    calling = calling_routes(timetable).join(routes[["depot_runs", "route_runs"]], on="route", how="inner")
    at_station = calling.groupby("station").sum().reindex(timetable.stops["station"], fill_value=0.0)
    depot_runs, busiest_runs = (
        at_station["depot_runs"].to_numpy(),
        at_station["route_runs"].clip(routes["depot_runs"].sum()),
    )
    return pd.DataFrame({"depot_runs": depot_runs, "seldom": depot_runs < traffic.fewest_regular(busiest_runs)})


def closed_moves(timetable: Timetable, track: Track, closed: ClosedRoutes, depot: int) -> Moves:
    """Return the moves on a closed route: ride any of its trips, and change only within a trip's last station."""
    in_route: Bools = (
        timetable.patterns["route"].isin(closed.routes["route"][closed.routes["depot"] == depot]).to_numpy()
    )
    return Moves(
        rides=in_route[track.hops["pattern"].to_numpy()],
        changes_after=track.hops["last"].to_numpy(),
        changes=changes_between(track),
        boardings=closed.boardings[closed.boardings["owner"] == depot],
        leavings=closed.leavings[closed.leavings["owner"] == depot],
    )


def _part_that_counts(track: Track, moves: Moves) -> tuple[Ints, Ints]:
    """Return the links and platforms that lie on a circuit through the depot.

    A delivery may turn the drone round at any station, so a circuit allows that, and it takes no notice of
    cover: a roofed terminus does not cut its line off. The ways out and home must each still obey every rule.
    """
    links = track.links.assign(can_board=True, can_leave=True, clear_from=0.0, clear_until=1.0)
    uncovered = replace(track, links=links, stops=track.stops.assign(covered=False, closed=False))
    anywhere = replace(moves, changes_after=np.ones_like(moves.rides), changes=changes_between(uncovered))
    on_a_circuit = links_of(track, _hops_on_a_circuit(MoveGraph(uncovered, anywhere)))
    least = least_flown(track, moves)
    served = np.unique(pd.concat([stop_sites(track, on_a_circuit, boarding=way) for way in (True, False)])["stop"])
    station = track.stops["station"].to_numpy()
    platforms = served[np.isin(station[served], station[np.isfinite(least.from_stop_m)])]
    return np.flatnonzero(on_a_circuit & np.isfinite(least.to_link_m)), platforms


def _hops_on_a_circuit(moves: MoveGraph) -> Bools:
    """Tell for each hop whether a drone can come to one of its ends from the depot, and go on to the depot."""
    graph = nx.DiGraph()
    graph.add_node(DEPOT)
    for edges in (moves.others, moves.changes):
        possible = np.isfinite(edges.air_m)
        graph.add_edges_from(zip(edges.tail[possible].tolist(), edges.head[possible].tolist(), strict=True))
    circuit = list(nx.descendants(graph, DEPOT) & nx.ancestors(graph, DEPOT))
    return np.isin(moves.start, circuit) | np.isin(moves.end, circuit)
