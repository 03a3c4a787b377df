"""Tell the user what is doubtful in a file of zones: stop where the result hangs on it, and warn of the rest."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
import shapely

from railhop.core.errors import SettingError, suggest
from railhop.files.columns import NO_COLUMN, Stated, as_yaml
from railhop.files.sheet import shorten
from railhop.settings.sky import NoFly
from railhop.sky.zones import fields
from railhop.sky.zones.geojson import KEY
from railhop.sky.zones.record import is_named
from railhop.sky.zones.rules import HEIGHT_UNKNOWN, Volume
from railhop.sky.zones.shapes import Frame
from railhop.sky.zones.sources import Part

ZONES_NAMED = 3
# For each doubt about a floor, and then about a radius, what settles it.
WAYS_OUT = {
    "field": "If zones begin at that height, add `columns: {{lower: {field}}}`; if not, `columns: {{lower: none}}`.",
    "unit": "It has no unit: add `height_unit: m` or `height_unit: ft`.",
    "reference": "If that is above the ground, add `height_reference: AGL`; if above sea level, `AMSL`.",
    "text": "Write a lower limit such as '150 m AGL', or name the zones in `permitted`.",
    "ground": "Give `ground_m`, the ground's height above sea level.",
    "margin": "Name those that lie above the drone in `permitted`.",
}
RADIUS_WAYS_OUT = {
    "field": "If that is its radius, add `columns: {{radius: {field}}}`; if not, `columns: {{radius: none}}`.",
    "polygon": "To widen the polygon by that, add `columns: {{radius: {field}}}`; if not, `columns: {{radius: none}}`.",
    "unit": "It has no unit: add `radius_unit: m`, `km` or `NM`.",
    "text": "Write a radius such as '3 km', of at most 1,000 km. To ignore the field, add `columns: {{radius: none}}`.",
}


def refuse_unknown_columns(stated: Stated, names: list[str], place: str) -> None:
    """Refuse an entry of `columns` that names none of the file's fields."""
    for typed in stated.values():
        if typed.casefold() not in NO_COLUMN and not any(is_named(name, typed) for name in names):
            hint = suggest(typed, names) or f" Its fields are {shorten(', '.join(names), 200)}."
            raise SettingError(KEY, f"{place} has no field '{typed}'.{hint}")


def refuse_unclear(volumes: list[Volume], layer: NoFly, height_m: float) -> None:
    """Refuse an avoided volume whose size is unclear or nothing, or whose floor may lie above the drone."""
    avoided = [volume for volume in volumes if volume.avoided]

    def refusal(volume: Volume, problem: str) -> SettingError:
        return SettingError(KEY, f"{layer.path}: zone {listed([volume])} {problem}")

    for volume in avoided:
        if (radius := volume.radius).doubt:
            way_out = RADIUS_WAYS_OUT[radius.doubt].format(field=as_yaml(radius.field))
            raise refusal(volume, f"has {radius.field} '{shorten(radius.text)}', so its size is unclear. {way_out}")
    with_area = {volume.zone for volume in volumes if shapely.get_dimensions(volume.shape) == 2}
    for volume in avoided:
        dimension = shapely.get_dimensions(volume.shape)
        if dimension == 1 or volume.zone not in with_area:  # a point beside a polygon is only its label
            raise refusal(
                volume,
                f"is a {'line' if dimension else 'point'}, which covers no ground. Say how far to keep from it, such "
                "as `buffer_m: 500`, or name the field that does: `columns: {radius: FIELD}`.",
            )
    for volume in avoided:
        if (floor := volume.floor).most_m > height_m and layer.unclear_heights == "refuse":
            raise refusal(
                volume,
                f"has {floor.field} '{shorten(floor.text)}', so it may begin above the drone. {_way_out(volume)} To "
                "keep out of all such zones, add `unclear_heights: avoid`.",
            )


