"""The ranking of candidate depots, as a table and as a styled map layer."""

from pathlib import Path

import geopandas as gpd
import pandas as pd
import shapely

from railhop.export import palette
from railhop.export.files import rounded, write_geojson, write_table
from railhop.export.qgis.style import Category, Label, MapLayer, marker

RANK_CLASS = """CASE WHEN "rank" = 1 THEN 'best' WHEN "rank" <= 10 THEN 'good' ELSE 'other' END"""


def write_siting(ranked: pd.DataFrame, table: Path, layer: Path, style: Path) -> None:
    ranked = rounded(ranked)
    write_table(table, ranked)
    points = shapely.points(ranked[["lon", "lat"]].to_numpy(dtype=float))
    write_geojson(layer, ranked, points)
    look = [
        Category("best", "Best", marker(palette.FLY, 7, "star", "#000000")),
        Category("good", "Next nine", marker(palette.RIDE, 4)),
        Category("other", "Others", marker(palette.UNSERVED, 2.5)),
    ]
    label = Label("""if("rank" <= 10, "rank" || '. ' || "candidate", NULL)""")
    features = gpd.GeoDataFrame(ranked, geometry=points)
    drawn = MapLayer(
        "siting", "Candidate depots", features, "Point", look, by=RANK_CLASS, label=label, named_by="candidate"
    )
    style.write_text(drawn.qml, encoding="utf-8")
