"""Arrange the project's layers in groups, from the top of the map down."""

from dataclasses import replace

from railhop.export.qgis.animation import Animation
from railhop.export.qgis.construction import construction_lines
from railhop.export.qgis.looks import areas, network, options, plan, reliability
from railhop.export.qgis.looks.animation import moving_layers
from railhop.export.qgis.looks.conditions import condition_layers
from railhop.export.qgis.looks.siting import siting_layer
from railhop.export.qgis.style import Group, MapLayer
from railhop.export.reader import Results
from railhop.export.terms import OPTIONS, OWN_PLAN


def arrange(results: Results, animation: Animation, in_view: str | None) -> list[Group]:
    """Return the groups, without the layers of a feature that the study does not use.

    With costs, each option's plan and the study's own are alternatives, of which the option `in_view` is switched on.
    """
    layer, count, has_zones = results.layer, results.parcels, len(results.layer("no_fly")) > 0
    # The paper's straight lines explain a closed route in the open sky. Elsewhere they would pass for flights.
    explains = results.study.model == "closed_route" and not has_zones and count <= plan.CROWD_OF_CUSTOMERS
    platforms = _platforms(results, _names_platforms(results))
    moving = moving_layers(animation, results.summary["fleet"])
    drawn = [
        plan.depot_layer(layer("depot")),
        platforms,
        plan.customer_layer(layer("customers")),
        plan.event_layer(layer("events"), count),
        plan.leg_layer(layer("schedule"), count),
        plan.construction_layer(construction_lines(results), visible=explains),
    ]
    own = {
        "Animation": moving,
        "Reliability": _reliability(results),
        "Conditions": condition_layers(results),
        "Plan": drawn,
    }
    plans = [Group(name, layers) for name, layers in own.items()]
    stations = results.stations
    if results.option_plans:
        plans = [_alternatives(results, [layer for layers in own.values() for layer in layers], in_view)]
    # Each station is named once: by its platform, or else by its stop.
    named = [
        one.features["station"]
        for group in plans
        for one in group.every_layer
        if one.title == platforms.title and one.label
    ]
    names = stations["name"][~stations["station"].isin([station for each in named for station in each])]
    track = [
        network.stop_layer(layer("stops").assign(label=names)),
        network.track_layer(layer("route"), results.study.model),
        *([network.wire_layer(layer("wires"))] if len(layer("wires")) else []),
        network.cover_layer(layer("covered")),
    ]
    groups = [
        Group("Siting", [replace(siting_layer(layer("siting")), visible=False)] if len(layer("siting")) else []),
        *plans,
        Group("Rail network", track),
        Group("Sky", [areas.zone_layer(layer("no_fly")), areas.zone_effect_layer(layer("areas"))] if has_zones else []),
        Group("Service areas", [areas.delivery_time_layer(layer("areas")), areas.reach_layer(layer("areas"))]),
    ]
    return [group for group in groups if group.every_layer]


def _platforms(plan: Results, is_named: bool) -> MapLayer:
    stations = plan.stations[plan.stations["equipped"] | (plan.stations["boardings"] > 0)]
    layer = network.platform_layer(stations.drop(columns="equipped"))
    return layer if is_named else replace(layer, label=None)


def _alternatives(results: Results, own: list[MapLayer], in_view: str | None) -> Group:
    plans = results.option_plans
    each = [
        Group(OPTIONS[name].name, _option_layers(name, plans[name], _names_platforms(results)), visible=name == in_view)
        for name in OPTIONS
        if name in plans
    ]
    return Group("Options", [], [*each, Group(OWN_PLAN, own, visible=in_view not in plans)])


def _names_platforms(results: Results) -> bool:
    """Tell whether platforms bear their station's name. Where they change with the option, the stops do if they can."""
    return not results.option_plans or len(results.stations) > network.CROWD_OF_STATIONS


def _option_layers(name: str, results: Results, names_platforms: bool) -> list[MapLayer]:
    """Return what an option's plan has. Its tables begin with the option's name."""
    layer, count = results.layer, results.parcels
    layers = [
        *condition_layers(results),
        options.hub_layer(layer("hubs")),
        plan.depot_layer(results.depots_without_hubs),
        _platforms(results, names_platforms),
        options.parcel_layer(results),
        plan.leg_layer(layer("schedule"), count),
        options.road_layer(layer("vans")),
        options.load_layer(layer("loads")),
    ]
    return [replace(one, table=f"{name}_{one.table}") for one in layers if len(one.features)]


def _reliability(results: Results) -> list[MapLayer]:
    customers, missed, layers = results.layer("customers"), results.layer("missed"), []
    if results.study.delays:
        layers += [
            reliability.share_layer(customers, "on_time", "Days on time"),
            reliability.missed_connection_layer(missed),
            reliability.missed_stop_layer(missed),
        ]
    if results.summary["weather"]:
        layers.append(reliability.share_layer(customers, "availability", "Hours that the wind allows"))
    return layers
