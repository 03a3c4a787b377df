"""From a feed and a list of customers to the closed route, with each customer located on it."""


rule retrieve_feed:
    """Download or generate a feed, once."""
    output:
        feed="data/feeds/{feed}.zip",
    wildcard_constraints:
        feed=jobs.missing_feeds(),
    log:
        "logs/feeds/{feed}/retrieve_feed.log",
    threads: 1
    resources:
        mem_mb=300,
    params:
        settings="{}",
        command=jobs.command,
    shell:
        RUN_SCRIPT


rule ingest_feed:
    """Read and clean a feed's tables, for every study that uses it."""
    input:
        feed=jobs.feed_file,
    output:
        tables=directory("resources/feeds/{feed}/tables"),
    log:
        "logs/feeds/{feed}/ingest_feed.log",
    threads: 1
    resources:
        mem_mb=needs.ingest_mb,
    params:
        settings=jobs.feed_settings,
        command=jobs.command,
    shell:
        RUN_SCRIPT


rule project_feed:
    """Take the runs of the study's routes and days, and project them to metres."""
    input:
        feeds=jobs.ingested_feeds,
    output:
        service=directory("resources/{study}/service"),
        projection=directory("resources/{study}/projection"),
    log:
        "logs/{study}/project_feed.log",
    threads: 1
    resources:
        mem_mb=memory_mb(400, 100),
    params:
        settings=jobs.settings(slices.SERVICE),
        command=jobs.command,
    shell:
        RUN_SCRIPT


rule place_stops:
    """Place each trip's stops along its track, in order."""
    input:
        service=rules.project_feed.output.service,
        projection=rules.project_feed.output.projection,
    output:
        timetable=directory("resources/{study}/timetable"),
    log:
        "logs/{study}/place_stops.log",
    threads: 1
    resources:
        mem_mb=memory_mb(500, 100),
    params:
        settings=jobs.settings(slices.NOTHING),
        command=jobs.command,
    shell:
        RUN_SCRIPT


rule build_route:
    """Find the open track, p_d, d_0 and the closed route."""
    input:
        timetable=rules.place_stops.output.timetable,
        files=jobs.user_files(slices.ROUTE),
    output:
        track=directory("resources/{study}/track"),
        closed=directory("resources/{study}/closed"),
    log:
        "logs/{study}/build_route.log",
    threads: 1
    resources:
        mem_mb=memory_mb(500, 50),
    params:
        settings=jobs.settings(slices.ROUTE),
        command=jobs.command,
    shell:
        RUN_SCRIPT


ROUTE = dict(timetable=rules.place_stops.output.timetable, **rules.build_route.output)


rule read_customers:
    """Read the user's file of customers."""
    input:
        files=jobs.user_files(slices.CUSTOMERS),
    output:
        customers="resources/{study}/read_customers.parquet",
    log:
        "logs/{study}/read_customers.log",
    threads: 1
    resources:
        mem_mb=memory_mb(400, 60),
    params:
        settings=jobs.settings(slices.CUSTOMERS),
        command=jobs.command,
    shell:
        RUN_SCRIPT


rule draw_customers:
    """Draw random customers."""
    input:
        **ROUTE,
        files=jobs.user_files(slices.CUSTOMERS),
    output:
        customers="resources/{study}/drawn_customers.parquet",
    log:
        "logs/{study}/draw_customers.log",
    threads: 1
    resources:
        mem_mb=memory_mb(500, 20),
    params:
        settings=jobs.settings(slices.DRAWN_CUSTOMERS),
        command=jobs.command,
    shell:
        RUN_SCRIPT


rule locate_customers:
    """Find each customer's p(c), s(c), d_d, d_r and d_s."""
    input:
        **ROUTE,
        customers=jobs.customer_list,
    output:
        located=directory("resources/{study}/located"),
    log:
        "logs/{study}/locate_customers.log",
    threads: 1
    resources:
        mem_mb=memory_mb(400, 50),
    params:
        settings=jobs.settings(slices.NOTHING),
        command=jobs.command,
    shell:
        RUN_SCRIPT


SCENE = dict(**ROUTE, located=rules.locate_customers.output.located)