def cautions_for(layer: NoFly, parts: list[Part], volumes: list[Volume], frame: Frame) -> list[str]:
    """Return one warning for each kind of doubt, the serious ones first. `volumes` are those that touch the study."""
    cautions = _swapped(parts, frame)
    if not volumes:
        west, south, east, north = pd.concat([part.volumes.geometry for part in parts]).total_bounds
        cautions.append(
            f"no zone touches this study. The zones lie at longitude {west:.2f} to {east:.2f} and latitude "
            f"{south:.2f} to {north:.2f}. Check that they are the right ones, and that longitude comes first."
        )
    if unknown := [volume for volume in volumes if volume.why == HEIGHT_UNKNOWN]:
        cautions.append(
            f"the height above the ground is unknown for {listed(unknown)}, so drones keep out. One lower limit "
            f"reads '{shorten(unknown[0].floor.text)}'. {' '.join(dict.fromkeys(map(_way_out, unknown)))}"
        )
    cautions += _unmatched(parts, volumes, layer)
    circles = [volume for volume in volumes if volume.avoided and volume.radius.length_m and volume.in_ed269_feet]
    if circles and layer.radius_unit is None:
        cautions.append(
            f"the heights of {listed(circles)} are in feet, and the radius may be too. It is taken in metres, the "
            "larger circle. If it is in feet, add `radius_unit: ft`."
        )
    return cautions


def _way_out(volume: Volume) -> str:
    return WAYS_OUT[volume.floor.doubt].format(field=as_yaml(volume.floor.field))


def _swapped(parts: list[Part], frame: Frame) -> list[str]:
    """Warn of zones that lie far from all their file's others, and would lie here with their coordinates swapped."""
    strays = []
    for part in parts:
        shapes = part.volumes.geometry.to_numpy()
        bounds = shapely.bounds(shapes)
        off_deg = np.abs(bounds - np.median(bounds, axis=0)).min(axis=1)
        far = np.flatnonzero(off_deg > 1 + 3 * np.quantile(off_deg, 0.9, method="lower"))
        swapped, reach_m = shapely.transform(shapes[far], np.fliplr), np.zeros(len(far))
        rows = far[frame.may_touch(swapped, reach_m) & ~frame.may_touch(shapes[far], reach_m)]
        for number, record in zip(part.volumes.index[rows], part.records(rows, {}), strict=True):
            zone_id, name = (next(iter(fields.labels_of(record, meaning)), "") for meaning in ("id", "name"))
            strays.append((zone_id or str(number), name))
    if not strays:
        return []
    return [
        f"latitude seems to come before longitude in {_some_zones(strays)}. As written, that lies far from the "
        "other zones and is not avoided; swapped, it lies near this study. Mend it in the file."
    ]


def _unmatched(parts: list[Part], volumes: list[Volume], layer: NoFly) -> list[str]:
    """Warn of entries of `permitted` that match no zone. One that matches a zone far from this study is no mistake."""
    matched = set(map(fields.fold_name, fields.CLASSES)).union(*(volume.names for volume in volumes))
    typed = [name for name in layer.permitted if fields.fold_name(name) not in matched]
    if not typed:
        return []
    known = {*fields.CLASSES, fields.FAA_CLASS}
    for part in parts:
        known.update(part.names, *map(fields.all_names, part.records(np.arange(len(part.volumes)), {})))
    folded = set(map(fields.fold_name, known))
    if not (wrong := [name for name in typed if fields.fold_name(name) not in folded]):
        return []
    names = ", ".join(f"'{name}'" for name in wrong)
    return [f"no zone has the class, id or name {names} of `permitted`.{suggest(wrong[0], sorted(known))}"]


def listed(volumes: list[Volume]) -> str:
    return _some_zones((volume.zone_id, volume.name) for volume in volumes)


def _some_zones(ids_and_names: Iterable[tuple[str, str]]) -> str:
    named = [f"{zone_id} ({name})" if name else zone_id for zone_id, name in dict.fromkeys(ids_and_names)]
    return ", ".join(named[:ZONES_NAMED]) + (f" and {len(named) - ZONES_NAMED:,} more" * (len(named) > ZONES_NAMED))
