"""One HTML page with every result, which needs no other file and no network."""

from base64 import b64encode
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path

from elbpeg.findings import count
from elbpeg.findings.cautions import WHAT_IT_MEANS, of_shock, share_past_pole
from elbpeg.findings.comparison import CREDIT, NO_RESPONSE
from elbpeg.findings.estimate import draws_failed
from elbpeg.findings.words import EXITS, percent
from elbpeg.reporting import average, opening, posterior, scenarios, words
from elbpeg.reporting.brief.api import workflow_brief
from elbpeg.reporting.mbc import CAPTION, Mbc
from elbpeg.reporting.pages import template
from elbpeg.reporting.results import ComparisonResults, CountryResults
from elbpeg.reporting.scorecard import mbc_scorecard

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


def report(
    countries: list[CountryResults],
    figures: dict[str, list[str]],
    labels: dict[str, str],
    warnings: Sequence[str] = (),
    notices: Sequence[str] = (),
    mbc: Mbc | None = None,
    comparison: ComparisonResults | None = None,
) -> str:
    """`figures` has each country's, without their suffix. `labels` describe specifications.

    `warnings` come first on the page. `notices` are those that the data's providers ask for.
    """
    return template("report.html").render(
        countries=countries,
        figures=figures,
        labels=labels,
        warnings=warnings,
        notices=notices,
        overview=countries[0].root / "results" / "specifications",
        image=lambda stem: b64encode(Path(f"{stem}.png").read_bytes()).decode(),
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
        share_past_pole=share_past_pole,
        past_a_pole=WHAT_IT_MEANS,
        draws_failed=draws_failed,
        opening=opening,
        average=average,
        most_columns=MOST_COLUMNS,
        posterior=posterior,
        mbc=mbc,
        comparison=comparison,
        no_response=NO_RESPONSE,
        database_credit=CREDIT,
        mbc_scorecard=mbc_scorecard,
        version=version("elbpeg"),
    )
