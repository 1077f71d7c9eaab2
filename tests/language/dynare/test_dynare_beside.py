"""What the YAML file beside a Dynare file may take from it."""

import pytest
from pytest import approx

import elbpeg
from elbpeg.errors import ModelError

MODEL = """
var y (long_name='Output') pi r g; var(log) level; varexo e_d e_g (long_name='Spending');
parameters betta (long_name='Discount factor'); betta = 0.99;
model;
# gross = 1/betta;
# conster = 100*(gross - 1)*STEADY_STATE(level)/2;
# real = r - pi(+1);
y = y(+1) - real + g - g(+1) + e_d;
pi = betta*pi(+1) + 0.1*y;
r = 1.5*pi + 0.5*y;
g = 0.5*g(-1) + e_g;
level = 2*exp(y/100);
end;
initval; level = 2; end;
"""
BESIDE = """
dynare: model.mod
shocks: {baseline: {name: e_d}, scenario: {name: e_g}}
multipliers: {output: y}
"""


@pytest.fixture
def lowest_rate(read, tmp_path):
    def run(lines, **changed):
        read(MODEL, {"beside.yaml": BESIDE + lines})
        model = tmp_path / "beside.yaml"
        return elbpeg.solve({"e_d": -20} | changed, model=model, exit="taylor").path["r"].min()

    return run


def test_a_bound_in_model_local_variables_follows_the_parameters(lowest_rate):
    lines = "policy: {rate: r, bound: -conster}"
    assert lowest_rate(lines) == approx(-100 * (1 / 0.99 - 1))
    assert lowest_rate(lines, betta=0.98) == approx(-100 * (1 / 0.98 - 1))


def test_a_name_of_the_yaml_file_comes_first(lowest_rate):
    lines = "policy: {rate: r, bound: -conster}\nderived: {conster: 2 * gross}"
    assert lowest_rate(lines) == approx(-2 / 0.99)


def test_a_model_local_variable_that_moves_is_no_constant(lowest_rate):
    with pytest.raises(ModelError, match=r"policy\.bound .*'real' changes over time"):
        lowest_rate("policy: {rate: r, bound: -real}")


def test_labels_and_logarithms(read):
    model = read(MODEL)
    assert model.long_names == {"y": "Output", "e_g": "Spending"}
    assert model.logged == ("level",) and not model.loglinear
    assert model.constants == approx({"gross": 1 / 0.99, "conster": 100 * (1 / 0.99 - 1)})
    for command in ("stoch_simul(order=1, loglinear) y;", "options_.loglinear = 1;"):
        assert read(MODEL + command).loglinear
