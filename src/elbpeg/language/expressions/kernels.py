"""Run a tape on a batch of inputs."""

from typing import NamedTuple

import numpy as np

from elbpeg._simd.algebra import exp, log
from elbpeg._simd.compiled import entry, kernel
from elbpeg._simd.lanes import Lanes, allocate, lanes, pack, sqrt, unpack
from elbpeg.arrays import Floats, Ints

OPERATIONS = ("+", "-", "*", "/", "exp", "log", "sqrt")
_ADD, _SUBTRACT, _MULTIPLY, _DIVIDE, _EXP, _LOG, _SQRT = range(7)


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


def new_memory(initial: Floats) -> Floats:
    """A tape's memory, with the same `initial` values in every lane."""
    memory = allocate(len(initial))
    memory[...] = initial[:, None]
    return memory


class Outputs(NamedTuple):
    """What a tape computed for `size` members."""

    blocks: Floats
    size: int

    def packed(self, part: slice, *shape: int) -> Floats:
        """Some outputs, arranged in `shape`, as other kernels take them."""
        values = np.ascontiguousarray(self.blocks[:, part])
        return values.reshape(len(values), *shape, values.shape[-1])

    def by_member(self, part: slice, *shape: int) -> Floats:
        """Some outputs, as an array (members, *shape)."""
        return unpack(self.blocks[:, part], self.size).reshape(self.size, *shape)


def evaluate(code: Ints, initial: Floats, places: Ints, inputs: Floats, addresses: Ints) -> Outputs:
    """Run `code` once for each row of `inputs` (members, places)."""
    packed = pack(inputs)
    outputs = allocate(len(packed), len(addresses), filled=False)
    tape_runner(code, new_memory(initial), places, packed, addresses, outputs)
    return Outputs(outputs, len(inputs))
