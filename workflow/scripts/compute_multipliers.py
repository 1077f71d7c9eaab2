from pathlib import Path

from elbpeg.estimation.outcomes import save_outcomes
from elbpeg.estimation.saved import Saved
from elbpeg.pipeline.job import Job, logged, note

snakemake: Job

with logged(snakemake):
    saved, params = Saved.load(snakemake.input.estimates, snakemake.input.survey), snakemake.params
    outcomes = save_outcomes(
        Path(snakemake.output.outcomes).parent,
        saved,
        snakemake.input.shards,
        draws=params.draws,
        level=params.level,
        longest=params.longest,
        without_hump=params.without_hump,
    )
    for cause, count in outcomes["failed_draws"].items():
        note(snakemake, f"{saved.problem.place}: {count} of {params.draws} draws failed: {cause}.")
