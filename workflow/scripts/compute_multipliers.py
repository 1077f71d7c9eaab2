from pathlib import Path

from elbpeg.findings.estimate import draws_failed
from elbpeg.pipeline.job import Job, logged, note
from elbpeg.pipeline.stages.outcomes import save_outcomes
from elbpeg.pipeline.stages.saved import load_estimate

snakemake: Job

with logged(snakemake):
    params = snakemake.params
    fitted = load_estimate(snakemake.input.estimates, snakemake.input.survey)
    outcomes = save_outcomes(
        Path(snakemake.output.outcomes).parent,
        fitted,
        snakemake.input.shards,
        draws=params.draws,
        level=params.level,
        longest=params.longest,
        without_hump=params.without_hump,
        coverage=params.coverage.get("file"),
    )
    for cause, count in outcomes.failed_draws.items():
        note(snakemake, f"{fitted.problem.place}: {draws_failed(count, params.draws, cause)}")
