import numpy as np

from elbpeg.files import read_json
from elbpeg.inference.profiles import multiplier_profile
from elbpeg.pipeline.job import Job, logged
from elbpeg.pipeline.stages.saved import load_estimate, write_result

snakemake: Job

with logged(snakemake):
    fitted, params = (
        load_estimate(snakemake.input.estimates, snakemake.input.survey),
        snakemake.params,
    )
    records = [fitted.record, *map(read_json, snakemake.input.published)]
    grid = np.union1d(params.grid, [record["output_multiplier"] for record in records])
    table = multiplier_profile(
        fitted.search, grid, fitted.pool, seed=fitted.seed, starts=params.starts
    )
    write_result(snakemake.output.profile, table, fitted.survey)
