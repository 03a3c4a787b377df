"""Make a study's model of delays: from its figures, or fitted to its observations."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import scipy  # which loads a submodule only when it is used

from railhop.core.errors import SettingError
from railhop.core.reading import FileReading
from railhop.core.table import Floats
from railhop.feed.remarks import some_of, stop_labels
from railhop.feed.tables import Feed, join_feeds
from railhop.route.timetable import Timetable
from railhop.settings.delays import Delays
from railhop.simulation.model import USUAL_CORRELATION, DelayModel, Shape
from railhop.simulation.observed import calls as flaws
from railhop.simulation.observed.calls import KEY, Observations
from railhop.simulation.observed.read import keep_trusted, read_observed

LEAST_CALLS = 30
LEAST_RUNS_FOR_SHAPE = 20  # a run's calls are much alike, so fewer say little about the tails
LEAST_PAIRS = 20
# No service has a median delay or a spread beyond these, but a wrong clock, unit, sign or timetable gives them.
EARLIEST_MEDIAN_S, LATEST_MEDIAN_S, WIDEST_SD_S = -180.0, 1500.0, 1200.0
OFTEN_SKIPPED = 0.05  # of a stop's calls
HISTOGRAM_BINS = 40
FIGURES = "figures such as {mean_s: 50, sd_s: 100}"
# What to do if too few calls remain, by the reason that left out the most.
WAYS_TO_MORE_CALLS = {
    flaws.FORECAST: "A time after a snapshot's own is a forecast. Give a folder of snapshots taken a minute apart",
    flaws.UNCERTAIN: "A past time with an `uncertainty` is a failed forecast. Set `uncertainty_s` to accept such times",
    flaws.NOT_IN_FEED: "Their trips or stops differ from those in `feed`. Give observations that belong to that feed",
}
_SCORES = np.linspace(-2.5, 2.5, 51)


@dataclass(frozen=True)
class DelayHistogram:
    edges_s: list[float]
    calls: list[int]  # between each edge and the next


@dataclass(frozen=True)
class FittedCalls:
    """The observations behind a fit, as reliability.json describes them."""

    path: str
    kind: str  # of file
    columns: dict[str, str]  # the file's name for each meaning
    calls: int
    runs: int
    days: int
    routes: list[str]
    left_out: dict[str, int]  # calls, by the reason
    early_share: float
    histogram: DelayHistogram


@dataclass(frozen=True)
class Fit:
    """A model of delays as plain values, with where they came from."""

    mean_s: float
    sd_s: float
    correlation: float
    cancelled: float
    tail: float = Shape.tail
    early: float = Shape.early
    observed: FittedCalls | None = None  # None for given figures
    warnings: list[str] = field(default_factory=list)
    reading: FileReading | None = None  # likewise

    @property
    def model(self) -> DelayModel:
        return DelayModel(self.mean_s, self.sd_s, self.correlation, self.cancelled, Shape(self.tail, self.early))

    def __str__(self) -> str:
        figures = (
            f"{self.mean_s:.0f} s late on average, give or take {self.sd_s:.0f} s, with a correlation of"
            f" {self.correlation:.2f} from stop to stop and {self.cancelled:.1%} of runs cancelled"
        )
        if (seen := self.observed) is None:
            return f"Vehicles are taken to run {figures}."
        runs = f" of {seen.runs:,} runs" if seen.runs else ""
        return f"Fitted to {seen.calls:,} calls{runs} ({seen.kind}): {figures}.{_left_out(seen.left_out)}"


def fit_delays(settings: Delays, feeds: Sequence[Feed], timetable: Timetable) -> Fit:
    """Return the study's figures, or fit them to its observations. Only those need `feeds`, the study's whole feeds."""
    if settings.mean_s is not None and settings.sd_s is not None:
        correlation = USUAL_CORRELATION if settings.correlation is None else settings.correlation
        return Fit(settings.mean_s, settings.sd_s, correlation, settings.cancelled or 0.0)
    feed = feeds[0] if len(feeds) == 1 else join_feeds({str(number): feed for number, feed in enumerate(feeds)})
    observed, path = read_observed(settings, feed, timetable), settings.path or ""
    cancelled = _cancelled_share(observed.calls)
    warnings = observed.warnings + _skipped_stops(observed.calls, timetable.stops)
    keep_trusted(observed)
    _refuse_too_few(observed, path)
    calls = observed.calls
    delay_s, runs = calls["delay_s"].to_numpy(dtype=float), calls["run"][calls["run"] != ""].nunique()
    _refuse_absurd(delay_s, path)

    enough = (runs or len(calls)) >= LEAST_RUNS_FOR_SHAPE
    if not enough:
        warnings.append(f"The delays are fitted to only {runs} runs, so they may be far from a usual day's.")
    shape = fit_shape(delay_s) if enough and delay_s.std() > 0 else Shape()
    counts, edges_s = np.histogram(delay_s, _bin_edges_s(delay_s))
    left_out = dict(observed.left_out)
    return Fit(
        mean_s=round(float(delay_s.mean()), 1),
        sd_s=round(float(delay_s.std()), 1),
        correlation=round(_correlation(calls), 3) if settings.correlation is None else settings.correlation,
        cancelled=round(cancelled, 4) if settings.cancelled is None else settings.cancelled,
        tail=round(shape.tail, 3),
        early=round(shape.early, 3),
        observed=FittedCalls(
            path=path,
            kind=observed.kind,
            columns={one.meaning: one.column for one in reversed(observed.taken)},  # departures, not arrivals
            calls=len(calls),
            runs=runs,
            days=calls["date"][calls["date"] != ""].nunique(),
            routes=sorted(set(calls["route"]) - {""}),
            left_out=left_out,
            early_share=round(float((delay_s < 0).mean()), 4),
            histogram=DelayHistogram(edges_s.tolist(), counts.tolist()),
        ),
        warnings=warnings,
        reading=FileReading(
            KEY, path, len(calls) + sum(left_out.values()), observed.taken, observed.columns_left, left_out
        ),
    )


def _refuse_too_few(observed: Observations, path: str) -> None:
    """Refuse too few calls for a fit, with the way out that suits what was left out most."""
    if len(observed.calls) < LEAST_CALLS:
        reasons = [reason for reason, _ in observed.left_out.most_common() if reason in WAYS_TO_MORE_CALLS]
        way_out = WAYS_TO_MORE_CALLS[reasons[0]] if reasons else "Give more observations"
        raise SettingError(
            KEY,
            f"{path} has {len(observed.calls)} observed calls, which are too few: a fit needs {LEAST_CALLS}."
            f"{_left_out(observed.left_out)} {way_out}, or give {FIGURES}.",
        )


def _refuse_absurd(delay_s: Floats, path: str) -> None:
    """Refuse delays that no real service has, since they show that the file means something else."""
    median_s = float(np.median(delay_s))
    if np.abs(delay_s).max() < 1:
        found = f"all {len(delay_s):,} calls are on time to the second"
        cause = "the actual times only repeat the timetable, or `columns` names the wrong ones"
    elif not EARLIEST_MEDIAN_S <= median_s <= LATEST_MEDIAN_S:
        found = f"the usual call is {abs(median_s) / 60:,.0f} minutes {'late' if median_s > 0 else 'early'}"
        cause = "the times are in two time zones, the `unit` or the sign is wrong, or they belong to another timetable"
    elif delay_s.std() > WIDEST_SD_S:
        found = f"the delays spread by {delay_s.std() / 60:,.0f} minutes"
        cause = "some times are in another time zone or `unit`, or belong to another timetable"
    else:
        return
    raise SettingError(
        KEY, f"in {path}, {found}, which is not credible. Perhaps {cause}. Mend that, or give {FIGURES}."
    )


def _skipped_stops(calls: pd.DataFrame, stops: pd.DataFrame) -> list[str]:
    """Return a warning if runs often left out some of the study's stops, which no simulated vehicle does."""
    is_cancelled = calls["flaw"] == flaws.CANCELLED
    ran = ~is_cancelled.groupby(calls["run"]).transform("all") & (calls["run"] != "") | ~is_cancelled
    share = calls["flaw"][ran].isin([flaws.SKIPPED, flaws.CANCELLED]).groupby(calls["stop_id"]).mean()
    share = stops["stop_id"].map(share).fillna(stops["stop_name"].map(share.drop("", errors="ignore")))
    often = share[share > OFTEN_SKIPPED].sort_values(ascending=False, kind="stable")
    if often.empty:
        return []
    labels = stop_labels(stops.loc[often.index]) + often.map(" in {:.0%} of its calls".format)
    return [
        f"The observed vehicles skipped {len(often):,} of the study's stops: {some_of(labels)}. Simulated vehicles skip"
        " none, so a plan that uses these stops is less reliable than it seems. If they are often skipped, name only"
        " other stops in `platforms`."
    ]


