from pathlib import Path

from elbpeg.data.survey import Survey
from elbpeg.estimation.settings import Objective
from elbpeg.pipeline.job import Job, logged, note
from elbpeg.pipeline.saved import held_inputs, save_estimate

snakemake: Job

with logged(snakemake):
    inputs, params = snakemake.input, snakemake.params
    objective, about = held_inputs(
        Objective.model_validate_json(params.objective),
        inputs.published or None,
        (params.share_from_fred, inputs.share) if params.share_from_fred else None,
    )
    estimate = save_estimate(
        Path(snakemake.output.estimates).parent,
        Survey.load(Path(inputs.survey).parent),
        objective,
        dict(snakemake.wildcards.items()) | about,
        seed=params.seed,
        starts=params.starts,
        pilots=params.pilots,
    )
    if estimate.fragile:
        note(snakemake, f"{'/'.join(snakemake.wildcards)}: {estimate.describe()}")
