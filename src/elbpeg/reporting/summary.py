"""One row a specification, and all their parameters in one table."""

import pandas as pd

from elbpeg.files import FORMAT_VERSION
from elbpeg.reporting import words
from elbpeg.reporting.results import CountryResults, Fit

_COLUMNS = (
    "country specification objective output_multiplier low high band confidence_set outcome source "
    "estimated model exit duration distance euler_penalty duration_penalty draws failed_draws "
    "not_identified format_version fragile band_caution"
)


def summary(country: CountryResults) -> pd.DataFrame:
    """A specification that failed has its cause as its outcome, and no number."""
    rows = [_row(country, fit) for fit in country.fits]
    rows += [{"specification": x, "outcome": f"Failed: {why}"} for x, why in country.failed.items()]
    table = pd.DataFrame(rows, columns=_COLUMNS.split())
    table = table.assign(country=country.name, format_version=FORMAT_VERSION)
    return table.astype(dict.fromkeys(("duration", "draws", "failed_draws"), "Int64"))


def _row(country: CountryResults, fit: Fit) -> dict[str, object]:
    """Columns that are named after the estimate's fields come straight from it."""
    (low, high), confidence = fit.outcomes.output_multiplier_band, country.confidence
    own_set = ""
    if confidence and confidence.specification == fit.name:
        own_set = words.set_intervals(confidence.intervals, confidence.grid)
    return dict(fit.estimate) | {
        "specification": fit.name,
        "low": low,
        "high": high,
        "band": fit.outcomes.band,
        "confidence_set": own_set,
        "outcome": " ".join(words.outcome(country, fit)),
        "draws": fit.outcomes.draws,
        "failed_draws": fit.failed_draws,
        "not_identified": " ".join(fit.parameters.query("status == 'not identified'").index),
        "band_caution": words.band_caution(fit),
    }


def parameters(country: CountryResults) -> pd.DataFrame:
    tables = {fit.name: fit.table("parameters") for fit in country.fits}
    if not tables:
        return pd.DataFrame(columns=["specification", "parameter", "value", "status"])
    return pd.concat(tables, names=["specification"]).reset_index("specification")
