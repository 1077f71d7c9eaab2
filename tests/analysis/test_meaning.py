"""What a user's model is taken to mean: the rule, the bound, spending and the units.

The right values are those of the plain model below, which a dense solve gives.
"""

import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx

import elbpeg
from elbpeg.cli import main
from elbpeg.errors import DoubtfulInputWarning, InputError, ModelError
from elbpeg.files import read_json

PLAIN = """var y pi r g xi; varexo e_g e_xi; parameters beta kappa rho;
beta = 0.99; kappa = 0.02; rho = 0.8;
model;
y = y(+1) - (r - pi(+1) - xi) + g - g(+1);
pi = beta*pi(+1) + kappa*(y - 0.5*g);
r = 1.5*pi + 0.125*y;
g = rho*g(-1) + e_g;
xi = 0.8*xi(-1) + e_xi;
end;
"""
ACCOUNTS = """var y c pi r g xi; varexo e_g e_xi; parameters beta kappa rho;
beta = 0.99; kappa = 0.02; rho = 0.8;
model;
c = c(+1) - (r - pi(+1) - xi);
pi = beta*pi(+1) + kappa*(y + c)/2;
r = 1.5*pi + 0.125*y;
y = c + g;
g = rho*g(-1) + e_g;
xi = 0.8*xi(-1) + e_xi;
end;
"""
GAPS = """var y x yn pi r g xi; varexo e_g e_xi; parameters beta kappa rho;
beta = 0.99; kappa = 0.02; rho = 0.8;
model;
x = x(+1) - (r - pi(+1) - xi) + yn - yn(+1);
pi = beta*pi(+1) + kappa*x;
r = 1.5*pi + 0.125*y;
y = x + yn;
yn = 0.5*g;
g = rho*g(-1) + e_g;
xi = 0.8*xi(-1) + e_xi;
end;
"""
LEVELS = """var Y PI R g xi; varexo e_g e_xi; parameters beta kappa rho;
beta = 0.99; kappa = 0.02; rho = 0.8;
model;
exp(g)/Y = beta*exp(-xi)*R/PI(+1)*exp(g(+1))/Y(+1);
log(PI) = beta*log(PI(+1)) + kappa*(log(Y/2) - 0.5*g);
R = PI^1.5*(Y/2)^0.125/beta;
g = rho*g(-1) + e_g;
xi = 0.8*xi(-1) + e_xi;
end;
initval; Y = 2; PI = 1; R = 1/beta; end;
"""
BESIDE = """dynare: mine.mod
policy: {rate: r, bound: -1}
shocks: {baseline: {name: e_xi}, scenario: {name: e_g}}
multipliers: {output: y}
"""
IN_LEVELS = ("rate: r, bound: -1", "rate: R, bound: -0.01", "output: y", "output: Y")
RULE, PROCESS = "r = 1.5*pi + 0.125*y;", "g = rho*g(-1) + e_g;"
AS_A_SHARE = ("c + g;", "c + 0.2*gh; g = 0.2*gh;", PROCESS, "gh = rho*gh(-1) + e_g;")
PACKAGE = {"size": 1, "quarters": 4, "unit": "percent_of_gdp", "exit": "taylor"}

pytestmark = pytest.mark.filterwarnings("error::elbpeg.errors.DoubtfulInputWarning")


@pytest.fixture
def mine(tmp_path):
    """The model with more `variables`, and some text replaced: old, new, old, new..."""

    def write(*texts, model=PLAIN, variables=""):
        files = {"mine.mod": model.replace("var ", f"var {variables} ", 1), "mine.yaml": BESIDE}
        for old, new in zip(texts[::2], texts[1::2], strict=True):
            (name,) = [name for name, text in files.items() if old in text]
            files[name] = files[name].replace(old, new)
        for name, text in files.items():
            (tmp_path / name).write_text(text)
        return tmp_path / "mine.yaml"

    return write


def multiplier(model):
    return elbpeg.multipliers({}, model=model, max_duration=8).table["output"].iloc[-1]


