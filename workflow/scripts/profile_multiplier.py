import numpy as np

from elbpeg.estimation.profiles import multiplier_profile
from elbpeg.estimation.saved import Saved
from elbpeg.files import read_json
from elbpeg.pipeline.job import Job, logged

snakemake: Job

with logged(snakemake):
    saved, params = Saved.load(snakemake.input.estimates, snakemake.input.survey), snakemake.params
    records = [saved.record, *map(read_json, snakemake.input.published)]
    grid = np.union1d(params.grid, [record["output_multiplier"] for record in records])
    table = multiplier_profile(
        saved.search, grid, saved.pool, seed=saved.seed, starts=params.starts
    )
    saved.write(snakemake.output.profile, table)
