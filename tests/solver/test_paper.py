"""The fast recursion against the paper's printed formulas, and those against outside values."""

from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pytest import approx

import dense
import elbpeg
from elbpeg.errors import SolverError
from elbpeg.solver import paper
from reference.random_models import draw, load, stable_roots

pytestmark = pytest.mark.filterwarnings("ignore::elbpeg.errors.InconsistentDurationWarning")

ROOT = Path(__file__).parents[2]
PLOTTED = pd.read_csv(ROOT / "data_raw/published/model_values.csv")


def economy(m):
    """Equations (1) to (3), from first-order conditions in which the rate is still a variable."""

    def regime(A0, B, C, E):
        A, B, C, E = (np.linalg.solve(A0, matrix) for matrix in (m.A1, B, C, E))
        return paper.Regime(A, B, *C.T, E)

    rule = np.outer(m.R, m.phi_Y), m.R * m.phi_x, np.outer(m.R, m.phi_w)
    starred = regime(m.A0, m.B, m.C, m.R * m.bound)
    plain = regime(m.A0 - rule[0], m.B + rule[1], m.C + rule[2], 0 * m.R)
    return paper.Economy(starred, plain, m.rho, m.D, m.p_b, m.p_s)


def habits(source):
    return economy(dense.habits(elbpeg.load_model().complete(source)))


def assert_close(ours, printed):
    assert_allclose(ours, printed, rtol=0, atol=1e-8 * max(1, np.abs(printed).max()))


def random_case(n, seed, folder):
    """A determinate model with strong feedback, so that saddles and reversals occur too."""
    rng, matrices = np.random.default_rng([n, seed, 1]), None
    while matrices is None or stable_roots(matrices) != 1:
        m = draw(rng, n)
        matrices = m._replace(A1=2 * m.A1, B=2 * m.B, R=3 * m.R, p_s=rng.uniform(0.5, 0.95))
    return economy(matrices), load(matrices, folder), [f"y{i}" for i in range(n)]


RANDOM = [(n, seed) for n in range(1, 5) for seed in range(6)]


@pytest.fixture(scope="module", params=RANDOM, ids="N={0[0]},seed={0[1]}".format)
def case(request, tmp_path_factory):
    return random_case(*request.param, tmp_path_factory.mktemp("random"))


def test_the_markov_chain(case):
    m, model, Y = case
    for ell in (1, 2, 6):
        P, S = paper.markov_chain(m, ell, w_b=-2, w_s=0.7)
        fast = elbpeg.solve({"b": -2, "s": 0.7}, model=model, duration=ell, horizon=20)
        printed, names = np.column_stack(S), [*Y, "x", "b", "s"]
        assert_close(fast.markov_chain.states[names], printed)
        assert_close(fast.path[names], paper.expected_path(P, printed, 20))


@pytest.mark.parametrize("exit", ["peg", "taylor"])
def test_proposition_1(case, exit):
    m, model, Y = case
    fast = elbpeg.multipliers({}, model=model, max_duration=8).table.query("exit == @exit")
    printed = paper.multipliers(m, 8, exit)
    assert_close(fast[Y], printed)
    assert_close(fast["output"], printed @ m.D)


def test_theorem_1_and_its_corollary(tmp_path):
    kinds = []
    for n, seed in product(range(1, 5), range(12)):
        m, model, Y = random_case(n, seed, tmp_path)
        fast = elbpeg.multipliers({}, model=model)
        kinds.append(fast.stability.kind)
        assert_close(fast.stability.q, paper.q(m))
        if fast.stability.kind == "reversal":
            with pytest.raises(SolverError, match="complex pair"):
                paper.limit(m)
            continue
        X = paper.minimal_solution(m)
        assert_close(paper.next_X(m, X), X)
        assert_close([fast.stability.q_star, fast.stability.p_d], [paper.q_star(m), paper.p_D(m)])
        assert_close([fast.limit[name] for name in Y], paper.limit(m))
    assert set(kinds) == {"sink", "saddle", "reversal"}


@pytest.mark.parametrize(("country", "dominant"), [("us", False), ("japan", False), (None, True)])
def test_proposition_b1(implied, textbook, country, dominant):
    """Equation (5) reaches the minimal solution, the inverse of (B.3)'s if h < p^D."""
    m = habits(implied.get(country, textbook | {"kappa": 0.05, "h": 0.3}))
    for _, X in (paper.peg_initial_conditions(m), paper.taylor_initial_conditions(m)):
        for _ in range(350):
            X = paper.next_X(m, X)
        assert_allclose(X, paper.minimal_solution(m), rtol=1e-6)
    inverse = np.linalg.inv(A := m.starred.A)
    Psi_1, Psi_2 = (m.I - np.outer(m.starred.B, m.D) + m.varrho * A) @ inverse, m.varrho * inverse
    moduli = np.sort(np.abs(np.linalg.eigvals(np.block([[0 * A, m.I], [-Psi_2.T, Psi_1.T]]))))
    assert (m.varrho < paper.p_D(m)) == dominant
    assert moduli[2] == approx(paper.p_D(m) if dominant else m.varrho)


