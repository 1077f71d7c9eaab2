# Snakemake loads this by itself.
cores: all
rerun-incomplete: true
quiet: [rules, host, reason]
