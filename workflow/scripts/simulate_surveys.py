import pandas as pd

from elbpeg.estimation.coverage import simulate_survey
from elbpeg.estimation.saved import Saved
from elbpeg.pipeline.job import Job, as_range, logged, progress

snakemake: Job

with logged(snakemake):
    saved, params = Saved.load(snakemake.input.estimates, snakemake.input.survey), snakemake.params
    options = {name: params[name] for name in ("draws", "starts", "level", "test")}
    surveys, tables = as_range(snakemake.wildcards.shard), []
    with progress(snakemake, len(surveys), "surveys") as bar:
        for index in surveys:
            tables.append(simulate_survey(saved, index, **options))
            bar.update()
    saved.write(snakemake.output.surveys, pd.concat(tables))
