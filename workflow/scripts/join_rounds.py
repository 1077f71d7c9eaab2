from pathlib import Path

from elbpeg.data.settings import DataSettings
from elbpeg.inference.average.settings import AverageAssumptions
from elbpeg.inference.history.rounds import as_record
from elbpeg.pipeline.job import Job, answer, logged
from elbpeg.results.history import RoundRecord

snakemake: Job

with logged(snakemake):
    params, country = snakemake.params, snakemake.wildcards.country
    history = as_record(
        list(map(RoundRecord.load, snakemake.input.rounds)),
        AverageAssumptions.model_validate_json(params.assumptions),
        DataSettings.model_validate_json(params.data),
    )
    history.save_with_table(Path(snakemake.output.record).parent)
    answer(*(f"Warning: {country}: {text}" for text in history.warnings))
    answer(" ".join([f"{country}:", *history.verdict, *history.marks]))
