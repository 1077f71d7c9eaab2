from pathlib import Path

from elbpeg.data.survey import Survey
from elbpeg.estimation.settings import Objective
from elbpeg.pipeline.job import Job, logged, note
from elbpeg.pipeline.stages.saved import held_inputs, other_round, save_estimate

snakemake: Job

with logged(snakemake):
    inputs, params = snakemake.input, snakemake.params
    objective, about = held_inputs(
        Objective.model_validate_json(params.objective),
        inputs.published or None,
        (params.share_from_fred, inputs.share) if params.share_from_fred else None,
    )
    survey = Survey.load(Path(inputs.survey).parent)
    estimate = save_estimate(
        Path(snakemake.output.estimates).parent,
        survey,
        objective,
        dict(snakemake.wildcards.items()) | about | other_round(survey, params.paper_round),
        seed=params.seed,
        starts=params.starts,
        pilots=params.pilots,
    )
    if estimate.model.notes:
        note(snakemake, " ".join([f"{estimate.model.name}:", *estimate.model.notes]))
    if estimate.fragile or estimate.min_duration:
        note(snakemake, f"{'/'.join(snakemake.wildcards)}: {estimate.describe()}")
