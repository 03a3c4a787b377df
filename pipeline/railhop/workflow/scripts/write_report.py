from railhop.core.garbage import without_cycle_collection
from railhop.export.report import write_report
from railhop.workflow.job import Job


def run(job: Job) -> None:
    with without_cycle_collection():  # parsed GeoJSON is millions of small lists
        write_report(job.results, job.output.report, job.study.report)
