"""The projections on made-up series, against sums written out and against known responses."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.stats import norm

from elbpeg.business_cycle.projections import responses

SAMPLE, CRISIS = range(10, 90), range(50, 53)


def left_side(row, c, F, t):
    h = row.horizon
    if row.outcome == "realised":
        return c[t + h] - c[t - 1]
    if row.timing == "next":
        expected = F[h + 1][t + 1] - F[1][t + 1] + c[t] - c[t - 1]
    else:
        expected = F[h + 2][t] - F[1][t]
    less = {"expected": 0, "hump": c[t] - c[t - 1], "error": c[t + h] - c[t - 1]}
    return expected - less[row.outcome]


@pytest.mark.parametrize("lags", [0, 2])
def test_every_response_against_sums_written_out(lags):
    rng = np.random.default_rng(2)
    shock, c, F = rng.normal(size=100), rng.normal(size=100).cumsum(), rng.normal(size=(7, 100))
    series = pd.Series(shock), pd.Series(c), pd.DataFrame(F.T).drop(columns=0)
    table = responses(*series, sample=SAMPLE, crisis=CRISIS, lags=lags)
    assert len(table) == 70
    for row in table.itertuples():
        dates = np.array([t for t in SAMPLE if row.sample == "full" or t not in CRISIS])
        past = [dates - j for j in range(1, lags + 1)]
        controls = [shock[t] for t in past] + [c[t] - c[t - 1] for t in past]
        X = np.column_stack([shock[dates], np.ones(len(dates)), *controls])
        y, weights = left_side(row, c, F, dates), np.linalg.inv(X.T @ X) @ X.T
        scores = weights[0] * (y - X @ weights @ y)
        kernel = np.maximum(1 - np.abs(dates[:, None] - dates) / (row.horizon + 2), 0)
        slope, error = weights[0] @ y, np.sqrt(scores @ kernel @ scores)
        assert (row.coefficient, row.standard_error) == approx((slope, error), rel=1e-9)
        assert (row.low, row.high) == approx(norm.interval(0.9, slope, error), rel=1e-9)
        assert row.p_value == approx(2 * norm.sf(abs(slope) / error), rel=1e-6)
        assert row.observations == len(dates)


def test_forecasters_who_know_the_process_show_its_hump_and_no_error():
    """Growth is -0.2 shock[t] - 0.1 shock[t-1]. A survey sees the shocks before its own quarter."""
    rng, count = np.random.default_rng(3), 20_000
    shock = pd.Series(rng.normal(size=count))
    c = (-0.2 * shock - 0.1 * shock.shift(1) + rng.normal(0, 0.05, count)).cumsum()
    base_year = rng.normal(0, 50, count)
    F = pd.DataFrame({k: base_year - 0.1 * (k > 1) * shock.shift(1) for k in range(1, 7)})
    table = responses(shock, c, F, sample=range(5, count - 6), crisis=[9], lags=1)
    full = table[table["sample"] == "full"].set_index(["outcome", "timing", "horizon"])
    truth = {("realised", "none", 0): -0.2, ("realised", "none", 3): -0.3}
    truth |= {("hump", "next", 1): -0.1, ("error", "next", 1): 0, ("expected", "same", 1): 0}
    assert full.loc[list(truth), "coefficient"].tolist() == approx([*truth.values()], abs=0.015)
