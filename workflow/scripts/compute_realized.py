from pathlib import Path

from elbpeg.data.outcomes.realized import measure, realized
from elbpeg.data.raw.catalog import FRED_FOLDER
from elbpeg.data.settings import DataSettings
from elbpeg.data.survey import Survey
from elbpeg.files import write_csv
from elbpeg.pipeline.job import Job, logged, note

snakemake: Job

with logged(snakemake):
    data = DataSettings.model_validate_json(snakemake.params.data)
    table, notes = realized(
        Survey.load(Path(snakemake.input.survey).parent),
        data,
        None if snakemake.params.summary_only else FRED_FOLDER,
    )
    table["measure"] = [
        measure(name, data, windows="target" in table) for name in table["variable"]
    ]
    write_csv(snakemake.output.realized, table)
    for message in notes:
        note(snakemake, f"{snakemake.wildcards.country}: {message}")
