from elbpeg.inference.average.members import OWN
from elbpeg.inference.average.settings import AverageAssumptions
from elbpeg.inference.posterior.runs import run_or_cause
from elbpeg.inference.posterior.settings import Sampler
from elbpeg.pipeline.job import Job, logged, progress
from elbpeg.pipeline.stages.average_runs import posed
from elbpeg.pipeline.stages.posterior_runs import save_runs

snakemake: Job

with logged(snakemake):
    params, wildcards = snakemake.params, snakemake.wildcards
    shared = AverageAssumptions.model_validate_json(params.assumptions)
    (member,) = posed(snakemake.input.survey, shared, params.seed, wildcards.country).values()
    tried = {OWN: None} if wildcards.part == "posterior" else member.variants(shared.sensitivity)
    sampler, index = Sampler(**params.sampler), int(wildcards.run)
    with progress(snakemake, len(tried) or 1) as bar:
        runs = {
            name: run_or_cause(member.bayes, assumed, sampler, index, bar.update)
            for name, assumed in tried.items()
        }
    save_runs(snakemake.output.record, runs)
