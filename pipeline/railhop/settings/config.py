"""Read a config as it was typed, and turn it into studies."""

import itertools
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml
from pydantic import ValidationError

from railhop.core.errors import InputError, suggest
from railhop.core.text import NotText, decode
from railhop.settings.delays import FILE_KEYS
from railhop.settings.messages import explain
from railhop.settings.migrations import VERSION_KEY, upgraded
from railhop.settings.spelling import as_switch
from railhop.settings.study import Study

STUDY_NAME = r"[A-Za-z0-9_-]+"
TOP_KEYS = ("studies", "defaults", VERSION_KEY)
MOST_SWEEP_POINTS = 10_000
# Keys that may also be written beside their setting instead of inside it.
BESIDE = {"crs": "customers", "buffer_m": "covered", "ride_through": "covered"}
# Where a bare path stands for {path: ...}.
PATH_SETTINGS = ("feed", "customers", "osm", "covered", "population", "no_fly", "weather", "delays")
# A study that gives one of a pair drops what the defaults give for the other.
RIVALS = (
    ({"depot"}, {"depots"}),
    ({"path", "file", "url"}, {"random", "radius_km", "near_stops_km", "area", "mean_s", "sd_s", "stops"}),
    ({"path", "file", "url"}, {"where", "ready", "weight_kg"}),
    ({"path", "file", "url"}, {"lon", "lat", "radius_m"}),
    ({"mean_s", "sd_s"}, set(FILE_KEYS)),
    ({"range"}, {"power_w"}),
    ({"radius_km"}, {"area"}),
    ({"lon", "lat"}, {"coordinates"}),
)


class _AsTyped(yaml.SafeLoader):
    """Leaves every scalar as text, so that 14:30 and 007 reach the models unharmed."""

    yaml_implicit_resolvers = {  # noqa: RUF012
        first: [(tag, pattern) for tag, pattern in resolvers if tag.endswith((":null", ":merge"))]
        for first, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()
    }

    def compose_mapping_node(self, anchor: Any) -> yaml.MappingNode:
        node = super().compose_mapping_node(anchor)
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode) and key.value != "<<":
                if key.value in seen:
                    raise yaml.MarkedYAMLError(problem=f"'{key.value}' is given twice", problem_mark=key.start_mark)
                seen.add(key.value)
        return node


def read_config(path: Path) -> dict[str, Any]:
    """Read a YAML or JSON file in UTF-8, UTF-16 or Windows-1252."""
    try:
        text = decode(path.read_bytes()).text
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Check the path, or start with `railhop new FEED`.") from None
    except NotText as error:
        raise InputError(f"{path}: {error}. Save the config as UTF-8.") from None
    if text.lstrip().startswith("{"):  # JSON may be indented with tabs, which YAML forbids
        text = text.replace("\t", " ")
    try:
        config = yaml.load(text.replace("\xa0", " "), _AsTyped)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(
            f"{path}{line}: {error.problem}. Check the brackets and quotes, and indent with spaces."
        ) from None
    except (yaml.YAMLError, ValueError):
        config = None
    if not isinstance(config, dict):
        raise InputError(f"{path}: this is not a config. It needs `studies:` and, under that, a named study.")
    return config


def merge(base: Any, over: Any) -> Any:
    """Deep-merge `over` onto `base`."""
    if not isinstance(over, Mapping):
        return over
    kept = dict(base) if isinstance(base, Mapping) else {}
    for one, other in (*RIVALS, *(pair[::-1] for pair in RIVALS)):
        if any(over.get(key) is not None for key in one):
            kept = {key: value for key, value in kept.items() if key not in other}
    return kept | {key: merge(kept.get(key), value) for key, value in over.items()}


@dataclass(frozen=True)
class Config:
    studies: dict[str, Study]
    refused: dict[str, str]  # why each of the other studies cannot run


def parse_config(config: Mapping[str, Any]) -> Config:
    for key in config:
        if key not in TOP_KEYS:
            hint = " It belongs in a study." if key in Study.model_fields else suggest(str(key), TOP_KEYS)
            raise InputError(f"{key}: unknown key.{hint} A config holds `studies` and, optionally, `defaults`.")
    given, defaults = config.get("studies"), config.get("defaults") or {}
    if not given or not isinstance(given, Mapping):
        raise InputError("studies: there is none. Under `studies:`, write a name, and indent its settings below it.")
    if not isinstance(defaults, Mapping):
        raise InputError("defaults: write settings here, as in a study.")
    studies, refused = {}, {}
    for key, settings in given.items():
        name = str(key)
        if not re.fullmatch(STUDY_NAME, name):
            raise InputError(f"studies.{name}: a name may hold only letters a to z, digits, - and _. Rename the study.")
        try:
            whole = upgraded(_with_defaults(defaults, settings or {}), config.get(VERSION_KEY))
            studies[name] = parse_study(whole, f"studies.{name}")
        except InputError as error:
            refused[name] = str(error)
    return Config(studies, refused)


