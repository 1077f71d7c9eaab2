from pathlib import Path

from elbpeg.data.raw.catalog import FRED_FOLDER
from elbpeg.data.settings import DataSettings
from elbpeg.inference.average.settings import AverageAssumptions
from elbpeg.inference.history.rounds import Fitting, forecasts_of
from elbpeg.inference.posterior.settings import Sampler
from elbpeg.pipeline.job import Job, logged

snakemake: Job

with logged(snakemake):
    params = snakemake.params
    shared = AverageAssumptions.model_validate_json(params.assumptions)
    # A newer copy of a survey's file starts every round's job, but changes the forecasts of few.
    kept = Path("data_processed", snakemake.wildcards.country, "history")
    fit = Fitting([*shared.models], shared, Sampler(**params.sampler), params.seed, kept)
    survey = forecasts_of(DataSettings.model_validate_json(params.data), FRED_FOLDER)
    fit(survey).save(snakemake.output.record)
