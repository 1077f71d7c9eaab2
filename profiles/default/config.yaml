# Snakemake loads this by itself.
cores: all
scheduler: greedy
rerun-incomplete: true
keep-going: true
# Shows the progress and the answer, and leaves Snakemake's own output to its log.
logger: elbpeg
