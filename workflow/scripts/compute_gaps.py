from pathlib import Path

from elbpeg.data.fetch.manifest import changed_rows
from elbpeg.data.load import load_survey
from elbpeg.data.settings import DataSettings
from elbpeg.pipeline.job import Job, logged, note

snakemake: Job

with logged(snakemake):
    country, settings = snakemake.wildcards.country, snakemake.params.data
    data = DataSettings.model_validate_json(settings)
    survey = load_survey(data, summary_only=snakemake.params.summary_only)
    survey.save(Path(snakemake.output.survey).parent)
    note(snakemake, " ".join([f"{country}: expectations from the {survey.source}.", *survey.notes]))
    if changed := changed_rows(country, settings, survey.rows_used):
        note(
            snakemake, f"{country}: the rows used differ from the last run's: {', '.join(changed)}."
        )
