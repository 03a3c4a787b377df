from railhop.core.garbage import without_cycle_collection
from railhop.export.qgis import write_qgis
from railhop.workflow.job import Job


def run(job: Job) -> None:
    with without_cycle_collection():  # parsed GeoJSON is millions of small lists
        write_qgis(job.results, job.output.project.parent, job.study.report.title)
