"""The Snakemake rules and their thin scripts."""
