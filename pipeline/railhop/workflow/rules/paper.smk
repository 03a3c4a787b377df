"""The paper's experiments on the ring. They take nothing from the config."""

import json

from railhop import __version__

PAPER_FIGURES = ["6", "7", "8", "9"]
PAPER_SEEDS = list(range(1, 21))


rule reproduce_figure:
    """Measure and plot one of the paper's figures. No study's name holds a dot, so none shares the folder."""
    output:
        table="results/paper.figures/figure_{figure}.csv",
        plot="results/paper.figures/figure_{figure}.png",
    wildcard_constraints:
        figure="|".join(PAPER_FIGURES),
    log:
        "logs/paper.figures/{figure}/reproduce_figure.log",
    threads: 1
    resources:
        mem_mb=memory_mb(800, 0),
    params:
        settings=lambda wildcards: json.dumps({"seeds": PAPER_SEEDS, "railhop": __version__}),
        command=jobs.command,
    shell:
        RUN_SCRIPT


rule paper:
    """The paper's Figures 6 to 9, in results/paper.figures/."""
    input:
        expand(rules.reproduce_figure.output, figure=PAPER_FIGURES),
    localrule: True
