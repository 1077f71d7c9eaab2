from pathlib import Path

from elbpeg.files import write_text
from elbpeg.pipeline.job import Job, logged

snakemake: Job

with logged(snakemake):
    for name, target in snakemake.output.items():
        first, *rest = (Path(path).read_text(encoding="utf-8") for path in snakemake.input[name])
        write_text(target, first + "".join(text.partition("\n")[2] for text in rest))
