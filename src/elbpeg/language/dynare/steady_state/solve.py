"""Find the steady state at a file's own parameters, from its initial values.

Dynare keeps initial values that nearly solve the equations, and otherwise solves block by block
with a trust region. Where the answer would depend on the method, the file is refused.

A unit root, or a rule around STEADY_STATE(), can leave the steady state open. Where the
linearisation depends on which is taken, only the file's initial values may choose.
"""

import numpy as np

from elbpeg.arrays import Bools, Floats
from elbpeg.errors import ModelError
from elbpeg.language.dynare.source import listing
from elbpeg.language.dynare.steady_state.methods import StaticSolver, triangular_blocks
from elbpeg.language.dynare.steady_state.newton import Block, Schedule
from elbpeg.language.dynare.symbolic import RESIDUAL_TOLERANCE, Check, SymbolicModel, described
from elbpeg.language.expressions.formulas import formula

_BATCH_TOLERANCE = 1e-8
_SAME = 1e-4  # how far two steady states, or their linearisations, may differ
_SINGULAR = 1e-11
_OPEN = (
    "the equations do not fix the steady state of {name}, and the responses depend on it. Give an "
    "exact steady state in initval or steady_state_model, or fix it by a [static] equation."
)
_ADVICE = "Give closer values in initval, or the steady state in steady_state_model."


def _distance(residuals: Floats) -> Floats:
    return np.where(np.isnan(residuals), np.inf, np.abs(residuals))


