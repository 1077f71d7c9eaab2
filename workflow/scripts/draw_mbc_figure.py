from elbpeg.pipeline.job import Job, logged
from elbpeg.reporting.figures.mbc import draw
from elbpeg.reporting.figures.style import save
from elbpeg.reporting.mbc import Mbc

snakemake: Job

with logged(snakemake):
    save(draw(Mbc()), snakemake.output.pdf, snakemake.output.png)
