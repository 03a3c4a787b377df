"""A depot, and the search for where to put one."""

from pydantic import (
    Field,
)

from railhop.settings.base import Settings, Text
from railhop.settings.inputs import Places, PlacesOrPath

MOST_DRONES = 10_000


class Depot(Settings):
    id: Text | None = None
    """Its name in the results. By default `depot`, or its number among several."""
    lon: float = Field(ge=-180, le=180)
    """WGS 84 longitude."""
    lat: float = Field(ge=-90, le=90)
    """WGS 84 latitude."""
    drones: int | None = Field(None, ge=0, le=MOST_DRONES)
    """Drones based here. By default, the study's `drones`."""


class Siting(Settings):
    candidates: PlacesOrPath = Places(path="stations")
    """A layer of candidate depots, or `stations` for every station of the selected routes."""
    choose: int | None = Field(None, ge=1, le=100)
    """Also find the best set of so many depots."""
