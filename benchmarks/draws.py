"""Draws a second on one core, against SciPy over the dense solve; and a model file's cost."""

import shutil
import tempfile
import time
from functools import partial

import numpy as np
from scipy.optimize import least_squares

import dense
import dense_objective
import elbpeg
from elbpeg.arrays import Floats
from elbpeg.estimation.cases import Cases
from elbpeg.estimation.options import THOROUGH
from elbpeg.estimation.problem import Problem
from elbpeg.estimation.streams import Purpose, streams
from elbpeg.inference.bootstrap import bootstrap, draw_starts
from elbpeg.language.model_file import SHIPPED
from fits import SETTINGS, saved, summary
from solver_speed import least_time

COMPARED, TIMED = 3, 250
STARTS = SETTINGS.bootstrap.starts


def scipy_fit(problem: Problem, medians: Floats, starts: Floats) -> float:
    """The best true Q that bounded least squares reaches from `starts`, in the same coordinates."""
    rows = 2 + len(medians) + 2 * problem.error_quarters

    def values(point: Floats) -> dict[str, float]:
        return dict(zip(problem.box.names, problem.box.parameters(point[None])[0], strict=True))

    def residuals(point: Floats) -> Floats:
        parameters = values(point)
        if (np.abs(dense.roots(dense.habits(parameters))) < 1).sum() != 1:
            return np.full(rows, 1e3)
        fitted, errors, violation = dense_objective.terms(parameters, table, problem.duration, 21)
        hinges = 300 * np.maximum(violation + 1e-5, 0)
        found = np.concatenate([fitted - medians, 1000**0.5 * errors, hinges])
        return np.nan_to_num(found, nan=1e6).clip(-1e6, 1e6)

    table = problem.table.to_dict("list")
    with np.errstate(all="ignore"):
        ends = [least_squares(residuals, start, bounds=(0, 1), ftol=1e-6).x for start in starts]
        return min(
            dense_objective.objective(values(x), table, problem.duration, medians) for x in ends
        )


def against_scipy(country: str) -> None:
    fit = saved(country, "baseline")
    work = partial(bootstrap, fit.search, fit.survey.draw, fit.pool, seed=fit.seed, starts=STARTS)
    ours = TIMED / least_time(partial(work, range(TIMED)), 3)
    rngs = streams(fit.seed, Purpose.DRAW, range(TIMED))
    cases = Cases.of(fit.problem, np.array([fit.survey.draw(rng) for rng in rngs]))
    starts = draw_starts(fit.search, cases, rngs, fit.pool, STARTS)
    unraced = TIMED / least_time(partial(fit.search.run, cases, starts, THOROUGH), 1)
    began = time.process_time()
    reached = [scipy_fit(fit.problem, cases.medians[i], starts[i]) for i in range(COMPARED)]
    theirs = COMPARED / (time.process_time() - began)
    worst = (work(range(COMPARED))["objective"] / reached).max()
    print(
        f"| {country} | {theirs:.3f} | {ours:.0f} | {ours / theirs:,.0f} | "
        f"{unraced / theirs:,.0f} | {worst:.4f} |"
    )


def own_model() -> None:
    with tempfile.TemporaryDirectory() as folder:
        copy = shutil.copy(SHIPPED / "habits.yaml", folder)
        shipped, own = (partial(elbpeg.estimate, summary("us"), model=x) for x in ("habits", copy))
        assert shipped().objective == own().objective
        ratio = least_time(own, 3) / least_time(shipped, 3)
    print(f"An estimate from a user's copy of the habits file takes {ratio:.2f} times as long.")


def main() -> None:
    print(
        f"| Baseline, {STARTS} starts | SciPy, draws a second | Ours | Speed-up | "
        f"Without the race | Our Q over SciPy's, worst of {COMPARED} |\n|---|--:|--:|--:|--:|--:|"
    )
    for country in SETTINGS.countries:
        against_scipy(country)
    print()
    own_model()
