from elbpeg.data.settings import ShareSettings
from elbpeg.data.sources.fred.series import consumption_share
from elbpeg.files import write_json
from elbpeg.pipeline.job import Job, logged

snakemake: Job

with logged(snakemake):
    value, source = (
        (None, "source=published uses no FRED file")
        if snakemake.params.summary_only
        else consumption_share(ShareSettings.model_validate_json(snakemake.params.share))
    )
    write_json(snakemake.output.share, {"value": value, "source": source})
