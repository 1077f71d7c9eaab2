"""Substituting definitions out must not change a model."""

import numpy as np
import pytest
import yaml
from numpy.testing import assert_allclose

import elbpeg

pytestmark = pytest.mark.filterwarnings("ignore::elbpeg.errors.InconsistentDurationWarning")


def random_model(rng):
    """Definitions that use lags, leads, shocks, the rate and each other, in any order."""
    names = ["x", "a", "b", "c", "d", "e"]
    leads = [f"{name}(+1)" for name in names]
    terms = [*names, *leads, "x(-1)", "u", "v", "u(+1)", "v(+1)", "r"]

    def total(allowed):
        chosen = rng.choice(allowed, size=rng.integers(2, 6), replace=False)
        return " + ".join(f"{rng.uniform(-0.3, 0.3):.3f} * {term}" for term in chosen)

    def side(name):
        looks_ahead = rng.random() < 0.4
        return total([t for t in terms if t != name and (looks_ahead or t not in leads)])

    sides = {name: side(name) for name in names[1:]}
    sides["a"] += " - 0.5 * r"
    sides["x"] = f"0.6 * x(-1) + {total(names[1:])}"
    return names, {str(name): sides[name] for name in rng.permutation(names)}, total(terms[:-1])


@pytest.mark.parametrize("exit", ["peg", "taylor"])
def test_definitions_give_the_path_of_the_same_equations_written_implicitly(tmp_path, exit):
    rng, substituted = np.random.default_rng(0), 0
    for _ in range(30):
        names, sides, rule = random_model(rng)
        paths, sizes = [], []
        for form in ("{0} = {1}", "{0}(+1) = {0}(+1) - {0} + {1}"):
            content = {
                "variables": [*names, "r"],
                "parameters": {},
                "shocks": {
                    "baseline": {"name": "u", "persistence": 0.8, "size": -1},
                    "scenario": {"name": "v", "persistence": 0.5, "size": 2},
                },
                "equations": [form.format(*pair) for pair in sides.items()],
                "policy": {"rate": "r", "rule": rule, "bound": -1},
                "multipliers": {"output": "a"},
            }
            (tmp_path / "m.yaml").write_text(yaml.safe_dump(content))
            solution = elbpeg.solve({}, model=tmp_path / "m.yaml", exit=exit, duration=3)
            paths.append(solution.path)
            sizes.append(solution.model.structure.rows.index("r"))
        assert_allclose(*paths, rtol=0, atol=1e-11)
        assert sizes[1] == len(names)
        substituted += sizes[1] - sizes[0]
    assert substituted > 30
