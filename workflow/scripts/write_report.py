from elbpeg.data.sources.fred import FRED_NOTICE
from elbpeg.files import write_text
from elbpeg.pipeline.job import Job, logged, note
from elbpeg.pipeline.notices import stored_warnings
from elbpeg.reporting.mbc import Mbc
from elbpeg.reporting.posterior import headline
from elbpeg.reporting.report import report
from elbpeg.reporting.results import Country
from elbpeg.reporting.words import set_caveats, set_verdict

snakemake: Job

with logged(snakemake):
    params = snakemake.params
    countries = [Country(**country) for country in params.countries]
    warnings = [*stored_warnings(params.with_warnings), *params.warnings]
    mbc = Mbc(**params.mbc) if params.mbc else None
    notices = [FRED_NOTICE] * params.uses_fred
    page = report(countries, params.figures, params.labels, warnings, notices, mbc=mbc)
    write_text(snakemake.output.report, page)
    for country in countries:
        if found := country.confidence:
            note(
                snakemake, " ".join([f"{country.label}:", set_verdict(found), *set_caveats(found)])
            )
    for country in countries:
        if country.posterior:
            note(snakemake, f"{country.label}: {headline(country)}")
    if mbc and not (mbc.estimated or mbc.failure):
        note(snakemake, mbc.headline())
    note(snakemake, f"Open {snakemake.output.report}.")
