import pandas as pd

from elbpeg.inference.average.coverage import simulate_average
from elbpeg.inference.average.settings import AverageAssumptions
from elbpeg.inference.posterior.settings import Assumptions, Sampler
from elbpeg.pipeline.job import Job, as_range, logged, progress
from elbpeg.pipeline.stages.average_runs import one_model, posed
from elbpeg.pipeline.stages.saved import write_result

snakemake: Job

with logged(snakemake):
    params, country = snakemake.params, snakemake.wildcards.country
    shared = AverageAssumptions.model_validate_json(params.assumptions)
    worlds = members = list(posed(snakemake.input.survey, shared, params.seed, country).values())
    estimators = {"average": members}
    if params.posterior:
        single = Assumptions.model_validate_json(params.posterior)
        estimators["posterior"] = [one_model(members[0], single)]
    if params.other_model:
        own = {
            "models": [params.other_model],
            "prior_weights": {},
            "hold": {},
            "tie": {},
            "priors": {},
        }
        other = shared.model_copy(update=own)
        worlds = list(posed(snakemake.input.survey, other, params.seed, country).values())
    sampler = Sampler(runs=params.runs, **params.sampler)
    surveys, tables = as_range(snakemake.wildcards.shard), []
    with progress(snakemake, len(surveys), "surveys") as bar:
        for index in surveys:
            tables.append(simulate_average(estimators, worlds, index, sampler))
            bar.update()
    table = pd.concat(tables).assign(country=country, truths=params.other_model or "members")
    write_result(snakemake.output.surveys, table, members[0].bayes.survey)
