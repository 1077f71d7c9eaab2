"""Steady states that the equations leave open: by a unit root, or by a rule around STEADY_STATE().

Where the linearisation depends on which is taken, only the file's initial values may choose.
"""

import numpy as np

from elbpeg.arrays import Floats
from elbpeg.errors import ModelError
from elbpeg.language.dynare.search import Search
from elbpeg.language.dynare.system import Check, System

_SAME = 1e-4  # how far two steady states, or their linearisations, may differ
_SINGULAR = 1e-11
_CAUSE = (
    "the equations do not fix the steady state of {name}, and the responses depend on it. Give an "
    "exact steady state in initval or steady_state_model, or fix it by a [static] equation."
)


def _row_sizes(system: System, memory: Floats) -> Floats:
    sizes = np.full(len(system.variables), np.finfo(float).tiny)
    np.maximum.at(sizes, system.terms[:, 0], np.abs(memory[system.coefficients]))
    return sizes


def agree(search: Search, first: Floats, second: Floats) -> bool:
    """Whether two points give the same bounds, and the same equations but for their scale."""
    system = search.system
    rows, columns, _ = system.terms.T
    points = search.evaluate(first), search.evaluate(second)
    a, b = (x[system.coefficients] / _row_sizes(system, x)[rows] for x in points)
    # A variable that drifts towards log(0) has only tiny coefficients, and must not hide in them.
    sizes = np.repeat([0, 1e-8], [len(system.variables), len(system.shocks)])
    np.maximum.at(sizes, columns, np.abs(a))
    same_slopes = ~np.isfinite(sizes[columns]) | (np.abs(a - b) <= _SAME * sizes[columns])
    ours, theirs = (x[system.bounds] for x in points)
    return bool(same_slopes.all()) and np.allclose(ours, theirs, _SAME, 0, equal_nan=True)


def _null_space(matrix: Floats) -> Floats:
    if not np.isfinite(matrix).all():
        return matrix[:0]
    _, heights, directions = np.linalg.svd(matrix)
    return directions[heights < _SINGULAR]


def open_levels(search: Search, start: Floats, levels: Floats) -> tuple[list[str], list[int]]:
    """A name for each open direction that matters, and the levels that move along those.

    `search` has one block, so that it evaluates the whole Jacobian.
    The file is refused if the search has moved so far from `start` that its path made the choice.
    """
    system = search.system
    if system.linear and not system.bounds:
        return [], []
    memory, matrix = search.evaluate(levels), np.zeros((len(levels), len(levels)))
    for i, row in enumerate(system.jacobian):
        matrix[i, list(row)] = memory[list(row.values())]
    sizes = np.maximum(_row_sizes(system, memory)[: len(matrix)], np.abs(matrix).max(axis=1))
    units = np.fmax(np.abs(levels), 1)
    matrix *= units / sizes[:, None]
    names, free = [], np.zeros(len(levels), dtype=bool)
    for direction in _null_space(matrix):
        name, touched = system.declared[np.abs(direction).argmax()], np.abs(direction) > 1e-8
        moved = np.nan_to_num(np.abs(levels - start) / units)[touched].max()
        if not agree(search, levels, levels + min(moved, 0.1) * direction * units):
            raise ModelError(f"{system.path}: {_CAUSE.format(name=name)}")
        if not agree(search, levels, levels + 0.1 * direction * units):
            names.append(name)
            free |= touched
    return names, np.flatnonzero(free).tolist()


def tie_to_initval(system: System, level: int) -> int:
    """A start that moves with the level's initial value. The solution must stay close to it."""
    graph, apply = system.graph, system.graph.apply
    solution, given = system.levels[level], system.starts[level]
    if np.isnan(offset := graph.values[solution] - graph.values[given]):
        return given
    start = apply("+", given, graph.number(offset))
    room = apply("*", graph.number(_SAME), apply("+", graph.one, apply("abs", start)))
    node = apply("-", room, apply("abs", apply("-", solution, start)))
    system.checks.append(Check(node, str(system.path), _CAUSE.format(name=system.declared[level])))
    return start
