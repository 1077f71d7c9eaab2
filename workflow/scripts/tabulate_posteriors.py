import pandas as pd

from elbpeg.files import write_csv
from elbpeg.pipeline.job import Job, logged
from elbpeg.reporting.posterior import posterior_summary
from elbpeg.reporting.results import CountryResults

snakemake: Job

with logged(snakemake):
    tables = [
        posterior_summary(CountryResults(**country)) for country in snakemake.params.countries
    ]
    write_csv(snakemake.output.table, pd.concat(tables))
