from pathlib import Path

from elbpeg.inference.posterior.combine import combine
from elbpeg.inference.posterior.runs import all_runs
from elbpeg.inference.posterior.settings import Sensitivity
from elbpeg.pipeline.job import Job, answer, logged, note
from elbpeg.pipeline.stages.posterior_runs import load_runs, own_runs, pose

snakemake: Job

with logged(snakemake):
    params, country = snakemake.params, snakemake.wildcards.country
    bayes = pose(snakemake.input.survey, params.assumptions, params.seed, country)
    runs = load_runs(snakemake.input.runs)
    others = Sensitivity(**params.sensitivity).variants(bayes.assumptions)
    variants = {name: (other, all_runs(runs[name])) for name, other in others.items()}
    result = combine(bayes, own_runs(runs), variants)
    result.save(Path(snakemake.output.posterior).parent, max_duration=params.longest)
    if notes := [*bayes.model.notes, *bayes.notes]:
        note(snakemake, " ".join([f"{country}:", *notes]))
    findings = [x for x in result.findings if result.converged and x not in result._record.cautions]
    answer(" ".join([f"{country}:", result.describe(), *findings]))
