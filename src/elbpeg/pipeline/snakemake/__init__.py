"""All that touches Snakemake beyond its rules."""
