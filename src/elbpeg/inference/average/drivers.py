"""What drives the answer: which parameters the forecasts left alone, and what each accounts for."""

import numpy as np
import pandas as pd

from elbpeg.inference.average.mixture import Mixture, mixed
from elbpeg.inference.posterior.combine import interval
from elbpeg.results.average import Driver
from elbpeg.results.cautions import NOTABLE
from elbpeg.results.posterior import hardly_moved

_GROUPS, _FEWEST = 20, 200
"""A parameter's draws are split into up to so many groups, each of at least so many."""


def _width(values: pd.Series) -> float:
    _, low, high = interval(values)
    return high - low


def narrowing(multipliers: pd.Series, groups: pd.Series) -> float:
    """By what share the interval would be narrower, on average, if each draw's group were known.

    Widths and not variances, which a few draws beside a pole would decide.
    """
    if not (whole := _width(multipliers)) > 0:
        return 0.0
    within = multipliers.groupby(groups, dropna=False).transform(_width).mean()
    return max(1 - float(within) / whole, 0.0)


def _by_value(values: pd.Series) -> pd.Series:
    """Groups of neighbouring values. Draws of a model that lacks the parameter are one more."""
    groups = np.clip(values.count() // _FEWEST, 1, _GROUPS)
    return np.ceil(values.rank(method="first", pct=True) * groups)


def drivers(mixture: Mixture) -> dict[str, Driver]:
    """Each parameter that a notable share of the draws estimates, the most important first."""
    draws, prior = mixture.draws, mixed(mixture.members, mixture.weights, "prior_draws")
    free = {member.name: member.bayes.prior.free for member in mixture.members}
    rows = {}
    for name in dict.fromkeys(name for names in free.values() for name in names):
        models = [model for model, names in free.items() if name in names]
        if (estimated := draws["model"].isin(models)).mean() < NOTABLE:
            continue
        after = interval(draws.loc[estimated, name])
        before = interval(prior.loc[prior["model"].isin(models), name])
        groups = _by_value(draws[name].where(estimated))
        # What is learnt from knowing whether the model has the parameter is not the parameter's.
        share = narrowing(draws["output_multiplier"], groups)
        share -= narrowing(draws["output_multiplier"], estimated)
        moved = not hardly_moved(after, before)
        rows[name] = Driver(posterior=after, prior=before, moved=moved, share=max(share, 0.0))
    return dict(sorted(rows.items(), key=lambda row: -row[1].share))
