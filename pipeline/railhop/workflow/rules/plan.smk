"""From located customers to a checked schedule. These rules go before those that present it."""

from railhop.workflow.scripts.publish_results import RESULT_FILES


rule build_trip_table:
    """List each customer's round trips on the first day (the paper's f and g)."""
    input:
        **SCENE,
    output:
        table=directory("resources/{study}/table"),
    log:
        "logs/{study}/build_trip_table.log",
    priority: 1
    threads: needs.threads
    resources:
        mem_mb=needs.planning_mb,
    params:
        settings=jobs.settings(slices.TABLE),
        command=jobs.command,
    shell:
        RUN_SCRIPT


rule schedule_trips:
    """Solve, adding days to the table until the plan ends inside them."""
    input:
        **SCENE,
        table=rules.build_trip_table.output.table,
    output:
        schedule=directory("resources/{study}/schedule"),
    log:
        "logs/{study}/schedule_trips.log",
    priority: 1
    threads: needs.threads
    resources:
        mem_mb=needs.planning_mb,
    params:
        settings=jobs.settings(slices.PLAN),
        command=jobs.command,
    shell:
        RUN_SCRIPT


rule export_results:
    """Write the result files, still out of the user's sight."""
    input:
        **SCENE,
        schedule=rules.schedule_trips.output.schedule,
    output:
        export=directory("resources/{study}/export"),
    log:
        "logs/{study}/export_results.log",
    priority: 1
    threads: 1
    resources:
        mem_mb=memory_mb(400, 300),
    params:
        settings=jobs.settings(slices.SAVED),
        command=jobs.command,
    shell:
        RUN_SCRIPT


rule check_results:
    """Replay the exported schedule against the timetable and the battery."""
    input:
        export=rules.export_results.output.export,
    output:
        verdict="resources/{study}/checked.txt",
    log:
        "logs/{study}/check_results.log",
    priority: 1
    threads: 1
    resources:
        mem_mb=memory_mb(200, 15),
    params:
        settings=jobs.settings(slices.NOTHING),
        command=jobs.command,
    shell:
        RUN_SCRIPT


rule publish_results:
    """Put the checked files in place, all at once."""
    input:
        export=rules.export_results.output.export,
        verdict=rules.check_results.output.verdict,
    output:
        **{name: f"results/{{study}}/{file}" for name, file in RESULT_FILES.items()},
    log:
        "logs/{study}/publish_results.log",
    priority: 1
    threads: 1
    resources:
        mem_mb=100,
    params:
        settings=jobs.settings(slices.NOTHING),
        command=jobs.command,
    shell:
        RUN_SCRIPT


rule refuse_study:
    """Fail for a study whose settings are faulty, so that `--keep-going` runs the others."""
    output:
        never="resources/{study}/refused",
    log:
        "logs/{study}/refuse_study.log",
    priority: 1
    threads: 1
    resources:
        mem_mb=100,
    params:
        settings=jobs.refusal,
        command=jobs.command,
    shell:
        RUN_SCRIPT
