"""Evaluate a graph as a list of instructions over lanes, so that no model needs compiling."""

from typing import NamedTuple

import numpy as np

from elbpeg.models.expressions import Graph
from elbpeg.solver.algebra import exp, log
from elbpeg.solver.compiled import entry, kernel
from elbpeg.solver.lanes import Floats, Ints, Lanes, allocate, lanes, sqrt

_OPERATIONS = ("+", "-", "*", "/", "exp", "log", "sqrt")
_ADD, _SUBTRACT, _MULTIPLY, _DIVIDE, _EXP, _LOG, _SQRT = range(7)


class Tape(NamedTuple):
    """Memory holds the parameters, then numbers and other scalars, then the path, then series.

    An instruction is (operation, count, target, a, a's stride, b, b's stride).
    """

    scalars: Ints  # instructions that need only the parameters
    series: Ints  # instructions that need the path
    initial: Floats  # memory, with the numbers in place
    path: int  # where the path (variables, quarters) starts; its first quarter is n = -1
    quarters: int
    addresses: Ints  # of each result: for a series, of its quarter n = 0

    def memory(self) -> Floats:
        memory = allocate(len(self.initial))
        memory[...] = self.initial[:, None]
        return memory


def assemble(
    graph: Graph,
    results: list[int],
    parameters: int,
    *,
    variables: int = 0,
    quarters: int = 0,
    horizon: int = 0,
) -> Tape:
    """Instructions that compute `results`; series for n = 0..horizon-1.

    The path has room for `quarters`, which must be at least horizon + 2.
    """
    order = graph.ancestors(results)
    address: dict[int, int] = {}
    initial = [0.0] * parameters
    for index in order:
        node = graph.nodes[index]
        if node.op == "parameter":
            address[index] = int(node.value)
        elif not graph.dated[index]:
            address[index] = len(initial)
            initial.append(node.value)
    path = len(initial)
    size = path + variables * quarters

    def owner(index: int) -> int:
        return graph.nodes[index].a if graph.nodes[index].op == "shift" else index

    last_use = {owner(i): index for index in order for i in graph.nodes[index][1:3] if i >= 0}
    last_use |= {owner(index): len(graph.nodes) for index in results}
    spare: list[int] = []  # series that are no longer needed: reusing them keeps to the cache
    code: tuple[list[list[int]], list[list[int]]] = ([], [])
    for index in order:
        node = graph.nodes[index]
        if node.op == "variable":
            address[index] = path + int(node.value) * quarters + 1
        elif node.op == "shift":
            address[index] = address[node.a] + int(node.value)
        elif node.op in _OPERATIONS:
            operands = (node.a, node.a if node.b < 0 else node.b)
            first, count = 0, 1
            if graph.dated[index]:
                if not spare:
                    spare.append(size + 1)
                    size += horizon + 2
                address[index] = spare.pop()
                first, count = (0, horizon) if graph.shifted[index] else (-1, horizon + 2)
            line = [_OPERATIONS.index(node.op), count, address[index] + first]
            for i in operands:
                line += [address[i] + first * graph.dated[i], graph.dated[i]]
            code[graph.dated[index]].append(line)
            for i in sorted({owner(i) for i in operands}):
                if graph.dated[i] and graph.nodes[i].op != "variable" and last_use[i] == index:
                    spare.append(address[i])
    scalars, series = (np.array(lines, dtype=np.int64).reshape(-1, 7) for lines in code)
    addresses = np.array([address[index] for index in results], dtype=np.int64)
    return Tape(scalars, series, np.pad(initial, (0, size - path)), path, quarters, addresses)


@kernel
def run(code: Ints, memory: Lanes) -> None:
    for line in range(len(code)):
        # Unsigned, so that indexing needs no test for a negative position.
        op, count, to = code[line, 0], np.uint64(code[line, 1]), np.uint64(code[line, 2])
        a, a_step = np.uint64(code[line, 3]), np.uint64(code[line, 4])
        b, b_step = np.uint64(code[line, 5]), np.uint64(code[line, 6])
        if op == _MULTIPLY:
            for t in range(count):
                memory[to + t] = memory[a + a_step * t] * memory[b + b_step * t]
        elif op == _ADD:
            for t in range(count):
                memory[to + t] = memory[a + a_step * t] + memory[b + b_step * t]
        elif op == _SUBTRACT:
            for t in range(count):
                memory[to + t] = memory[a + a_step * t] - memory[b + b_step * t]
        elif op == _DIVIDE:
            for t in range(count):
                memory[to + t] = memory[a + a_step * t] / memory[b + b_step * t]
        elif op == _EXP:
            for t in range(count):
                memory[to + t] = exp(memory[a + t])
        elif op == _LOG:
            for t in range(count):
                memory[to + t] = log(memory[a + t])
        else:
            for t in range(count):
                memory[to + t] = sqrt(memory[a + t])


@entry
def tape_runner(
    code: Ints, floats: Floats, places: Ints, inputs: Floats, addresses: Ints, outputs: Floats
) -> None:
    """For each block: put `inputs` at `places`, run, and read `outputs` from `addresses`."""
    memory, given, wanted = lanes(floats), lanes(inputs), lanes(outputs)
    for block in range(len(given)):
        for i in range(len(places)):
            memory[places[i]] = given[block, i]
        run(code, memory)
        for i in range(len(addresses)):
            wanted[block, i] = memory[addresses[i]]


def evaluate(code: Ints, memory: Floats, places: Ints, inputs: Floats, addresses: Ints) -> Floats:
    """Packed inputs (blocks, places, WIDTH) to packed outputs (blocks, addresses, WIDTH)."""
    outputs = allocate(len(inputs), len(addresses), filled=False)
    tape_runner(code, memory, places, inputs, addresses, outputs)
    return outputs
