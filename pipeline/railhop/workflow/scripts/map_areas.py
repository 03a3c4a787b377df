from railhop.analysis.areas import service_areas
from railhop.export.files import write_geojson
from railhop.workflow.job import Job


def run(job: Job) -> None:
    areas = service_areas(*job.route(), job.study)
    write_geojson(job.output.areas, areas.drop(columns="geometry"), areas.geometry.to_numpy())
