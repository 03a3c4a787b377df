"""The table of round trips for a study."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Final

import numpy as np
import pandas as pd

from railhop.core.errors import SettingError
from railhop.core.progress import progress_bar
from railhop.core.table import Bools, Floats, Ints, Seats, TripTable
from railhop.core.units import SECONDS_PER_DAY
from railhop.customers.parcels import Parcels, parcels_of
from railhop.customers.scene import Scene
from railhop.settings.study import Side, Study
from railhop.trips.direct import DirectSorties
from railhop.trips.models.closed_route import closed_route_model
from railhop.trips.models.flights import Flights
from railhop.trips.models.model import Model
from railhop.trips.models.network import network_model
from railhop.trips.models.site_records import KeptSites
from railhop.trips.pairing.offers import Merging, ModelScan, Offers, scan_both_ways, sorties_of
from railhop.trips.reach import Reach, batches_of, spare_with_rides_wh
from railhop.trips.seats import DepotCalls, empty_passings
from railhop.trips.slack import Slack
from railhop.trips.steps import MATCH, Half, Place, SortieStep, lay_out
from railhop.trips.timing import Timing

MODELS: dict[Side, list[Callable[..., Model]]] = {
    "flight_only": [],
    "closed_route": [closed_route_model],
    "network": [closed_route_model, network_model],  # the closed route's sorties are all kept, unthinned
}
MOST_TRIPS = 300_000_000  # 10 GB
ROW_COLUMNS = ("departure_s", "delivery_s", "return_s", "energy_wh")  # as an option has them
FEWEST_DEPOTS = 2  # that a customer keeps, however few `pruning.depot_pairs` are


@dataclass(frozen=True)
class Layout:
    """The part of a source of sorties that no slack changes: the parcels, the flights, and each depot's models."""

    parcels: Parcels
    flights: Flights
    direct_m: Floats  # [way, depot, customer]
    points: list[pd.DataFrame]  # by depot: the customers, as `Located.from_depot` gives them
    models: list[list[Model]]  # by depot
    kept_sites: KeptSites

    @classmethod
    def of(cls, scene: Scene, study: Study, side: Side) -> "Layout":
        flights, depots = Flights.of(scene.timetable, scene.track, study), range(len(scene.closed.depots))
        return cls(
            parcels_of(scene, study),
            flights,
            np.stack([flights.direct_m(xy, scene.located.xy) for xy in scene.closed.depot_xy], axis=1),
            [scene.located.from_depot(depot) for depot in depots],
            [[model(flights, scene.closed, depot, study) for model in MODELS[side]] for depot in depots],
            KeptSites(),
        )


