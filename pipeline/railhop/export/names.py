"""The names of and in a study's result files. Light to import, since the workflow's rules are made from them."""

_LAYERS = ("schedule", "events", "customers", "route", "stops", "depot", "covered", "no_fly")
# What `export_results` writes. The summary comes last, so where it is, the rest is too.
RESULT_FILES = {layer: f"{layer}.geojson" for layer in _LAYERS} | {
    "table": "schedule.csv",
    "timetable": "timetable.json",
    "feed_report": "feed_report.md",
    "saved_config": "config.yaml",
    "summary": "summary.json",
}
# With `delays`: what `export_results` writes besides, then with `compare`, and the folder of `export_day`.
LATENESS_FILES = {"reliability": "reliability.json", "missed": "missed.geojson", "fit": "delays.png"}
TRADE_OFF_FILES = {"table": "tradeoff.csv", "plot": "tradeoff.png"}
SIMULATED_DAY = "simulated_day"
MADE_FROM_THEM = (
    "areas.geojson",
    "comparison.json",
    "costs.json",
    "overflight.json",
    "study.gpkg",
    "study.qgz",
    "report.html",
    *LATENESS_FILES.values(),
    *TRADE_OFF_FILES.values(),
    SIMULATED_DAY,
)
MADE_FROM_THEIR_SETTINGS = ("sweep.csv", "sweep.png", "siting.csv", "siting.geojson", "siting.qml")
EVERY_FILE = (*RESULT_FILES.values(), *MADE_FROM_THEM, *MADE_FROM_THEIR_SETTINGS)  # that railhop writes for a study

RUN_KEY = ["feed", "trip_id", "service_date", "run_start"]  # what ties a ride to its run in timetable.json
