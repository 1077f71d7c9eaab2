"""What a model file may say, and the message for what it may not."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import elbpeg
from elbpeg.errors import InputError, ModelError, PoleError
from elbpeg.language.model_file.files import SHIPPED

RESOURCES = "y = s_c * c + s_g * g"
RULE = "rule: phi_pi * pi"
PHI_Y = "phi_y: {bounds: [0, 5]}"

EQUATIONS = [
    ("y = c * pi", "has a non-linear term in c and pi"),
    ("y = c^2", "has a non-linear term in c"),
    ("y = exp(c)", "has a non-linear term in c"),
    ("y = 1 / c", "has a non-linear term in c"),
    ("y = s_c^c", "has a non-linear term in c"),
    ("y = c + 1", "has a constant term; write it in deviations"),
    ("y = sigmma * c", "unknown name 'sigmma'. Did you mean 'sigma'?"),
    ("y = Y", "'Y' is used before its line under 'nonlinear.levels'"),
    ("y = s_c(c + g)", "is a '*' missing?"),
    ("y = s_c(1)", "'s_c' is a parameter and has no date"),
    ("y = 2c", "expected an operator, found 'c'"),
    ("y = (c", "expected an operator or ')', found the end"),
    ("y = exp * c", "expected '(' after exp"),
    ("y = 0,8 * c", "write decimals with a point"),
    ("y = c – g", "type a minus as -"),
    ("y = 2^3^2 * c", "a^b^c is ambiguous"),
    ("y = 1e999 * c", "too large"),
    ("y - c", "needs exactly one '='"),
    ("y = __import__('os')", "has no meaning here"),
    ("y = " + "(" * 60 + "c" + ")" * 60, "nested more than 50 deep"),
]

FILES = [
    (f"  resources: {RESOURCES}\n", "", "there are 3 equations for the 4 variables"),
    (RESOURCES, f"{RESOURCES}\n  rule: r = pi", "5 equations for the 4 variables"),
    ("h * c(-1)", "h * c(-5000)", "5,006 variables, counting one for each quarter"),
    ("(r - pi(+1) - xi)", "(-pi(+1) - xi)", "the variable 'r' is in no equation"),
    ("output: y\n", "output: y(-2)\n", "y(-2) reaches too far; here only (+1) and (-1)"),
    (RULE, "rule: r = phi_pi * pi", "give only the right-hand side"),
    ("rate: r\n", "rate: i\n", "policy.rate: 'i' is not among the variables"),
    ("bound: r_low", "bound: pi", "may hold only numbers and parameters"),
    ("s_g: 1 - s_c", "s_g: 1 - share\n  share: s_c", "'share' is used before its line"),
    ("[c, lambda,", "[c, h, lambda,", "'h' is declared twice"),
    ("[c, lambda,", "[c, n, lambda,", "'n' cannot be a name"),
    ("equations:", "equation:", "equation: unknown key"),
    ("  euler: lambda", "  habit: lambda", "the key 'habit' is given twice"),
    ("format_version: 1", "format_version: 2", "upgrade"),
    (PHI_Y, "phi_y: [5, 0]", "phi_y: the lower bound must be below the upper one"),
    (PHI_Y, "phi_y: [true, 5]", "phi_y.bounds.0: input should be a valid number"),
    (PHI_Y, "phi_y: [-1e308, 1e308]", "too far apart"),
    (PHI_Y, "phi_y: {bounds: [0, 5], scale: log}", "a log scale needs positive bounds"),
    (PHI_Y, "phi_y: {}", "needs bounds, a value, or both"),
    (PHI_Y, "phi_y: 1/8", "a formula belongs under 'derived'"),
    (PHI_Y, 'phi_y: {value: 2, valid: "[0, 1]"}', "2.0 is outside the valid range [0, 1]"),
    ('"(0, 1)"', "(0, 1)", "beta: valid must be an interval in quotes"),
    ('"(0, 1)"', '"(nan, 1)"', "beta: valid must be an interval in quotes"),
    ("output: y / s_g", "gdp: y / s_g", "needs an entry 'output'"),
    ("output: y / s_g", "output: y(+1)", "holds only current variables"),
    ("output: y / s_g", "output: y\n  $a: c", "'$a' cannot name a multiplier"),
    ("rate: r - r_low", "rate: r_low", "observables.rate (r_low): holds no variable"),
    ("Y(+1) / Y", "discount(+1)", "discount(+1) reaches too far"),
    ("supply: phillips", "supply: philips", "diagram.supply: unknown name 'philips'"),
    ("supply: phillips", "supply: euler", "needs two different equations"),
    ("{demand: euler, supply: phillips, price: pi, quantity: c}", "yes", "with the keys demand"),
]


@pytest.mark.parametrize(("equation", "reason"), EQUATIONS, ids=lambda text: text[:20])
def test_an_equation_is_refused_with_its_text_and_the_reason(edited, equation, reason):
    with pytest.raises(ModelError) as refusal:
        edited(RESOURCES, equation)
    assert f"mine.yaml: equations.resources ({equation}): " in str(refusal.value)
    assert reason in str(refusal.value)
    assert not str(refusal.value).endswith(("?.", ".."))


@pytest.mark.parametrize(("old", "new", "reason"), FILES, ids=lambda text: text[:20])
def test_a_file_is_refused_with_the_reason(edited, old, new, reason):
    with pytest.raises(ModelError, match=r"mine\.yaml") as refusal:
        edited(old, new)
    assert reason in str(refusal.value)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        *((RESOURCES, f"{RESOURCES} + 0.1 * {x}") for x in ("pi(-1)", "c(-2)", "g(-1)", "r(+1)")),
        ("sigma * lambda", "sigma * lambda - r"),
        (RULE, "rule: 0.8 * r(-1) + pi"),
    ],
)
def test_the_shape_picks_the_solver(edited, old, new):
    assert edited().structure.table and not edited(old, new).structure.table


def test_many_variables_go_to_the_general_solver(edited, values):
    names = [f"z{i}" for i in range(14)]
    equations = "".join(f"\n  {name}: {name} = 0.5 * {name}(+1) + c" for name in names)
    model = edited("[c,", f"[{', '.join(names)}, c,", RESOURCES, RESOURCES + equations)
    assert not model.structure.table
    assert_allclose(
        *(elbpeg.solve(values, model=m).path["c"] for m in (model, "habits")), atol=1e-11
    )


@pytest.mark.parametrize("factor", ["1", "0.3", "sigma/7 * 1e9"])
def test_a_repeated_equation_has_no_solution_however_it_rounds(edited, values, factor):
    repeat = f"{factor} * pi = {factor} * (beta * pi(+1) + kappa * eta * y + kappa * lambda)"
    with pytest.raises(PoleError, match="no equation repeats another"):
        elbpeg.solve(values, model=edited(RESOURCES, repeat))


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        ("(1 - h)/sigma", "1/phi_xi", "A coefficient of 'habit'.* is not finite"),
        ("y / s_g", "y / phi_xi", "A coefficient of 'output'.* is not finite"),
        ("persistence: p_b", "persistence: 2 * p_b", r"persistence is 1.6, not in \[0, 1\)"),
        ("persistence: p_b", "persistence: -p_b", r"persistence is -0.8, not in \[0, 1\)"),
        ("bound: r_low", "bound: -r_low", "must be below the steady state"),
    ],
)
def test_parameters_that_make_no_model(edited, values, old, new, reason):
    with pytest.raises(InputError, match=reason):
        elbpeg.solve(values, model=edited(old, new))


@pytest.mark.parametrize(
    "texts",
    [
        (RESOURCES, "s_c * c = y - s_g * g"),
        (RESOURCES, "0 = (y - g)/s_c - c(0) + g;"),
        ("c = h * c(-1) + (1 - h)/sigma * lambda", "lambda = sigma/(1 - h) * (c - h * c(-1))"),
        ("lambda = lambda(+1)", "lambda = sigma/(1 - h) * (c(1) - h * c)"),
        ("pi(+1) - xi)", "pi(+1) - xi(+1)/p_b)"),
        ("[c, lambda, pi, r, y]", "[r, y, pi, lambda, c]"),
        ("s_c * c +", "s_c**2 / sqrt(s_c^2) * c +"),
        ("  habit:", "  1:", "name: habits", "name: 2009"),
        ("diagram: {", "diagram: # {", "lambda = lambda(+1) -", "lambda = lambda(+1)\n    −"),
        ("diagram: {", "# {", "sigma * lambda", "sigma * z", "[c,", "[z, c,", RESOURCES,
         f"{RESOURCES}\n  alias: z = lambda"),
    ],
    ids=lambda texts: texts[1][:30],
)  # fmt: skip
def test_other_ways_to_write_the_same_model(edited, values, texts):
    model = edited(*texts)
    for exit in ("peg", "taylor"):
        expected = elbpeg.solve(values, exit=exit).path
        ours = elbpeg.solve(values, model=model, exit=exit).path
        assert_allclose(ours[expected.columns], expected, atol=1e-11)
    expected, ours = elbpeg.multipliers(values), elbpeg.multipliers(values, model=model)
    assert_allclose(ours.table["output"], expected.table["output"], atol=1e-11)


def test_numbers_in_quotes(edited):
    model = edited(PHI_Y, 'phi_y: ["0", "5"]', "phi_xi: {bounds: [0, 5]}", "phi_xi: '-1e-2'")
    assert (model.declared["phi_y"].bounds, model.declared["phi_xi"].value) == ((0, 5), -0.01)


@pytest.mark.parametrize(
    ("encoding", "word"), [("cp1252", "Modèle"), ("cp1251", "Модель"), ("cp932", "習慣")]
)
def test_a_code_page_is_guessed_for_comments_but_not_for_names(tmp_path, encoding, word):
    text, path = (SHIPPED / "habits.yaml").read_text(), tmp_path / "mine.yaml"
    path.write_text(text.replace("name: habits", f"name: habits # {word}"), encoding)
    assert elbpeg.load_model(path).file == elbpeg.load_model().file
    named = text.replace("name: habits", f"name: {word}")
    path.write_text(named, encoding)
    with pytest.raises(ModelError, match=r"mine\.yaml, line 5: .*Save the file as UTF-8"):
        elbpeg.load_model(path)
    path.write_text(named, "utf-16")
    assert elbpeg.load_model(path).name == word


def test_a_further_lead_through_a_variable_of_its_own(edited, values):
    more = "\n  a: z = r\n  b: next_r = z(+1)\n  c: w = pi(+1)\n  d: later_pi = w(+1)"
    model = edited("[c,", "[z, next_r, w, later_pi, c,", RESOURCES, RESOURCES + more)
    for exit in ("peg", "taylor"):
        path = elbpeg.solve(values, model=model, exit=exit).path
        assert_allclose(path["next_r"][:-1], path["r"][1:], atol=1e-11)
        assert_allclose(path["later_pi"][:-2], path["pi"][2:], atol=1e-11)


def test_a_model_without_a_lagged_variable(edited, values):
    model = edited("h * c(-1) + (1 - h)/sigma", "1/sigma")
    expected = elbpeg.solve(values | {"h": 0}).path
    assert_allclose(elbpeg.solve(values, model=model).path, expected, atol=1e-11)


def test_a_file_that_shares_a_shipped_name_is_reached_by_its_path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "habits").write_text((SHIPPED / "capital.yaml").read_text())
    assert elbpeg.load_model("./habits").name == "capital"
    assert elbpeg.load_model("habits").name == "habits"


def test_series_along_a_path(values):
    """Leads, lags and shared terms of the non-linear residuals, against the plain formulas."""
    solution, p = elbpeg.solve(values | {"g": 0}), values
    model, path = solution.model, solution.path
    Lam, Pi, C = (np.exp(path[name] / 100) for name in ("lambda", "pi", "c"))
    Y, discount, cost = p["s_c"] * C + 1 - p["s_c"], Lam / Lam.shift(-1), (Pi - 1) * Pi
    expected = [
        1 - discount * (1 + p["beta"] * path.r / 100) * np.exp(-path.xi / 100) / Pi.shift(-1),
        cost
        - p["kappa"] * (Lam * Y ** p["eta"] - 1)
        - p["beta"] * discount * (cost * Y).shift(-1) / Y,
        C - p["h"] * C.shift(1, fill_value=1),
    ]
    nodes = [*model.structure.residuals.values(), *model.structure.positive.values()]
    batch = np.array([list(solution.parameters.values())])
    ours = model.along(nodes, batch, path[model.structure.rows].to_numpy().T[None])
    assert_allclose(ours[0], np.array(expected)[:, :-1], rtol=0, atol=2e-15)
