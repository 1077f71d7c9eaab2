from pathlib import Path

from elbpeg.data.catalog import FRED_FOLDER
from elbpeg.data.realized import realized
from elbpeg.data.settings import DataSettings
from elbpeg.data.survey import Survey
from elbpeg.files import write_csv
from elbpeg.pipeline.job import Job, logged, note

snakemake: Job

with logged(snakemake):
    table, notes = realized(
        Survey.load(Path(snakemake.input.survey).parent),
        DataSettings.model_validate_json(snakemake.params.data),
        None if snakemake.params.summary_only else FRED_FOLDER,
    )
    write_csv(snakemake.output.realized, table)
    for message in notes:
        note(snakemake, f"{snakemake.wildcards.country}: {message}")
