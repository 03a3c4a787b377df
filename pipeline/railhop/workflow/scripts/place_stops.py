from railhop.feed.service import Service
from railhop.route.build import build_timetable
from railhop.route.project import Projection
from railhop.workflow.job import Job


def run(job: Job) -> None:
    job.save(timetable=build_timetable(job.load(Service, "service"), job.load(Projection, "projection")))
