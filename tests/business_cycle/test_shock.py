"""The shock on simulated VARs, against what made them and against a search by brute force."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.optimize import minimize

from elbpeg.business_cycle.shock import main_shock
from elbpeg.errors import InputError

NAMES = ["output", "unemployment", "inflation"]
A1 = np.array([[0.6, -0.2, 0.1], [-0.3, 0.7, 0.2], [0.1, 0.0, 0.4]])
A2 = np.array([[0.1, 0.1, 0.0], [0.2, -0.2, -0.3], [0.0, 0.1, 0.2]])
B = np.array([[-0.8, 0.5, 0.1], [0.6, 0.3, -0.2], [0.1, 0.2, 0.9]])


def simulate(count, A1=A1, A2=A2, B=B):
    shocks, x = np.random.default_rng(1).normal(size=(count, 3)), np.zeros((count, 3))
    for t in range(2, count):
        x[t] = 1 + A1 @ x[t - 1] + A2 @ x[t - 2] + B @ shocks[t]
    return pd.DataFrame(x, columns=NAMES), shocks


@pytest.mark.parametrize(("lags", "band"), [(2, (6, 32)), (1, (2, 8)), (3, (20, 80))])
def test_no_other_shock_explains_more(lags, band):
    """The spectrum is the Fourier transform of simulated responses, and `v` is searched for."""
    series = simulate(300)[0]
    x = series.to_numpy()
    past = np.hstack([*(x[lags - j : -j] for j in range(1, lags + 1)), np.ones((300 - lags, 1))])
    slopes = np.linalg.lstsq(past, x[lags:])[0]
    u = x[lags:] - past @ slopes
    sizes, axes = np.linalg.eigh(u.T @ u / (len(u) - lags))
    root = axes * np.sqrt(sizes)  # any root of the covariance must do
    paths = [*[0 * root] * lags, root]
    for _ in range(1022):
        paths.append(slopes[:-1].T @ np.vstack(paths[: -lags - 1 : -1]))
    inside = [k for k in range(1, 512) if band[0] <= 1023 / k <= band[1]]
    transform = np.fft.fft(np.array(paths[lags:])[:, 1], axis=0)[inside]

    def share(v):
        return np.sum(np.abs(transform @ v) ** 2) / (v @ v) / np.sum(np.abs(transform) ** 2)

    v = minimize(lambda v: -share(v), root[1], method="Nelder-Mead", tol=1e-12).x
    v *= np.sign(root[1] @ v) / np.linalg.norm(v)
    shock = main_shock(series, lags, band)
    assert shock.variance_share == approx(share(v), abs=1e-10)
    assert shock.impact.to_numpy() == approx(root @ v, abs=1e-6)
    assert shock.values.to_numpy() == approx(u @ np.linalg.inv(root).T @ v, abs=1e-6)
    assert shock.values.index.tolist() == list(range(lags, 300))


@pytest.mark.parametrize("sign", [1, -1])
def test_the_only_shock_that_moves_unemployment_is_recovered(sign):
    own = np.array([[1, 1, 1], [0, 1, 0], [1, 1, 1]])
    impact = np.array([[-0.8, 0.5, 0.1], [0.6 * sign, 0, 0], [0.1, 0.2, 0.9]])
    series, shocks = simulate(20_000, A1 * own, A2 * own, impact)
    shock = main_shock(series, 2, (6, 32))
    assert shock.variance_share > 0.99
    assert shock.impact.to_numpy() == approx(sign * impact[:, 0], abs=0.03)
    assert np.corrcoef(shock.values, sign * shocks[2:, 0])[0, 1] > 0.999


@pytest.mark.parametrize(
    ("change", "band", "cause"),
    [
        (lambda x: x.assign(inflation=2.0), (6, 32), "is constant"),
        (lambda x: x.assign(inflation=x["output"] / 3 + 100), (6, 32), "from the others"),
        (lambda x: x[:11], (6, 32), "has 11 quarters, and a VAR with 2 lags needs at least 12"),
        (lambda x: x, (180, 190), "so narrow a band"),
    ],
)
def test_a_var_without_such_a_shock_is_refused(change, band, cause):
    with pytest.raises(InputError, match=cause):
        main_shock(change(simulate(100)[0]), 2, band)
