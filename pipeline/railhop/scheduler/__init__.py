"""The table of round trips -> a plan. Knows nothing of geography or GTFS."""

from railhop.scheduler.dispatch import solve
from railhop.scheduler.limits import check_solver_fits
from railhop.scheduler.plan import Plan
from railhop.table import DIRECT, Battery, TripTable

__all__ = ["DIRECT", "Battery", "Plan", "TripTable", "check_solver_fits", "solve"]