def _with_defaults(defaults: Mapping[str, Any], own: Any) -> Any:
    """Merge a study onto the defaults. Its own value wins, whether that stands beside its setting or inside it."""
    if not isinstance(own, Mapping):
        return own
    base = dict(defaults)
    for owner in PATH_SETTINGS:
        is_path = isinstance(base.get(owner), str) and as_switch(base[owner]) is None
        if is_path and isinstance(own.get(owner), Mapping):
            base[owner] = {"path": base[owner]}
    for key, owner in BESIDE.items():
        if key in own and isinstance(base.get(owner), Mapping):
            base[owner] = {name: value for name, value in base[owner].items() if name != key}
    merged = merge(base, own)
    # A default `buffer_m` is for the studies that have a cover.
    unused = {key for key, owner in BESIDE.items() if key not in own and as_switch(merged.get(owner)) is False}
    return {key: value for key, value in merged.items() if key not in unused}


def parse_study(settings: Any, place: str = "study") -> Study:
    """Check one study's settings, and every point of its sweep."""
    if isinstance(settings, Study):
        return settings
    try:
        study = Study.model_validate(_tidy(settings))
    except ValidationError as error:
        raise InputError("\n".join(dict.fromkeys(explain(place, problem) for problem in error.errors()))) from None
    sweep_points(study, place)
    return study


def _tidy(settings: Any) -> Any:
    if not isinstance(settings, Mapping):
        return settings
    # A key left blank, as when the lines under it are commented out, takes its default. Where null is a value of its
    # own, such as "no limit", it stays, so that it can override what `assumptions` sets.
    never_null = {key for key, field in Study.model_fields.items() if field.default is not None}
    tidy = {key: value for key, value in settings.items() if value is not None or key not in never_null}
    tidy |= _cover_of_osm(tidy)
    for key, owner in BESIDE.items():
        if key in tidy and owner in tidy and as_switch(tidy[owner]) is not False:
            inner = tidy[owner] if isinstance(tidy[owner], Mapping) else {"path": tidy[owner]}
            tidy[owner] = {key: tidy.pop(key), **inner}
    return tidy


def _cover_of_osm(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Return `covered` with the file of `osm`, if the study gives its other keys, such as `buffer_m`, and no file."""
    osm, covered, keys = settings.get("osm"), settings.get("covered"), {"buffer_m", "ride_through"}
    lacks_file = set(covered) <= keys if isinstance(covered, Mapping) else covered is None and keys & set(settings)
    if not lacks_file or not isinstance(osm, str | Mapping) or as_switch(osm) is not None:
        return {}
    return {"covered": {**(osm if isinstance(osm, Mapping) else {"path": osm}), **(covered or {})}}


def as_given(study: Study) -> dict[str, Any]:
    """Return settings that give the study again. Of the drone, only what was set is kept, as the rest follows."""
    return study.model_dump(mode="json") | {"drone": study.drone.model_dump(mode="json", exclude_unset=True)}


def with_changes(study: Study, changes: Mapping[str, Any], place: str = "study") -> Study:
    """Return the study with settings such as `drone.speed_kmh` or `depots.2.drones` replaced."""
    settings = as_given(study)
    if study.drone.range and any(key.startswith("drone.range.") for key in changes):  # which may be the preset's
        settings["drone"].setdefault("range", study.drone.range.model_dump(mode="json"))
    for key, value in changes.items():
        *parents, last = key.split(".")
        node = settings
        for part in parents:
            if isinstance(node, list):
                node = node[int(part) - 1] if part.isdecimal() and 0 < int(part) <= len(node) else None
            elif part in node:
                node = node[part]
            else:
                raise InputError(f"{place}.{key}: unknown key.{suggest(part, node)}")
            if not isinstance(node, dict | list):
                raise InputError(f"{place}.{key}: the study has no `{part}` with settings to change. Add it first.")
        if not isinstance(node, dict):
            raise InputError(f"{place}.{key}: name one setting of a list's entry, as in `depots.1.drones`.")
        node[last] = value
    return parse_study(settings, place)


def sweep_keys(study: Study) -> list[str]:
    """Return the swept settings by their full names."""
    drone_keys = type(study.drone).model_fields
    seeded = "search" if study.customers.random is None else "customers"
    short = {"seed": f"{seeded}.seed", "random": "customers.random"} | {key: f"drone.{key}" for key in drone_keys}
    return [short.get(key, key) for key in study.sweep or {}]


def sweep_points(study: Study, place: str = "study") -> list[Study]:
    """Return one study for each combination of the swept values."""
    if not study.sweep:
        return []
    count = math.prod(len(values) for values in study.sweep.values())
    if not 0 < count <= MOST_SWEEP_POINTS:
        raise InputError(f"{place}.sweep: it has {count:,} points. List values for 1 to {MOST_SWEEP_POINTS:,}.")
    keys = sweep_keys(study)
    if "assumptions" in keys:
        raise InputError(
            f"{place}.sweep.assumptions: it only changes other keys' defaults, so it cannot be swept."
            " Write one study for each, or sweep those keys."
        )
    if study.customers.random is None and "customers.seed" in keys:
        raise InputError(f"{place}.sweep.customers.seed: the customers come from a file, so the seed changes nothing.")
    if "drones" in keys and all(depot.drones is not None for depot in (*(study.depots or ()), study.depot) if depot):
        raise InputError(f"{place}.sweep.drones: each depot sets its own. Remove those, or sweep `depots.1.drones`.")
    return [
        with_changes(study, dict(zip(keys, values, strict=True)) | {"sweep": None, "siting": None}, f"{place}.sweep")
        for values in itertools.product(*study.sweep.values())
    ]
