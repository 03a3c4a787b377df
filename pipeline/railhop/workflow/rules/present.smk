"""From a checked schedule to a feasibility study: areas, the comparison, the QGIS project and the report."""


rule map_areas:
    """Map the service areas. These are A1, A2, the network's reach and the bands of delivery time."""
    input:
        **ROUTE,
        files=jobs.user_files(slices.AREAS),
        after=ancient(needs.plan_if_threaded),
    output: areas="resources/{study}/areas.geojson"
    log: "logs/{study}/map_areas.log"
    benchmark: "logs/{study}/map_areas.tsv"
    resources: mem_mb=needs.searching_mb
    params: **jobs.script("map_areas", slices.AREAS)
    shell: RUN_SCRIPT


rule compare_sides:
    """Compare with flight only and with the other model. Each is planned, and checked."""
    input:
        **SCENE,
        schedule=rules.schedule_trips.output.schedule,
    output: comparison="resources/{study}/comparison.json"
    log: "logs/{study}/compare_sides.log"
    benchmark: "logs/{study}/compare_sides.tsv"
    priority: 1  # the report waits longest for this
    resources: mem_mb=needs.planning_mb
    params: **jobs.script("compare_sides", slices.COMPARED)
    shell: RUN_SCRIPT


rule publish_analysis:
    """Put the areas or the comparison beside the checked schedule. Neither has to wait for the check to be made."""
    input:
        summary=rules.publish_results.output.summary,
        made="resources/{study}/{analysis}",
    output: published="results/{study}/{analysis}"
    wildcard_constraints: analysis=r"areas\.geojson|comparison\.json"
    log: "logs/{study}/{analysis}/publish_analysis.log"
    benchmark: "logs/{study}/{analysis}/publish_analysis.tsv"
    localrule: True
    priority: 1
    resources: mem_mb=100
    params: **jobs.script("publish_analysis")
    shell: RUN_SCRIPT


rule write_qgis:
    """Write the GeoPackage and the QGIS project."""
    input:
        summary=rules.publish_results.output.summary,
        areas="results/{study}/areas.geojson",
        missed=jobs.if_set("delays", "results/{study}/missed.geojson"),
    output:
        geopackage="results/{study}/study.gpkg",
        project="results/{study}/study.qgz",
    log: "logs/{study}/write_qgis.log"
    benchmark: "logs/{study}/write_qgis.tsv"
    resources: mem_mb=needs.presenting_mb
    params: **jobs.script("write_qgis", slices.REPORT)
    shell: RUN_SCRIPT


rule write_report:
    """Write the report."""
    input:
        summary=rules.publish_results.output.summary,
        areas="results/{study}/areas.geojson",
        comparison=jobs.if_set("compare", "results/{study}/comparison.json"),
        costs=jobs.if_set("costs", "results/{study}/costs.json"),
        overflight=jobs.if_set("population", "results/{study}/overflight.json"),
        reliability=jobs.if_set("delays", "results/{study}/reliability.json"),
        trade_off=jobs.trade_off_table,
    output: report="results/{study}/report.html"
    log: "logs/{study}/write_report.log"
    benchmark: "logs/{study}/write_report.tsv"
    resources: mem_mb=needs.presenting_mb
    params: **jobs.script("write_report", slices.REPORT)
    shell: RUN_SCRIPT


# The report cannot take a sweep or a siting as its input, or the default target would run them. So their own targets
# end here, and the report is written again in place.
rule add_to_report:
    """Add what was explored to the report. The QGIS project gains the siting too."""
    input:
        summary=rules.publish_results.output.summary,
        table=lambda wildcards: f"results/{wildcards.study}/{wildcards.explored}.csv",
        report=ancient(rules.write_report.output.report),
        project=ancient(rules.write_qgis.output.project),
    output: done="resources/{study}/{explored}.reported"
    wildcard_constraints: explored="sweep|siting"
    log: "logs/{study}/{explored}/add_to_report.log"
    benchmark: "logs/{study}/{explored}/add_to_report.tsv"
    resources: mem_mb=needs.presenting_mb
    params: **jobs.script("add_to_report", slices.REPORT)
    shell: RUN_SCRIPT
