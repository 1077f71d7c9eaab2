from pathlib import Path

from elbpeg.inference.posterior.result import combine
from elbpeg.inference.posterior.runs import all_runs
from elbpeg.inference.posterior.settings import Sensitivity
from elbpeg.pipeline.job import Job, logged, note
from elbpeg.pipeline.posterior_runs import load_runs, pose

snakemake: Job

with logged(snakemake):
    params, country = snakemake.params, snakemake.wildcards.country
    posed = pose(snakemake.input.survey, params.assumptions, params.seed, country)
    runs = {name: all_runs(found) for name, found in load_runs(snakemake.input.runs).items()}
    others = Sensitivity(**params.sensitivity).variants(posed.assumptions)
    own = runs["posterior"]
    assert not isinstance(own, str)  # its failure ends the job that samples
    result = combine(posed, own, {name: (other, runs[name]) for name, other in others.items()})
    result.save(Path(snakemake.output.posterior).parent, max_duration=params.longest)
    note(snakemake, " ".join([f"{country}:", result.describe(), *posed.model.notes, *posed.notes]))
