"""Work out 95% confidence intervals from simulated days. Days are independent, but the trips of one day are not."""

from typing import NamedTuple

import numpy as np
import scipy  # which loads a submodule only when it is used

from railhop.core.table import Ints

TWO_SIDED = 0.975


class Estimate(NamedTuple):
    """A share, with the ends of its 95% confidence interval."""

    value: float
    low: float
    high: float

    def described(self, name: str) -> dict[str, float | list[float]]:
        """Return the estimate as reliability.json holds it, under `name` and `NAME_interval`."""
        value, *interval = (round(share, 6) for share in self)
        return {name: value, f"{name}_interval": interval}


def share_of(counts: Ints, trials_a_day: int) -> Estimate:
    """Estimate a share from each day's count of successes.

    The interval is Wilson's, on as many independent trials as would give the spread that the days show.
    """
    if not trials_a_day:
        return Estimate(0.0, 0.0, 0.0)
    shares, days = counts / trials_a_day, len(counts)
    share, trials = float(shares.mean()), float(days * trials_a_day)
    if days < 2:
        return Estimate(share, 0.0, 1.0)
    if spread := float(shares.var(ddof=1)):
        trials = min(trials, days * share * (1 - share) / spread)
    z = float(scipy.special.stdtrit(days - 1, TWO_SIDED))
    centre = (share + z**2 / (2 * trials)) / (1 + z**2 / trials)
    half = z * np.sqrt(share * (1 - share) / trials + (z / (2 * trials)) ** 2) / (1 + z**2 / trials)
    return Estimate(share, float(np.clip(centre - half, 0.0, share)), float(np.clip(centre + half, share, 1.0)))
