from elbpeg.pipeline.job import Job, logged
from elbpeg.reporting.figures.scenario import draw
from elbpeg.reporting.figures.style import save
from elbpeg.reporting.results import CountryResults

snakemake: Job

with logged(snakemake):
    country, output = CountryResults(**snakemake.params.country), snakemake.output
    for name, pdf, png in zip(snakemake.params.names, output.pdf, output.png, strict=True):
        save(draw(country, name), pdf, png)
