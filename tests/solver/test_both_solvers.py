"""Where the fast and the general solver both apply, they agree."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pytest import approx

import dense
import elbpeg
from elbpeg.solver.interface import EXITS, Status
from elbpeg.solver.one_lag.system import OneLagSystem
from reference import random_models


def both(model, batch):
    fast, general = (model.matrices(batch, general=each)[0] for each in (False, True))
    assert isinstance(fast, OneLagSystem) and not isinstance(general, OneLagSystem)
    return fast, general


def close(ours, theirs, axis):
    """To 1e-9 of the largest value along `axis`."""
    scale = np.maximum(np.abs(theirs).max(axis=axis, keepdims=True), 1)
    assert_allclose(ours / scale, theirs / scale, rtol=0, atol=1e-9)


def agree(model, batch):
    fast, general = both(model, batch)
    for exit in EXITS:
        a, b = (x.expected_paths(exit, 40, 15, exhaustive=True) for x in (fast, general))
        assert_array_equal(a.consistent, b.consistent)
        assert_array_equal(a.status == Status.NOT_DETERMINATE, b.status == Status.NOT_DETERMINATE)
        for duration in (0, 1, 6):
            a, b = (x.expected_paths(exit, 40, duration, forced=True) for x in (fast, general))
            assert_array_equal(a.status, b.status)
            close(b.paths, a.paths, (1, 2))
        a, b = (x.responses(exit, 30) for x in (fast, general))
        close(b.scenario[a.determinate], a.scenario[a.determinate], 2)
    return a.determinate


@pytest.mark.parametrize("name", ["habits", "capital", "indexation"])
def test_shipped_models_at_random_parameters(examples, name):
    model, rng = elbpeg.load_model(name), np.random.default_rng(0)
    values = model.complete(examples / f"{name}.yaml") | {model.scenario: 1.0}
    batch = np.array(list(values.values())) * rng.uniform(0.6, 1.2, (60, len(values)))
    batch[:, model.parameters.index("beta")] = values["beta"]
    determinate = agree(model, batch)
    assert determinate.sum() > 30
    fast, general = both(model, batch[determinate])
    for a, b in zip(fast.stabilities(), general.stabilities(), strict=True):
        assert b.kind == a.kind
        assert (b.q, b.q_star or 0, b.p_d or 0) == approx(
            (a.q, a.q_star or 0, a.p_d or 0), rel=1e-8
        )
    for exit in EXITS:
        a, b = (x.responses(exit, 60).pivots[:, 2:] for x in (fast, general))
        assert_array_equal(a < 0, b < 0)


@pytest.mark.parametrize("seed", range(8))
def test_random_members_of_the_papers_class(tmp_path, seed):
    rng = np.random.default_rng(seed)
    m = random_models.draw_determinate(rng, 1 + seed % 4, static=seed > 3)
    batch = np.column_stack([rng.uniform(0, 0.95, (8, 2)), 3 * rng.normal(size=(8, 2))])
    assert agree(random_models.load(m, tmp_path), batch).all()


@pytest.mark.parametrize(("country", "limit"), [("us", 0.997684), ("japan", 1.000120)])
def test_the_peg_is_the_papers_markov_chain(implied, country, limit):
    model = elbpeg.load_model()
    values = model.complete(implied[country]) | {"g": 1.0}
    system, weights = model.checked_matrices(values, general=True)
    for duration in range(1, 16):
        path = system.expected_paths("peg", 40, duration, forced=True).paths[0]
        for name, chain in dense.habits_path(values, duration, 40).items():
            assert_allclose(path[model.structure.rows.index(name)], chain, rtol=0, atol=1e-9)
    assert weights.variables[0, 0] @ system.endless_response() == approx(limit, abs=5e-7)


@pytest.mark.parametrize("p_b", [0.5, 0.97, 0.999])
def test_the_peg_holds_a_saddle_path_in_the_longest_spell(p_b):
    model = elbpeg.load_model()
    values = dict(beta=0.99, sigma=1, eta=1, kappa=0.05, h=0.3, s_c=0.8, p_s=0.97, p_b=p_b)
    values = model.complete(values | dict(phi_pi=1.5, phi_y=0.125, phi_xi=0, xi=0))
    system, weights = model.checked_matrices(values, general=True)
    found = system.responses("peg", 1000).scenario[0, 100:] @ weights.variables[0, 0]
    assert_allclose(found, 0.6890916, rtol=0, atol=5e-8)
