from functools import partial

from elbpeg.data.receipts import Order
from elbpeg.pipeline.job import Job, logged, note

snakemake: Job

with logged(snakemake):
    order: Order = snakemake.params.order
    order.collect(
        snakemake.output.receipt, snakemake.params.ticket, partial(note, snakemake, now=True)
    )