def _complaint(model: SymbolicModel, number: int, residual: float) -> str:
    equation, values = model.equations.static[number], model.graph.values
    shocks = zip(model.shocks, model.exogenous, strict=True)
    moved = listing(f"{name} = {values[node]:g}" for name, node in shocks if abs(values[node]) > 0)
    where = f" It is sought at {moved}, as initval or endval has it." if moved else ""
    return (
        f"{equation.place}: no steady state was found: {described(number, equation)} is "
        f"left with a residual of {residual:.3g}.{where} {_ADVICE}"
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


def _row_sizes(model: SymbolicModel, memory: Floats) -> Floats:
    sizes = np.full(len(model.variables), np.finfo(float).tiny)
    np.maximum.at(sizes, model.terms[:, 0], np.abs(memory[model.coefficients]))
    return sizes


def _agree(solver: StaticSolver, first: Floats, second: Floats) -> bool:
    """Whether two points give the same bounds, and the same equations but for their scale."""
    model = solver.model
    rows, columns, _ = model.terms.T
    points = solver.evaluate(first), solver.evaluate(second)
    a, b = (x[model.coefficients] / _row_sizes(model, x)[rows] for x in points)
    # A variable that drifts towards log(0) has only tiny coefficients, and must not hide in them.
    sizes = np.repeat([0, 1e-8], [len(model.variables), len(model.shocks)])
    np.maximum.at(sizes, columns, np.abs(a))
    same_slopes = ~np.isfinite(sizes[columns]) | (np.abs(a - b) <= _SAME * sizes[columns])
    ours, theirs = (x[model.bounds] for x in points)
    return bool(same_slopes.all()) and np.allclose(ours, theirs, _SAME, 0, equal_nan=True)


def _emptied(start: Floats, levels: Floats) -> Bools:
    return np.abs(levels) < 1e-8 * np.abs(start)


def _smooth(solver: StaticSolver, start: Floats, levels: Floats) -> bool:
    """Whether the equations have slopes here. A level that is zero but for rounding counts as 0."""
    points = levels, np.where(_emptied(start, levels), 0, levels)
    return all(np.isfinite(solver.evaluate(x)[solver.model.coefficients]).all() for x in points)


def _from_afar(solvers: list[StaticSolver], start: Floats) -> tuple[StaticSolver, Floats]:
    """Newton's method finishes from where the trust region ends, and from the start itself."""
    model, guesses, failures = solvers[0].model, [start], []
    if not np.isfinite(solvers[0].residuals(start)).all():
        guesses = [np.where(np.isfinite(start) & (start != 0), start, x) for x in (1, 0.5)]
    for solver in solvers:
        descents = [solver.trust_region(x, scaled) for x in guesses for scaled in (True, False)]
        solved = [x for x in map(solver.newton, descents + guesses) if np.isfinite(x).all()]
        smooth = [x for x in solved if _smooth(solver, start, x)]
        for levels in smooth[1:]:
            if not _agree(solver, smooth[0], levels):
                i = np.abs(levels - smooth[0]).argmax()
                raise ModelError(
                    f"{model.path}: has several steady states within reach of its initial "
                    f"values: {model.declared[i]} is {smooth[0][i]:.6g} in one and "
                    f"{levels[i]:.6g} in another. {_ADVICE}"
                )
        if solved and not smooth:
            _refuse_collapse(model, start, solved)
        if solved:
            return solver, (smooth or solved)[0]
        failures += [solver.residuals(point) for point in descents + guesses]
    # A method for all equations at once spreads its miss, also over those that can be met.
    unmet = (
        block.equations
        for block in solvers[0].blocks
        if all(_distance(x[block.equations]).max() > RESIDUAL_TOLERANCE for x in failures)
    )
    numbers = next(unmet, list(range(len(start))))
    nearest = min(failures, key=lambda residuals: _distance(residuals[numbers]).max())
    worst = numbers[_distance(nearest[numbers]).argmax()]
    raise ModelError(_complaint(model, worst, nearest[worst]))


def _refuse_collapse(model: SymbolicModel, start: Floats, solutions: list[Floats]) -> None:
    """If a solution has emptied a level: no capital gives no output, and so no capital."""
    emptied = _emptied(start, np.array(solutions)).any(axis=0)
    if emptied.any():
        names = np.array(model.declared)
        unset = names[(start == 0) & (np.abs(solutions) > 0).any(axis=0)].tolist()
        cause = (
            f"initval leaves {listing(unset)} at zero, and from there" if unset else "from initval"
        )
        raise ModelError(
            f"{model.path}: {cause} only a degenerate steady state was found, in which "
            f"nothing is left of {listing(names[emptied].tolist())}. {_ADVICE}"
        )


def _solve(solvers: list[StaticSolver], start: Floats) -> tuple[StaticSolver, Floats]:
    linear = solvers[0].model.linear
    if not (linear or np.abs(solvers[0].residuals(start)).max() < RESIDUAL_TOLERANCE):
        return _from_afar(solvers, start)
    for solver in solvers:
        levels = solver.newton(start)
        if np.isfinite(levels).all() and (linear or np.allclose(levels, start, 1e-3, 1e-3)):
            return solver, levels
    return solvers[0], solvers[0].newton(start) if linear else start


def _null_space(matrix: Floats) -> Floats:
    if not np.isfinite(matrix).all():
        return matrix[:0]
    _, heights, directions = np.linalg.svd(matrix)
    return directions[heights < _SINGULAR]


def _open_levels(
    solver: StaticSolver, start: Floats, levels: Floats
) -> tuple[list[str], list[int]]:
    """A name for each open direction that matters, and the levels that move along those.

    `solver` has one block, so that it evaluates the whole Jacobian.
    The file is refused if the solver has moved so far from `start` that its path made the choice.
    """
    model = solver.model
    if model.linear and not model.bounds:
        return [], []
    memory, matrix = solver.evaluate(levels), np.zeros((len(levels), len(levels)))
    for i, row in enumerate(model.jacobian):
        matrix[i, list(row)] = memory[list(row.values())]
    sizes = np.maximum(_row_sizes(model, memory)[: len(matrix)], np.abs(matrix).max(axis=1))
    units = np.fmax(np.abs(levels), 1)
    matrix *= units / sizes[:, None]
    names, free = [], np.zeros(len(levels), dtype=bool)
    for direction in _null_space(matrix):
        name, touched = model.declared[np.abs(direction).argmax()], np.abs(direction) > 1e-8
        moved = np.nan_to_num(np.abs(levels - start) / units)[touched].max()
        if not _agree(solver, levels, levels + min(moved, 0.1) * direction * units):
            raise ModelError(f"{model.path}: {_OPEN.format(name=name)}")
        if not _agree(solver, levels, levels + 0.1 * direction * units):
            names.append(name)
            free |= touched
    return names, np.flatnonzero(free).tolist()


def _tie_to_initval(model: SymbolicModel, level: int) -> int:
    """A start that moves with the level's initial value. The solution must stay close to it."""
    graph = model.graph
    solution, given = model.levels[level], model.starts[level]
    if np.isnan(offset := graph.values[solution] - graph.values[given]):
        return given
    start = graph.apply("+", given, graph.number(offset))
    node = formula(graph, f"{_SAME} * (1 + abs(b)) - abs(a - b)", a=solution, b=start)
    model.checks.append(Check(node, str(model.path), _OPEN.format(name=model.declared[level])))
    return start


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
        names, free = _open_levels(whole, start, levels)
        left = np.nan_to_num(solver.residuals(levels), posinf=0, neginf=0)
    graph.settle(model.levels, levels)
    blocks = []
    for block in solver.blocks:
        norm = 1.01 * float(np.linalg.norm(left[block.equations]))
        blocks.append(block._replace(enough=norm, tolerance=max(2 * norm, _BATCH_TOLERANCE)))
    starts = [graph.number(x) for x in np.where(np.isfinite(levels), levels, np.nan_to_num(start))]
    for level in free:
        starts[level] = _tie_to_initval(model, level)
    note = f"The equations do not fix the steady state of {listing(names)}, so initval does."
    return blocks, starts, [note] if names else []
