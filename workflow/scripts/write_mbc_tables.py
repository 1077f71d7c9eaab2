from elbpeg.files import write_csv, write_text
from elbpeg.pipeline.job import Job, answer, logged
from elbpeg.reporting.mbc import UNKNOWN, Mbc
from elbpeg.reporting.scorecard import mbc_scorecard

snakemake: Job

with logged(snakemake):
    mbc = Mbc()
    write_csv(snakemake.output.scorecard, mbc_scorecard(mbc))
    write_text(snakemake.output.latex, mbc.latex())
    answer(f"{mbc.headline()} {UNKNOWN}")
