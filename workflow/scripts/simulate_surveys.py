import pandas as pd

from elbpeg.inference.coverage import simulate_survey
from elbpeg.pipeline.job import Job, as_range, logged, progress
from elbpeg.pipeline.stages.saved import load_estimate, write_result

snakemake: Job

with logged(snakemake):
    params = snakemake.params
    fitted = load_estimate(snakemake.input.estimates, snakemake.input.survey)
    options = {name: params[name] for name in ("draws", "starts", "level", "test")}
    surveys, tables = as_range(snakemake.wildcards.shard), []
    with progress(snakemake, len(surveys), "surveys") as bar:
        for index in surveys:
            tables.append(simulate_survey(fitted, index, **options))
            bar.update()
    write_result(snakemake.output.surveys, pd.concat(tables), fitted.survey)
