"""From a checked schedule to a feasibility study: areas, the comparison, the QGIS project and the report."""


rule map_areas:
    """Outline A1, A2, the network's reach and the bands of delivery time."""
    input:
        **ROUTE,
        files=jobs.user_files(slices.AREAS),
    output:
        areas="resources/{study}/areas.geojson",
    log:
        "logs/{study}/map_areas.log",
    threads: 1
    resources:
        mem_mb=needs.searching_mb,
    params:
        settings=jobs.settings(slices.AREAS),
        command=jobs.command,
    shell:
        RUN_SCRIPT


rule solve_side:
    """Plan for the same customers with flight only, or with the other model."""
    input:
        **SCENE,
    output:
        schedule=directory("resources/{study}/sides/{side}"),
    log:
        "logs/{study}/{side}/solve_side.log",
    threads: needs.threads
    resources:
        mem_mb=needs.planning_mb,
    params:
        settings=jobs.settings(slices.PLAN),
        command=jobs.command,
    shell:
        RUN_SCRIPT


rule compare_sides:
    """Set the three ways side by side, on the customers that all of them serve."""
    input:
        **SCENE,
        summary=rules.publish_results.output.summary,
        schedule=rules.schedule_trips.output.schedule,
        sides=jobs.other_sides,
    output:
        comparison="results/{study}/comparison.json",
    log:
        "logs/{study}/compare_sides.log",
    threads: needs.threads
    resources:
        mem_mb=needs.planning_mb,
    params:
        settings=jobs.settings(slices.PLAN),
        command=jobs.command,
    shell:
        RUN_SCRIPT


rule publish_areas:
    """Put the areas beside the schedule. A new schedule alone does not map them again."""
    input:
        summary=rules.publish_results.output.summary,
        areas=rules.map_areas.output.areas,
    output:
        areas="results/{study}/areas.geojson",
    log:
        "logs/{study}/publish_areas.log",
    threads: 1
    resources:
        mem_mb=100,
    params:
        settings=jobs.settings(slices.NOTHING),
        command=jobs.command,
    shell:
        RUN_SCRIPT


rule write_qgis:
    """Write the GeoPackage and the QGIS project."""
    input:
        summary=rules.publish_results.output.summary,
        areas=rules.publish_areas.output.areas,
    output:
        geopackage="results/{study}/study.gpkg",
        project="results/{study}/study.qgz",
    log:
        "logs/{study}/write_qgis.log",
    threads: 1
    resources:
        mem_mb=needs.presenting_mb,
    params:
        settings=jobs.settings(slices.NOTHING),
        command=jobs.command,
    shell:
        RUN_SCRIPT


rule write_report:
    """Write the report for the client."""
    input:
        summary=rules.publish_results.output.summary,
        areas=rules.publish_areas.output.areas,
        comparison=jobs.comparison,
    output:
        report="results/{study}/report.html",
    log:
        "logs/{study}/write_report.log",
    threads: 1
    resources:
        mem_mb=needs.presenting_mb,
    params:
        settings=jobs.settings(slices.NOTHING),
        command=jobs.command,
    shell:
        RUN_SCRIPT
