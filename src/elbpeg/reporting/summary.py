"""One row a specification, and all their parameters in one table."""

import pandas as pd

from elbpeg.files import FORMAT_VERSION
from elbpeg.reporting import words
from elbpeg.reporting.results import Country, Fit


def summary(country: Country) -> pd.DataFrame:
    return pd.DataFrame([_row(country, fit) for fit in country.fits])


def _row(country: Country, fit: Fit) -> dict[str, object]:
    estimate, outcomes, table = fit.estimate, fit.outcomes, fit.table("parameters")
    low, high = outcomes["output_multiplier_band"]
    found = country.confidence
    own_set = words.set_intervals(found) if found and found["specification"] == fit.name else ""
    terms = ("distance", "euler_penalty", "duration_penalty")
    return {
        "country": country.name,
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
            for key in ("source", "estimated", "model", "exit", "duration", *terms)
        },
        "draws": outcomes["draws"],
        "failed_draws": fit.failed_draws,
        "not_identified": " ".join(table["parameter"][table["status"] == "not identified"]),
        "format_version": FORMAT_VERSION,
        "fragile": fit.estimate.get("fragile"),  # empty if it was stored without that check
        "band_caution": words.band_caution(fit),
    }


def parameters(country: Country) -> pd.DataFrame:
    tables = {fit.name: fit.table("parameters") for fit in country.fits}
    return pd.concat(tables, names=["specification"]).reset_index("specification")
