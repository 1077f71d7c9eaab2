"""Find the steady state at a file's own parameters, from its initial values.

As in Dynare, the static equations are split into blocks that can be solved in turn, each by a
trust-region method. Newton's method then takes the result down to rounding.
"""

from collections.abc import Iterator
from graphlib import TopologicalSorter

import numpy as np

from elbpeg.arrays import Floats, Ints
from elbpeg.errors import ModelError
from elbpeg.language.dynare.system import RESIDUAL_TOLERANCE, System, described
from elbpeg.language.dynare.tape import Block, Tape, assemble

_BATCH_TOLERANCE = 1e-8
_EVALUATIONS = 300


def triangular_blocks(system: System) -> list[Block]:
    """The smallest blocks, in an order in which each needs only those before it."""
    from scipy.sparse import csr_matrix
    from scipy.sparse.csgraph import connected_components, maximum_bipartite_matching

    size = len(system.levels)
    pairs = [(i, j) for i, row in enumerate(system.jacobian) for j in row]
    rows, columns = np.array(pairs, dtype=np.int32).reshape(-1, 2).T
    pattern = csr_matrix((np.ones(len(pairs)), (rows, columns)), shape=(size, size))
    equation_of = maximum_bipartite_matching(pattern)
    # A unit root leaves an equation and a variable over.
    equation_of[equation_of < 0] = np.setdiff1d(np.arange(size), equation_of)
    _, labels = connected_components(pattern[equation_of], connection="strong")
    members: dict[int, list[int]] = {}
    for level, label in enumerate(labels):
        members.setdefault(label, []).append(level)
    needs = {
        label: {labels[j] for i in levels for j in system.jacobian[equation_of[i]]} - {label}
        for label, levels in members.items()
    }
    return [
        Block(equation_of[members[label]].tolist(), members[label], RESIDUAL_TOLERANCE)
        for label in TopologicalSorter(needs).static_order()
    ]


class _Search:
    def __init__(self, system: System, blocks: list[Block]) -> None:
        self.system, self.blocks = system, blocks
        self.tape: Tape = assemble(system, [], blocks, system.starts)

    def _run(self, start: int, stop: int, memory: Floats) -> None:
        from elbpeg.language.dynare.kernels import run_instructions

        run_instructions(self.tape.code, int(start), int(stop), memory)

    def _memory(self, levels: Floats) -> Floats:
        memory = self.tape.memory.copy()
        memory[self.system.levels] = levels
        return memory

    def residuals(self, levels: Floats) -> Floats:
        self._run(0, self.tape.epilogue, memory := self._memory(levels))
        return memory[self.system.residuals]

    def newton(self, start: Floats) -> Floats:
        """The levels near `start`, with nan for those of a block that has no solution."""
        unknowns = self.tape.unknowns.copy()
        unknowns[:, 1] = unknowns[:, 0]
        tape = self.tape._replace(unknowns=unknowns, linear=True)
        tape.run(np.empty((1, 0)), memory := self._memory(start))
        return memory[self.system.levels]

    def trust_region(self, start: Floats, scaled: bool) -> Floats:
        memory = self._memory(start)
        for block in self.tape.blocks:
            self._descend(block, memory, scaled)
        return memory[self.system.levels]

    def _descend(self, block: Ints, memory: Floats, scaled: bool) -> None:
        from scipy.optimize import least_squares

        levels, _, residuals = self.tape.unknowns[block[0] : block[1]].T
        rows, columns, slopes = self.tape.entries[block[5] : block[6]].T
        start = memory[levels]

        def residual(step: Floats) -> Floats:
            memory[levels] = step
            self._run(block[2], block[3], memory)
            return memory[residuals]

        def jacobian(step: Floats) -> Floats:
            residual(step)
            self._run(block[3], block[4], memory)
            matrix = np.zeros((len(levels), len(levels)))
            matrix[rows, columns] = np.nan_to_num(memory[slopes], posinf=0, neginf=0)
            return matrix

        if np.abs(residual(start)).max() > 1e-10:
            try:
                with np.errstate(all="ignore"):
                    start = least_squares(
                        residual,
                        start,
                        jacobian,
                        x_scale="jac" if scaled else 1.0,
                        ftol=1e-10,
                        xtol=1e-12,
                        gtol=1e-14,
                        max_nfev=_EVALUATIONS,
                    ).x
            except (ValueError, np.linalg.LinAlgError):  # overflow, or no finite residual
                pass
        residual(start)


