from elbpeg.inference.profiles import duration_scan
from elbpeg.pipeline.job import Job, logged
from elbpeg.pipeline.stages.saved import load_estimate, write_result

snakemake: Job

with logged(snakemake):
    params = snakemake.params
    fitted = load_estimate(snakemake.input.estimates, snakemake.input.survey)
    durations = range(params.durations[0], params.durations[1] + 1)
    table = duration_scan(fitted.problem, durations, fitted.pool, params.starts)
    write_result(snakemake.output.scan, table, fitted.survey)
