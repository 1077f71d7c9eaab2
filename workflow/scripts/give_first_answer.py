import json

from elbpeg.files import read_json, write_json
from elbpeg.inference.posterior.result import combine
from elbpeg.pipeline.job import Job, answer, logged
from elbpeg.pipeline.stages.posterior_runs import load_runs, own_runs, pose
from elbpeg.reporting.words import number

snakemake: Job

with logged(snakemake):
    inputs, params, country = snakemake.input, snakemake.params, snakemake.wildcards.country
    if params.assumptions:
        posed = pose(inputs.survey, params.assumptions, params.seed, country)
        result = combine(posed, own_runs(load_runs(inputs.runs)), {})
        record = json.loads(result.to_json())
        said = [" ".join(result.findings)] * result.converged
        said.append(f"{params.label}: {result.describe()}")
    else:
        record = read_json(inputs.estimates)
        found = number(record["output_multiplier"]) + " (fragile)" * bool(record["fragile"])
        checks = record["diagnostics"]  # the run itself repeats the warnings about the input
        doubts = [text for text in checks["warnings"] if text not in checks["input_warnings"]]
        said = [" ".join([*record["notes"], *doubts])]
        said.append(
            f"{params.label}: under {record['specification']}, the output multiplier is {found}."
        )
    write_json(snakemake.output.answer, {"left_out": params.left_out} | record)
    answer(
        *filter(None, said),
        f"This first answer, kept in {snakemake.output.answer}, leaves out: "
        f"{'; '.join(params.left_out)}. The whole build goes on from here and adds them.",
    )