@pytest.mark.parametrize(("country", "ell"), [("us", 4), ("japan", 9)])
def test_the_printed_formulas_give_the_plotted_multipliers(implied, country, ell):
    m, s_c = habits(implied[country]), elbpeg.load_model().complete(implied[country])["s_c"]
    rows = PLOTTED.query("country == @country and series.str.contains('multiplier')")
    assert len(rows) == 4 * ell
    for row in rows.rename(columns={"index": "duration"}).itertuples():
        name, _, exit = row.series.split("_")
        M = paper.multipliers(m, ell, exit)[int(row.duration) - 1]
        ours = 1 + s_c / (1 - s_c) * m.D @ M if name == "output" else M[1]
        assert ours == approx(row.value, abs=row.tolerance)


def test_the_taylor_exits_initial_conditions_give_dynares_impact():
    """Two OccBin runs that differ in spending alone, with the same four quarters at the bound."""
    saved = ROOT / "tests/reference/occbin"
    calm, spent = (pd.read_csv(saved / f"textbook{x}.csv") for x in ("", "_with_spending"))
    values = elbpeg.load_model().complete(saved / "textbook_with_spending.yaml")
    assert [(x["r"] == x["r"][0]).sum() for x in (calm, spent)] == [4, 4]
    dynare = (spent - calm).loc[0, ["lambda", "pi"]] / values["g"]
    assert_allclose(paper.multipliers(habits(values), 4, "taylor")[-1], dynare, atol=1e-9)


def lines(values, w_b=0.0, **options):
    euler, phillips = np.linalg.inv(dense.habits(values).A0).T
    return paper.ad_as(habits(values), euler, phillips, price=1, w_b=w_b, **options)


@pytest.mark.parametrize("endless", [False, True])
@pytest.mark.parametrize("country", ["us", "japan"])
def test_ad_and_as(implied, country, endless):
    solution = elbpeg.solve(implied[country])
    fast = solution.ad_as(endless=endless, scenario=5)

    def crossing(w_b, w_s):
        demand, supply = lines(solution.parameters, w_b, endless=endless)
        assert (demand.slope, supply.slope) == approx((fast.ad_slope, fast.as_slope), rel=1e-7)
        heights = [line.intercept + line.shift * w_s for line in (demand, supply)]
        return np.linalg.solve([[-demand.slope, 1], [-supply.slope, 1]], heights)

    # The figures rescale the baseline shock, so that the lines meet at the model's consumption.
    w_b = (fast.quantity - crossing(0, 0)[1]) / (crossing(1, 0) - crossing(0, 0))[1]
    assert crossing(w_b, 0) == approx([fast.price, fast.quantity], rel=1e-6)
    shift = crossing(0, 5) - crossing(0, 0)
    assert shift == approx([fast.price_shift, fast.quantity_shift], rel=1e-5)


@pytest.mark.parametrize("country", ["us", "japan"])
def test_proposition_2(implied, country):
    values = elbpeg.load_model().complete(implied[country])
    for step in (-1e-4, 1e-4):
        demand, supply = lines(values | {"p_s": paper.p_D(habits(values)) + step}, endless=True)
        assert (demand.slope > supply.slope) == (step > 0)


def test_the_printed_forms_fail_where_their_docstrings_say(textbook):
    values = textbook | {"kappa": 0.05, "h": 0.3, "p_s": 0.97}
    m = habits(values)
    output = 1 + 4 * paper.multipliers(m, 200) @ m.D
    assert 1 + 4 * m.D @ paper.limit(m) == approx(0.6890916, abs=5e-8)
    assert output[39] == approx(0.6890916, abs=1e-5) and abs(output[199] - 0.6890916) > 0.1
    with np.errstate(all="ignore"):
        assert np.isnan(paper.multipliers(habits(textbook | {"h": 0}), 1)).all()
    static = replace(m, starred=replace(m.starred, A=m.starred.A * [[1], [0]]))
    with pytest.raises(np.linalg.LinAlgError):
        paper.multipliers(static, 2)
