"""How many sorties the table keeps, and how long the search tries."""

from typing import Self

from pydantic import (
    Field,
    model_validator,
)

from railhop.settings.base import Conflict, Settings


class Pruning(Settings):
    time_step_s: float = Field(120, ge=0)
    """Of a customer's trips that leave within one step, keep the cheapest, and the first back at each level."""
    energy_levels: int = Field(8, ge=1, le=64)
    """The number of equal levels into which the usable battery is divided."""
    depot_pairs: int | None = Field(None, ge=1)
    """With more depots times customers than this, a parcel rides only from its nearest depots."""

    @model_validator(mode="after")
    def _worth_thinning(self) -> Self:
        if 0 < self.time_step_s < 10:
            raise Conflict(
                "time_step_s", "so short a step costs more than it saves. Use 10 or more, or 0 to keep every trip."
            )
        return self


class SearchSettings(Settings):
    seed: int = Field(1, ge=0, lt=2**31)
    """The same seed gives the same plan on one machine."""
    iterations: int | None = Field(None, ge=0, le=10**12)
    """The search's budget, for each order if they are online. By default it follows the study's size."""
    time_limit_s: float | None = Field(None, gt=0)
    """Stop `search` or `exact` after this long. A run that stops so cannot be repeated exactly."""