def _complaint(system: System, residuals: Floats, number: int) -> str:
    relation = system.equations.static[number]
    return (
        f"{relation.equation.place}: no steady state was found: {described(number, relation)} is "
        f"left with a residual of {residuals[number]:.3g}. Give better initial values in initval, "
        "or the steady state in steady_state_model."
    )


def _worst(residuals: Floats) -> int:
    return int(np.argmax(np.nan_to_num(np.abs(residuals), nan=np.inf)))


def unsolved(system: System, tape: Tape, inputs: Floats) -> str | None:
    """Why Newton's method finds no steady state for the one member in `inputs`, if so."""
    if system.linear:
        return None
    from elbpeg.language.dynare.kernels import run_instructions

    # From an origin at the member itself, the steps of the continuation cannot stop short of it.
    tape._replace(origin=inputs[0]).run(inputs, memory := tape.memory.copy())
    for block, tolerance in zip(tape.blocks, tape.tolerances, strict=True):
        run_instructions(tape.code, int(block[2]), int(block[3]), memory)
        addresses = tape.unknowns[block[0] : block[1], 2]
        if not np.linalg.norm(memory[addresses]) <= tolerance:
            number = system.residuals.index(addresses[_worst(memory[addresses])])
            return _complaint(system, memory[system.residuals], number)
    return None


def _attempts(system: System, start: Floats) -> Iterator[tuple[_Search, Floats]]:
    """Each search with a point from which Newton's method may finish, the likeliest first."""
    everything = list(range(len(start)))
    split = _Search(system, triangular_blocks(system))
    if direct := system.linear or np.abs(split.residuals(start)).max() < RESIDUAL_TOLERANCE:
        yield split, start
    whole = _Search(system, [Block(everything, everything, RESIDUAL_TOLERANCE)])
    if direct:
        yield whole, start
    if system.linear:
        return
    guesses = [start]
    if not np.isfinite(split.residuals(start)).all():
        guesses = [np.where(np.isfinite(start) & (start != 0), start, x) for x in (1, 0.5, 0.1)]
    for guess in guesses:
        for search in (split, whole):
            yield search, search.trust_region(guess, scaled=True)
            yield search, guess
            yield search, search.trust_region(guess, scaled=False)


def find_steady_state(system: System) -> tuple[list[Block], list[int], list[str]]:
    """Settle the levels in the graph. Give the blocks and the starts for a batch, and notes."""
    graph = system.graph
    start = np.array([graph.values[node] for node in system.starts])
    tried = []
    for search, guess in _attempts(system, start):
        levels = search.newton(guess)
        if np.isfinite(levels).all():
            break
        tried.append((search, guess, levels))
    else:
        if not system.linear:
            residuals = [search.residuals(guess) for search, guess, _ in tried]
            best = min(residuals, key=lambda x: np.nan_to_num(np.abs(x).max(), nan=np.inf))
            raise ModelError(_complaint(system, best, _worst(best)))
        search, _, levels = tried[0]
    graph.settle(system.levels, levels)
    left = search.residuals(levels)
    blocks = [
        block._replace(
            tolerance=np.fmax(_BATCH_TOLERANCE, 2 * np.linalg.norm(left[block.equations]))
        )
        for block in search.blocks
    ]
    starts = [graph.number(x) for x in np.where(np.isfinite(levels), levels, np.nan_to_num(start))]
    return blocks, starts, []
