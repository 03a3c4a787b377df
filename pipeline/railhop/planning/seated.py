"""Plan with the seats counted in the search, and also without where that count may be too strict.

The count takes a vehicle that is full next to the depot to be full all the way, and knows only the table's sorties. So
where seats are very scarce, the router finds room that the search cannot see.
"""

from collections.abc import Callable

from railhop.core.progress import progress_bar
from railhop.core.schedule import Schedule
from railhop.planning.figures import plan_figures
from railhop.planning.request import Request
from railhop.planning.solving import Sketch
from railhop.planning.sources import Sources
from railhop.scheduler.threads import at_once

NEARLY_ALL = 0.93  # of the parcels: the search makes up for a first plan that serves so many
SCARCE = 0.03  # seats are scarce if a plan that ignores them serves this share more
TRUE_COUNT = 0.08  # if booking changes the search's wait by less than this share, its count was good


def seated_or_rebuilt(
    sources: Sources, request: Request, plan: Callable[[Request], Schedule], sketch: Callable[[Request], Sketch]
) -> Schedule:
    """Return the better of the two plans. The one without the count is rebuilt only if it stands a chance."""
    waits_from_s, wanted = sources.trips(request).parcels.waits_from_s, sources.wanted(request)
    counting = request.with_effort(only_rolls=True, explains=False)
    ignoring = counting.with_effort(counts_seats=False)

    def rank(schedule: Schedule) -> tuple[int, float]:
        return -len(schedule.trips), plan_figures(schedule, waits_from_s)["order_to_delivery_mean_s"]

    def quietly() -> Schedule:
        with progress_bar("a second plan"):
            return plan(ignoring)

    if len(sketch(counting.with_effort(iterations=0)).trips) < NEARLY_ALL * wanted:  # both are likely to be needed
        at_once(lambda: plan(counting), quietly)
    seated, sketched = plan(counting), sketch(counting)
    if len(seated.trips) < wanted:
        are_scarce = len(sketch(ignoring).trips) > (1 + SCARCE) * len(seated.trips)
        is_doubtful = are_scarce or rank(plan(ignoring)) < rank(seated)
    else:
        sketched_s = (sketched.delivery_s - waits_from_s[sketched.trips["customer"]]).sum()
        is_doubtful = abs(rank(seated)[1] * wanted - sketched_s) > TRUE_COUNT * sketched_s
    return min(seated, plan(ignoring.with_effort(only_rolls=False)), key=rank) if is_doubtful else seated
