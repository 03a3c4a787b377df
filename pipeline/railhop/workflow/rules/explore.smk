"""Sweeps and siting."""


rule plan_sweep_point:
    """Plan and check one point of a sweep, reusing the study's steps that it leaves unchanged."""
    input:
        **SCENE,
        feeds=jobs.ingested_feeds,
    output:
        summary="resources/{study}/sweep/{point}.json",
    log:
        "logs/{study}/sweep/{point}/plan_sweep_point.log",
    threads: needs.threads
    resources:
        mem_mb=needs.planning_mb,
    params:
        settings=jobs.point_settings,
        command=jobs.command,
    shell:
        RUN_SCRIPT


rule gather_sweep:
    """Gather a sweep's points into one table and its plots."""
    input:
        summaries=jobs.sweep_results,
        summary=rules.publish_results.output.summary,
    output:
        table="results/{study}/sweep.csv",
        plot="results/{study}/sweep.png",
    log:
        "logs/{study}/gather_sweep.log",
    threads: 1
    resources:
        mem_mb=memory_mb(400, 20),
    params:
        settings=jobs.settings(slices.WHOLE),
        command=jobs.command,
    shell:
        RUN_SCRIPT


rule rank_depots:
    """Rank candidate depots by customers reached, then by mean round trip."""
    input:
        **SCENE,
        files=jobs.user_files(slices.SITING),
    output:
        table="resources/{study}/siting.csv",
        layer="resources/{study}/siting.geojson",
        style="resources/{study}/siting.qml",
    log:
        "logs/{study}/rank_depots.log",
    threads: needs.threads
    resources:
        mem_mb=needs.planning_mb,
    params:
        settings=jobs.settings(slices.SITING),
        command=jobs.command,
    shell:
        RUN_SCRIPT


rule publish_siting:
    """Put the ranking beside the schedule. A new schedule alone does not rank the depots again."""
    input:
        **rules.rank_depots.output,
        summary=rules.publish_results.output.summary,
    output:
        table="results/{study}/siting.csv",
        layer="results/{study}/siting.geojson",
        style="results/{study}/siting.qml",
    log:
        "logs/{study}/publish_siting.log",
    threads: 1
    resources:
        mem_mb=100,
    params:
        settings=jobs.settings(slices.NOTHING),
        command=jobs.command,
    shell:
        RUN_SCRIPT
