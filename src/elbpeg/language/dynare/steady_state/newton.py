"""Order a model's instructions around the steps of Newton's method on its steady state."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from elbpeg.arrays import Floats, Ints
from elbpeg.language.dynare.symbolic import RESIDUAL_TOLERANCE, SymbolicModel
from elbpeg.language.expressions.tape import instruction


class Linearised(NamedTuple):
    """A row for each member. One that has no linearisation has nan in all but `parameters`."""

    parameters: Floats
    coefficients: Floats  # of each term: the derivative of left - right at the steady state
    steady_state: Floats
    exogenous: Floats  # the steady state of each shock
    bounds: Floats  # of each constraint: its variable's deviation where it binds
    constants: Floats  # the model-local variables that hold no dated variable


class Block(NamedTuple):
    """Static equations that fix as many levels, given the blocks before.

    A start whose residuals have a norm of `enough` is kept, and a result may have `tolerance`.
    """

    equations: list[int]
    levels: list[int]
    enough: float = 0
    tolerance: float = RESIDUAL_TOLERANCE


class Schedule(NamedTuple):
    """What the kernel needs to linearise a model.

    `code` has three parts: up to `prologue` what needs no moving level, then each block's
    residuals and derivatives, and from `epilogue` on the rest.
    """

    code: Ints
    blocks: Ints  # its rows in `unknowns` (2), its two stretches of `code` (3), its `entries` (2)
    unknowns: Ints  # the addresses of a level, of its start and of a residual
    entries: Ints  # of a block's Jacobian: row, column and address
    tolerances: Floats  # a block's `enough` and `tolerance`
    places: Ints  # of the inputs
    origin: Floats  # the file's own inputs
    outputs: Ints
    edges: Ints  # where each field of `Linearised` starts in `outputs`, and where the last ends
    checks: Ints
    prologue: int
    epilogue: int
    linear: bool
    memory: Floats  # a node's number is its address
    largest_block: int

    def run(self, inputs: Floats, memory: Floats) -> Linearised:
        """Evaluate `inputs` (members, places). `memory` is left as the last member has it."""
        from elbpeg.language.dynare.steady_state.kernels import linearise

        rows = np.empty((len(inputs), len(self.outputs)))
        work = np.empty((self.largest_block + 2, self.largest_block + 1))
        linearise(self, memory, work, inputs, rows)
        return Linearised(*[rows[:, a:b] for a, b in pairwise(self.edges.tolist())])


def moving_blocks(
    model: SymbolicModel, inputs: Sequence[int], blocks: list[Block], starts: Sequence[int]
) -> list[Block]:
    """The blocks whose solution may change with `inputs`.

    In a linear model most levels are zero, and stay so whatever multiplies them.
    """
    graph, moving = model.graph, []
    moves = dict.fromkeys(inputs, True) | {-1: False}

    def propagate(nodes: list[int]) -> None:
        for index in nodes:
            op, a, b, _ = graph.nodes[index]
            factors = {"*": (a, b), "/": (a,)}.get(op, ())
            if a >= 0 or index not in moves:
                absorbed = any(graph.values[x] == 0 and not moves[x] for x in factors)
                moves[index] = (moves[a] or moves[b]) and not absorbed

    for block in blocks:
        roots = [model.residuals[i] for i in block.equations] + [starts[i] for i in block.levels]
        propagate(nodes := graph.ancestors(roots, lambda index: index not in moves))
        if any(moves[x] or math.isnan(graph.values[x]) for x in roots):
            moves.update({model.levels[i]: True for i in block.levels})
            propagate(nodes)
            moving.append(block)
    return moving


def _table(rows: Sequence[Sequence[int]], width: int) -> Ints:
    return np.array(rows, dtype=np.int64).reshape(-1, width)


def schedule(
    model: SymbolicModel, inputs: Sequence[int], blocks: list[Block], starts: Sequence[int]
) -> Schedule:
    """Instructions for what depends on the `inputs` nodes, or on the levels of `blocks`."""
    graph = model.graph
    groups = [model.parameters, model.coefficients, model.steady_state, model.exogenous]
    groups += [model.bounds, list(model.constants.values())]
    outputs = [node for group in groups for node in group]
    checks = [check.node for check in model.checks]
    slopes = [x for block in blocks for i in block.equations for x in model.jacobian[i].values()]
    given = set(inputs)
    late = {model.levels[i] for block in blocks for i in block.levels}
    changing = given | late
    roots = [*outputs, *checks, *slopes, *model.residuals, *starts]
    pending = set()
    for index in graph.ancestors(roots, lambda index: index not in given):
        _, a, b, _ = graph.nodes[index]
        if a in changing or b in changing:
            changing.add(index)
            pending.add(index)
            if a in late or b in late:
                late.add(index)
    order = sorted(pending - late)
    pending &= late
    prologue = len(order)
    rows: list[list[int]] = []
    unknowns: list[tuple[int, int, int]] = []
    entries: list[tuple[int, int, int]] = []
    for block in blocks:
        row = [len(unknowns), len(unknowns) + len(block.levels), len(order)]
        residuals = [model.residuals[i] for i in block.equations]
        order += (nodes := graph.ancestors(residuals, pending.__contains__))
        pending.difference_update(nodes)
        row.append(len(order))
        columns = {level: column for column, level in enumerate(block.levels)}
        jacobian = [
            (i, columns[level], node)
            for i, equation in enumerate(block.equations)
            for level, node in model.jacobian[equation].items()
            if level in columns
        ]
        # These stay pending: Newton's method does not end on a call of them.
        order += graph.ancestors([node for _, _, node in jacobian], pending.__contains__)
        rows.append([*row, len(order), len(entries), len(entries) + len(jacobian)])
        entries += jacobian
        pairs = zip(block.levels, residuals, strict=True)
        unknowns += [(model.levels[i], starts[i], residual) for i, residual in pairs]
    epilogue = len(order)
    order += graph.ancestors(outputs + checks, pending.__contains__)
    memory = np.array(graph.values)
    return Schedule(
        code=_table([instruction(graph, index, range(len(memory))) for index in order], 7),
        blocks=_table(rows, 7),
        unknowns=_table(unknowns, 3),
        entries=_table(entries, 3),
        tolerances=np.array([block[2:] for block in blocks], np.float64).reshape(-1, 2),
        places=np.array(inputs, np.int64),
        origin=memory[list(inputs)],
        outputs=np.array(outputs, np.int64),
        edges=np.cumsum([0, *map(len, groups)]),
        checks=np.array(checks, np.int64),
        prologue=prologue,
        epilogue=epilogue,
        linear=model.linear,
        memory=memory,
        largest_block=max((len(block.levels) for block in blocks), default=0),
    )
