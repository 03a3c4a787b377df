"""Find each vehicle's next run: by the linked trips of transfers.txt, or else by `block_id`."""

import numpy as np
import pandas as pd
import shapely

from railhop.core.plane import ground_m
from railhop.core.table import Bools, Ints
from railhop.feed.remarks import Remark, counted
from railhop.route.timetable import PASSING_M, Timetable

LONGEST_LAYOVER_S = 7200.0  # after longer, the vehicle has probably been to a yard


def find_next_runs(timetable: Timetable) -> tuple[Ints, list[Remark]]:
    """Return each run's `next_run`, and a warning on the in-seat links that no drone can follow.

    The next run starts where and after this one ends, and has no other predecessor.
    """
    runs = _runs_with_ends(timetable)
    links = linked_runs(timetable)
    run, onward = _next_in_blocks(timetable, runs)
    overruled = np.isin(run, links["run"]) | np.isin(onward, links["next_run"])
    next_runs = np.full(len(runs), -1, dtype=np.int64)
    next_runs[run[~overruled]] = onward[~overruled]

    # Of a train that divides, nothing tells which part the drone sits on.
    followed = links[~links["run"].duplicated(keep=False) & links["in_seat"]]
    followed = followed[_can_stay(timetable, runs, followed["run"].to_numpy(), followed["next_run"].to_numpy())]
    followed = followed.sort_values("arrives_s", kind="stable").drop_duplicates("next_run", keep="last")
    next_runs[followed["run"]] = followed["next_run"]
    # On a headway, runs that wait for the same departure are no fault of the link.
    lost = np.setdiff1d(links["trip"][links["in_seat"]], followed["trip"])
    what = (
        "Linked trips on which no drone stays aboard, since the train divides or joins another, "
        f"or the next trip starts over {PASSING_M:.0f} m away or {LONGEST_LAYOVER_S / 3600:.0f} hours later"
    )
    return next_runs, [("left out", counted(what, timetable.trips["trip_id"].iloc[lost]))] if len(lost) else []


def linked_runs(timetable: Timetable) -> pd.DataFrame:
    """Return the links in force, with run, trip, arrives_s, next_trip, in_seat and next_run.

    A link is in force if its next trip leaves later on the same service day, or within a layover on another.
    """
    if timetable.links.empty:
        return timetable.links.assign(run=0, arrives_s=0.0, next_run=0)
    runs = _runs_with_ends(timetable).rename_axis("run").reset_index()
    arrivals = runs.drop(columns="leaves_s").merge(timetable.links.astype({"trip": np.int64, "next_trip": np.int64}))
    departures = runs[["run", "trip", "service_date"]].add_prefix("next_").assign(leaves_s=runs["leaves_s"])
    links = pd.merge_asof(
        arrivals.sort_values("arrives_s", kind="stable"),
        departures.sort_values("leaves_s"),
        left_on="arrives_s",
        right_on="leaves_s",
        by="next_trip",
        direction="forward",
    )
    soon = links["leaves_s"] - links["arrives_s"] <= LONGEST_LAYOVER_S
    return links[soon | (links["next_service_date"] == links["service_date"])].astype({"next_run": np.int64})


def _runs_with_ends(timetable: Timetable) -> pd.DataFrame:
    """Return each run's service date, trip and pattern, and when it leaves its first stop and reaches its last."""
    trips, calls = timetable.trips, timetable.calls
    first_call = trips["first_call"].to_numpy()
    last_call = np.append(first_call[1:], len(calls)) - 1
    trip, offset_s = timetable.runs["trip"].to_numpy(np.int64), timetable.runs["offset_s"].to_numpy(float)
    return timetable.runs[["service_date"]].assign(
        trip=trip,
        pattern=trips["pattern"].to_numpy()[trip],
        leaves_s=calls["departure_s"].to_numpy()[first_call[trip]] + offset_s,
        arrives_s=calls["arrival_s"].to_numpy()[last_call[trip]] + offset_s,
    )


def _next_in_blocks(timetable: Timetable, all_runs: pd.DataFrame) -> tuple[Ints, Ints]:
    """Return the runs that go on as the next of their block and day, and those next runs."""
    trips = timetable.trips
    runs = all_runs[(trips["block_id"] != "").to_numpy()[all_runs["trip"]]]
    feeds = pd.factorize(timetable.routes["feed"])[0][trips["route"].to_numpy()]
    runs = runs.assign(feed=feeds[runs["trip"]], block_id=pd.factorize(trips["block_id"])[0][runs["trip"]])
    runs["block"] = runs.groupby(["feed", "block_id", "service_date"]).ngroup()
    runs = runs.sort_values(["block", "leaves_s", "arrives_s"])
    rows, block, pattern = runs.index.to_numpy(), runs["block"].to_numpy(), runs["pattern"].to_numpy()
    same_block = block[1:] == block[:-1]

    # Where a headway's runs overlap, several vehicles share the block, and nothing says which goes on as which.
    by_headway = block[runs.duplicated(["block", "trip"]).to_numpy()]
    overlaps = runs["leaves_s"].to_numpy()[1:] < runs["arrives_s"].to_numpy()[:-1]
    ambiguous = np.intersect1d(by_headway, block[1:][same_block & overlaps])

    stops = timetable.pattern_calls.groupby("pattern")["stop"]
    stations = timetable.stops["station"].to_numpy()
    first_station, last_station = stations[stops.first().to_numpy()], stations[stops.last().to_numpy()]
    goes_on = same_block & ~np.isin(block[1:], ambiguous) & (last_station[pattern[:-1]] == first_station[pattern[1:]])
    goes_on &= _can_stay(timetable, all_runs, rows[:-1], rows[1:])
    return rows[:-1][goes_on], rows[1:][goes_on]


def _can_stay(timetable: Timetable, runs: pd.DataFrame, run: Ints, onward: Ints) -> Bools:
    """Tell for each pair whether the onward run starts where its run ends, and soon after."""
    lines, pattern = timetable.patterns.geometry.to_numpy(), runs["pattern"].to_numpy()
    first_xy, last_xy = (shapely.get_coordinates(shapely.get_point(lines, end)) for end in (0, -1))
    layover_s = runs["leaves_s"].to_numpy()[onward] - runs["arrives_s"].to_numpy()[run]
    near = ground_m(last_xy[pattern[run]], first_xy[pattern[onward]]) <= PASSING_M
    return near & (run != onward) & (layover_s >= 0) & (layover_s <= LONGEST_LAYOVER_S)
