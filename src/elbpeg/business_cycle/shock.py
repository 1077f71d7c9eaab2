"""The main business cycle shock of Angeletos, Collard and Dellas (2020).

Of all the shocks that a VAR's residuals can be rotated into, it is the one that explains most of
unemployment's variance at business-cycle frequencies.
"""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from statsmodels.tsa.vector_ar.var_model import VAR

from elbpeg.errors import InputError

TARGET = "unemployment"
GRID = 1023
"""The authors sum over the frequencies 2 pi k / GRID."""


@dataclass(frozen=True)
class MainShock:
    """`values` has one a quarter, and `impact` each series' response to a shock of 1."""

    values: pd.Series
    impact: pd.Series
    variance_share: float


def main_shock(series: pd.DataFrame, lags: int, cycle_quarters: tuple[int, int]) -> MainShock:
    """Fit `x[t] = constant + A1 x[t-1] + ... + u[t]`, and find the shock.

    With `S S'` the covariance of `u`, let `a(w)` be unemployment's row of
    `(I - A1 exp(-iw) - ...)^-1 S`. The shock `v' S^-1 u[t]` contributes `v' Re(a^H a) v` to the
    variance at frequency `w`, so the best unit vector `v` is the leading eigenvector of the sum
    over the band. Its sign makes unemployment rise on impact.
    """
    _check_rank(series, lags)
    fit = VAR(series.to_numpy()).fit(lags, trend="c")
    u, target = fit.resid, series.columns.get_loc(TARGET)
    # The authors' divisor. Another would only rescale the shock.
    S = np.linalg.cholesky(u.T @ u / (len(u) - lags))

    shortest, longest = cycle_quarters
    w = 2 * np.pi * np.arange(math.ceil(GRID / longest), GRID // shortest + 1) / GRID
    if not len(w):
        raise InputError("mbc.cycle_quarters: no frequency of the grid lies in so narrow a band.")
    z = np.exp(-1j * np.outer(w, np.arange(1, lags + 1)))
    a = np.linalg.inv(np.eye(len(S)) - np.tensordot(z, fit.coefs, 1))[:, target] @ S
    variances, directions = np.linalg.eigh((a.conj().T @ a).real)
    v = directions[:, -1] * np.copysign(1, S[target] @ directions[:, -1])
    return MainShock(
        values=pd.Series(v @ np.linalg.solve(S, u.T), index=series.index[lags:]),
        impact=pd.Series(S @ v, index=series.columns),
        variance_share=float(variances[-1] / variances.sum()),
    )


def _check_rank(series: pd.DataFrame, lags: int) -> None:
    """Least squares would pass over collinear series, and the shock would be rounding error."""
    needed = (series.shape[1] + 1) * (lags + 1)
    if len(series) < needed:
        raise InputError(
            f"mbc.var_sample: has {len(series)} quarters, and a VAR with {lags} lags needs at "
            f"least {needed}."
        )
    stacked = np.hstack([series.shift(lag).to_numpy()[lags:] for lag in range(lags + 1)])
    if np.linalg.matrix_rank(stacked - stacked.mean(axis=0)) < stacked.shape[1]:
        raise InputError(
            "The VAR cannot be fitted: one of its series is constant or a trend, or follows "
            "exactly from the others."
        )
