"""A table as plain arrays. In a small study, pandas' joins and copies take several times as long as the work."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from railhop.core.table import Floats

Columns = dict[str, Any]  # arrays of one length, or Series where pandas' own types must be kept


def columns_of(table: pd.DataFrame | Columns, names: list[str], rows: Any = slice(None)) -> Columns:
    return {name: np.asarray(table[name])[rows] for name in names}


def looked_up(table: pd.DataFrame | Columns, names: list[str], rows: ArrayLike) -> Columns:
    """As `columns_of`, but row -1 gives NaN among floats, and None among all else."""
    return {
        name: np.append(column, np.nan if column.dtype.kind == "f" else np.array(None))[np.asarray(rows)]
        for name, column in columns_of(table, names).items()
    }


def points_of(table: pd.DataFrame | Columns, x: str, y: str) -> Floats:
    return np.column_stack([np.asarray(table[name], dtype=float) for name in (x, y)])


def records_of(table: Columns) -> list[dict[str, Any]]:
    rows = zip(*(column.tolist() for column in table.values()), strict=True)
    return [dict(zip(table, row, strict=True)) for row in rows]
