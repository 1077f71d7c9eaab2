"""The Taylor exit against paths saved from Dynare's OccBin."""

from pathlib import Path

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import elbpeg
from elbpeg.errors import LateBindingError

SAVED = Path(__file__).parents[1] / "reference" / "occbin"
CASES = [
    "late_entry",
    "long_spell",
    "never_binds",
    "no_habit",
    "textbook",
    "textbook_with_spending",
]


@pytest.mark.parametrize("case", CASES)
def test_saved_paths(case):
    expected = pd.read_csv(SAVED / f"{case}.csv")
    solution = elbpeg.solve(SAVED / f"{case}.yaml", exit="taylor", horizon=len(expected))
    assert_allclose(solution.path[expected.columns], expected, rtol=0, atol=1e-9)
    spell = expected.index[(expected["r"] - solution.bound).abs() < 1e-9]
    assert list(spell) == list(range(solution.start, solution.start + solution.duration))


def test_the_peg_extends_to_a_late_spell():
    """With p_s = 0 the peg is the Taylor exit."""
    values = elbpeg.load_model().complete(SAVED / "late_entry.yaml")
    expected, peg = pd.read_csv(SAVED / "late_entry.csv"), elbpeg.solve(values | {"p_s": 0})
    assert_allclose(peg.path[expected.columns], expected, rtol=0, atol=1e-9)
    lasting = elbpeg.solve(values)
    wedge = (lasting.path["r"] - lasting.path["shadow"]).to_numpy()
    assert (lasting.start, lasting.duration) == (4, 1) and wedge[4] > 0
    assert_allclose(wedge, [0] * 4 + [wedge[4] * values["p_s"] ** n for n in range(36)], atol=1e-12)
    with pytest.raises(LateBindingError, match=r"only after impact.*Use the Taylor exit"):
        elbpeg.solve(values, max_duration=0)
