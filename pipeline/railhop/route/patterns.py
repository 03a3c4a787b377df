"""Group trips that drive the same line through the same calls, and place each group's stops once."""

from dataclasses import dataclass, field, replace
from itertools import pairwise

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from railhop.core.arrays import group_starts, spread
from railhop.core.table import Floats, Ints
from railhop.feed.remarks import Remark, counted, some_of, stop_labels
from railhop.feed.service import Service
from railhop.feed.speeds import firm_times_s, moments, too_early_s
from railhop.route.matching import OFF_TRACK_M
from railhop.route.placement import Placement, gaps_m, place_on_shape, place_partly, place_straight, without_repeats
from railhop.route.project import Projection
from railhop.route.strays import find_leaps, without_strays

FAR_FROM_TRACK_M = 100.0  # more than a platform's length explains
WINDING_RATIO = 1.5  # of a hop on its shape to the straight line: under this, the shape is not what makes it too fast

STRAIGHT = "straight lines between the stops are used, so tracks and distances are approximate"
# kind: (heading in the report, what such a trip has)
TRIP_FAULTS = {
    "no shape": ("guessed", f"no usable shape; {STRAIGHT}"),
    "misfit": (
        "guessed",
        f"a shape that does not pass within {OFF_TRACK_M:.0f} m of most stops in order{{}}; {STRAIGHT}",
    ),
    "too long": (
        "guessed",
        "a shape that no vehicle could follow in time on some hop{}; that hop is taken as straight",
    ),
    "strays": ("repaired", "a shape with stray points{}; they were left out"),
    "redrawn": ("repaired", "a shape drawn backwards or from another stop; it was turned to fit"),
}
HARMLESS_FAULTS = {"extended": ("repaired", "a shape that ends short of the terminus; it was extended to the stop")}
# kind: (heading in the report, what is being counted)
STOP_FAULTS = {
    "skipped": ("left out", "Stops skipped as misplaced, since their trips' shapes pass far from them"),
    "off shape": ("guessed", "Stops that their trips' shapes miss, reached in straight lines instead"),
    "far": ("guessed", f"Stops over {FAR_FROM_TRACK_M:.0f} m from their track, a gap that costs a drone nothing"),
}


@dataclass(frozen=True)
class Patterns:
    """`Timetable.patterns` and `pattern_calls`, each trip's pattern, and remarks on what was not as published."""

    lines: gpd.GeoDataFrame
    calls: pd.DataFrame
    of_trip: Ints
    trip_calls: pd.DataFrame  # the service's calls that remain, with along_m
    warnings: list[Remark]
    notes: list[Remark]


@dataclass(frozen=True)
class _Placed:
    """One list of stops on one shape."""

    placement: Placement
    faults: list[str]  # keys of TRIP_FAULTS and HARMLESS_FAULTS
    stops: list[tuple[str, int, float]] = field(default_factory=list)  # a key of STOP_FAULTS, stop, its gap in metres


def find_patterns(service: Service, projection: Projection, top_m_per_s: Floats) -> Patterns:
    """Place every trip's stops on its track, and group the trips into patterns.

    `top_m_per_s` is the top speed of each trip.
    """
    placed, placed_of_trip = _place_trips(service, projection)
    calls = _without_skipped(service.calls, placed, placed_of_trip)
    placed = _straighten_impossible_hops(calls, placed, placed_of_trip, top_m_per_s)
    placements = [one.placement.densified() for one in placed]
    lines = [placement.line.tobytes() for placement in placements]

    called, boardable = calls["stop"].to_numpy(np.int64), calls["boardable"].to_numpy(bool)
    numbers: dict[tuple[int, bytes, bytes, bytes], int] = {}
    patterns: list[tuple[int, slice, Placement]] = []
    of_trip = np.empty(len(service.trips), dtype=np.int64)
    trips = zip(service.trips["route"].tolist(), placed_of_trip.tolist(), _rows_by_trip(calls), strict=True)
    for trip, (route, number, rows) in enumerate(trips):
        key = route, lines[number], called[rows].tobytes(), boardable[rows].tobytes()
        of_trip[trip] = numbers.setdefault(key, len(numbers))
        if len(numbers) > len(patterns):
            patterns.append((route, rows, placements[number]))

    routes, call_rows, driven = zip(*patterns, strict=True)
    pattern_calls = {
        "pattern": np.repeat(np.arange(len(patterns)), [len(placement.vertices) for placement in driven]),
        "stop": np.concatenate([called[rows] for rows in call_rows]),
        "boardable": np.concatenate([boardable[rows] for rows in call_rows]),
        "vertex": np.concatenate([placement.vertices for placement in driven]),
        "along_m": np.concatenate([placement.along_m for placement in driven]),
    }
    geometry = [shapely.linestrings(placement.line) for placement in driven]
    frame = gpd.GeoDataFrame({"route": np.array(routes)}, geometry=geometry, crs=projection.crs)
    along_m = pattern_calls["along_m"][_shared_rows(list(driven), of_trip)]
    warned, noted = (
        _trip_remarks(kinds, service.trips, placed, placed_of_trip) for kinds in (TRIP_FAULTS, HARMLESS_FAULTS)
    )
    warned = _stop_remarks(service.stops, placed) + warned
    return Patterns(frame, pd.DataFrame(pattern_calls), of_trip, calls.assign(along_m=along_m), warned, noted)


