"""The config as pydantic models: the one place for keys, units, defaults and limits."""

import datetime as dt
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, StringConstraints, model_validator

from railhop.spelling import (
    as_clock,
    as_customers,
    as_date,
    as_file,
    as_list,
    as_optional_file,
    as_pruning,
    as_siting,
    as_sweep,
    as_text,
    as_window,
)

MOST_CUSTOMERS = 1_000_000
MOST_DRONES = 10_000
SECONDS_PER_HOUR = 3600
SECONDS_PER_DAY = 86_400
Side = Literal["flight_only", "closed_route", "network"]  # the ways of travelling that a report compares
SIDES: tuple[Side, ...] = get_args(Side)

Text = Annotated[str, StringConstraints(min_length=1, strip_whitespace=True), BeforeValidator(as_text)]
Texts = Annotated[list[Text], BeforeValidator(as_list, json_schema_input_type=list[str | int] | str | int)]
Clock = Annotated[str, BeforeValidator(as_clock, json_schema_input_type=str | int)]
Date = Annotated[dt.date, BeforeValidator(as_date, json_schema_input_type=dt.date | int)]


class Conflict(ValueError):
    """Settings that cannot hold together. The arguments are the key to change and the problem."""


class Settings(BaseModel):
    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True, validate_default=True
    )


class FeedSource(Settings):
    path: Text
    """A GTFS zip, a folder, a URL, or `example:ring`, `example:crosstown` or `example:caltrain`."""
    name: Text | None = None
    """What the results call this feed. By default, its file's name."""
    sha256: Annotated[str, StringConstraints(pattern="^[0-9a-fA-F]{64}$", to_lower=True)] | None = None
    """Refuse a file with another hash."""
    timeout_s: float = Field(60, gt=0)
    """How long a download may stall."""
    retries: int = Field(3, ge=0, le=20)
    """How often a failed download is tried again."""


class Layer(Settings):
    path: Text
    """The layer's file."""
    layer: Text | None = None
    """The layer or sheet, if the file has several."""
    crs: Text | None = None
    """The CRS of coordinates that declare none, such as `EPSG:2154`."""


LayerOrPath = Annotated[Layer, BeforeValidator(as_file, json_schema_input_type=Layer | str)]


class Customers(Settings):
    path: Text | None = None
    """A table or GIS file of customers."""
    layer: Text | None = None
    """The layer or sheet, if the file has several."""
    crs: Text | None = None
    """The CRS of projected x and y, such as `EPSG:2154`."""
    encoding: Text | None = None
    """The table's encoding, if it is none of UTF-8, UTF-16 and Windows-1252."""
    random: int | None = Field(None, ge=0, le=MOST_CUSTOMERS)
    """Instead of a file, draw this many evenly over the closed route's A1 and A2."""
    seed: int = Field(1, ge=0)
    """The same seed draws the same customers."""
    radius_km: float | None = Field(None, gt=0, le=2000)
    """Draw within this distance of a depot instead."""
    area: LayerOrPath | None = None
    """Draw within this layer's polygons instead."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.path is None) == (self.random is None):
            raise ValueError("give either a file, or a number to draw such as {random: 30, seed: 1}.")
        if sum(choice is not None for choice in (self.path, self.radius_km, self.area)) > 1:
            raise ValueError("path, radius_km and area each say where the customers are. Keep one of them.")
        return self


class Covered(Layer):
    buffer_m: float = Field(30, gt=0, le=10_000)
    """How far the cover reaches to each side of a line or point."""
    ride_through: bool = True
    """Whether a drone may stay aboard under cover."""


class Population(Layer):
    column: Text | None = None
    """The column that counts people. Without it, each feature counts as one address."""


class Depot(Settings):
    id: Text | None = None
    """Its name in the results. By default `depot`, or its number among several."""
    lon: float = Field(ge=-180, le=180)
    """WGS 84 longitude."""
    lat: float = Field(ge=-90, le=90)
    """WGS 84 latitude."""
    drones: int | None = Field(None, ge=0, le=MOST_DRONES)
    """Drones based here. By default, the study's `drones`."""


