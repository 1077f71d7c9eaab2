"""Exported models, run in Dynare, against the Taylor exit."""

import re
from pathlib import Path

import pytest
from numpy.testing import assert_allclose

import elbpeg
from elbpeg.errors import InputError
from elbpeg.language.model_file.files import SHIPPED

LATE_ENTRY = Path(__file__).parents[1] / "reference" / "occbin" / "late_entry.yaml"
LONG = "a_very_long_name_" * 5

AWKWARD = f"""
name: "Modèle @{{x}} */ it's\\nodd"
variables: [需要, 物価, end, π, pi, shadow_]
parameters: {{β: 0.99, beta: 0.7, if: 0.01, M_: 1.5, é: 0.8, e: 0.6, {LONG}1: 2, {LONG}2: 0.1}}
derived: {{steady: -2**-2 * --4e0 * exp(log(sqrt(1.)))}}
shocks:
  baseline: {{name: var, persistence: é, size: -6}}
  scenario: {{name: e_baseline, persistence: 1 - e, size: 1}}
equations:
  - 需要 = 需要(1) - (end - 物価(+1) - var) / {LONG}1 + e_baseline - e_baseline(+1);
  - 物価 = β * beta * 物価(+1) + (1 - beta) * 物価(-1)
      + if * 需要(0)
  - π = 4e0 * 物価
  - pi = -π * -.5
  - shadow_ = end - pi
policy: {{rate: end, rule: M_ * 物価 + {LONG}2 * 需要, bound: steady}}
multipliers: {{output: 需要}}
"""


@pytest.fixture
def compare(in_dynare):
    def run(parameters, text=None, **options):
        theirs = in_dynare(text or elbpeg.to_dynare(parameters, **options))
        ours = elbpeg.solve(parameters, exit="taylor", **options)
        assert ours.duration > 0
        assert list(theirs) == list(ours.path)
        assert_allclose(ours.path, theirs, rtol=0, atol=1e-9)
        return ours

    return run


@pytest.mark.slow
@pytest.mark.parametrize("model", ["habits", "capital", "indexation", "medium"])
def test_shipped_models(compare, examples, model):
    compare(examples / f"{model}.yaml", model=model)


@pytest.mark.slow
def test_initial_conditions_and_further_shocks(compare, tmp_path):
    compare({"xi": -2.5, "u": -0.4, "g": 1}, model="fiscal_medium", initial={"output": -2})
    text = (SHIPPED / "medium.mod").read_text().replace("e_xi e_g;", "e_xi e_g e_u;")
    (tmp_path / "medium.mod").write_text(text.replace("* mc;", "* mc + e_u + 0.01 * c(-2);"))
    lines = (SHIPPED / "medium.yaml").read_text()
    (model := tmp_path / "mine.yaml").write_text(
        lines.replace("  scenario:", "  further: [{name: e_u}]\n  scenario:")
    )
    compare({"e_xi": -6, "e_u": -0.4}, model=model, initial={"consumption": -1, "rate": 0.1})


@pytest.mark.slow
@pytest.mark.parametrize("horizon", [1, 250])
def test_a_late_spell_at_any_horizon(compare, horizon):
    compare(LATE_ENTRY, horizon=horizon)


@pytest.mark.slow
@pytest.mark.parametrize(("size", "start"), [(-2.6, 2), (-8, 0)])
def test_the_medium_models_own_text(compare, size, start):
    """Dynare reads the equations for itself here, so this checks our reader too."""
    values = {"e_xi": size, "e_g": 1.0}
    exported = elbpeg.to_dynare(values, model="medium")
    own = (SHIPPED / "medium.mod").read_text().replace("\nvar y", "\nvar shadow xi0 g0 y")
    own = (
        own.replace("e_xi", "e_baseline")
        .replace("e_g", "e_scenario")
        .replace("s_g;", "s_g rate_bound;", 1)
    )
    regimes = "[name='p', relax='elb'] r = shadow; [name='p', bind='elb'] r = rate_bound;"
    own = own.replace(
        "[name='rule']       r", f"xi0 = e_baseline; g0 = e_scenario; {regimes} shadow"
    )
    own = own.replace("model(linear);", "rate_bound = -100 * (1/beta - 1); model;")
    rest = exported[exported.index("occbin_constraints") :]
    rest = rest.replace("v_e_xi", "xi0").replace("v_e_g", "g0").replace("v_", "")
    assert compare(values, own + rest.replace("csfile", "csv_file"), model="medium").start == start


@pytest.mark.slow
def test_long_lags_and_leads(compare, edited, values):
    rule = "rule: 0.9 * r(-1) - 0.2 * r(-2) + 0.3 * phi_pi * pi(+2) + 0 * "
    model = edited("rule: ", rule, "s_g * g\n", "s_g * (g + g(-2)) / 2\n")
    compare(values | {"xi": -6, "g": 2}, model=model)


@pytest.mark.slow
def test_reserved_long_and_non_ascii_names(compare, tmp_path):
    (tmp_path / "awkward.yaml").write_text(AWKWARD, "utf-8")
    compare({}, model=tmp_path / "awkward.yaml")


HABITS = """
var c lambda pi r y xi; varexo e_xi g; parameters {names}; {values}
model;
c = h * c(-1) + (1 - h)/sigma * lambda;
lambda = lambda(+1) - (r - pi(+1) - xi);
pi = beta * pi(+1) + kappa * eta * y + kappa * lambda;
y = s_c * c + (1 - s_c) * g;
r = max(phi_pi * pi + phi_y * y + phi_xi * xi, -100 * (1/beta - 1));
xi = p_b * xi(-1) + e_xi;
end;
"""

