"""Each failure has its own error, and following its advice cures it."""

import numpy as np
import pytest
from scipy.optimize import brentq

import dense
import elbpeg
from elbpeg import errors


def test_indeterminate(textbook):
    for function in (elbpeg.solve, elbpeg.multipliers):
        with pytest.raises(errors.IndeterminateError, match="Strengthen the rule's response"):
            function(textbook | {"phi_pi": 0.5})


def test_determinacy_ends_exactly_at_the_taylor_principle(textbook):
    values = textbook | {"phi_y": 0, "xi": -0.01}
    assert elbpeg.solve(values | {"phi_pi": 1 + 1e-6}).duration == 0
    with pytest.raises(errors.IndeterminateError):
        elbpeg.solve(values | {"phi_pi": 1 - 1e-6})


@pytest.mark.parametrize("h", [1, 1.5])
def test_explosive(textbook, h):
    with pytest.raises(errors.ExplosiveError, match="Lower that variable's own persistence"):
        elbpeg.solve(textbook | {"h": h})


def test_still_binding(textbook):
    with pytest.raises(errors.StillBindingError, match=r"after 3 quarters.*Raise the maximum"):
        elbpeg.solve(textbook, exit="taylor", max_duration=3)
    assert elbpeg.solve(textbook, exit="taylor", max_duration=4).duration == 4


def test_no_consistent_duration(textbook):
    values = textbook | {"kappa": 0.05, "h": 0.3, "p_b": 0.9, "xi": -4}
    matrices, w = dense.habits(values), np.array([values["xi"], 0])
    assert not any(dense.is_consistent(matrices, "peg", L, w) for L in range(21))
    with pytest.raises(errors.NoConsistentDurationError, match=r"0 to 20.*Try the other exit"):
        elbpeg.solve(values, max_duration=20)
    assert elbpeg.solve(values, exit="taylor").consistent


def test_a_pole(implied):
    values = elbpeg.load_model().complete(implied["us"])

    def reciprocal(p_s):
        matrices = dense.habits(values | {"p_s": p_s})._replace(bound=0.0)
        return 1 / dense.expected_path(matrices, "peg", 6, np.array([0, 1]), 1)[0, 2]

    pole = brentq(reciprocal, 0.959, 0.9595, xtol=1e-16)
    advice = "singular at duration 6 under the peg exit.*Move one"
    with pytest.raises(errors.PoleError, match=advice):
        elbpeg.multipliers(values | {"p_s": pole})
    with pytest.raises(errors.PoleError, match=advice):
        elbpeg.solve(values | {"p_s": pole}, duration=6)
    below, above = (
        elbpeg.multipliers(values | {"p_s": pole + step}).table["output"][5]
        for step in (-1e-7, 1e-7)
    )
    assert below > 10 and above < -10


def test_a_path_that_overflows_is_not_returned(textbook):
    with pytest.raises(errors.PoleError, match=r"overflows.*shorter spell"):
        elbpeg.solve(textbook, duration=10_000)


def test_a_forced_duration_that_is_not_consistent_is_solved_with_a_warning(textbook):
    with pytest.warns(errors.InconsistentDurationWarning, match="Duration 9 is not consistent"):
        solution = elbpeg.solve(textbook, exit="taylor", duration=9)
    assert not solution.consistent
    assert solution.consistent_durations == (4,)
    assert "forced, not consistent" in repr(solution)
    assert (solution.path["r"][:9] == solution.bound).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"exit": "Peg"}, "exit must be 'peg' or 'taylor'"),
        ({"duration": -1}, "duration must be from 0 to 10000"),
        ({"duration": 2.5}, "duration must be a whole number"),
        ({"horizon": 0}, "horizon must be from 1"),
        ({"horizon": True}, "horizon must be a whole number"),
        ({"max_duration": 10**9}, "max_duration must be from 0 to 10000"),
        (
            {"model": "habit"},
            r"neither a file nor a shipped model \(capital, fiscal_medium, .*, medium\)",
        ),
        ({"model": 3}, "model must be a name, a file's path or a Model"),
    ],
)
def test_impossible_options(textbook, options, message):
    with pytest.raises(errors.InputError, match=message):
        elbpeg.solve(textbook, **options)


def test_a_root_on_the_unit_circle_counts_as_indeterminate(textbook):
    with pytest.raises(errors.IndeterminateError, match="inside or on the unit circle"):
        elbpeg.solve(textbook | {"phi_y": 0, "phi_pi": 1 - 1e-12})
