"""How a refusal names a depot."""

from collections.abc import Sequence

from railhop.settings.study import Depot


def depot_key(depots: Sequence[Depot], number: int) -> str:
    """The config's key for the depot of this number, from 1."""
    return "depot" if len(depots) == 1 and depots[0].id == "depot" else f"depots.{number}"
