from elbpeg.data.sources.fred.series import FRED_NOTICE
from elbpeg.files import write_text
from elbpeg.pipeline.job import Job, answer, logged
from elbpeg.pipeline.notices import stored_warnings
from elbpeg.reporting import opening, posterior
from elbpeg.reporting.mbc import UNKNOWN, Mbc
from elbpeg.reporting.report import report
from elbpeg.reporting.results import ComparisonResults, CountryResults
from elbpeg.reporting.words import set_account

snakemake: Job

with logged(snakemake):
    params = snakemake.params
    countries = [CountryResults(**country) for country in params.countries]
    warnings = [*stored_warnings(params.with_warnings), *params.warnings]
    mbc = Mbc(**params.mbc) if params.mbc else None
    notices = [FRED_NOTICE] if params.uses_fred else []
    comparison = ComparisonResults(**params.comparison) if params.comparison else None
    page = report(countries, params.figures, params.labels, warnings, notices, mbc, comparison)
    write_text(snakemake.output.report, page)
    if mbc and not mbc.failure:
        answer(f"{mbc.headline()} {UNKNOWN}" if mbc.estimated else mbc.headline())
    if comparison and comparison.record:
        answer(" ".join(["Published models:", *comparison.record.answer]))
    for country in countries:
        if country.confidence:
            answer(f"{country.label}: {set_account(country.confidence)}")
    for country in countries:
        if country.posterior and country.average and country.average.converged:
            answer(f"{country.label}, in one model: {posterior.headline(country)}")
    for country in countries:
        answer(*opening.sentences(country))
