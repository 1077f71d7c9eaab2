from elbpeg.pipeline import precompile
from elbpeg.pipeline.job import Job, logged

snakemake: Job

with logged(snakemake):
    getattr(precompile, f"compile_{snakemake.wildcards.part}")()
