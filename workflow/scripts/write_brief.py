from elbpeg.pipeline.job import Job, logged
from elbpeg.reporting.brief.api import workflow_brief
from elbpeg.reporting.results import CountryResults

snakemake: Job

with logged(snakemake):
    country, name = CountryResults(**snakemake.params.country), snakemake.wildcards.package
    workflow_brief(country, name).save(country.folder / "briefs", name)
