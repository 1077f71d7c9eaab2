"""Find the steady state at a file's own parameters, from its initial values.

Dynare keeps initial values that nearly solve the equations, and otherwise solves block by block
with a trust region. Where the answer would depend on the method, the file is refused.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from elbpeg.arrays import Floats
from elbpeg.errors import ModelError
from elbpeg.language.dynare.search import Search, triangular_blocks
from elbpeg.language.dynare.source import listing
from elbpeg.language.dynare.system import RESIDUAL_TOLERANCE, System, described
from elbpeg.language.dynare.tape import Block, Tape
from elbpeg.language.dynare.uniqueness import agree, open_levels, tie_to_initval

_BATCH_TOLERANCE = 1e-8
_ADVICE = "Give closer values in initval, or the steady state in steady_state_model."


class SteadyState(NamedTuple):
    """The blocks and the starting nodes for other parameters, and remarks for the user."""

    blocks: list[Block]
    starts: list[int]
    notes: list[str]


def _distance(residuals: Floats) -> Floats:
    return np.where(np.isnan(residuals), np.inf, np.abs(residuals))


def _complaint(system: System, number: int, residual: float) -> str:
    relation = system.equations.static[number]
    return (
        f"{relation.equation.place}: no steady state was found: {described(number, relation)} is "
        f"left with a residual of {residual:.3g}. {_ADVICE}"
    )


def unsolved(system: System, tape: Tape, inputs: Floats) -> str | None:
    """Why Newton's method finds no steady state for the one member in `inputs`, if so."""
    if system.linear:
        return None
    # With the member itself as the origin, the last attempt cannot stop short of it.
    tape._replace(origin=inputs[0]).run(inputs, left := tape.memory.copy())
    tape._replace(linear=True).run(inputs, marked := tape.memory.copy())
    for block in tape.blocks:
        levels, _, residuals = tape.unknowns[block[0] : block[1]].T
        if np.isnan(marked[levels]).any():
            worst = residuals[_distance(left[residuals]).argmax()]
            return _complaint(system, system.residuals.index(worst), left[worst])
    return None


def _attempts(searches: list[Search], start: Floats) -> Iterator[list[tuple[Search, Floats]]]:
    """Groups of points from which Newton's method may finish, the likeliest first."""
    guesses = [start]
    if not np.isfinite(searches[0].residuals(start)).all():
        guesses = [np.where(np.isfinite(start) & (start != 0), start, x) for x in (1, 0.5)]
    for search in searches:
        descents = [search.trust_region(x, scaled) for x in guesses for scaled in (True, False)]
        yield [(search, point) for point in descents + guesses]


def _from_afar(searches: list[Search], start: Floats) -> tuple[Search, Floats]:
    system, failures = searches[0].system, []
    for group in _attempts(searches, start):
        found = [(search, search.newton(point)) for search, point in group]
        found = [(search, levels) for search, levels in found if np.isfinite(levels).all()]
        smooth = [x for x in found if np.isfinite(x[0].evaluate(x[1])[system.coefficients]).all()]
        for search, levels in smooth[1:]:
            if not agree(search, smooth[0][1], levels):
                i = np.abs(levels - smooth[0][1]).argmax()
                raise ModelError(
                    f"{system.path}: has several steady states within reach of its initial "
                    f"values: {system.declared[i]} is {smooth[0][1][i]:.6g} in one and "
                    f"{levels[i]:.6g} in another. {_ADVICE}"
                )
        if found:
            return (smooth or found)[0]
        failures += [search.residuals(point) for search, point in group]
    nearest = min(failures, key=lambda residuals: _distance(residuals).max())
    worst = int(_distance(nearest).argmax())
    raise ModelError(_complaint(system, worst, nearest[worst]))


def _solve(searches: list[Search], start: Floats) -> tuple[Search, Floats]:
    linear = searches[0].system.linear
    if not (linear or np.abs(searches[0].residuals(start)).max() < RESIDUAL_TOLERANCE):
        return _from_afar(searches, start)
    for search in searches:
        levels = search.newton(start)
        if np.isfinite(levels).all() and (linear or np.allclose(levels, start, 1e-3, 1e-3)):
            return search, levels
    return searches[0], searches[0].newton(start) if linear else start


def find_steady_state(system: System) -> SteadyState:
    """Settle the levels in the graph. In a linear model, one that has no value is nan."""
    graph, everything = system.graph, list(range(len(system.levels)))
    start = np.array([graph.values[node] for node in system.starts])
    split = Search(system, triangular_blocks(system))
    whole = Search(system, [Block(everything, everything)])
    with np.errstate(all="ignore"):
        search, levels = _solve([split, whole], start)
        names, free = open_levels(whole, start, levels)
        left = np.nan_to_num(search.residuals(levels), posinf=0, neginf=0)
    graph.settle(system.levels, levels)
    blocks = []
    for block in search.blocks:
        norm = 1.01 * float(np.linalg.norm(left[block.equations]))
        blocks.append(block._replace(enough=norm, tolerance=max(2 * norm, _BATCH_TOLERANCE)))
    starts = [graph.number(x) for x in np.where(np.isfinite(levels), levels, np.nan_to_num(start))]
    for level in free:
        starts[level] = tie_to_initval(system, level)
    note = f"The equations do not fix the steady state of {listing(names)}, so initval does."
    return SteadyState(blocks, starts, [note] if names else [])
