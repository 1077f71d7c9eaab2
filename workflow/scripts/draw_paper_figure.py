from importlib import import_module
from pathlib import Path

from elbpeg.pipeline.job import Job, logged
from elbpeg.reporting.figures.style import save
from elbpeg.reporting.results import Fit

snakemake: Job

with logged(snakemake):
    module = import_module(f"elbpeg.reporting.figures.{snakemake.wildcards.figure}")
    figure = module.draw(Fit(Path(snakemake.output.pdf).parent), snakemake.params.label)
    save(figure, snakemake.output.pdf, snakemake.output.png)
