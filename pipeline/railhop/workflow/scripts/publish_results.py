import shutil
from pathlib import Path

from railhop.workflow.job import Job

_LAYERS = ("schedule", "events", "customers", "route", "stops", "depot", "covered")
# The summary comes last, so where it is, the rest is too.
RESULT_FILES = {layer: f"{layer}.geojson" for layer in _LAYERS} | {
    "table": "schedule.csv",
    "timetable": "timetable.json",
    "feed_report": "feed_report.md",
    "saved_config": "config.yaml",
    "summary": "summary.json",
}
MADE_FROM_THEM = ("areas.geojson", "comparison.json", "study.gpkg", "study.qgz", "report.html")
MADE_FROM_THEIR_SETTINGS = ("sweep.csv", "sweep.png", "siting.csv", "siting.geojson", "siting.qml")


def run(job: Job) -> None:
    for name, file in RESULT_FILES.items():
        shutil.copyfile(job.input.export / file, getattr(job.output, name))
    for file in MADE_FROM_THEM + MADE_FROM_THEIR_SETTINGS:  # they tell of the study as it was before
        Path("results", job.wildcards.study, file).unlink(missing_ok=True)
