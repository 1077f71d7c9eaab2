from elbpeg.estimation.profiles import duration_scan
from elbpeg.estimation.saved import Saved
from elbpeg.pipeline.job import Job, logged

snakemake: Job

with logged(snakemake):
    saved, params = Saved.load(snakemake.input.estimates, snakemake.input.survey), snakemake.params
    durations = range(params.durations[0], params.durations[1] + 1)
    table = duration_scan(
        saved.problem, durations, saved.pool, seed=saved.seed, starts=params.starts
    )
    saved.write(snakemake.output.scan, table)
