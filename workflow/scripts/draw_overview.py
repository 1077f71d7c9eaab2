from elbpeg.pipeline.job import Job, logged
from elbpeg.reporting.figures.specifications import draw
from elbpeg.reporting.figures.style import save
from elbpeg.reporting.results import CountryResults

snakemake: Job

with logged(snakemake):
    figure = draw([CountryResults(**country) for country in snakemake.params.countries])
    save(figure, snakemake.output.pdf, snakemake.output.png)
