"""What the trips and the exports both start from."""

from dataclasses import dataclass

from railhop.customers.locate import Located
from railhop.route.closed import ClosedRoutes
from railhop.route.links import Track
from railhop.route.timetable import Timetable


@dataclass(frozen=True)
class Scene:
    """Everything about a study that lies on the map."""

    timetable: Timetable
    track: Track
    closed: ClosedRoutes
    located: Located
