from railhop.planning import plan_study
from railhop.table import TripTable
from railhop.trips.round_trips import RoundTrips
from railhop.workflow.job import Job


def run(job: Job) -> None:
    trips = RoundTrips(job.scene(), job.study, threads=job.threads)
    job.save(schedule=plan_study(trips, job.load(TripTable, "table")))
