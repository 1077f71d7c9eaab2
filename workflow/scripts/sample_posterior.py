from elbpeg.inference.posterior.runs import Run, run, run_or_cause
from elbpeg.inference.posterior.settings import Sampler, Sensitivity
from elbpeg.pipeline.job import Job, logged, progress
from elbpeg.pipeline.stages.posterior_runs import pose, save_runs

snakemake: Job

with logged(snakemake):
    params, index = snakemake.params, int(snakemake.wildcards.run)
    country = snakemake.wildcards.country
    bayes = pose(snakemake.input.survey, params.assumptions, params.seed, country)
    sampler, runs = Sampler(**params.sampler), dict[str, Run | str]()
    others = (
        Sensitivity(**params.sensitivity).variants(bayes.assumptions) if params.sensitivity else {}
    )
    with progress(snakemake, len(others) or 1) as bar:
        for name, other in others.items():
            runs[name] = run_or_cause(bayes, other, sampler, index, bar.update)
        if not others:
            runs["posterior"] = run(bayes, sampler, index, bar.update)
    save_runs(snakemake.output.record, runs)
