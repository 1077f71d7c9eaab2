from pathlib import Path

from elbpeg.analysis.comparison.responses import compare_all
from elbpeg.analysis.comparison.settings import ComparisonSettings
from elbpeg.analysis.comparison.sources import Candidate, published_models
from elbpeg.language.mmb.database import Database
from elbpeg.pipeline.job import Job, answer, logged, progress

snakemake: Job

with logged(snakemake):
    settings = ComparisonSettings.model_validate_json(snakemake.params.settings)
    models = published_models(Database.at(Path(settings.database)), settings)
    listed = [Candidate(model.name, model) for model in models]
    with progress(snakemake, len(listed), "models", label="compare") as bar:
        comparison = compare_all(listed, settings, bar.update)
    comparison.save_with_tables(Path(snakemake.output.record).parent)
    answer(" ".join(["Published models:", *comparison.answer]))
