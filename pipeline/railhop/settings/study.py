"""A study's settings as pydantic models, which hold every key's unit, default and limits."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import (
    BeforeValidator,
    Field,
    ModelWrapValidatorHandler,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    model_validator,
)

from railhop.core.findings import InForce, Side
from railhop.core.units import SECONDS_PER_DAY
from railhop.settings.base import Clock, Conflict, Date, Settings, Texts
from railhop.settings.costs import OptionalCosts
from railhop.settings.delays import OptionalDelays, Reliability
from railhop.settings.depots import MOST_DRONES, Depot, Siting
from railhop.settings.drone import Drone
from railhop.settings.inputs import Covered, Customers, FeedOrPath, Layer, Population
from railhop.settings.modes import Modes
from railhop.settings.practical import with_practical_defaults
from railhop.settings.report import Report
from railhop.settings.room import Capacity, Platforms, as_capacity, as_platforms
from railhop.settings.search import Pruning, SearchSettings
from railhop.settings.sky import NoFlyLayers, Wind
from railhop.settings.spelling import (
    as_customers,
    as_file,
    as_list,
    as_optional,
    as_optional_file,
    as_pruning,
    as_siting,
    as_sweep,
    as_switch,
    as_window,
)
from railhop.settings.weather import OptionalWeather

SIDES: tuple[Side, ...] = get_args(Side)


def _as_drones(value: Any, validate: ValidatorFunctionWrapHandler) -> Any:
    if str(value).strip().lower() == "auto":
        return "auto"
    try:
        return validate(value)
    except ValueError:
        raise ValueError(
            f"'{value}' is not a number of drones. Write one from 1 to {MOST_DRONES:,}, or auto."
        ) from None


def _as_cover(value: Any, _: ValidatorFunctionWrapHandler) -> Covered | Literal[False] | None:
    """Keep `false`, which says that all track is in the open air, apart from null, which says nothing."""
    if as_switch(value) is False:
        return None if value is None else False
    return Covered.model_validate(as_file(value))


class Study(Settings):
    assumptions: Literal["paper", "practical"] = "practical"
    """`practical` gives other keys the defaults of a service that could be run. `paper` is the paper's ideal world."""
    feed: Annotated[
        list[FeedOrPath],
        Field(min_length=1),
        BeforeValidator(as_list, json_schema_input_type=list[FeedOrPath] | FeedOrPath),
    ]
    """The GTFS feed, or a list of them."""
    modes: Modes | None = None
    """The modes to ride, such as `[tram, bus]`. By default, all rail."""
    routes: Annotated[Texts, Field(min_length=1)] | None = None
    """Each a `route_id` or `route_short_name`. By default, every route of the `modes`."""
    exclude_trips: Texts = Field(default_factory=list)
    """The `trip_id`s to leave out, such as replacement buses listed as trains."""
    date: Date | None = None
    """By default, the feed's busiest date."""
    start: Clock = "06:00"
    """The local time at the depot."""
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
    """By default, the paper's drone, with climbs and a mass under `practical`."""
    drones: Annotated[Annotated[int, Field(ge=1, le=MOST_DRONES)] | Literal["auto"], WrapValidator(_as_drones)] = 1
    """How many drones a depot has. `auto` finds the fewest that serve as many parcels as any fleet could."""
    model: Literal["closed_route", "network"] = "closed_route"
    """The paper's one route, or every selected route with changes."""
    solver: Literal["auto", "greedy", "held_karp", "exact", "search"] = "auto"
    """`auto` is `exact` while that is quick, else `search`."""
    objective: Literal["finish", "wait", "energy"] = "finish"
    """What to minimise once the most parcels are served: the last return, the mean wait, or the energy."""
    promise_minutes: float | None = Field(None, gt=0)
    """The `due` time of parcels without one, counted from `ready`, `earliest` or the start, whichever is last."""
    search: SearchSettings = SearchSettings()
    """Settings of the local search."""
    orders: Literal["known", "online"] = "known"
    """`online` decides only from the orders that are ready by then."""
    operating_hours: Annotated[tuple[Clock, Clock] | None, BeforeValidator(as_window)] = None
    """Every trip leaves and returns within one day's window, which may span midnight. By default, all day."""
    osm: Annotated[Layer | None, BeforeValidator(as_optional_file, json_schema_input_type=Layer | str | None)] = None
    """An OpenStreetMap extract. It gives the tunnels unless `covered` does, the wires, the roads and the base map."""
    wires: Literal["allow", "avoid"] = "allow"
    """`avoid` keeps every docking 25 m from the overhead wires of `osm`."""
    covered: Annotated[
        Covered | Literal[False] | None,
        WrapValidator(_as_cover, json_schema_input_type=Covered | str | Literal[False] | None),
    ] = None
    """Tunnels and roofs, where a drone can neither board, leave nor change. `false` says that there are none."""
    no_fly: NoFlyLayers = Field(default=[])
    """Zones that flights avoid: one file, or a list of them."""
    wind: Annotated[Wind | None, BeforeValidator(as_optional)] = None
    """A steady wind, for which the plan is made."""
    weather: OptionalWeather = None
    """A table of hourly winds, for each customer's `availability`. It does not change the plan."""
    capacity: Annotated[Capacity, BeforeValidator(as_capacity)] = Capacity()
    """Room on vehicles, at stops and at the depots."""
    platforms: Annotated[
        Platforms | None, BeforeValidator(as_platforms, json_schema_input_type=Platforms | list[str | int] | str | None)
    ] = None
    """The only stations where a drone may board: a list of stops, a layer, or `{most: 12}`. By default, all."""
    delays: OptionalDelays = None
    """How late the vehicles run: figures, or a file or folder of observations. The plan is then simulated."""
    reliability: Reliability = None
    """Plan so that this share of the trips with a ride catches every planned vehicle. It needs `delays`."""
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
    costs: OptionalCosts = None
    """Prices, for the cost and CO2 of a parcel by riding, by flight alone and by van. `true` takes the defaults."""
    sweep: Annotated[dict[str, list[Any]], BeforeValidator(as_sweep, json_schema_input_type=dict)] | None = None
    """Settings and their values, such as `drone.speed_kmh: [60, 90]`. Every combination is planned."""
    siting: Annotated[Siting | None, BeforeValidator(as_siting, json_schema_input_type=Siting | str | None)] = None
    """Rank candidate depots."""
    report: Report = Report()
    """The report's title and base map."""

    @property
    def depot_places(self) -> list[Depot]:
        """The depots, each with its id, for steps that do not depend on the fleet."""
        return [
            Depot(id=depot.id or (str(number) if self.depots else "depot"), lon=depot.lon, lat=depot.lat)
            for number, depot in enumerate(self._given_depots(), 1)
        ]

    @property
    def fleet(self) -> list[int]:
        """How many drones each depot has. One that `auto` has yet to decide counts as 1."""
        usual = 1 if self.drones == "auto" else self.drones
        return [usual if depot.drones is None else depot.drones for depot in self._given_depots()]

    @property
    def depots_to_size(self) -> list[int]:
        """The numbers, from 0, of the depots whose drones are left to `auto`."""
        depots = self._given_depots() if self.drones == "auto" else []
        return [number for number, depot in enumerate(depots) if depot.drones is None]

    @property
    def rides_metro(self) -> bool:
        """A feed does not say where tunnels are, so under `practical` a metro is underground until data says not."""
        return self.assumptions == "paper" or self.covered is not None or self.osm is not None

    @property
    def cover_source(self) -> Covered | None:
        """The file of tunnels and roofs: that of `covered` if the key is given, and otherwise that of `osm`."""
        return Covered(**self.osm.model_dump()) if self.covered is None and self.osm else self.covered or None

    @property
    def chooses_platforms(self) -> bool:
        return self.platforms is not None and self.platforms.most is not None

    def with_fleet(self, fleet: Sequence[int]) -> Self:
        """The same study with so many drones at each depot."""
        depots = [
            depot.model_copy(update={"drones": int(drones)})
            for depot, drones in zip(self._given_depots(), fleet, strict=True)
        ]
        places = {"depots": depots} if self.depots else {"depot": depots[0]}
        return self.model_copy(update={"drones": int(max(*fleet, 1)), **places})

    def with_most_platforms(self, stations: int) -> Self:
        """Return the same study, in which drones board only at so many equipped stations."""
        return self.model_copy(update={"platforms": Platforms(most=stations)})

    def in_force(self, chosen: InForce) -> Self:
        """Return the study with the fleet and the margin of one of its plans."""
        return self.with_fleet(chosen.fleet).model_copy(update={"margin_s": chosen.margin_s})

    @property
    def bases(self) -> list[Depot]:
        """The depots, each with its id and its number of drones."""
        return [
            depot.model_copy(update={"drones": drones})
            for depot, drones in zip(self.depot_places, self.fleet, strict=True)
        ]

    @property
    def horizon_s(self) -> float:
        return self.horizon_days * SECONDS_PER_DAY

    def _given_depots(self) -> list[Depot]:
        return self.depots or ([self.depot] if self.depot else [])

    @model_validator(mode="wrap")
    @classmethod
    def _assume(cls, given: Any, validate: ModelWrapValidatorHandler[Self]) -> Self:
        if not isinstance(given, Mapping) or given.get("assumptions", "practical") != "practical":
            return validate(given)
        study = validate(with_practical_defaults(given))
        typed = given.get("drone") or {}
        # A key that was not written follows the others again in each point of a sweep.
        study.drone.model_fields_set.intersection_update(typed.model_fields_set if isinstance(typed, Drone) else typed)
        return study

    @model_validator(mode="after")
    def _can_fly_in_the_wind(self) -> Self:
        wind_kmh, drone = self.wind.speed_kmh if self.wind else 0, self.drone
        if wind_kmh >= drone.speed_kmh:
            raise Conflict(
                "wind.speed_kmh",
                f"a drone of {drone.speed_kmh:g} km/h makes no headway against {wind_kmh:g} km/h. Plan for less wind,"
                " or raise `drone.speed_kmh`.",
            )
        if drone.max_wind_kmh is not None and wind_kmh > drone.max_wind_kmh:
            raise Conflict(
                "wind.speed_kmh",
                f"{wind_kmh:g} km/h is over `drone.max_wind_kmh`, {drone.max_wind_kmh:g}, so the drones stay on the"
                " ground. Plan for less wind, and use `weather` to learn how often they can fly.",
            )
        return self

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.depot is None) == (self.depots is None):
            raise Conflict("depot", "give either `depot: {lon: ..., lat: ...}` or a list of `depots`.")
        ids = [depot.id for depot in self.bases]
        if repeated := [name for name in ids if ids.count(name) > 1]:
            raise Conflict("depots", f"two depots have the id '{repeated[0]}'. Give each its own.")
        if not 0 < sum(self.fleet) <= MOST_DRONES:
            raise Conflict("depots" if self.depots else "depot", f"give from 1 to {MOST_DRONES:,} drones in all.")
        if self.depots_to_size and self.solver in ("exact", "held_karp"):
            raise Conflict("solver", f"{self.solver} plans for one drone, and `drones` is auto. Use auto or search.")
        if self.reliability is not None and self.delays is None:
            raise Conflict(
                "reliability", "it needs `delays`, such as {mean_s: 50, sd_s: 100}, to know how late vehicles run."
            )
        if self.customers.where == "population" and self.population is None:
            raise Conflict(
                "customers.where", "it needs a file of where people live. Name one, as in `population: people.tif`."
            )
        if self.wires == "avoid" and self.osm is None:
            raise Conflict("wires", "a feed does not say where the wires are. Name an OpenStreetMap extract in `osm`.")
        if self.start == "24:00":
            raise Conflict("start", "24:00 is the end of the day. Write 00:00, with the next date.")
        if self.operating_hours and (len(set(self.operating_hours)) == 1 or self.operating_hours == ("24:00", "00:00")):
            raise Conflict("operating_hours", "the window opens as it closes. Leave the key out to fly all day.")
        return self
