"""SciPy's bounded least squares on a bootstrap draw, over our solver or over a dense one.

The optimiser, its starts and its coordinates stay the same, so only the solver differs.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy.optimize import least_squares

import dense
import dense_objective
from elbpeg._simd.compiled import entry, kernel
from elbpeg._simd.lanes import allocate, lanes, pack
from elbpeg.arrays import Floats
from elbpeg.estimation.forecasts.plan import Plan
from elbpeg.estimation.kernels.residuals import INEQUALITIES, _residuals, compile_residuals
from elbpeg.estimation.options import Penalties
from elbpeg.estimation.problem import Cases, Problem

Functions = dict[str, Callable[[Floats], Floats]]
"""`fun`, and perhaps `jac`, as `least_squares` takes them."""

_PENALTY, _MARGIN, _CHECKED = 300.0, 1e-5, 21
_STEP = np.finfo(float).eps ** 0.5  # SciPy's own


def _values(problem: Problem, point: Floats) -> dict[str, float]:
    return dict(zip(problem.box.names, problem.box.parameters(point[None])[0], strict=True))


def dense_solve(problem: Problem, cases: Cases, draw: int) -> Functions:
    medians, table = cases.medians[draw], problem.table.to_dict("list")
    rows = 2 + len(medians) + 2 * problem.error_quarters

    def residuals(point: Floats) -> Floats:
        values = _values(problem, point)
        if (np.abs(dense.roots(dense.habits(values))) < 1).sum() != 1:
            return np.full(rows, 1e3)
        fitted, errors, violation = dense_objective.terms(values, table, problem.duration, _CHECKED)
        hinges = _PENALTY * np.maximum(violation + _MARGIN, 0)
        stacked = np.concatenate([fitted - medians, 1000**0.5 * errors, hinges])
        return np.nan_to_num(stacked, nan=1e6).clip(-1e6, 1e6)

    return {"fun": residuals}


_fill = kernel(_residuals)


@entry
def our_residuals(problem: Any, points: Floats, data: Floats, out: Floats) -> None:
    _fill(problem, lanes(points), lanes(data), lanes(out))


def our_solver(problem: Problem, cases: Cases, draw: int, batched: bool = False) -> Functions:
    """The residuals that our search follows. `batched` gets a Jacobian from one call of them."""
    penalties = Penalties(_PENALTY, _MARGIN, 0.0, False)
    plan = Plan(problem, problem.targets, _CHECKED)
    compiled = compile_residuals(plan)._replace(penalties=penalties)
    data = pack(np.r_[cases.medians[draw, problem.targets], 0.0, cases.held[draw]][None])[0]
    errors = len(problem.errors) * problem.error_quarters
    out = allocate(len(problem.targets) + errors + 1 + INEQUALITIES)

    def at(points: Floats) -> Floats:
        our_residuals(compiled, pack(points)[0], data, out)
        residuals = out[:, : len(points)].clip(-1e6, 1e6)
        residuals[-INEQUALITIES:] = np.maximum(residuals[-INEQUALITIES:], 0)
        return np.where(np.isnan(residuals).any(axis=0), 1e3, residuals)

    def jacobian(point: Floats) -> Floats:
        steps = np.where(point + _STEP > 1, -_STEP, _STEP)
        residuals = at(np.vstack([point, point + np.diag(steps)]))
        return (residuals[:, 1:] - residuals[:, :1]) / steps

    return {"fun": lambda point: at(point[None])[:, 0]} | ({"jac": jacobian} if batched else {})


RIVALS: dict[str, Callable[[Problem, Cases, int], Functions]] = {
    "SciPy over the dense NumPy solve": dense_solve,
    "SciPy over our compiled objective": our_solver,
    "The same, with each Jacobian in one batch": partial(our_solver, batched=True),
}


def descend(functions: Functions, starts: Floats) -> list[Floats]:
    with np.errstate(all="ignore"):
        return [least_squares(x0=x, bounds=(0, 1), ftol=1e-6, **functions).x for x in starts]


def best_objective(problem: Problem, medians: Floats, points: list[Floats]) -> float:
    """The lowest true Q among `points`, by the dense solve."""
    given = problem.table.to_dict("list"), problem.duration, medians
    with np.errstate(all="ignore"):
        return min(dense_objective.objective(_values(problem, x), *given) for x in points)