def fit_shape(delay_s: Floats) -> Shape:
    """Return the shape whose quantiles lie nearest the observed ones, given their mean and standard deviation."""
    from scipy.optimize import least_squares  # slow to import, and only observations need it

    seen = (np.quantile(delay_s, scipy.special.ndtr(_SCORES)) - delay_s.mean()) / delay_s.std()
    weight = np.exp(-(_SCORES**2) / 4)  # the root of the density: the outermost quantiles are the least sure
    found = least_squares(
        lambda values: weight * (Shape(*values).standard(_SCORES) - seen),
        (Shape.tail, Shape.early),
        bounds=((0.05, 0.0), (1.5, 3.0)),
    )
    return Shape(*found.x.tolist())


def _correlation(calls: pd.DataFrame) -> float:
    """Return the correlation between a run's delays at one stop and at the next, or the usual one for few pairs."""
    by_run = calls[calls["run"] != ""].groupby("run")
    pairs = pd.DataFrame({"now": calls["delay_s"], "before": by_run["delay_s"].shift()})
    step = by_run["order"].diff().reindex(calls.index)
    if (step == 1).mean() > 0.5:  # the calls are numbered, so a gap shows
        pairs = pairs[step == 1]
    pairs = pairs[~(step.reindex(pairs.index) <= 0)].dropna()
    if len(pairs) < LEAST_PAIRS or not pairs.std().all():
        return USUAL_CORRELATION
    return float(np.clip(pairs["now"].corr(pairs["before"]), 0.0, 1.0))


