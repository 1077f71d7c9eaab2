from elbpeg.estimation.kernels import compile_search, compile_solver
from elbpeg.pipeline.job import Job, logged

snakemake: Job

with logged(snakemake):
    {"solver": compile_solver, "search": compile_search}[snakemake.wildcards.part]()
