"""Describe a feed to someone who is about to write a study, or has just run one."""

import datetime as dt
import re
from dataclasses import dataclass

import pandas as pd

from railhop.feed.route_types import RAIL_TYPES
from railhop.feed.runs import count_by_date, daily_runs, services_on
from railhop.feed.tables import Feed


@dataclass(frozen=True)
class RouteListing:
    """A feed's rail routes. The dates are those of its rail service, and None if it has none."""

    routes: pd.DataFrame  # route_id, route_short_name, route_long_name, type (in words), trips (on the busiest date)
    first_date: dt.date | None
    last_date: dt.date | None
    busiest_date: dt.date | None
    other_routes: int  # buses, ferries and the like


def describe_routes(feed: Feed) -> RouteListing:
    rail = feed.routes[feed.routes["route_type"].isin(RAIL_TYPES)]
    on_rails = feed.trips["route"].isin(rail.index).to_numpy()
    daily = daily_runs(feed, feed.calls[on_rails[feed.calls["trip"]]])
    counts = count_by_date(feed, daily)
    first, last, busiest = (counts.index[0], counts.index[-1], counts.idxmax()) if len(counts) else (None, None, None)
    services = services_on(feed, busiest) if busiest else []
    trips = daily["route"][daily["service_id"].isin(services)].value_counts()
    routes = rail[["route_id", "route_short_name", "route_long_name"]].assign(
        type=rail["route_type"].map(RAIL_TYPES), trips=trips.reindex(rail.index, fill_value=0)
    )
    return RouteListing(routes.reset_index(drop=True), first, last, busiest, len(feed.routes) - len(rail))


def feed_report(report: dict[str, list[str]]) -> str:
    """Write `Service.report` as Markdown."""
    lines = ["# Feed report"]
    for heading, sentences in report.items():
        lines += ["", f"## {heading.capitalize()}", ""]
        lines += [f"- {_plain(sentence)}" for sentence in sentences] or ["Nothing."]
    return "\n".join(lines) + "\n"


def _plain(text: str) -> str:
    """Keep a feed's names from becoming markup, HTML or links. An underscore inside a word is safe as it is."""
    markup = r"[\\`*\[\]<>&|~#$]|(?<![^\W_])_|_(?![^\W_])|:(?=//)|^[-+]"
    return re.sub(markup, r"\\\g<0>", " ".join(text.split()))