def _cancelled_share(calls: pd.DataFrame) -> float:
    """Return the share of the timetable's runs that made no call at all. Without ids of runs, that of the calls."""
    calls = calls[~calls["flaw"].isin([flaws.FORECAST, flaws.EXTRA, flaws.NOT_IN_SERVICE, flaws.CANCELLED_BRIEFLY])]
    cancelled, named = calls["flaw"] == flaws.CANCELLED, calls["run"] != ""
    cancelled = cancelled[named].groupby(calls["run"]).all() if named.any() else cancelled
    return float(cancelled.mean()) if len(cancelled) else 0.0


def _bin_edges_s(delay_s: Floats) -> Floats:
    """Return the histogram's edges. Times rounded to minutes get whole minutes, as finer bins would show a comb."""
    step_s = 60.0 if (delay_s % 60 == 0).all() else 5.0
    width_s = step_s * max(np.ceil(np.ptp(delay_s) / HISTOGRAM_BINS / step_s), 1)
    first_s = np.floor(delay_s.min() / width_s) * width_s - (step_s == 60) * 30
    return np.arange(first_s, delay_s.max() + width_s + 1e-9, width_s)


def _left_out(counts: Mapping[str, int]) -> str:
    listed = ", ".join(f"{count:,} {reason}" for reason, count in counts.items() if count)
    return f" Left out: {listed}." if listed else ""
