"""Any SPF round's targets, measured from potential. It needs no anchor, and no common base year.

With t the survey quarter, L = 100 ln, and each forecaster's own level for last quarter:

    output[-1]   = L GDP[t-1] - L potential[t-1]
    output[n]    = output[-1] + L (RGDP[n] / RGDP[-1]) - L (potential[t+n] / potential[t-1])
    inflation[n] = (CPI[n] - long-run inflation) / 4
    rate         = (TBILL - floor) / 4, for each quarter and for each year that ends after them
"""

from pathlib import Path

import numpy as np

from elbpeg.data.formats.quarters import label
from elbpeg.data.outcomes.potential import Potential, about_potential
from elbpeg.data.settings import MIN_FORECASTERS, DataSettings
from elbpeg.data.sources.spf.answers import FLOOR, QUARTERS, SOURCE, THIS_YEAR_IN_B, Round
from elbpeg.data.survey import Baseline, Survey, digest
from elbpeg.data.targets.answers import Answers, as_outcomes
from elbpeg.data.targets.magnitudes import odd_settings, too_deep
from elbpeg.data.targets.windows import Period, mean_window
from elbpeg.data.units import inflation_gap
from elbpeg.errors import InputError
from elbpeg.findings.data import too_few_answers

_YEARS = "BCD"
"""The columns of the next three calendar years. The last two are asked from 2009Q3 on."""


def survey_from_potential(data: DataSettings, fred: Path) -> Survey:
    asked = {"RGDP": f"1{QUARTERS}", "CPI": QUARTERS, "TBILL": QUARTERS + _YEARS}
    answered = Round.read(data, asked, optional=_YEARS)
    survey, raw, potential = answered.survey, answered.blocks, Potential.read(data, fred)
    quarters = range(survey, survey + len(QUARTERS))
    long_run, floor = answered.long_run_inflation(data), FLOOR if data.floor is None else data.floor
    if (raw["RGDP"] <= 0).any():
        raise InputError(
            f"{answered.paths['Individual_RGDP']}: a level of RGDP in {label(survey)} is not "
            "positive. Get the file again."
        )

    trend = potential.levels(quarters) / potential.actual([survey - 1])
    gaps = {
        "output": 100 * np.log(raw["RGDP"][:, 1:] / raw["RGDP"][:, :1] / trend),
        "inflation": inflation_gap(raw["CPI"], long_run, "annualized"),
        "rate": (raw["TBILL"] - floor) / 4,
    }
    for column, values in zip(QUARTERS, gaps["output"].T, strict=True):
        answered.require("RGDP", f"{column} with RGDP1", values)
    columns = {
        (name, Period.of(x)): gaps[name][:, n] for name in gaps for n, x in enumerate(quarters)
    }
    warnings = [*answered.doubts, *odd_settings(data), *too_deep(survey)]
    for year, values in enumerate(gaps["rate"].T[len(QUARTERS) :], survey // 4 + 1):
        period, count = (
            Period(str(year), 4 * year + 3, is_year=True),
            int(np.isfinite(values).sum()),
        )
        if period.last <= quarters[-1] or survey in THIS_YEAR_IN_B or not count:
            continue
        if count >= MIN_FORECASTERS:
            columns["rate", period] = values
        else:
            file = answered.paths["Individual_TBILL"].name
            warnings.append(too_few_answers(file, "rate", period.label, count, MIN_FORECASTERS))

    keys, values = tuple((x, y.label) for x, y in columns), np.column_stack([*columns.values()])
    kept, long_runs = ~np.isnan(values).all(axis=1), answered.long_run_answers
    kept |= False if long_runs is None else ~np.isnan(long_runs)
    ids = tuple(np.array(answered.ids)[kept].tolist())
    outcomes = {
        "output": potential.gaps([survey - 1]),
        "inflation": inflation_gap(answered.last_quarter("CPI"), long_run, "annualized"),
        "rate": (answered.last_quarter("TBILL") - floor) / 4,
    }
    return Survey.from_answers(
        Answers(ids, keys, values[kept], long_run=None if long_runs is None else long_runs[kept]),
        survey,
        SOURCE,
        [mean_window(period, survey) for _, period in columns],
        notes=(
            about_potential(data),
            "The rate is in percent a quarter above the floor.",
            *answered.notes,
        ),
        baseline=Baseline(label(survey - 1), None, "potential", long_run, floor),
        rows_used=answered.rows_used | {"potential": digest(trend.tolist())},
        warnings=tuple(warnings),
        outcomes=as_outcomes(outcomes),
    )
