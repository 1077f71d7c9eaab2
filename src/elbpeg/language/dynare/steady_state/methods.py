"""Methods that solve the static equations, block by block, from a starting point."""

from contextlib import suppress
from functools import cached_property
from graphlib import TopologicalSorter

import numpy as np

from elbpeg.arrays import Floats, Ints
from elbpeg.language.dynare.steady_state.newton import Block, Schedule, schedule
from elbpeg.language.dynare.symbolic import SymbolicModel

_EVALUATIONS = 200
_LARGEST_TRUST_REGION = 500  # each of its steps takes a singular value decomposition


def triangular_blocks(model: SymbolicModel) -> list[Block]:
    """The smallest blocks, in an order in which each needs only those before it."""
    from scipy.sparse import csr_matrix
    from scipy.sparse.csgraph import connected_components, maximum_bipartite_matching

    size = len(model.levels)
    entries = [(i, j, node) for i, row in enumerate(model.jacobian) for j, node in row.items()]
    rows, columns, nodes = np.array(entries, dtype=np.int32).reshape(-1, 3).T
    pattern = csr_matrix((1 + (nodes != model.graph.zero), (rows, columns)), shape=(size, size))
    equation_of = maximum_bipartite_matching(pattern > 1)
    # A unit root leaves an equation and a variable over.
    equation_of[equation_of < 0] = np.setdiff1d(np.arange(size), equation_of)
    _, labels = connected_components(pattern[equation_of], connection="strong")
    members: dict[int, list[int]] = {}
    for level, label in enumerate(labels):
        members.setdefault(label, []).append(level)
    needs = {
        label: {labels[j] for i in levels for j in model.jacobian[equation_of[i]]} - {label}
        for label, levels in members.items()
    }
    return [
        Block(equation_of[members[label]].tolist(), members[label])
        for label in TopologicalSorter(needs).static_order()
    ]


class StaticSolver:
    """Takes and gives arrays of all the levels, at the file's own parameters."""

    def __init__(self, model: SymbolicModel, blocks: list[Block]) -> None:
        self.model, self.blocks = model, blocks

    @cached_property
    def plan(self) -> Schedule:
        return schedule(self.model, [], self.blocks, self.model.levels)

    def evaluate(self, levels: Floats) -> Floats:
        """The value of every node at `levels`."""
        memory = self._memory(levels)
        self._run(0, len(self.plan.code), memory)
        return memory

    def residuals(self, levels: Floats) -> Floats:
        return self.evaluate(levels)[self.model.residuals]

    def newton(self, start: Floats) -> Floats:
        """The solution near `start`, with nan for the levels of a block that has none."""
        self.plan._replace(linear=True).run(np.empty((1, 0)), memory := self._memory(start))
        return memory[self.model.levels]

    def trust_region(self, start: Floats, scaled: bool) -> Floats:
        """Where the residuals stop falling, which need not be at zero."""
        memory = self._memory(start)
        for block in self.plan.blocks:
            self._descend(block, memory, scaled)
        return memory[self.model.levels]

    def _run(self, start: int, stop: int, memory: Floats) -> None:
        from elbpeg.language.expressions.kernels import run_member

        run_member(self.plan.code[start:stop], memory)

    def _memory(self, levels: Floats) -> Floats:
        memory = self.plan.memory.copy()
        memory[self.model.levels] = levels
        return memory

    def _descend(self, block: Ints, memory: Floats, scaled: bool) -> None:
        from scipy.optimize import least_squares

        levels, _, residuals = self.plan.unknowns[block[0] : block[1]].T
        rows, columns, slopes = self.plan.entries[block[5] : block[6]].T
        best = memory[levels]

        def residual(point: Floats) -> Floats:
            memory[levels] = point
            self._run(block[2], block[3], memory)
            return memory[residuals]

        def jacobian(point: Floats) -> Floats:
            residual(point)
            self._run(block[3], block[4], memory)
            matrix = np.zeros((len(levels), len(levels)))
            matrix[rows, columns] = np.nan_to_num(memory[slopes], posinf=0, neginf=0)
            return matrix

        if np.abs(residual(best)).max() > 1e-10 and len(levels) <= _LARGEST_TRUST_REGION:
            with suppress(ValueError):  # an overflow, or a start with no finite residual
                scale = "jac" if scaled else 1.0
                tolerances = {"ftol": 1e-10, "xtol": 1e-12, "gtol": 1e-14}
                best = least_squares(
                    residual, best, jacobian, x_scale=scale, max_nfev=_EVALUATIONS, **tolerances
                ).x
        residual(best)