class Drone(Settings):
    speed_kmh: float = Field(60, gt=0, le=1000)
    """v, the cruising speed."""
    battery_wh: float = Field(640, gt=0, le=1e6)
    """E0, the battery's capacity."""
    reserve_wh: float = Field(40, ge=0)
    """Epsilon, the charge that is never used."""
    power_w: float = Field(1200, gt=0)
    """p, the power drawn in flight."""
    charge_w: float = Field(1200, gt=0)
    """q, the charging power. Make it very large for battery swapping."""
    takeoff_s: float = Field(0, ge=0)
    """Delta 1, once a trip."""
    landing_s: float = Field(0, ge=0)
    """Delta 2, once a trip."""
    takeoff_wh: float = Field(0, ge=0)
    """Epsilon 1, once a trip."""
    landing_wh: float = Field(0, ge=0)
    """Epsilon 2, once a trip."""
    drop_s: float = Field(0, ge=0)
    """Hovering at the customer, at `power_w`."""
    max_payload_kg: float | None = Field(None, ge=0)
    """Heavier parcels go unserved."""
    payload_w_per_kg: float = Field(0, ge=0)
    """Added to `power_w` for each kg, until the drop (Remark 2)."""

    @property
    def speed_m_per_s(self) -> float:
        return self.speed_kmh / 3.6

    @property
    def drop_wh(self) -> float:
        return self.power_w * self.drop_s / SECONDS_PER_HOUR

    @property
    def fixed_wh(self) -> float:
        """What every trip costs besides its cruising."""
        return self.takeoff_wh + self.landing_wh + self.drop_wh

    @property
    def usable_wh(self) -> float:
        """E0 - epsilon."""
        return self.battery_wh - self.reserve_wh

    @property
    def cruise_wh(self) -> float:
        """What one trip may spend on cruising."""
        return self.usable_wh - self.fixed_wh

    @property
    def range_m(self) -> float:
        """How far one trip may fly without a load."""
        return self.cruise_wh / self.wh_per_m()

    def wh_per_m(self, weight_kg: Any = 0.0) -> Any:
        """w(c) / v, for one weight or an array of them."""
        return (self.power_w + self.payload_w_per_kg * weight_kg) / SECONDS_PER_HOUR / self.speed_m_per_s

    @model_validator(mode="after")
    def _can_fly(self) -> Self:
        if self.reserve_wh >= self.battery_wh:
            raise Conflict("reserve_wh", f"{self.reserve_wh:g} must be less than battery_wh, {self.battery_wh:g}.")
        if self.cruise_wh <= 0:
            raise Conflict(
                "battery_wh",
                f"the reserve, take-off, landing and drop need {self.reserve_wh + self.fixed_wh:g} Wh, which leaves"
                " nothing to fly on. Raise it, or lower those.",
            )
        return self


class Pruning(Settings):
    time_step_s: float = Field(120, ge=0)
    """Of a customer's trips that leave within one step, keep the cheapest, and the first back at each level."""
    energy_levels: int = Field(8, ge=1, le=64)
    """The number of equal levels into which the usable battery is divided."""

    @model_validator(mode="after")
    def _worth_thinning(self) -> Self:
        if 0 < self.time_step_s < 10:
            raise Conflict(
                "time_step_s", "so short a step costs more than it saves. Use 10 or more, or 0 to keep every trip."
            )
        return self


class Search(Settings):
    seed: int = Field(1, ge=0, lt=2**31)
    """The same seed gives the same plan."""
    iterations: int | None = Field(None, ge=0, le=10**12)
    """The search's budget, for each order if they are online. By default it follows the study's size."""
    time_limit_s: float | None = Field(None, gt=0)
    """Stop `search` or `exact` after this long. A run that stops so cannot be repeated exactly."""


class Siting(Settings):
    candidates: LayerOrPath = Layer(path="stations")
    """A layer of candidate depots, or `stations` for every station of the selected routes."""


FeedOrPath = Annotated[FeedSource, BeforeValidator(as_file, json_schema_input_type=FeedSource | str)]


