"""Runs config/config.yaml, or the file given with --configfile."""

from railhop.workflow import SNAKEFILE


include: SNAKEFILE


rule studies:
    default_target: True
    input:
        rules.all.input,
