from elbpeg.pipeline.job import Job, logged
from elbpeg.pipeline.precompile import compile_search, compile_solver

snakemake: Job

with logged(snakemake):
    {"solver": compile_solver, "search": compile_search}[snakemake.wildcards.part]()
