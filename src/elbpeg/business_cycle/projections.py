"""Local projections of expected and realised consumption on a shock.

`c` is 100 times the log of consumption by quarter. `F[k]` is the same of the median forecast by
survey, where `k = 1` is the quarter before the survey and `k = 6` is four quarters after it.
"""

from collections.abc import Collection, Iterator

import numpy as np
import pandas as pd
from statsmodels.regression.linear_model import OLS

LEVEL = 0.9
LAST_HORIZON = 5


def outcomes(c: pd.Series, F: pd.DataFrame) -> Iterator[tuple[str, str, int, pd.Series]]:
    """Each left-hand side by quarter `t` of the shock, after its name, timing and horizon `h`.

    Both `realised` and `expected` are consumption in `t + h` less that in `t - 1`. A survey closes
    in mid-quarter, so the `next` is the first to have seen all of `t`; the `same` has seen part.
    Levels change their base year, so forecasts are compared only within one survey.
    """
    realised = [c.shift(-h) - c.shift(1) for h in range(LAST_HORIZON + 1)]
    F_next = F.set_axis(F.index - 1)
    expected = {
        "next": {h: F_next[h + 1] - F_next[1] + realised[0] for h in range(1, LAST_HORIZON + 1)},
        "same": {h: F[h + 2] - F[1] for h in range(LAST_HORIZON)},
    }
    yield from (("realised", "none", h, y) for h, y in enumerate(realised))
    for timing, path in expected.items():
        yield from (("expected", timing, h, y) for h, y in path.items())
        yield from (("hump", timing, h, y - realised[0]) for h, y in path.items() if h)
        yield from (("error", timing, h, y - realised[h]) for h, y in path.items())


def responses(
    shock: pd.Series,
    c: pd.Series,
    F: pd.DataFrame,
    *,
    sample: range,
    crisis: Collection[int],
    lags: int,
) -> pd.DataFrame:
    """Each outcome's response to the shock, in the `full` sample and with `no_crisis`.

    The controls are a constant, and `lags` lags each of the shock and of consumption growth.
    """
    controls = [x.shift(lag) for x in (shock, c.diff()) for lag in range(1, lags + 1)]
    X = np.column_stack([*(x.loc[sample] for x in (shock, *controls)), np.ones(len(sample))])
    kept = {"full": np.full(len(sample), True), "no_crisis": ~np.isin(sample, list(crisis))}
    return pd.DataFrame(
        {"sample": name, "outcome": outcome, "timing": timing, "horizon": h}
        | _project(y.loc[sample].to_numpy(), X, keep, h)
        for name, keep in kept.items()
        for outcome, timing, h, y in outcomes(c, F)
    )


def _project(y: np.ndarray, X: np.ndarray, keep: np.ndarray, h: int) -> dict[str, float]:
    """The coefficient of the first column of `X`, with a Newey-West error over `h + 1` lags.

    A quarter that is not kept becomes a row of zeros. It then has no weight and no score, and the
    quarters on either side of it do not pass for neighbours.
    """
    fit = OLS(y * keep, X * keep[:, None], missing="raise").fit(
        cov_type="HAC", cov_kwds={"maxlags": h + 1, "use_correction": False}, use_t=False
    )
    low, high = fit.conf_int(1 - LEVEL)[0]
    slope = {"coefficient": fit.params[0], "standard_error": fit.bse[0]}
    return slope | {"observations": keep.sum(), "low": low, "high": high, "p_value": fit.pvalues[0]}
