"""The covered areas of covered.geojson."""

from pathlib import Path

import shapely

from railhop.check.fields import read_features
from railhop.check.measure import Floats, Point

EDGE_DEGREES = 1e-5  # about a metre: the nearest open point of a track lies on the very edge


class Cover:
    def __init__(self, folder: Path) -> None:
        polygons = []
        for feature in read_features(folder / "covered.geojson"):
            for rings in feature.parts("Polygon"):
                if not isinstance(rings, list) or not rings:
                    raise feature.geometry.wrong("coordinates", "a list of rings")
                shell, *holes = (feature.positions(ring, 4) for ring in rings)
                polygons.append(shapely.make_valid(shapely.Polygon(shell, holes)))
        self.inside = shapely.union_all(polygons).buffer(-EDGE_DEGREES)
        self.is_empty = self.inside.is_empty
        shapely.prepare(self.inside)

    def holds(self, *points: Point) -> bool:
        return not self.is_empty and any(shapely.contains_xy(self.inside, *point) for point in points)

    def crosses(self, line: Floats) -> bool:
        return not self.is_empty and self.inside.intersects(shapely.linestrings(line))
