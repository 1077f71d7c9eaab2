"""A member's result does not depend on the rest of its batch, to the last bit."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import dense
import elbpeg
from elbpeg.solver.interface import Status

MODEL = elbpeg.load_model()


@pytest.fixture
def mixed(textbook):
    """Short, long and late spells, and every kind of failure, side by side."""
    rng = np.random.default_rng(0)
    ranges = {"h": (0, 0.97), "p_b": (0.5, 0.97), "p_s": (0, 0.98), "phi_pi": (0.8, 2)}
    ranges |= {"phi_y": (0, 0.6), "xi": (-5, -1), "g": (-2, 2)}
    members = [
        textbook
        | {name: rng.uniform(*ends) for name, ends in ranges.items()}
        | {"kappa": 10 ** rng.uniform(-3, -1)}
        for _ in range(150)
    ]
    members[7]["sigma"] = np.nan
    return np.array([list(values.values()) for values in members])


@pytest.mark.parametrize("exit", ["peg", "taylor"])
@pytest.mark.parametrize("options", [{}, {"exhaustive": True}, {"forced": True}], ids=str)
def test_members_are_independent(mixed, exit, options):
    def results(batch):
        system, _ = MODEL.matrices(batch)
        plain, starred, rule, *rest = system.decision_rules(exit, 30)
        *paths, _in_levels = system.expected_paths(exit, 12, 30, **options)
        return *paths, *plain, *starred, *rule, *rest

    together, order = results(mixed), np.random.default_rng(1).permutation(len(mixed))
    for whole, shuffled in zip(together, results(mixed[order]), strict=True):
        assert_array_equal(whole[order], shuffled)
    alone = [results(member[None]) for member in mixed]
    for whole, parts in zip(together, zip(*alone, strict=True), strict=True):
        assert_array_equal(whole, np.concatenate(parts))
    paths, status = together[:2]
    assert len(set(status)) >= 3
    assert_array_equal(np.isnan(paths).all(axis=(1, 2)), status > Status.INCONSISTENT)


@pytest.mark.parametrize("exit", ["peg", "taylor"])
def test_the_screen_discards_no_consistent_duration(mixed, exit):
    """A forced duration is always checked in full."""
    system, _ = MODEL.matrices(mixed)
    forced = [system.expected_paths(exit, 1, L, forced=True).status for L in range(41)]
    consistent = np.transpose(forced) == Status.SOLVED
    assert_array_equal(system.expected_paths(exit, 1, 40, exhaustive=True).consistent, consistent)
    found = system.expected_paths(exit, 1, 40)
    on_impact = consistent.any(axis=1) & (found.start == 0)
    assert_array_equal(found.duration[on_impact], consistent.argmax(axis=1)[on_impact])
    assert found.duration.max() > 16


def test_a_spell_of_400_quarters(textbook):
    values = textbook | {"kappa": 1e-6, "phi_y": 0.5, "p_b": 0.99, "xi": -60}
    solution = elbpeg.solve(values, exit="taylor", max_duration=500, horizon=420)
    assert solution.duration > 400
    matrices, w = dense.habits(values), np.array([-60, 0])
    assert dense.is_consistent(matrices, "taylor", solution.duration, w)
    expected = dense.expected_path(matrices, "taylor", solution.duration, w, 420)[:, 2]
    assert_allclose(solution.path["c"], expected, rtol=1e-9)


def test_each_member_is_a_sink_or_a_saddle_by_its_own_persistence(implied):
    values = MODEL.complete(implied["us"])  # p^D is 0.950141
    system, _ = MODEL.matrices(np.array([[*(values | {"p_s": p}).values()] for p in (0.94, 0.96)]))
    found = [(member.p_s, member.kind) for member in system.stabilities()]
    assert found == [(0.94, "sink"), (0.96, "saddle")]
