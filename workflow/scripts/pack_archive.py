from elbpeg.pipeline.config.settings import Settings
from elbpeg.pipeline.job import Job, logged, note
from elbpeg.replication.pack import pack

snakemake: Job

with logged(snakemake):
    settings = Settings.model_validate_json(snakemake.params.settings)
    if left_out := pack(snakemake.output.archive, settings):
        note(
            snakemake, f"Left out of the archive, and listed in its README: {', '.join(left_out)}."
        )
    note(snakemake, "Fill in each place marked [Depositor: ...] in the archive's README.")
