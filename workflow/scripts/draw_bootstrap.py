from elbpeg.estimation.bootstrap import bootstrap
from elbpeg.estimation.saved import Saved
from elbpeg.pipeline.job import Job, as_range, logged, progress

snakemake: Job

with logged(snakemake):
    saved = Saved.load(snakemake.input.estimates, snakemake.input.survey)
    draws = as_range(snakemake.wildcards.shard)
    with progress(snakemake, len(draws), "draws") as bar:
        table = bootstrap(
            saved.search,
            saved.survey.draw,
            saved.pool,
            draws,
            seed=saved.seed,
            starts=snakemake.params.starts,
            progress=bar.update,
        )
    saved.write(snakemake.output.draws, table)
