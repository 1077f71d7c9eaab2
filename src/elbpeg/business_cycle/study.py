"""From the three raw files to the shock and the responses."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from elbpeg.business_cycle.projections import LAST_HORIZON, LEVEL, responses
from elbpeg.business_cycle.settings import MbcSettings, quarters
from elbpeg.business_cycle.shock import main_shock
from elbpeg.data.formats.quarters import label
from elbpeg.data.raw.catalog import MBC_FORECASTS, MBC_OUTCOMES
from elbpeg.data.sources.bcadata import SHA256, read_bcadata
from elbpeg.data.sources.fred.series import read_series
from elbpeg.data.sources.spf.files import median_levels
from elbpeg.files import file_hash
from elbpeg.findings.data import unpinned_var_data

SOURCE = (
    f"Angeletos, Collard and Dellas (2020); SPF medians of {MBC_FORECASTS}; FRED's {MBC_OUTCOMES}"
)


@dataclass(frozen=True)
class Study:
    """`record` describes the shock and the settings. `no_controls` is `responses` without lags."""

    record: dict[str, Any]
    shock: pd.DataFrame
    responses: pd.DataFrame
    no_controls: pd.DataFrame


def study(var: Path, forecasts: Path, outcomes: Path, settings: MbcSettings) -> Study:
    sample, crisis = quarters(settings.sample), quarters(settings.crisis)
    lags, surveys = settings.control_lags, range(sample.start, sample.stop + 1)
    series = read_bcadata(var, quarters(settings.var_sample))
    F = 100 * np.log(pd.DataFrame(median_levels(forecasts, MBC_FORECASTS, surveys), index=surveys))
    span = range(sample.start - lags - 1, sample.stop + LAST_HORIZON)
    c = pd.Series(100 * np.log(read_series(outcomes, MBC_OUTCOMES).levels(span)), index=span)

    shock = main_shock(series, settings.var_lags, settings.cycle_quarters)
    controlled, no_controls = (
        responses(shock.values, c, F, sample=sample, crisis=crisis, lags=n).assign(source=SOURCE)
        for n in (lags, 0)
    )
    record = {
        "source": SOURCE,
        "settings": settings.model_dump(),
        "level": LEVEL,
        "variance_share": shock.variance_share,
        "impact": shock.impact.to_dict(),
        "peak": {"quarter": label(shock.values.idxmax()), "shock": shock.values.max()},
        "warnings": [] if file_hash(var) == SHA256 else [unpinned_var_data(var.name)],
    }
    dated = pd.DataFrame({"quarter": shock.values.index.map(label), "shock": shock.values.array})
    return Study(record, dated.assign(source=SOURCE), controlled, no_controls)
