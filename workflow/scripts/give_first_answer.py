from elbpeg.files import write_json
from elbpeg.findings.cautions import but, of_shock
from elbpeg.inference.average.settings import AverageAssumptions
from elbpeg.inference.posterior.combine import combine
from elbpeg.pipeline.job import Job, answer, logged
from elbpeg.pipeline.stages.average_runs import combined, posed
from elbpeg.pipeline.stages.posterior_runs import load_runs, own_runs, pose
from elbpeg.reporting.words import flagged, number
from elbpeg.results.estimate import EstimateRecord
from elbpeg.results.record import Record

snakemake: Job

with logged(snakemake):
    inputs, params, country = snakemake.input, snakemake.params, snakemake.wildcards.country
    record: Record
    if params.member:
        shared = AverageAssumptions.model_validate_json(params.member)
        members = posed(inputs.survey, shared, params.seed, country)
        member = combined(members, inputs.runs, shared, variants=False)
        record, sentence = member._record, member.describe()
        findings = member._record.further_findings
    elif params.assumptions:
        bayes = pose(inputs.survey, params.assumptions, params.seed, country)
        result = combine(bayes, own_runs(load_runs(inputs.runs)), {})
        record = result._record
        findings = [
            x for x in result.findings if result.converged and x not in result._record.cautions
        ]
        sentence = result.describe()
    else:
        record = estimate = EstimateRecord.load(inputs.estimates)
        checks = estimate.diagnostics  # the run itself repeats the warnings about the input
        said = [*checks.input_warnings, *estimate.cautions]
        findings = estimate.notes + [x for x in checks.warnings if x not in said]
        multiplier = flagged(number(estimate.output_multiplier), bool(estimate.fragile))
        sentence = (
            f"under {estimate.specification}, the output multiplier{of_shock(estimate.scenario)} "
            f"is {multiplier}{but(estimate.cautions)}."
        )
    write_json(snakemake.output.answer, {"left_out": params.left_out} | record.content())
    answer(
        *filter(None, [" ".join(findings)]),
        f"{params.label}: {sentence}",
        f"This first answer, kept in {snakemake.output.answer}, leaves out: "
        f"{'; '.join(params.left_out)}. The whole build goes on from here and adds them.",
    )
