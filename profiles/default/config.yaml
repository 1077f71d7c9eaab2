# Snakemake loads this by itself.
cores: all
scheduler: greedy
rerun-incomplete: true
keep-going: true
logger: elbpeg
