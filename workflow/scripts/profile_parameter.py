from elbpeg.estimation.profiles import parameter_profile
from elbpeg.estimation.saved import Saved
from elbpeg.pipeline.job import Job, logged

snakemake: Job

with logged(snakemake):
    saved, params = Saved.load(snakemake.input.estimates, snakemake.input.survey), snakemake.params
    table = parameter_profile(
        saved.problem,
        params.parameter,
        params.points,
        saved.pool,
        seed=saved.seed,
        starts=params.starts,
    )
    saved.write(snakemake.output.profile, table.assign(parameter=params.parameter))
