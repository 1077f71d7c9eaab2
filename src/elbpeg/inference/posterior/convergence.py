"""Whether independent runs agree, and the Monte Carlo errors that their spread implies."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtri
from scipy.stats import rankdata

from elbpeg.arrays import Floats
from elbpeg.findings.posterior import runs_disagree, too_few_moves
from elbpeg.inference.posterior.runs import Run

LARGEST_R_HAT = 1.01
MOST_UNMIXED = 0.75
"""The share of all stages that may run out of moves, as they do between separate modes."""


def r_hat(draws: Floats) -> float:
    """The rank-normalised R-hat of draws (runs, draws), for the centre or the tails if larger.

    It follows Vehtari, Gelman, Simpson, Carpenter and Buerkner (2021), but splits no run in two:
    particles have no order.
    """
    ratios, size = [1.0], draws.shape[1]
    for values in (draws, np.abs(draws - np.median(draws))):
        scores = ndtri((rankdata(values).reshape(values.shape) - 3 / 8) / (values.size + 1 / 4))
        within, between = scores.var(axis=1, ddof=1).mean(), scores.mean(axis=1).var(ddof=1)
        if np.ptp(values) > 1e-12 * np.abs(draws).max():  # or else it is a constant
            with np.errstate(divide="ignore"):
                ratios.append(np.sqrt((size - 1) / size + between / within))
    return float(np.max(ratios)) if np.isfinite(draws).all() else np.inf


def standard_error(by_run: Floats | Sequence[float]) -> Any:
    """Of the mean over the first axis."""
    return np.std(by_run, axis=0, ddof=1) / np.sqrt(len(by_run))


class Convergence(NamedTuple):
    failures: list[str]  # empty if nothing is wrong
    r_hat: dict[str, float]
    stages: int
    unmixed_stages: int


def convergence(runs: Sequence[Run]) -> Convergence:
    drawn = {name: np.array([run.draws[name] for run in runs]) for name in runs[0].draws}
    ratios = {name: r_hat(values) for name, values in drawn.items() if np.ptp(values) != 0}
    stages, unmixed = sum(run.stages for run in runs), sum(run.unmixed_stages for run in runs)
    failures, worst = list[str](), max(ratios, key=ratios.__getitem__, default=None)
    if worst and ratios[worst] > LARGEST_R_HAT:
        failures.append(runs_disagree(worst, ratios[worst], LARGEST_R_HAT))
    if unmixed > MOST_UNMIXED * stages:
        failures.append(too_few_moves(unmixed, stages))
    return Convergence(failures, ratios, stages, unmixed)