def _rows_by_trip(calls: pd.DataFrame) -> list[slice]:
    bounds = group_starts(calls["trip"], calls["trip"].iloc[-1] + 1)
    return [slice(*ends) for ends in pairwise(bounds.tolist())]


def _shared_rows(placements: list[Placement], of_trip: Ints) -> Ints:
    """Return the row of each call of each trip among the calls of all placements, laid end to end."""
    counts = np.array([len(placement.vertices) for placement in placements])
    trip, nth = spread(counts[of_trip])
    return (np.cumsum(counts) - counts)[of_trip[trip]] + nth


def _place_trips(service: Service, projection: Projection) -> tuple[list[_Placed], Ints]:
    """Place each distinct list of stops on each of its shapes. Return those, and each trip's number among them."""
    stops_xy, called = projection.stops[["x", "y"]].to_numpy(), service.calls["stop"].to_numpy(np.int64)
    shapes, shape_numbers = _distinct_shapes(service, projection)
    leaps = [find_leaps(shape) for shape in shapes]
    numbers: dict[tuple[int, bytes], int] = {}
    placed: list[_Placed] = []
    of_trip = []
    for shape, rows in zip(service.trips["shape"].tolist(), _rows_by_trip(service.calls), strict=True):
        shape, stops = shape_numbers.get(shape, -1), called[rows]
        of_trip.append(numbers.setdefault((shape, stops.tobytes()), len(numbers)))
        if len(numbers) > len(placed):
            if shape < 0:
                placed.append(_Placed(place_straight(stops_xy[stops]), ["no shape"]))
            else:
                placed.append(_place(shapes[shape], leaps[shape], stops, stops_xy[stops]))
    return placed, np.array(of_trip)


def _place(published: Floats, leaps: list[range], stops: Ints, stops_xy: Floats) -> _Placed:
    """Place one list of stops on its shape, or on straight lines if the shape does not fit, and note each fault."""
    shape = without_strays(published, leaps, stops_xy) if leaps else published
    has_strays = len(shape) < len(published)
    shape = without_repeats(shape) if has_strays else shape
    placement = (place_on_shape(shape, stops_xy) or place_partly(shape, stops_xy)) if len(shape) > 1 else None
    if placement is None:
        gap_m = gaps_m(published, stops_xy)
        missed = [("off shape", stops[call], gap_m[call]) for call in np.flatnonzero(gap_m > OFF_TRACK_M)]
        return _Placed(place_straight(stops_xy), ["misfit"], missed)
    found = [
        ("skipped" if call in placement.skipped else "off shape", stops[call], gaps_m(shape, stops_xy[[call]])[0])
        for call in placement.off_shape
    ]
    kept = np.delete(np.arange(len(stops)), placement.skipped)
    gap_m = np.hypot(*(stops_xy[kept] - placement.line[placement.vertices]).T)
    found += [("far", stops[kept[call]], gap_m[call]) for call in np.flatnonzero(gap_m > FAR_FROM_TRACK_M)]
    faults = ["strays"] * has_strays + ["redrawn"] * placement.redrawn + ["extended"] * placement.extended
    return _Placed(placement, faults, found)


