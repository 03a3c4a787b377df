"""What a model tells the timetable search."""

from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd

from railhop.route.links import Track
from railhop.route.moves import LeastFlown, Moves
from railhop.table import Ints


@dataclass(frozen=True)
class Model:
    """One model's rules, for one depot."""

    track: Track
    moves: Moves
    least: LeastFlown
    # For some customers, the sites where a drone may leave for each, and where it may board after the drop.
    customer_sites: Callable[[Ints], tuple[pd.DataFrame, pd.DataFrame]]
    may_fly_one_way: bool
    thinned: bool
