from elbpeg.pipeline.job import Job, logged
from elbpeg.reporting.figures.comparison import save_figures
from elbpeg.reporting.results import CountryResults
from elbpeg.results.comparison import ComparisonRecord, OurAverage

snakemake: Job

with logged(snakemake):
    averages = [
        OurAverage.of(country.label, country.average, country.table("average_draws"))
        for country in (CountryResults(**each) for each in snakemake.params.countries)
        if country.average and country.average.converged
    ]
    comparison = ComparisonRecord.load(snakemake.input.record)
    save_figures(comparison.model_copy(update={"averages": averages}), "results/compare")