def _without_skipped(calls: pd.DataFrame, placed: list[_Placed], of_trip: Ints) -> pd.DataFrame:
    first_call = group_starts(calls["trip"], len(of_trip))[:-1]
    skipped = [
        first_call[of_trip == number] + call for number, one in enumerate(placed) for call in one.placement.skipped
    ]
    return calls.drop(np.concatenate(skipped)).reset_index(drop=True) if skipped else calls


def _straighten_impossible_hops(
    calls: pd.DataFrame, placed: list[_Placed], of_trip: Ints, top_m_per_s: Floats
) -> list[_Placed]:
    """Return the placements with a straight line for each winding hop that most trips lack the time to follow.

    There the shape is wrong. Where only a few trips lack the time, their times are wrong, and the shape is kept.
    """
    if all(one.faults == ["no shape"] for one in placed):
        return placed
    placements = [one.placement for one in placed]
    rows = _shared_rows(placements, of_trip)
    placed_m = [placement.along_m for placement in placements]
    trip, times_s, along_m = moments(calls, np.concatenate(placed_m)[rows])
    firm_s = firm_times_s(trip, times_s, along_m)
    early_s = too_early_s(trip, firm_s, along_m, top_m_per_s[trip])
    if not early_s.any():
        return placed
    firm = np.flatnonzero(~np.isnan(firm_s))
    gains = np.append(False, np.diff(early_s[firm]) > 0)
    hurried = gains[np.searchsorted(firm, np.arange(0, len(trip), 2))]  # on the hop to each call
    mostly = np.bincount(rows, hurried) >= np.bincount(rows) / 2
    mended = list(placed)
    for number, too_fast in enumerate(np.split(mostly, np.cumsum([len(own_m) for own_m in placed_m]))[:-1]):
        if too_fast.any():
            one, placement = placed[number], placements[number]
            straight_m = np.hypot(*np.diff(placement.line[placement.vertices], axis=0).T)
            hops = too_fast[1:] & (np.diff(placed_m[number]) > WINDING_RATIO * straight_m)
            if hops.any():
                mended[number] = replace(one, placement=placement.straightened(hops), faults=[*one.faults, "too long"])
    return mended


def _trip_remarks(kinds: dict[str, Remark], trips: pd.DataFrame, placed: list[_Placed], of_trip: Ints) -> list[Remark]:
    """Return a remark for each of these kinds of fault that some trips have."""
    remarks = []
    for kind, (heading, text) in kinds.items():
        own = trips[np.array([kind in one.faults for one in placed])[of_trip]]
        if len(own):
            who = f"{len(own):,} of {len(trips):,} trips, such as '{own['trip_id'].iloc[0]}'"
            what = text.format(f" (shape {some_of(own['shape_id'].unique())})")
            remarks.append((heading, f"{who}, {'has' if len(own) == 1 else 'have'} {what}."))
    return remarks


def _stop_remarks(stops: pd.DataFrame, placed: list[_Placed]) -> list[Remark]:
    """Return a remark for each kind of fault that some stops have, with the farthest from the track first."""
    found = pd.DataFrame([fault for one in placed for fault in one.stops], columns=["kind", "stop", "gap_m"])
    found = found.sort_values("gap_m", ascending=False, kind="stable").drop_duplicates(["kind", "stop"])
    remarks = []
    for kind, (heading, what) in STOP_FAULTS.items():
        if len(own := found[found["kind"] == kind]):
            labels = zip(stop_labels(stops.iloc[own["stop"]]), own["gap_m"], strict=True)
            remarks.append((heading, counted(what, [f"{label} {gap_m:,.0f} m off" for label, gap_m in labels])))
    return remarks


def _distinct_shapes(service: Service, projection: Projection) -> tuple[list[Floats], dict[int, int]]:
    """Return the usable shapes, and where each of the service's is among them: some feeds copy one for every trip."""
    xy = projection.shape_points[["x", "y"]].to_numpy(dtype=float)
    finite = np.isfinite(xy).all(axis=1)
    names, firsts = np.unique(service.shape_points["shape"].to_numpy()[finite], return_index=True)
    shapes: list[Floats] = []
    by_points: dict[bytes, int] = {}
    numbers = {}
    for name, points in zip(names.tolist(), np.split(xy[finite], firsts)[1:], strict=True):
        points = without_repeats(points)
        if len(points) >= 2:
            numbers[name] = by_points.setdefault(points.tobytes(), len(shapes))
            if len(by_points) > len(shapes):
                shapes.append(points)
    return shapes, numbers
