"""The Snakemake rules and their thin scripts."""

from pathlib import Path

SNAKEFILE = str(Path(__file__).with_name("Snakefile"))