class Study(Settings):
    feed: Annotated[
        list[FeedOrPath],
        Field(min_length=1),
        BeforeValidator(as_list, json_schema_input_type=list[FeedOrPath] | FeedOrPath),
    ]
    """The GTFS feed, or a list of them."""
    routes: Annotated[Texts, Field(min_length=1)] | None = None
    """Each a `route_id` or `route_short_name`. By default, every rail route."""
    exclude_trips: Texts = Field(default_factory=list)
    """The `trip_id`s to leave out, such as replacement buses listed as trains."""
    date: Date | None = None
    """By default, the feed's busiest date."""
    start: Clock = "06:00"
    """The feed's local time."""
    horizon_days: float = Field(7, gt=0, le=366)
    """Every return is within this many 24 hours of the start."""
    added_stop_minutes: float = Field(0, ge=0, le=600)
    """Lengthens every ride from one stop to the next (the paper's T+1 and T+2)."""
    depot: Depot | None = None
    """Where the drones are based."""
    depots: Annotated[list[Depot], Field(min_length=1)] | None = None
    """Instead of `depot`, several. Each drone returns to its own."""
    customers: Annotated[Customers, BeforeValidator(as_customers, json_schema_input_type=Customers | str)]
    """A file, or a number to draw."""
    drone: Drone = Drone()
    """By default, the paper's drone."""
    drones: int = Field(1, ge=1, le=MOST_DRONES)
    """How many drones a depot has."""
    model: Literal["closed_route", "network"] = "closed_route"
    """The paper's one route, or every selected route with changes."""
    solver: Literal["auto", "greedy", "held_karp", "exact", "search"] = "auto"
    """`auto` is `exact` while that is quick, else `search`."""
    search: Search = Search()
    """Settings of the local search."""
    orders: Literal["known", "online"] = "known"
    """`online` decides only from the orders that are ready by then."""
    operating_hours: Annotated[tuple[Clock, Clock] | None, BeforeValidator(as_window)] = None
    """Every trip leaves and returns within one day's window, which may span midnight. By default, all day."""
    covered: Annotated[
        Covered | None, BeforeValidator(as_optional_file, json_schema_input_type=Covered | str | None)
    ] = None
    """Tunnels and roofs, where a drone can neither board, leave nor change."""
    stops_only: bool = False
    """Never board or leave a moving vehicle."""
    margin_s: float = Field(0, ge=0, le=SECONDS_PER_DAY)
    """Be at each boarding point this long before the vehicle leaves it."""
    max_transfers: int | None = Field(None, ge=0, le=20)
    """The most changes of vehicle on the way out, and again on the way back. By default, any number."""
    transfer_s: float = Field(0, ge=0, le=SECONDS_PER_DAY)
    """What a change of vehicle takes, besides its flight and `margin_s`."""
    transfer_m: float = Field(500, ge=0, le=50_000)
    """Network: the longest flight between stations on a change."""
    leave_step_m: float | None = Field(None, ge=10)
    """Network: also try leaving the track at this spacing, besides at stops and at each stretch's nearest point."""
    pruning: Annotated[Pruning, BeforeValidator(as_pruning, json_schema_input_type=Pruning | Literal[False])] = (
        Pruning()
    )
    """Network: how the table of trips is thinned. `false`, or a step of 0, keeps every trip."""
    population: Annotated[
        Population | None, BeforeValidator(as_optional_file, json_schema_input_type=Population | str | None)
    ] = None
    """People or addresses, for the share that each service area covers."""
    compare: bool = True
    """Also plan with flight only and with the other model, for the report."""
    sweep: Annotated[dict[str, list[Any]], BeforeValidator(as_sweep, json_schema_input_type=dict)] | None = None
    """Settings and their values, such as `drone.speed_kmh: [60, 90]`. Every combination is planned."""
    siting: Annotated[Siting | None, BeforeValidator(as_siting, json_schema_input_type=Siting | str | None)] = None
    """Rank candidate depots."""

    @property
    def bases(self) -> list[Depot]:
        """The depots, each with its id and its number of drones."""
        given = self.depots or ([self.depot] if self.depot else [])
        return [
            depot.model_copy(
                update={
                    "id": depot.id or (str(number) if self.depots else "depot"),
                    "drones": self.drones if depot.drones is None else depot.drones,
                }
            )
            for number, depot in enumerate(given, 1)
        ]

    @property
    def fleet(self) -> list[int]:
        return [depot.drones or 0 for depot in self.bases]

    @property
    def horizon_s(self) -> float:
        return self.horizon_days * SECONDS_PER_DAY

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.depot is None) == (self.depots is None):
            raise Conflict("depot", "give either `depot: {lon: ..., lat: ...}` or a list of `depots`.")
        ids = [depot.id for depot in self.bases]
        if repeated := [name for name in ids if ids.count(name) > 1]:
            raise Conflict("depots", f"two depots have the id '{repeated[0]}'. Give each its own.")
        if not 0 < sum(self.fleet) <= MOST_DRONES:
            raise Conflict("depots" if self.depots else "depot", f"give from 1 to {MOST_DRONES:,} drones in all.")
        if self.start == "24:00":
            raise Conflict("start", "24:00 is the end of the day. Write 00:00, with the next date.")
        if self.operating_hours and (len(set(self.operating_hours)) == 1 or self.operating_hours == ("24:00", "00:00")):
            raise Conflict("operating_hours", "the window opens as it closes. Leave the key out to fly all day.")
        return self
