import pandas as pd

from elbpeg.inference.posterior.coverage import simulate_posterior
from elbpeg.inference.posterior.settings import Sampler
from elbpeg.pipeline.job import Job, as_range, logged, progress
from elbpeg.pipeline.stages.posterior_runs import load_truths, pose
from elbpeg.pipeline.stages.saved import write_result

snakemake: Job

with logged(snakemake):
    params, country = snakemake.params, snakemake.wildcards.country
    kind = snakemake.wildcards.truths
    bayes = pose(snakemake.input.survey, params.assumptions, params.seed, country)
    truths = load_truths(bayes, kind, f"results/{country}", params.other_model)
    sampler = Sampler(runs=params.runs, **params.sampler)
    surveys, tables = as_range(snakemake.wildcards.shard), []
    with progress(snakemake, len(surveys), "surveys") as bar:
        for index in surveys:
            tables.append(
                simulate_posterior(bayes, truths, index, sampler=sampler, starts=params.starts)
            )
            bar.update()
    table = pd.concat(tables).assign(country=country, truths=kind)
    write_result(snakemake.output.surveys, table, bayes.survey)
