"""How often bands and confidence sets hold the truth, in surveys simulated from known parameters.

Each survey goes through the whole procedure, which is told nothing about the truth.
"""

import numpy as np
import pandas as pd

from elbpeg.estimation.estimate import global_search
from elbpeg.estimation.objective import score
from elbpeg.estimation.problem import Cases, Problem
from elbpeg.estimation.search import Search
from elbpeg.estimation.streams import Purpose, streams
from elbpeg.inference.bands import percentile_band
from elbpeg.inference.bootstrap import Fitted, bootstrap, optima_pool, successful
from elbpeg.inference.confidence import cut_off, draw_qlr
from elbpeg.inference.measured import design
from elbpeg.inference.profiles import trace

_PILOTS = 10


def simulate_survey(
    fitted: Fitted, index: int, *, draws: int, starts: int, level: float, test: bool
) -> pd.DataFrame:
    """One row for each interval of survey `index`, whose truth is the estimate.

    `test` adds the multiplier's confidence set.
    """
    like, truth = fitted.problem, fitted.pool[0]
    true = score(like.at(fitted.record.duration), truth[None], like.medians)
    (rng,) = streams(like.seed, Purpose.COVERAGE, [index])
    centre = np.where(np.isnan(true.fitted[0]), like.medians, true.fitted[0])
    survey, multiplier = like.survey.simulate(centre, rng), true.multiplier[0]
    objective = like.objective.model_copy(update=like.settled)
    search = Search(Problem(survey, like.model, objective, int(rng.integers(2**62)), like.place))
    fits = global_search(search, rng, fitted.record.diagnostics.starts)
    pool = optima_pool(search, fits, _PILOTS)
    good = successful(bootstrap(search, pool, range(draws), starts))

    truths = dict(zip(like.box.names, truth, strict=True)) | {"output_multiplier": multiplier}
    rows = []
    for name in ("output_multiplier", *like.box.free):
        low, high = percentile_band(good[name].to_numpy(), level)
        covered, failed = low <= truths[name] <= high, draws - len(good)
        rows.append((index, name, "band", truths[name], covered, high - low, failed))
    if test:
        drawn = draw_qlr(search, pool, draws, starts)
        bound = trace(search, Cases.of(search.problem, multipliers=multiplier), pool, 5 * starts)
        qlr = bound.scores.objective[0] - fits.scores.objective[0]
        covered, failed = qlr <= cut_off(drawn, level), drawn["rise"].isna().sum()
        rows.append(
            (index, "output_multiplier", "confidence set", multiplier, covered, np.nan, failed)
        )
    columns = ("survey", "quantity", "interval", "truth", "covered", "width", "failed_draws")
    names = {"country": fitted.record.country, "specification": fitted.record.specification}
    return pd.DataFrame(rows, columns=list(columns)).assign(
        **names, design=design(like, fitted.survey.forecasters)
    )


def coverage_table(surveys: pd.DataFrame, level: float) -> pd.DataFrame:
    """The share of surveys in which each interval holds the truth, with its standard error."""
    keys = ["country", "specification", "quantity", "interval", "source"]
    if "design" not in surveys:  # stored surveys of format 1 need not have it
        surveys = surveys.assign(design="")
    table = surveys.groupby(keys, sort=False, as_index=False).agg(
        truth=("truth", "first"),
        surveys=("covered", "size"),
        coverage=("covered", "mean"),
        median_width=("width", "median"),
        failed_draws=("failed_draws", "sum"),
    )
    error = np.sqrt(table["coverage"] * (1 - table["coverage"]) / table["surveys"])
    designs = surveys.groupby(keys, sort=False)["design"].first().to_numpy()
    return table.assign(standard_error=error, nominal=level, design=designs)
