"""The paper's construction lines: from each customer to p(c) and s(c), and from each depot to p_d."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from railhop.export.qgis.results import Results, as_layer

# Each line's symbol, the layer that it starts from, and the prefix of its other end's fields.
LINES = [("d_r", "customers", "p"), ("d_s", "customers", "s"), ("d_0", "depot", "p_d")]


def construction_lines(study: Results) -> gpd.GeoDataFrame:
    parts = []
    for line, layer, end in LINES:
        ends = [f"{end}_lon", f"{end}_lat"]
        origins = study.layers[layer].dropna(subset=ends)
        fields = origins.reindex(columns=["customer_id", "depot"]).astype("str")
        shapes = shapely.linestrings(np.stack([origins.get_coordinates(), origins[ends]], axis=1))
        parts.append(as_layer(fields.assign(line=line, distance_m=origins[f"{line}_m"]), shapes))
    lines = pd.concat(parts, ignore_index=True)
    return lines[lines.is_valid]  # a customer on the track has no line to it
