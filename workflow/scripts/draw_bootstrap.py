from elbpeg.inference.bootstrap import bootstrap
from elbpeg.pipeline.job import Job, as_range, logged, progress
from elbpeg.pipeline.stages.saved import load_estimate, write_result

snakemake: Job

with logged(snakemake):
    fitted = load_estimate(snakemake.input.estimates, snakemake.input.survey)
    draws = as_range(snakemake.wildcards.shard)
    with progress(snakemake, len(draws), "draws") as bar:
        table = bootstrap(fitted.search, fitted.pool, draws, snakemake.params.starts, bar.update)
    write_result(snakemake.output.draws, table, fitted.survey)
