"""Steady states that the equations leave open: by a unit root, or by a rule around STEADY_STATE().

Where the linearisation depends on which is taken, only the file's initial values may choose.
"""

import numpy as np

from elbpeg.arrays import Floats
from elbpeg.errors import ModelError
from elbpeg.language.dynare.steady_state.methods import StaticSolver
from elbpeg.language.dynare.symbolic import Check, SymbolicModel
from elbpeg.language.expressions.formulas import formula

_SAME = 1e-4  # how far two steady states, or their linearisations, may differ
_SINGULAR = 1e-11
_CAUSE = (
    "the equations do not fix the steady state of {name}, and the responses depend on it. Give an "
    "exact steady state in initval or steady_state_model, or fix it by a [static] equation."
)


def _row_sizes(model: SymbolicModel, memory: Floats) -> Floats:
    sizes = np.full(len(model.variables), np.finfo(float).tiny)
    np.maximum.at(sizes, model.terms[:, 0], np.abs(memory[model.coefficients]))
    return sizes


def agree(solver: StaticSolver, first: Floats, second: Floats) -> bool:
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


def _null_space(matrix: Floats) -> Floats:
    if not np.isfinite(matrix).all():
        return matrix[:0]
    _, heights, directions = np.linalg.svd(matrix)
    return directions[heights < _SINGULAR]


def open_levels(solver: StaticSolver, start: Floats, levels: Floats) -> tuple[list[str], list[int]]:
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
        if not agree(solver, levels, levels + min(moved, 0.1) * direction * units):
            raise ModelError(f"{model.path}: {_CAUSE.format(name=name)}")
        if not agree(solver, levels, levels + 0.1 * direction * units):
            names.append(name)
            free |= touched
    return names, np.flatnonzero(free).tolist()


def tie_to_initval(model: SymbolicModel, level: int) -> int:
    """A start that moves with the level's initial value. The solution must stay close to it."""
    graph = model.graph
    solution, given = model.levels[level], model.starts[level]
    if np.isnan(offset := graph.values[solution] - graph.values[given]):
        return given
    start = graph.apply("+", given, graph.number(offset))
    node = formula(graph, f"{_SAME} * (1 + abs(b)) - abs(a - b)", a=solution, b=start)
    model.checks.append(Check(node, str(model.path), _CAUSE.format(name=model.declared[level])))
    return start