def impact(model, shock=-2.0):
    return elbpeg.scenario({"e_xi": shock}, model=model, **PACKAGE).impact_multiplier


def doubts(function, *arguments, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", DoubtfulInputWarning)
        result = function(*arguments, **options)
    return result, [x.message.args[0] for x in caught if x.category is DoubtfulInputWarning]


def test_the_right_values_by_a_dense_solve():
    """Eight quarters at the bound, and the rule after them."""
    n = 300
    today, ahead, g = np.eye(n), np.eye(n, k=1), 0.8 ** np.arange(n)
    rule = np.diag(np.arange(n) >= 8)
    matrix = np.block(
        [[today - ahead + 0.125 * rule, 1.5 * rule - ahead], [-0.02 * today, today - 0.99 * ahead]]
    )
    assert np.linalg.solve(matrix, [*0.2 * g, *-0.01 * g])[0] == approx(1.0107, abs=5e-5)


@pytest.mark.parametrize("model", [PLAIN, ACCOUNTS, GAPS], ids=["plain", "accounts", "gaps"])
def test_a_sound_model_has_no_doubts_and_names_its_rule(mine, model, capsys, tmp_path):
    path = mine(model=model)
    assert multiplier(path) == approx(1.0107, abs=5e-5) and impact(path) == approx(0.7911, abs=5e-5)
    (tmp_path / "shock.yaml").write_text("e_xi: -2")
    for command in ("solve", "multipliers", "scenario --size 1"):
        assert main([*command.split(), str(tmp_path / "shock.yaml"), "--model", str(path)]) == 0
        said = capsys.readouterr().err
        assert "equation 3 ('r = 1.5*pi + 0.125*y') gives way" in said and "Warning" not in said


@pytest.mark.parametrize(
    "texts",
    [
        (RULE, RULE + "ffr = 4*r;"),
        (RULE, RULE + "ffr = 400*(exp(r/100) - 1) + 2;"),
        (RULE, RULE + "ffr = r + r(-1) + r(-2) + r(-3);"),
        (RULE, "r = 0.5*ffr(-1)/4 + 0.5*(1.5*pi + 0.125*y); ffr = 4*r;"),
    ],
    ids=["annual", "compounded", "summed", "smoothed"],
)
def test_a_rate_that_is_only_defined_is_refused(mine, texts):
    path = mine(*texts, "rate: r, bound: -1", "rate: ffr, bound: -4", variables="ffr")
    for use in (multiplier, impact, elbpeg.check, lambda x: elbpeg.to_dynare({}, model=x)):
        with pytest.raises(ModelError, match=r"policy\.rate: equation 4 .* only defines ffr, by r"):
            use(path)


@pytest.mark.parametrize(
    "texts",
    [
        ("(r - pi(+1) - xi)", "(rr - xi)", RULE, "r - 1.5*pi - 0.125*y = 0; r = rr + pi(+1);"),
        (RULE, "1.5*pi + 0.125*y = r; r = rr + pi(+1);"),
        (
            "y = y(+1) - (r - pi(+1) - xi) + g - g(+1);",
            "r = rr + pi(+1); rr = y(+1) - y + xi + g - g(+1);",
            RULE,
            "0 = r - 1.5*pi - 0.125*y;",
        ),
    ],
    ids=["fisher", "reported", "euler"],
)
def test_an_equation_that_merely_looks_like_the_rule_is_refused(mine, texts):
    with pytest.raises(ModelError, match=r"policy\.equation: is required") as caught:
        multiplier(mine(*texts, variables="rr"))
    advice = str(caught.value).split("add '")[1].split("'")[0]
    advised = mine(*texts, "rate: r,", f"rate: r, {advice},", variables="rr")
    assert multiplier(advised) == approx(1.0107, abs=5e-5)


def test_an_equation_that_the_user_names_is_doubted_and_not_refused(mine):
    named = mine("rate: r,", "rate: r, equation: 1,")
    _, (doubt,) = doubts(elbpeg.solve, {}, model=named)
    assert doubt.code == "wedge_is_expansionary" and "Probably equation 3" in doubt
    with pytest.raises(ModelError, match="does not hold r, and is no targeting rule"):
        multiplier(mine("rate: r,", "rate: r, equation: 2,"))


def test_a_model_file_whose_rate_is_only_defined_is_doubted(tmp_path):
    (tmp_path / "own.yaml").write_text(
        "variables: [y, r, ffr, shown]\nparameters: {p: 0.5}\n"
        "shocks: {baseline: {name: b, persistence: p}, scenario: {name: g, persistence: p}}\n"
        "equations: [y = 0.5*y(-1) - r + b + g, r = y, shown = ffr]\n"
        "policy: {rate: ffr, rule: 4*r, bound: -4}\nmultipliers: {output: y}\n"
    )
    found, (doubt,) = doubts(elbpeg.multipliers, {}, model=tmp_path / "own.yaml")
    assert doubt.code == "wedge_is_idle" and doubt in found.warnings and doubt in repr(found)


@pytest.mark.parametrize("model", [PLAIN, ACCOUNTS, GAPS], ids=["plain", "accounts", "gaps"])
@pytest.mark.parametrize(
    ("process", "variables", "size"),
    [
        ("g = rho*g(-1) + 0.5*e_g;", "", 0.5),
        ("g = rho*g(-1) - e_g;", "", -1),
        ("g/2 = rho*g(-1)/2 + e_g;", "", 2),
        ("g = rho*g(-1) + u; u = v/100; v = e_g;", "u v", 0.01),
        ("g = 0.5*z; z = rho*z(-1) + e_g;", "z", 0.5),
    ],
    ids=["half", "negative", "double", "definitions", "after"],
)
def test_a_scaled_shock(mine, model, process, variables, size):
    path = mine(PROCESS, process, model=model, variables=variables)
    assert impact(path) == approx(0.7911, abs=5e-5)
    value, (doubt,) = doubts(multiplier, path)
    assert value == approx(size * 1.0107, abs=1e-4) and f"{size:g}" in doubt
    advice = doubt.split("write '")[1].split("'")[0]
    advised = mine(PROCESS, process, "output: y", advice, model=model, variables=variables)
    assert multiplier(advised) == approx(1.0107, abs=5e-5)
    assert size < 0 or impact(advised) == approx(0.7911, abs=5e-5)


def test_a_news_shock_is_called_an_announcement(mine):
    _, (doubt,) = doubts(multiplier, mine(PROCESS, "g = rho*g(-1) + e_g(-2);"))
    assert doubt.code == "spending_is_delayed" and "only 2 quarters later" in doubt


def test_spending_in_percent_of_itself(mine):
    share = ("y = c + g;", "y = c + 0.2*g;")
    _, (doubt,) = doubts(multiplier, mine(*share, model=ACCOUNTS))
    assert doubt.code == "not_per_unit_spent" and "'output: y / 0.2'" in doubt
    scaled = (PROCESS, "g = rho*g(-1) + 5*e_g;")  # as in the Macroeconomic Model Data Base
    assert multiplier(mine(*share, *scaled, model=ACCOUNTS)) == approx(1.0107, abs=5e-5)
    assert impact(mine(*share, *scaled, model=ACCOUNTS)) == approx(0.7911, abs=5e-5)


@pytest.mark.parametrize(
    ("process", "variables"),
    [
        ("f = e_g; f = u; g = 0.7*g(-1) + u;", "f u"),
        ("f = u - 0.18; f = e_g; g = 0.7*g(-1) + u - 0.18;", "f u"),
        ("f = e_g; g - f = 0.7*g(-1) - 0.01*b(-1); b = 0.5*b(-1) + y;", "f b"),
        ("g = 0.7*g(-1) + e_g + 0.5*a; a = 0.9*a(-1) + e_xi;", "a"),
    ],
    ids=["definitions", "constant", "feedback", "correlated"],
)
def test_the_exit_persistence_is_found_through_definitions(mine, process, variables):
    found = elbpeg.check(mine(PROCESS, process, variables=variables))
    assert (found.spending, found.spending_size, found.exit_persistence) == ("g", 1, approx(0.7))


def test_a_package_follows_its_path_through_two_processes(mine):
    path = mine(PROCESS, "g = rho*g(-1) + u; u = 0.5*u(-1) + e_g;", variables="u")
    found = elbpeg.scenario({"e_xi": -2}, model=path, **PACKAGE)
    assert_allclose(found.table["g"][:6], [1, 1, 1, 1, 0, 0], atol=1e-12)
    assert found.impact_multiplier == approx(0.7911, abs=5e-5)


@pytest.mark.parametrize(
    ("model", "texts"),
    [
        (LEVELS, ()),
        (LEVELS + "stoch_simul(loglinear);", ()),
        (LEVELS, ("var  Y", "var(log) Y; var")),
    ],
    ids=["levels", "loglinear", "var(log)"],
)
def test_output_in_levels(mine, model, texts):
    value, (doubt,) = doubts(multiplier, mine(*IN_LEVELS, *texts, model=model))
    assert value == approx(2 * 1.0107, abs=1e-4) and "'output: Y/steady_state(Y)'" in doubt
    relative = mine(*IN_LEVELS, *texts, "output: Y", "output: Y/steady_state(Y)", model=model)
    assert multiplier(relative) == approx(1.0107, abs=5e-5)


def test_a_model_in_fractions(mine, tmp_path):
    fractions, stated = ("bound: -1", "bound: -0.01"), ("shocks:", "units: fractions\nshocks:")
    found, (doubt,) = doubts(elbpeg.scenario, {"e_xi": -0.02}, model=mine(*fractions), **PACKAGE)
    found.save(tmp_path)
    assert "'units: fractions'" in doubt
    assert read_json(tmp_path / "scenario.json")["warnings"] == [doubt]
    observed = ("multipliers", "observables: {output: 100 * y}\nmultipliers")
    for texts in (stated, observed, (*stated, *observed), (*stated, *observed, "100 * y", "y")):
        assert impact(mine(*fractions, *texts), -0.02) == approx(0.7911, abs=5e-5)
    unscaled = elbpeg.check(mine(*fractions, *observed, "100 * y", "y"))
    assert [doubt.code for doubt in unscaled.warnings] == ["observables_in_fractions"]


def test_a_package_in_a_model_in_levels_needs_its_units(mine):
    texts = (*IN_LEVELS, "output: Y", "output: Y/steady_state(Y)", "-0.01", "-0.01/beta")
    with pytest.raises(InputError, match="state the model's 'units'"):
        impact(mine(*texts, model=LEVELS), -0.02)
    stated = mine(*texts, "shocks:", "units: fractions\nshocks:", model=LEVELS)
    assert impact(stated, -0.02) == approx(0.7911, abs=5e-5)


@pytest.mark.parametrize(
    ("model", "texts", "words"),
    [
        (LEVELS, (*IN_LEVELS, "-0.01", "-100*(1/beta - 1)"), "R is 0, against 1.01"),
        (LEVELS, (*IN_LEVELS, "-0.01", "-0.04"), "R is 0.9701"),
        (PLAIN, ("(r - pi", "(r - 0.01 - pi", "r = 1.5", "r = 0.01 + 1.5"), "r is -0.99"),
        (PLAIN, ("(r - pi", "(r - 2 - pi", "r = 1.5", "r = 2 + 1.5", "d: -1", "d: -0.02"), "1.98"),
        (PLAIN, ("shocks:", "units: fractions\nshocks:"), "seem to be fractions"),
    ],
    ids=["gross", "annual", "net", "percent", "stated"],
)
def test_an_implausible_bound(mine, model, texts, words):
    found, (doubt,) = doubts(elbpeg.solve, {}, model=mine(*texts, model=model))
    assert words in doubt and found.warnings == [doubt]


def test_a_net_rate_in_percent_is_not_taken_for_a_gross_one(mine):
    net = ("*R/PI", "*(1 + R/100)/PI", "R = PI", "1 + R/100 = PI", "R = 1/beta", "R = 1")
    path = mine(*IN_LEVELS, *net, "-0.01", "-steady_state(R), equation: 3", model=LEVELS)
    assert elbpeg.solve({"e_xi": -0.02}, model=path).duration > 0


def test_a_fit_stores_the_doubts_about_its_model(mine, tmp_path):
    (tmp_path / "gaps.csv").write_text("variable,horizon,median\noutput,0,-4\noutput,1,-3\n")
    lines = (
        "{name: e_xi}",
        "{name: e_xi, size: [-9, 0]}",
        "multi",
        "observables: {output: y}\nmulti",
    )
    path = mine(PROCESS, "g = rho*g(-1) + e_g/2;", *lines)
    found, said = doubts(elbpeg.estimate, tmp_path / "gaps.csv", model=path, duration=2, starts=4)
    assert said[0].code == "impulse_is_scaled" and said[0] in found.diagnostics["warnings"]


@pytest.mark.parametrize("name", ["habits", "capital", "indexation", "medium"])
def test_the_shipped_models_have_no_doubts(name):
    assert elbpeg.check(name).warnings == []


def test_check_fits_one_screen(mine, capsys):
    assert main(["check", str(mine(PROCESS, "g = rho*g(-1) + e_g/2;"))]) == 0
    lines = capsys.readouterr().out.splitlines()
    shown = " ".join(" ".join(lines).split())
    assert len(lines) < 24
    for words in (RULE[:-1], "to -1.", "moves by 0.5, with persistence 0.8", "Percent", "Warning"):
        assert words in shown


@pytest.mark.parametrize(
    ("model", "texts", "variables"),
    [
        (PLAIN, (), ""),
        (LEVELS, (), ""),
        (PLAIN, (RULE, RULE + "ffr = 4*r;"), "ffr"),
        (PLAIN, ("r - pi(+1) - xi", "rr - xi", RULE, "1.5*pi + y/8 = r; r = rr + pi(+1);"), "rr"),
        (PLAIN, ("r - pi(+1) - xi", "r - xi", RULE, "r = i - pi(+1); i = 1.5*pi + y/8;"), "i"),
        (PLAIN, (RULE, "r = max(-1, 1.5*pi + y/8);"), ""),
        (ACCOUNTS, ("c + g;", "c + 0.2*g;", "+ e_g;", "- 0.1*e_g;"), ""),
        (ACCOUNTS, (*AS_A_SHARE, "(y + c)/2", "(y - 0.5*g)"), "gh"),
    ],
    ids=["plain", "levels", "annual", "fisher", "real rate", "max", "scaled", "two units"],
)
def test_the_proposal_for_a_bare_file_serves_as_it_is(mine, model, texts, variables, capsys):
    beside = mine(*texts, model=model, variables=variables)
    assert main(["check", str(beside.with_suffix(".mod"))]) == 0
    beside.write_text(proposal := capsys.readouterr().out)
    assert multiplier(beside) == approx(1.0107, abs=5e-5)
    (rate,) = [line for line in proposal.splitlines() if line.startswith("  rate:")]
    assert ("# guess" in rate) == ("max(" not in "".join(texts))


def test_no_proposal_without_a_rule_or_a_solution(mine):
    with pytest.raises(elbpeg.errors.IndeterminateError, match=r"mine\.mod"):
        elbpeg.check(mine(RULE, "r = 0.5*pi;").with_suffix(".mod"))
    with pytest.raises(ModelError, match="no equation was found that sets an interest rate"):
        elbpeg.check(mine(RULE, "5*pi + y = 0;").with_suffix(".mod"))
