"""One row a specification, and all their parameters in one table."""

import pandas as pd

from elbpeg.files import FORMAT_VERSION
from elbpeg.reporting import words
from elbpeg.reporting.results import Country, Fit

_TERMS = ("distance", "euler_penalty", "duration_penalty")
_COLUMNS = (
    *("country", "specification", "objective", "output_multiplier", "low", "high", "band"),
    *("confidence_set", "outcome", "source", "estimated", "model", "exit", "duration", *_TERMS),
    *("draws", "failed_draws", "not_identified", "format_version", "fragile", "band_caution"),
)


def summary(country: Country) -> pd.DataFrame:
    """A specification that failed has its cause as its outcome, and no number."""
    rows = [_row(country, fit) for fit in country.fits]
    rows += [{"specification": x, "outcome": f"Failed: {why}"} for x, why in country.failed.items()]
    table = pd.DataFrame(rows, columns=list(_COLUMNS))
    table = table.assign(country=country.name, format_version=FORMAT_VERSION)
    return table.astype(dict.fromkeys(("duration", "draws", "failed_draws"), "Int64"))


def _row(country: Country, fit: Fit) -> dict[str, object]:
    estimate, outcomes, table = fit.estimate, fit.outcomes, fit.table("parameters")
    low, high = outcomes["output_multiplier_band"]
    found = country.confidence
    own_set = words.set_intervals(found) if found and found["specification"] == fit.name else ""
    return {
        "specification": fit.name,
        "objective": estimate["objective"],
        "output_multiplier": fit.multiplier,
        "low": low,
        "high": high,
        "band": outcomes["band"],
        "confidence_set": own_set,
        "outcome": words.outcome(country, fit),
        **{
            key: estimate[key]
            for key in ("source", "estimated", "model", "exit", "duration", *_TERMS)
        },
        "draws": outcomes["draws"],
        "failed_draws": fit.failed_draws,
        "not_identified": " ".join(table["parameter"][table["status"] == "not identified"]),
        "fragile": fit.estimate.get("fragile"),  # empty if it was stored without that check
        "band_caution": words.band_caution(fit),
    }


def parameters(country: Country) -> pd.DataFrame:
    tables = {fit.name: fit.table("parameters") for fit in country.fits}
    if not tables:
        return pd.DataFrame(columns=["specification", "parameter", "value", "status"])
    return pd.concat(tables, names=["specification"]).reset_index("specification")
