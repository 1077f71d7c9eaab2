"""The recursion against the dense Markov-state solve, on seeded random models."""

from collections import Counter

import numpy as np
import pytest
from numpy.testing import assert_allclose

import dense
import elbpeg
from elbpeg import errors
from reference.random_models import columns, draw, draw_determinate, load, stable_roots

pytestmark = pytest.mark.filterwarnings("ignore::elbpeg.errors.InconsistentDurationWarning")

SHOCKS = {"b": -2.0, "s": 0.7}
W = np.array(list(SHOCKS.values()))


def assert_close(ours, theirs):
    assert_allclose(ours, theirs, rtol=0, atol=1e-9 * max(1, np.abs(theirs).max()))


@pytest.fixture(
    scope="module",
    params=[(n, seed) for n in range(1, 6) for seed in range(4)] + [(15, 0)],
    ids="N={0[0]},seed={0[1]}".format,
)
def case(request, tmp_path_factory):
    n, seed = request.param
    matrices = draw_determinate(np.random.default_rng([n, seed]), n, static=seed == 3)
    return matrices, load(matrices, tmp_path_factory.mktemp("random")), columns(n)


@pytest.mark.parametrize("exit", ["peg", "taylor"])
def test_paths(case, exit):
    matrices, model, names = case
    for duration in (0, 1, 2, 7):
        ours = elbpeg.solve(SHOCKS, model=model, exit=exit, duration=duration).path[names]
        assert_close(ours, dense.expected_path(matrices, exit, duration, W, 40))


def test_markov_states(case):
    matrices, model, names = case
    for duration in (1, 2, 6):
        states, transition = elbpeg.solve(SHOCKS, model=model, duration=duration).markov_chain
        expected, chances = dense.markov_states(matrices, [True] * duration, W)
        assert_close(states[names], np.pad(expected, ((0, 1), (0, 0))))
        assert_close(transition[:-1, :-1], chances)
        assert_close(transition.sum(axis=1), 1)


def test_multipliers(case):
    matrices, model, names = case
    result = elbpeg.multipliers({}, model=model, max_duration=8)
    assert len(result.table) == 16
    for _, row in result.table.iterrows():
        on, off = (
            dense.expected_path(matrices, row.exit, row.duration, np.array([0, size]), 1)[0]
            for size in (1, 0)
        )
        assert_close(row[[*names[:-5], "output"]].astype(float), (on - off)[:-4])
    assert_close(result.stability.q, dense.roots(matrices)[0].real)
    starred = dense.roots(matrices, at_bound=True)
    assert (result.stability.kind == "reversal") == (starred[0].imag != 0)
    if starred[0].imag == 0:
        assert_close(result.stability.q_star, starred[0].real)
    if starred[0].imag == 0 and len(starred) > 1:
        assert_close(result.stability.p_d, abs(starred[1]))


def test_determinacy_follows_the_count_of_stable_roots(tmp_path):
    rng, seen = np.random.default_rng(1), Counter()
    for trial in range(100):
        matrices = draw(rng, 1 + trial % 5)
        matrices = matrices._replace(A1=matrices.A1 * 1.5, rho=matrices.rho * 1.5)
        count, model = min(stable_roots(matrices), 2), load(matrices, tmp_path)
        seen[count] += 1
        if count == 1:
            ours = elbpeg.solve(SHOCKS, model=model, duration=0).path["x"]
            assert_close(ours, dense.expected_path(matrices, "taylor", 0, W, 40)[:, -5])
        else:
            with pytest.raises(errors.IndeterminateError if count else errors.ExplosiveError):
                elbpeg.solve(SHOCKS, model=model)
    assert min(seen[count] for count in range(3)) >= 5


@pytest.mark.parametrize("exit", ["peg", "taylor"])
def test_consistent_durations(tmp_path, exit):
    rng, spells = np.random.default_rng(2), 0
    for trial in range(40):
        matrices = draw_determinate(rng, 1 + trial % 5)
        # A shock that takes the unconstrained rate to four times the bound on impact
        w = -4 * W / dense.expected_path(matrices, "taylor", 0, W, 1)[0, -4]
        expected = tuple(L for L in range(13) if dense.is_consistent(matrices, exit, L, w))
        given = dict(zip(SHOCKS, w, strict=True))
        options = {"model": load(matrices, tmp_path), "exit": exit, "max_duration": 12}
        assert elbpeg.solve(given, duration=0, **options).consistent_durations == expected
        if expected:
            spells += 1
            assert elbpeg.solve(given, **options).duration == expected[0]
        else:
            with pytest.raises((errors.NoConsistentDurationError, errors.StillBindingError)):
                elbpeg.solve(given, **options)
    assert 15 <= spells < 40