FORESIGHT = """
shocks; var e_xi; periods 1; values ({size}); var g; periods {periods}; values {spending}; end;
perfect_foresight_setup(periods=800);
perfect_foresight_solver(tolf=1e-13, tolx=1e-13, no_homotopy);
verbatim;
assert(oo_.deterministic_simulation.status);
fid = fopen('exported.csv', 'w');
fprintf(fid, '%s\\n', strjoin(M_.endo_names', ','));
fclose(fid);
dlmwrite('exported.csv', oo_.endo_simul(:, 2:41)', '-append', 'precision', 17);
end;
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "size", "spending", "spells"),
    [
        ("habits", -2.5, [5] * 8, [(0, 3)]),
        ("habits", -2.5, [10] * 3, [(0, 2), (3, 1)]),
        ("habits", -2.5, [0, 0, 0, 0, 5, 10, 10, 14, 14, 4], [(0, 4)]),
        ("medium", -3, [10] * 4, [(3, 4)]),
        ("medium", -4, [0] * 5 + [20] * 2, [(1, 5), (7, 2)]),
    ],
)
def test_an_announced_path_under_perfect_foresight(
    in_dynare, textbook, model, size, spending, spells
):
    """Dynare gets the equations as text, with spending as an exogenous path and a plain max."""
    if model == "habits":
        values = textbook | {"xi": size}
        given = {name: x for name, x in values.items() if name not in ("xi", "g")}
        assigned = " ".join(f"{name} = {x};" for name, x in given.items())
        text = HABITS.format(names=" ".join(given), values=assigned)
    else:
        values, text = {"e_xi": size}, (SHIPPED / "medium.mod").read_text()
        for old, new in {
            "xi g;\nvarexo e_xi e_g": "xi;\nvarexo e_xi g",
            "model(linear)": "model",
            "[name='spending']   g = p_s * g(-1) + e_g;": "",
            "r = rho": "r = max(-100 * (1/beta - 1), rho",
            "phi_xi * xi)": "phi_xi * xi))",
        }.items():
            assert text.count(old) == 1
            text = text.replace(old, new)
    periods = " ".join(str(n + 1) for n in range(len(spending)))
    text += FORESIGHT.format(size=size, periods=periods, spending=" ".join(map(str, spending)))
    theirs = in_dynare(text)
    ours = elbpeg.scenario(values, model=model, path=spending, exit="taylor")
    assert list(ours.spells) == spells
    assert_allclose(ours.path[theirs.columns], theirs, rtol=0, atol=1e-10)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("xi", "size", "options"),
    [
        (0, -40, {"quarters": 8, "normal_times": True}),
        (0, 5, {"permanent": True, "hold_rate": 8, "normal_times": True}),
        (-2.5, 5, {"permanent": True}),
        (-2.5, 5, {"quarters": 8, "hold_rate": 8}),
        (-4, 10, {"quarters": 3, "hold_rate": 2}),
    ],
)
def test_the_standard_experiments_under_perfect_foresight(in_dynare, textbook, xi, size, options):
    """Dynare solves the baseline beside it, as a second economy whose rate the first may copy."""
    given = {name: x for name, x in textbook.items() if name not in ("xi", "g")}
    text = HABITS.format(
        names=" ".join(given), values=" ".join(f"{name} = {x};" for name, x in given.items())
    )
    if options.get("normal_times"):
        text = text.replace("-100 * (1/beta - 1)", "-1000")
    equations = text[text.index("c = h") : text.index("xi = p_b")]
    baseline = re.sub(r"\b(c|lambda|pi|r|y)\b", r"\g<1>0", equations).replace("* g;", "* 0;")
    text = text.replace("r = max", "r = held * r0 + (1 - held) * max").replace(
        "end;", baseline + "end;"
    )
    text = text.replace("xi; varexo", "xi c0 lambda0 pi0 r0 y0; varexo held")
    if options.get("permanent"):
        text += f"initval; g = 0; end; endval; g = {size}; end; steady(tolf=1e-14);"
    held, quarters = options.get("hold_rate", 0), options.get("quarters", 1)
    spending = f"({size}); var held; periods 1:{held or 1}; values {int(held > 0)}"
    theirs = in_dynare(text + FORESIGHT.format(size=xi, periods=f"1:{quarters}", spending=spending))
    ours = elbpeg.scenario(textbook | {"xi": xi or -9}, size=size, exit="taylor", **options)
    names = ["c", "lambda", "pi", "r", "y"]
    assert_allclose(ours.path[names], theirs[names], rtol=0, atol=1e-10)
    changes = theirs[names].to_numpy() - theirs[[f"{name}0" for name in names]].to_numpy()
    assert_allclose(ours.table[names], changes, rtol=0, atol=1e-10)


@pytest.mark.slow
@pytest.mark.parametrize(("model", "shock", "size"), [("habits", "g", 25), ("medium", "e_g", 10)])
def test_a_decaying_package_against_occbin(in_dynare, examples, model, shock, size):
    values = elbpeg.load_model(model).complete(examples / f"{model}.yaml") | {shock: 0}
    without, with_it = (
        in_dynare(elbpeg.to_dynare(values | {shock: x}, model=model)) for x in (0, size)
    )
    ours = elbpeg.scenario(values, model=model, size=size, exit="taylor")
    names = list(ours.model.variables)
    assert ours.outcomes != ("unchanged",)
    assert_allclose(ours.table[names], (with_it - without)[names], rtol=0, atol=1e-10)


def test_parameters_are_checked_before_the_export(values):
    with pytest.raises(InputError, match="beta must lie in"):
        elbpeg.to_dynare(values | {"beta": 2})
