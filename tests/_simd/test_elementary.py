"""The kernels' own exp, log and powers against NumPy's."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from elbpeg._simd.lanes import WIDTH, pack, unpack
from elbpeg.language.expressions.graph import Graph, Node
from elbpeg.language.expressions.kernels import evaluate
from elbpeg.language.expressions.tape import assemble
from elbpeg.language.model_file.parser import parse

RNG = np.random.default_rng(0)
EPSILON = np.finfo(float).eps


def compute(text, x):
    graph = Graph()
    node = parse(text, graph, lambda *_: graph.add(Node("parameter")))
    tape, inputs = assemble(graph, {"value": [node]}, 1), np.array(x, dtype=float)[:, None]
    out = evaluate(tape.scalars, tape.initial, np.arange(1), inputs, tape.addresses)
    return out.by_member(tape.parts["value"])


def test_exp():
    x = np.concatenate([np.linspace(-708, 708, 50_001), np.linspace(-1, 1, 50_001)])
    assert_allclose(compute("exp(x)", x), np.exp(x), rtol=3 * EPSILON)
    assert compute("exp(x)", [0])[0] == 1
    assert np.isnan(compute("exp(x)", [np.nan])[0])


def test_log():
    near_one = 1 + np.outer([-1, 1], np.geomspace(1e-15, 0.9, 20_000)).ravel()
    x = np.concatenate([np.geomspace(1e-307, 1e307, 50_001), near_one, [1]])
    assert_allclose(compute("log(x)", x), np.log(x), rtol=3 * EPSILON)
    outside = compute("log(x)", [0, -1, np.nan, np.inf, 1e-320])
    assert_array_equal(outside, [-np.inf, *[np.nan] * 4])


def test_powers_and_precedence():
    x = RNG.uniform(0.01, 20, 500)
    assert_allclose(compute("x^0.37 + sqrt(x)", x), x**0.37 + np.sqrt(x), rtol=1e-15)
    assert_allclose(compute("x^-3", -x), -(x**-3), rtol=1e-15)
    assert_allclose(compute("-x**2 / 4 * x - 2^-1 - -x", x), -(x**2) / 4 * x - 0.5 + x, atol=1e-12)
    assert_allclose(compute("1 / x / 2 - 1 - 1", x), 1 / x / 2 - 2, atol=1e-14)


@pytest.mark.parametrize("size", [1, 2, WIDTH, WIDTH + 1, 3 * WIDTH])
def test_packing_round_trip(size):
    batch = np.random.default_rng(size).normal(size=(size, 3, 2))
    packed = pack(batch)
    assert packed.ctypes.data % 64 == 0
    assert_array_equal(packed[-1, ..., -1], batch[-1])
    assert_array_equal(unpack(packed, size), batch)
