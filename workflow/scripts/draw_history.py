from pathlib import Path

from elbpeg.pipeline.job import Job, logged
from elbpeg.reporting.figures.history import save_figure
from elbpeg.results.history import HistoryRecord

snakemake: Job

with logged(snakemake):
    history = HistoryRecord.load(snakemake.input.record)
    save_figure(history, Path(snakemake.output.pdf).parent, snakemake.params.label)
