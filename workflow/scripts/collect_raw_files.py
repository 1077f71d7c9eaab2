from functools import partial

from elbpeg.data.fetch.receipts import RawRequest
from elbpeg.pipeline.job import Job, logged, note

snakemake: Job

with logged(snakemake):
    request: RawRequest = snakemake.params.request
    request.collect(
        snakemake.output.receipt, snakemake.params.stamp, partial(note, snakemake, now=True)
    )
