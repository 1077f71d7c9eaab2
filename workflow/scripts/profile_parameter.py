from elbpeg.inference.profiles import parameter_profile
from elbpeg.pipeline.job import Job, logged
from elbpeg.pipeline.stages.saved import load_estimate, write_result

snakemake: Job

with logged(snakemake):
    params = snakemake.params
    fitted = load_estimate(snakemake.input.estimates, snakemake.input.survey)
    table = parameter_profile(
        fitted.problem, params.parameter, params.points, fitted.pool, params.starts
    )
    write_result(snakemake.output.profile, table.assign(parameter=params.parameter), fitted.survey)
