"""One HTML page with every result, which needs no other file and no network."""

import re
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path

from elbpeg.findings import count
from elbpeg.findings.cautions import WHAT_IT_MEANS, of_shock
from elbpeg.findings.comparison import CREDIT, NO_RESPONSE
from elbpeg.findings.estimate import draws_failed
from elbpeg.findings.history import MARKS
from elbpeg.findings.words import EXITS, percent
from elbpeg.reporting import (
    average,
    estimators,
    history,
    nonlinear,
    opening,
    posterior,
    scenarios,
    words,
)
from elbpeg.reporting.brief.api import workflow_brief
from elbpeg.reporting.mbc import CAPTION, Mbc
from elbpeg.reporting.pages import template
from elbpeg.reporting.pictures import embedded
from elbpeg.reporting.results import ComparisonResults, CountryResults, HistoryResults
from elbpeg.reporting.scorecard import mbc_scorecard
from elbpeg.results.cautions import NOTABLE

MOST_COLUMNS = 8
"""So many specifications fit across a printed page. A table with more is split."""

CAPTIONS = {
    "average": "Our average across models and its members, at the bound and in normal times",
    "posterior": "Our posterior for the multiplier, beside its prior",
    "posterior_parameters": "The parameters' priors and posteriors",
    "posterior_fit": "The posterior's paths against the forecasts",
    "fit": "Expectations and the model, with AD and AS",
    "multipliers": "Impact multipliers under both exits",
    "endless": "AD and AS in an endless spell",
    "long_spells": "The multiplier in long spells, with its limit and poles",
    "profile": "How well each multiplier fits, with the cut-off",
    "realized": "What was forecast, and what happened",
    "comparison_models": "The published models at the bound, beside our average",
    "comparison_durations": "The published models' spread by duration, and their poles",
    "history": "The output multiplier on impact in each survey round",
    "responses": CAPTION,
    "specifications": "Every specification's multiplier with its band",
}


def of_scenario(stem: str) -> bool:
    return Path(stem).name.startswith("scenario_")


def caption(stem: str) -> str:
    if Path(stem).parent.name == "briefs":
        return (
            "The economy with and without the package, and its effect beside that in normal times"
        )
    if of_scenario(stem):
        return "The package, the economy with and without it, and what it achieves"
    return CAPTIONS[Path(stem).name]


def paper_figures(country: CountryResults, stems: Sequence[str]) -> dict[str, int]:
    """Our version of each of the paper's figures, with its number there."""
    for fit in (country.replication, country.paper_fit):
        if fit and not fit.estimate.other_round:
            own = {Path(stem).name: stem for stem in stems if Path(stem).parent.name == fit.name}
            if numbers := {own[x]: n for x, n in country.paper_figures.items() if x in own}:
                return numbers
    return {}


def without_history(page: str) -> str:
    """The report that the same results give where no history was built."""
    return re.sub(r'(?s)<a href="#history">.*?</a>|<section id="history">.*?</section>', "", page)


def report(
    countries: list[CountryResults],
    figures: dict[str, list[str]],
    labels: dict[str, str],
    warnings: Sequence[str] = (),
    notices: Sequence[str] = (),
    mbc: Mbc | None = None,
    comparison: ComparisonResults | None = None,
    histories: Sequence[HistoryResults] = (),
) -> str:
    """`figures` has each country's, without their suffix. `labels` describe specifications.

    `warnings` follow the first screen. `notices` are those that the data's providers ask for.
    """
    return template("report.html").render(
        countries=countries,
        figures=figures,
        labels=labels,
        warnings=warnings,
        notices=notices,
        overview=countries[0].root / "results" / "specifications",
        image=lambda stem: embedded(f"{stem}.png"),
        paper_figures={x.name: paper_figures(x, figures[x.name]) for x in countries},
        caption=caption,
        of_scenario=of_scenario,
        scenarios=scenarios,
        brief_of=workflow_brief,
        of_posterior=lambda stem: Path(stem).name.startswith("posterior"),
        of_average=lambda stem: Path(stem).name == "average",
        percent=percent,
        exits=EXITS,
        words=words,
        count=count,
        of_shock=of_shock,
        past_a_pole=WHAT_IT_MEANS,
        draws_failed=draws_failed,
        opening=opening,
        nonlinear=nonlinear,
        average=average,
        estimators=estimators,
        notable=NOTABLE,
        history=history,
        histories=histories,
        marks=MARKS,
        most_columns=MOST_COLUMNS,
        posterior=posterior,
        mbc=mbc,
        comparison=comparison,
        no_response=NO_RESPONSE,
        database_credit=CREDIT,
        mbc_scorecard=mbc_scorecard,
        version=version("elbpeg"),
    )
