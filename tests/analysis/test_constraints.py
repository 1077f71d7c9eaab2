"""Bounds whose equation need not hold the rate. The values are those of Dynare 5.3."""

import pytest
from numpy.testing import assert_allclose
from pytest import approx

import elbpeg
from elbpeg.errors import DoubtfulInputWarning, ModelError

MODEL = """var y c pie r g d {}; varexo e_d e_g; parameters lb; lb = -1;
model;
c = c(+1) - (r {} - pie(+1)) + d;
pie = 0.99*pie(+1) + 0.02*(y + c);
y = c + g;
d = 0.8*d(-1) + e_d;
g = 0.8*g(-1) + e_g;
{}
end;
{}
"""
RULE, REGIMES = "1.5*pie + 0.125*y", "[name='cs',relax='zlb'] {}; [name='cs',bind='zlb'] r = lb;"
SHOCKS = {"e_d": -2, "e_g": 0.1}

pytestmark = pytest.mark.filterwarnings("error::elbpeg.errors.DoubtfulInputWarning")


@pytest.fixture
def mine(tmp_path):
    def write(equations, conditions="", variables="", policy="{}"):
        constraints = f"occbin_constraints; name 'zlb'; {conditions} end;" if conditions else ""
        eased = "- q" if "q" in variables else ""
        (tmp_path / "mine.mod").write_text(MODEL.format(variables, eased, equations, constraints))
        (tmp_path / "mine.yaml").write_text(
            f"dynare: mine.mod\npolicy: {policy}\nmultipliers: {{output: y}}\n"
            "shocks: {baseline: {name: e_d}, scenario: {name: e_g}}\n"
        )
        return tmp_path / "mine.yaml"

    return write


def impact(model):
    return elbpeg.solve(SHOCKS, model=model, exit="taylor").path["y"][0]


@pytest.mark.parametrize(
    ("sign", "slack", "relax"),
    [("+", "lam = 0", "lam < 0"), ("+", "0 = 2*lam", "0 > lam"), ("-", "lam = 0", "lam > 0")],
)
def test_a_multiplier_on_the_bound(mine, sign, slack, relax):
    rule = f"r = {RULE} {sign} lam;"
    path = mine(rule + REGIMES.format(slack), f"bind r < lb; relax {relax};", "lam")
    assert impact(path) == approx(-5.69465872, abs=5e-9)
    peg = elbpeg.solve(SHOCKS, model=path).path["y"]
    named = mine(f"{rule} {slack};", "", "lam", "{rate: r, bound: lb, equation: 7}")
    assert impact(named) == approx(-5.69465872, abs=5e-9)
    plain = elbpeg.solve(SHOCKS, model=mine(f"r = max(lb, {RULE});")).path["y"]
    assert_allclose(peg, plain, atol=1e-10)


@pytest.mark.parametrize(
    ("equation", "conditions", "policy"),
    [
        ("[mcp='r > -1'] 0 = 5*pie + c;", "", "{}"),
        ("min(r - lb, -5*pie - c) = 0;", "", "{}"),
        ("max(lb - r, 5*pie + c) = 0;", "", "{}"),
        (REGIMES.format("c = -5*pie"), "bind r < lb; relax 5*pie + c > 0;", "{}"),
        ("0 = 5*pie + c;", "", "{rate: r, bound: lb, equation: 6}"),
        ("c = -5*pie;", "", "{rate: r, bound: lb, equation: 6}"),
    ],
    ids=range(6),
)
def test_a_targeting_rule(mine, equation, conditions, policy):
    assert impact(mine(equation, conditions, policy=policy)) == approx(-1.86423312, abs=5e-9)


def test_the_export_of_a_targeting_rule_reads_back(mine, tmp_path):
    path = mine("[mcp='r > -1'] 0 = 5*pie + c;")
    (tmp_path / "mine.mod").write_text(elbpeg.to_dynare(SHOCKS, model=path))
    path.write_text(
        "dynare: mine.mod\nmultipliers: {output: v_y}\n"
        "shocks: {baseline: {name: e_baseline}, scenario: {name: e_scenario}}\n"
    )
    found = elbpeg.solve({"e_baseline": -2, "e_scenario": 0.1}, model=path, exit="taylor")
    assert found.path["v_y"][0] == approx(-1.86423312, abs=5e-9)


@pytest.mark.parametrize("policy", ["{}", "{bound: -1}"])
def test_a_second_equation_of_the_binding_regime_is_never_dropped(mine, policy):
    rule, conditions = f"rn = {RULE};" + REGIMES.format("r = rn"), "bind rn < lb; relax rn > lb;"
    easing = "\n[name='qe',relax='zlb'] q = 0; [name='qe',bind='zlb'] q = 0.5*(lb - rn);"
    with pytest.raises(ModelError, match="line 9: this equation changes at the bound"):
        elbpeg.load_model(mine(rule + easing, conditions, "rn q", policy))
    advised = mine(rule + "q = 0.5*(r - rn);", conditions, "rn q", policy)
    assert impact(advised) == approx(-4.89482217, abs=5e-9)
    same = mine(rule + easing.replace("0.5*(lb - rn)", "0"), conditions, "rn q", policy)
    assert impact(same) == approx(-5.69465872, abs=5e-9)


def test_what_else_would_change_at_the_bound_is_warned_of(mine):
    switched = mine(f"rn = {RULE}; r = max(lb, rn); q = (rn < lb)*(lb - rn)/2;", "", "rn q")
    with pytest.warns(DoubtfulInputWarning, match="keeps the branch"):
        impact(switched)
    regimes = REGIMES.format(f"r = {RULE}").replace("r = lb", "r = lb + 0.1*y")
    with pytest.warns(DoubtfulInputWarning, match="not those of the file's own regime"):
        impact(mine(regimes, "bind r < lb;", policy="{rate: r, bound: lb, equation: cs}"))
