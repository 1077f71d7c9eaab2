from elbpeg.files import write_csv, write_text
from elbpeg.pipeline.job import Job, logged
from elbpeg.reporting.latex import parameter_tables
from elbpeg.reporting.results import CountryResults
from elbpeg.reporting.scorecard import Claims, scorecard
from elbpeg.reporting.summary import parameters, summary

snakemake: Job

with logged(snakemake):
    country = CountryResults(**snakemake.params.country)
    write_csv(snakemake.output.summary, summary(country))
    write_csv(snakemake.output.scorecard, scorecard(country, Claims(**snakemake.params.paper)))
    write_csv(snakemake.output.parameters, parameters(country))
    write_text(snakemake.output.latex, parameter_tables(country))
