from pathlib import Path

from elbpeg.inference.average.settings import AverageAssumptions
from elbpeg.pipeline.job import Job, answer, logged, note
from elbpeg.pipeline.stages.average_runs import combined, posed

snakemake: Job

with logged(snakemake):
    params, country = snakemake.params, snakemake.wildcards.country
    shared = AverageAssumptions.model_validate_json(params.assumptions)
    members = posed(snakemake.input.survey, shared, params.seed, country)
    result = combined(members, snakemake.input.runs, shared)
    result.save(Path(snakemake.output.average).parent)
    own = (x for each in members.values() for x in (*each.bayes.model.notes, *each.bayes.notes))
    if notes := dict.fromkeys(own):
        note(snakemake, " ".join([f"{country}:", *notes]))
    answer(" ".join([f"{country}:", result.describe(), *result._record.further_findings]))
