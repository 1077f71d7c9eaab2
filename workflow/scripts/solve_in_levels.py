from pathlib import Path

from elbpeg.pipeline.job import Job, logged
from elbpeg.pipeline.stages.nonlinear import of_average, of_estimates, of_posterior, save_in_levels

snakemake: Job

with logged(snakemake):
    files, params = snakemake.input, snakemake.params
    fits = [
        *of_estimates(files.estimates),
        *of_posterior(files.posterior, params.draws),
        *of_average(files.average, params.members, files.runs, params.draws),
    ]
    save_in_levels(Path(snakemake.output.nonlinear).parent, fits, files.survey)
