import numpy as np

from elbpeg.inference.profiles import multiplier_profile
from elbpeg.pipeline.job import Job, logged
from elbpeg.pipeline.stages.saved import load_estimate, write_result
from elbpeg.results.estimate import EstimateRecord

snakemake: Job

with logged(snakemake):
    inputs, params = snakemake.input, snakemake.params
    fitted = load_estimate(inputs.estimates, inputs.survey)
    records = [fitted.record, *map(EstimateRecord.load, inputs.published)]
    grid = np.union1d(params.grid, [record.output_multiplier for record in records])
    table = multiplier_profile(fitted.search, grid, fitted.pool, params.starts)
    write_result(snakemake.output.profile, table, fitted.survey)
