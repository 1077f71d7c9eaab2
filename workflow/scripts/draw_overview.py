from elbpeg.pipeline.job import Job, logged
from elbpeg.reporting.figures.specifications import draw
from elbpeg.reporting.figures.style import save
from elbpeg.reporting.results import Country

snakemake: Job

with logged(snakemake):
    figure = draw([Country(**country) for country in snakemake.params.countries])
    save(figure, snakemake.output.pdf, snakemake.output.png)
