from elbpeg.pipeline.job import Job, logged
from elbpeg.pipeline.stages.precompile import precompile

snakemake: Job

with logged(snakemake):
    precompile(snakemake.wildcards.part)
