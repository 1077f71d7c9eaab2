"""A posterior and an evidence in closed form. It shares no code with elbpeg.

With all else held, the habits model's forecasts are linear in the shock xi, and the duration is
consistent on an interval of it. So a normal prior gives a truncated normal posterior.
"""

import numpy as np
from scipy import stats
from scipy.optimize import brentq

import dense_objective


def shock_posterior(values, table, duration, mean, sd, covariance):
    """The posterior of xi and the log evidence. `values` must give a consistent duration."""

    def terms(xi):
        return dense_objective.terms(values | {"xi": xi}, table, duration)

    low, high = (
        brentq(lambda xi: terms(xi)[2].max() - 1e-9, values["xi"], far, xtol=1e-10)
        for far in (10 * values["xi"], 0)
    )
    intercept, slope = terms(0)[0], terms(1)[0] - terms(0)[0]
    gaps, weighted = table["median"].to_numpy() - intercept, np.linalg.solve(covariance, slope)
    precision = 1 / sd**2 + weighted @ slope
    after = stats.norm((mean / sd**2 + weighted @ gaps) / precision, precision**-0.5)
    uncut = stats.multivariate_normal(mean * slope, covariance + sd**2 * np.outer(slope, slope))
    kept, allowed = (np.ptp(x.cdf([low, high])) for x in (after, stats.norm(mean, sd)))
    ends = (np.array([low, high]) - after.mean()) / after.std()
    posterior = stats.truncnorm(*ends, after.mean(), after.std())
    return posterior, uncut.logpdf(gaps) + np.log(kept / allowed)
