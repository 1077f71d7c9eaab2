from elbpeg.pipeline.job import Job, logged
from elbpeg.pipeline.stages import precompile

snakemake: Job

with logged(snakemake):
    getattr(precompile, f"compile_{snakemake.wildcards.part}")()
