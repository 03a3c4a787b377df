"""Rows that are kept in groups, one group after another."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from railhop.core.table import Ints


def group_starts(sorted_groups: ArrayLike, group_count: int) -> Ints:
    """Where each group's rows begin, and where the last one ends."""
    return np.searchsorted(np.asarray(sorted_groups), np.arange(group_count + 1))


def spread(counts: Ints) -> tuple[Ints, Ints]:
    """Give each group `counts` rows; return each row's group and its place in that group."""
    group = np.repeat(np.arange(len(counts)), counts)
    return group, np.arange(len(group)) - (np.cumsum(counts) - counts)[group]


def matches(keys: ArrayLike, other_keys: ArrayLike) -> tuple[Ints, Ints]:
    """An inner join: the two rows of each pair with equal keys, in order."""
    keys, other_keys = np.asarray(keys), np.asarray(other_keys)
    order = np.argsort(other_keys, kind="stable")
    first, end = (np.searchsorted(other_keys[order], keys, side) for side in ("left", "right"))
    row, place = spread(end - first)
    return row, order[first[row] + place]


def joined_records(parts: Sequence[np.ndarray]) -> np.ndarray:
    """NumPy compares and copies records field by field, and plain bytes far faster."""
    as_bytes = np.dtype((np.void, parts[0].itemsize))
    return np.concatenate([part.view(as_bytes) for part in parts]).view(parts[0].dtype)
