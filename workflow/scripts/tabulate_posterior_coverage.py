import pandas as pd

from elbpeg.files import read_csv, write_csv
from elbpeg.inference.posterior.coverage import coverage_table
from elbpeg.pipeline.job import Job, logged

snakemake: Job

with logged(snakemake):
    surveys = pd.concat(map(read_csv, snakemake.input), ignore_index=True)
    wanted = surveys[surveys["survey"] < surveys["truths"].map(snakemake.params.surveys)]
    write_csv(snakemake.output.table, coverage_table(wanted, snakemake.params.groups))