class RoundTrips:
    """The source of a study's sorties: it makes their tables, and lays their halves out as steps.

    It never changes, and knows nothing of the fleet. It keeps the latest timetable scan, which retracing needs again.
    """

    def __init__(
        self,
        scene: Scene,
        study: Study,
        side: Side | None = None,
        threads: int = 2,
        slack: Slack | None = None,
        layout: Layout | None = None,
    ) -> None:
        self.scene: Final = scene
        self.side: Final = side or study.model
        self.threads: Final = threads
        self.slack: Final = slack or Slack.single(study.margin_s)
        self.study: Final = study.model_copy(update={"margin_s": self.slack.onward_margin_s})
        self.depots: Final = range(len(scene.closed.depots))
        self._layout = layout = layout or Layout.of(scene, study, self.side)
        self.parcels: Final = layout.parcels
        self.flights: Final = layout.flights
        self.direct_m: Final = layout.direct_m
        self.points: Final = layout.points
        self.models: Final = layout.models
        self.kept_sites: Final = layout.kept_sites
        self.customer_xy: Final = scene.located.xy
        self._depot_xy = scene.closed.depot_xy
        self._scanned: tuple[int, float, list[ModelScan]] | None = None

    def with_slack(self, slack: Slack) -> "RoundTrips":
        """Return the source with another slack. In its table, a sortie with a ride returns when its rest is over."""
        if slack == self.slack:
            return self
        return RoundTrips(self.scene, self.study, self.side, self.threads, slack, self._layout)

    @property
    def customer_count(self) -> int:
        return len(self.parcels.load_kg)

    @property
    def depot_slack_s(self) -> tuple[float, float]:
        """Return the margin before a sortie's first vehicle, and the time kept free at the depot after a ride."""
        return self.slack.margin_s, self.slack.rest_s

    @property
    def last_closing_s(self) -> float:
        """Return when the last operating hours within the horizon end; 0 if there are none."""
        return float(self.windows_s(self.study.horizon_s).max(initial=0.0))

    @property
    def first_table_s(self) -> float:
        """Return how far ahead the first table should reach.

        Under `finish` that is one day, since a plan that serves everyone by then cannot be beaten later. Other
        objectives get all the time there is. So do online plans, or a later order could change the table under an
        earlier one.
        """
        study = self.study
        if study.objective != "finish":
            return self.last_closing_s or study.horizon_s
        return study.horizon_s if study.orders == "online" else min(study.horizon_s, SECONDS_PER_DAY)

    def windows_s(self, until_s: float) -> Floats:
        """Return the operating hours up to a time, as rows of (opens, closes)."""
        timetable, hours = self.scene.timetable, self.study.operating_hours
        if hours is None:
            return np.array([[0.0, until_s]])
        return timetable.clock.daily_windows_s(*hours, until_s)

    def spare_wh(self, customers: Ints | None = None, among: Bools | None = None) -> Floats:
        """Return, by depot and customer, what the cheapest sortie leaves above the reserve, whatever the time.

        It is -inf for a depot that may not take the parcel, or is not `among` those asked about.
        """
        customers = np.arange(self.customer_count) if customers is None else customers
        drone, among = self.study.drone, (self.parcels.at_depot if among is None else among)[:, customers]
        load_kg = self.parcels.load_kg[customers]
        spare_wh = drone.usable_wh - drone.sortie_wh(load_kg, *self.direct_m[..., customers])
        for depot, asked in enumerate(among):
            for model in self.models[depot][-1:]:  # the widest reaches whatever another does
                points = self.points[depot].iloc[customers[asked]]
                by_rail_wh = spare_with_rides_wh(model, points, load_kg[asked], self.kept_sites)
                spare_wh[depot, asked] = np.maximum(spare_wh[depot, asked], by_rail_wh)
        return np.where(among, spare_wh, -np.inf)

    @cached_property
    def direct(self) -> DirectSorties:
        """Return the direct sorties, by depot and customer."""
        return DirectSorties.of(self.study.drone, self.parcels.load_kg, self.direct_m, self.parcels.loadable)

    @cached_property
    def may_ride(self) -> Bools:
        """Mark, by depot and customer, where the table lists sorties with a ride.

        With more such pairs than `pruning.depot_pairs`, a customer keeps only its nearest depots.
        """
        loadable, most_pairs = self.parcels.loadable, self.study.pruning.depot_pairs
        if self.side != "network" or most_pairs is None or loadable.sum() <= most_pairs:
            return loadable
        apart_m = np.where(loadable, [points["d_d_m"] for points in self.points], np.inf)
        rank = apart_m.argsort(axis=0, kind="stable").argsort(axis=0)
        near = loadable & (rank < max(most_pairs // self.customer_count, FEWEST_DEPOTS))
        return near | (loadable & (self.spare_wh(among=near) < 0).all(axis=0))

    @property
    def omits_depots(self) -> bool:
        return bool((self.may_ride != self.parcels.loadable).any())

    def table(
        self,
        until_s: float,
        only: Ints | None = None,
        *,
        deadlines: bool = True,
        rides: Bools | None = None,
        merging: Merging | None = None,
        room: int = 0,
    ) -> TripTable:
        """Return every sortie that is back by a time.

        With `only`, the other customers get no timetabled sortie. `rides` takes the place of `may_ride`. Without
        `deadlines`, the parcels' delivery windows are ignored. With `merging` no real sortie beats the table's.
        With the `room` on a vehicle, the table has `seats`.
        """
        timing = Timing.of(self.parcels, deadlines=deadlines)
        wanted = self.may_ride if rides is None else rides
        wanted = wanted & (only is None or np.isin(np.arange(self.customer_count), only))
        counts, columns = np.zeros(wanted.shape, dtype=np.int64), [np.empty(0) for _ in ROW_COLUMNS]
        size, done, seats = 0, 0, np.zeros((0, 2), np.int32)
        with ThreadPoolExecutor(self.threads) as pool, progress_bar("round trips") as progress:
            for depot in np.flatnonzero(wanted.any(axis=1)).tolist() if self.side != "flight_only" else []:
                scans = self.scans(depot, until_s, pool)
                calls = list(pool.map(partial(DepotCalls.of, scans[-1], depot), (0, 1) if room else ()))
                work = partial(self._batch_sorties, timing, merging, depot, scans, calls)
                batches = list(batches_of(np.flatnonzero(wanted[depot]), self.threads))
                for batch, (own_counts, parts, passings) in zip(batches, pool.map(work, batches), strict=True):
                    counts[depot, batch], added = own_counts, int(own_counts.sum())
                    for number, column in enumerate(columns):
                        column.resize(size + added, refcheck=False)  # in place: joining at the end would double it
                        np.concatenate([part[number] for part in parts], out=column[size:])
                    if room:
                        seats.resize((size + added, 2), refcheck=False)
                        np.concatenate(passings, out=seats[size:])
                    size, done = size + added, done + len(batch)
                    _refuse_too_many(size * wanted.sum() / done, pool)
                    progress(done, int(wanted.sum()))
        if self.slack.rest_s:
            columns[ROW_COLUMNS.index("return_s")] += self.slack.rest_s
        seated = Seats(seats, empty_passings(self.scene.timetable, len(counts), room)) if room else None
        return self._table_of(timing, counts, columns, seated)

    def widest_model(self, depot: int) -> Model:
        """Return the depot's model that allows the most. Flight alone has none, and gets the closed route's."""
        models = self.models[depot]
        return models[-1] if models else closed_route_model(self.flights, self.scene.closed, depot, self.study)

    def lay_out(self, depot: int, customer: int, departure_s: float, halves: list[Half]) -> list[SortieStep]:
        ends = Place(*self._depot_xy[depot]), Place(*self.customer_xy[customer])
        return lay_out(self.study.drone, *ends, (self.parcels.load_kg[customer], 0.0), departure_s, halves)

    def scans(self, depot: int, until_s: float, pool: ThreadPoolExecutor) -> list[ModelScan]:
        """Return a scan of the timetable for each of the depot's models.

        The latest scan is reused for a shorter time, whose labels it holds, unless it takes twice the memory needed.
        """
        kept = self._scanned  # which another thread may replace
        if kept is None or kept[0] != depot or not until_s <= kept[1] < 2 * until_s:
            kept = self._scanned = None  # free it first
            # The scan gives `margin_s` to first boardings and to changes. The ride home gets its margin afterwards.
            transfer_s = self.study.transfer_s + self.slack.onward_margin_s - self.slack.margin_s
            rules = self.study.model_copy(update={"margin_s": self.slack.margin_s, "transfer_s": transfer_s})
            every_arrival = self.parcels.has_earliest
            found = [
                scan_both_ways(model, rules, until_s, pool, every_arrival=every_arrival) for model in self.models[depot]
            ]
            for scan in found:  # a way on each thread now, or every thread would work out both
                list(pool.map(scan.at_stops, (0, 1)))
            kept = self._scanned = (depot, until_s, found)
        return [replace(scan, until_s=until_s) for scan in kept[2]]

    def offers(
        self, depot: int, scan: ModelScan, customers: Ints, timing: Timing | None = None, merging: Merging | None = None
    ) -> Offers:
        """Prepare to read some customers' sorties off a scan. `timing` has those customers' limits, if any."""
        spared_s = float(self.study.margin_s - self.depot_slack_s[0])
        return Offers(scan, self.reach(scan.model, depot, customers), self.study, spared_s, timing, merging)

    def reach(self, model: Model, depot: int, customers: Ints) -> Reach:
        return Reach(model, self.points[depot].iloc[customers], self.parcels.load_kg[customers], self.kept_sites)

    def _table_of(self, timing: Timing, row_counts: Ints, columns: list[Floats], seats: Seats | None) -> TripTable:
        return TripTable(
            direct_s=self.direct.away_s,
            direct_wh=self.direct.energy_wh,
            direct_delivery_s=self.direct.lead_s,
            first_row=np.append(0, np.cumsum(row_counts)),
            ready_s=timing.ready_s,
            earliest_s=timing.earliest_s,
            due_s=timing.due_s,
            drop_s=self.study.drone.drop_s,
            loading_s=self.study.drone.loading_s,
            customer_order=self.parcels.order,
            seats=seats,
            **dict(zip(ROW_COLUMNS, columns, strict=True)),
        )

    def _batch_sorties(
        self,
        timing: Timing,
        merging: Merging | None,
        depot: int,
        scans: list[ModelScan],
        calls: list[DepotCalls],
        customers: Ints,
    ) -> tuple[Ints, list[Floats], list[np.ndarray]]:
        """Return how many rows each customer gets, and those rows in several parts, each by column and row.

        They are its Pareto front of sorties with a ride, less those that a direct sortie in the same time beats.
        """
        timing, counts, parts, passings = timing.among(customers), [], [], []
        values_delivery = np.isfinite(timing.due_s) | (self.study.objective == "wait")
        offers = [self.offers(depot, scan, customers, timing, merging) for scan in scans]
        for some, (first, rows) in sorties_of(offers):
            departure_s, delivery_s, return_s, energy_wh = columns = rows[: first[-1]].T.copy()
            owner = np.repeat(some, np.diff(first))
            direct = DirectSorties._make(figure[depot, customers][owner] for figure in self.direct)
            instead_s = direct.departure_s(departure_s, timing.earliest_s[owner], self.study.drone.drop_s)
            is_sooner = values_delivery[owner] & (delivery_s - instead_s < direct.lead_s - MATCH)
            useful = np.flatnonzero((return_s - instead_s < direct.away_s) | (energy_wh < direct.energy_wh) | is_sooner)
            counts.append(np.diff(np.searchsorted(useful, first)))
            parts.append(columns.take(useful, axis=1))
            if calls:
                by_way = zip(calls, offers[-1].ways, (departure_s[useful], -return_s[useful]), strict=True)
                passings.append(np.column_stack([own.passings(way, owner[useful], at_s) for own, way, at_s in by_way]))
        return np.concatenate(counts), parts, passings


def _refuse_too_many(expected_trips: float, pool: ThreadPoolExecutor) -> None:
    if expected_trips > MOST_TRIPS:
        pool.shutdown(cancel_futures=True)
        raise SettingError(
            "customers",
            f"they have about {expected_trips / 1e6:,.0f} million round trips, and the limit is {MOST_TRIPS / 1e6:,.0f}"
            " million. Use fewer customers, a shorter `horizon_days` or, in the network model, coarser `pruning`.",
        )
