from importlib import import_module

from elbpeg.pipeline.job import Job, logged
from elbpeg.reporting.figures.style import save
from elbpeg.reporting.results import CountryResults

snakemake: Job

with logged(snakemake):
    module = import_module(f"elbpeg.reporting.figures.{snakemake.wildcards.figure}")
    figure = module.draw(CountryResults(**snakemake.params.country), *snakemake.params.options)
    save(figure, snakemake.output.pdf, snakemake.output.png)
