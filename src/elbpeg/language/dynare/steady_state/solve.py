"""Find the steady state at a file's own parameters, from its initial values.

Dynare keeps initial values that nearly solve the equations, and otherwise solves block by block
with a trust region. Where the answer would depend on the method, the file is refused.
"""

from collections.abc import Iterator

import numpy as np

from elbpeg.arrays import Floats
from elbpeg.errors import ModelError
from elbpeg.language.dynare.source import listing
from elbpeg.language.dynare.steady_state.methods import StaticSolver, triangular_blocks
from elbpeg.language.dynare.steady_state.newton import Block, Schedule
from elbpeg.language.dynare.steady_state.uniqueness import agree, open_levels, tie_to_initval
from elbpeg.language.dynare.symbolic import RESIDUAL_TOLERANCE, SymbolicModel, described

_BATCH_TOLERANCE = 1e-8
_ADVICE = "Give closer values in initval, or the steady state in steady_state_model."

Attempt = tuple[StaticSolver, Floats]
"""A solver, and the levels that it starts from or has reached."""


def _distance(residuals: Floats) -> Floats:
    return np.where(np.isnan(residuals), np.inf, np.abs(residuals))


def _complaint(model: SymbolicModel, number: int, residual: float) -> str:
    equation = model.equations.static[number]
    return (
        f"{equation.place}: no steady state was found: {described(number, equation)} is "
        f"left with a residual of {residual:.3g}. {_ADVICE}"
    )


def unsolved(model: SymbolicModel, plan: Schedule, inputs: Floats) -> str | None:
    """Why Newton's method finds no steady state for the one member in `inputs`, if so."""
    if model.linear:
        return None
    # With the member itself as the origin, the last attempt cannot stop short of it.
    plan._replace(origin=inputs[0]).run(inputs, left := plan.memory.copy())
    plan._replace(linear=True).run(inputs, marked := plan.memory.copy())
    for block in plan.blocks:
        levels, _, residuals = plan.unknowns[block[0] : block[1]].T
        if np.isnan(marked[levels]).any():
            worst = residuals[_distance(left[residuals]).argmax()]
            return _complaint(model, model.residuals.index(worst), left[worst])
    return None


def _attempts(solvers: list[StaticSolver], start: Floats) -> Iterator[list[Attempt]]:
    """Groups of points from which Newton's method may finish, the likeliest first."""
    guesses = [start]
    if not np.isfinite(solvers[0].residuals(start)).all():
        guesses = [np.where(np.isfinite(start) & (start != 0), start, x) for x in (1, 0.5)]
    for solver in solvers:
        descents = [solver.trust_region(x, scaled) for x in guesses for scaled in (True, False)]
        yield [(solver, point) for point in descents + guesses]


def _from_afar(solvers: list[StaticSolver], start: Floats) -> Attempt:
    model, failures = solvers[0].model, []
    for group in _attempts(solvers, start):
        ends = [(solver, solver.newton(point)) for solver, point in group]
        solved = [(solver, levels) for solver, levels in ends if np.isfinite(levels).all()]
        smooth = [x for x in solved if np.isfinite(x[0].evaluate(x[1])[model.coefficients]).all()]
        for solver, levels in smooth[1:]:
            if not agree(solver, smooth[0][1], levels):
                i = np.abs(levels - smooth[0][1]).argmax()
                raise ModelError(
                    f"{model.path}: has several steady states within reach of its initial "
                    f"values: {model.declared[i]} is {smooth[0][1][i]:.6g} in one and "
                    f"{levels[i]:.6g} in another. {_ADVICE}"
                )
        if solved:
            return (smooth or solved)[0]
        failures += [solver.residuals(point) for solver, point in group]
    nearest = min(failures, key=lambda residuals: _distance(residuals).max())
    worst = int(_distance(nearest).argmax())
    raise ModelError(_complaint(model, worst, nearest[worst]))


def _solve(solvers: list[StaticSolver], start: Floats) -> Attempt:
    linear = solvers[0].model.linear
    if not (linear or np.abs(solvers[0].residuals(start)).max() < RESIDUAL_TOLERANCE):
        return _from_afar(solvers, start)
    for solver in solvers:
        levels = solver.newton(start)
        if np.isfinite(levels).all() and (linear or np.allclose(levels, start, 1e-3, 1e-3)):
            return solver, levels
    return solvers[0], solvers[0].newton(start) if linear else start


def find_steady_state(model: SymbolicModel) -> tuple[list[Block], list[int], list[str]]:
    """Settle the levels in the graph. In a linear model, one that has no value is nan.

    Returns the blocks and the starting nodes for other parameters, and notes for the user.
    """
    graph, everything = model.graph, list(range(len(model.levels)))
    start = np.array([graph.values[node] for node in model.starts])
    split = StaticSolver(model, triangular_blocks(model))
    whole = StaticSolver(model, [Block(everything, everything)])
    with np.errstate(all="ignore"):
        solver, levels = _solve([split, whole], start)
        names, free = open_levels(whole, start, levels)
        left = np.nan_to_num(solver.residuals(levels), posinf=0, neginf=0)
    graph.settle(model.levels, levels)
    blocks = []
    for block in solver.blocks:
        norm = 1.01 * float(np.linalg.norm(left[block.equations]))
        blocks.append(block._replace(enough=norm, tolerance=max(2 * norm, _BATCH_TOLERANCE)))
    starts = [graph.number(x) for x in np.where(np.isfinite(levels), levels, np.nan_to_num(start))]
    for level in free:
        starts[level] = tie_to_initval(model, level)
    note = f"The equations do not fix the steady state of {listing(names)}, so initval does."
    return blocks, starts, [note] if names else []
