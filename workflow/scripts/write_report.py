from pathlib import Path

from elbpeg.data.sources.fred.series import FRED_NOTICE
from elbpeg.files import write_text
from elbpeg.pipeline.job import Job, answer, logged
from elbpeg.pipeline.notices import stored_warnings
from elbpeg.reporting.ending import ending
from elbpeg.reporting.mbc import Mbc
from elbpeg.reporting.report import report
from elbpeg.reporting.results import ComparisonResults, CountryResults, HistoryResults

snakemake: Job

with logged(snakemake):
    params = snakemake.params
    countries = [CountryResults(**country) for country in params.countries]
    warnings = [*stored_warnings(params.with_warnings), *params.warnings]
    mbc = Mbc(**params.mbc) if params.mbc else None
    notices = [FRED_NOTICE] if params.uses_fred else []
    comparison = ComparisonResults(**params.comparison) if params.comparison else None
    histories = [
        HistoryResults(each["label"], each["stem"], FRED_NOTICE if each["uses_fred"] else "")
        for each in params.histories
        # This very run may be making one again, and then writes the report once more.
        if all(Path(f"{each['stem']}.{suffix}").is_file() for suffix in ("json", "png"))
    ]
    shown = params.figures, params.labels, warnings, notices, mbc, comparison, histories
    write_text(snakemake.output.report, report(countries, *shown))
    answer(*ending(countries, histories, comparison, mbc))
