"""The example models against their own economics."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx

import elbpeg

EXITS = ["peg", "taylor"]


@pytest.mark.parametrize("exit", EXITS)
@pytest.mark.parametrize("model", ["habits", "capital", "indexation"])
def test_each_example_reaches_the_bound(examples, model, exit):
    sources = [examples / f"{model}.yaml"] + [{}] * (model != "habits")
    for source in sources:
        solution = elbpeg.solve(source, model=model, exit=exit)
        assert solution.duration >= 1
        assert solution.path["r"].min() == solution.bound > solution.unconstrained["r"].min()
    assert set(solution.model.observables) == {"consumption", "output", "inflation", "rate"}


def capital_conditions(p, path):
    """The non-linear model in levels, from its primitives: each condition as left / right - 1."""
    alpha, beta, delta, psi = (p[name] for name in ("alpha", "beta", "delta", "psi"))
    rent = 1 / beta - 1 + delta
    capital = (alpha / (p["markup"] * rent)) ** (1 / (1 - alpha))  # at one hour of work
    output = capital**alpha
    steady = {"k": capital, "y": output, "i": delta * capital, "g": p["s_g"] * output, "rent": rent}
    steady |= {"c": output - steady["i"] - steady["g"], "mc": 1 / p["markup"], "r": 1 / beta}
    steady["wage"] = (1 - alpha) * output / p["markup"]
    v = np.exp(path / 100) * [steady.get(name, 1) for name in path]
    installed, ahead = v.k.shift(1, fill_value=capital), v.shift(-1)
    rate = v.i / installed
    built, marginal = rate - psi / (2 * delta) * (rate - delta) ** 2, 1 - psi * (rate / delta - 1)
    payoff = v.rent + v.tobin * (1 - delta + built - marginal * rate)
    discount = beta * (ahead.c / v.c) ** -p["sigma"]
    ratios = [
        discount * v.r / v.xi / ahead.pi,
        discount * payoff.shift(-1) / v.tobin,
        v.tobin * marginal,
        (1 - delta + built) * installed / v.k,
        (v.c + v.i + v.g) / v.y,
        installed**alpha * v.hours ** (1 - alpha) / v.y,
        steady["wage"] * (v.c / steady["c"]) ** p["sigma"] * v.hours ** p["eta"] / v.wage,
        v.mc * (1 - alpha) * v.y / v.hours / v.wage,
        v.mc * alpha * v.y / installed / v.rent,
        1
        + (v.pi - 1) * v.pi
        - p["kappa"] * (p["markup"] * v.mc - 1)
        - discount * (ahead.pi - 1) * ahead.pi * ahead.y / v.y,
    ]
    return np.array(ratios)[:, :-1] - 1


@pytest.mark.parametrize("exit", EXITS)
def test_capital_is_the_first_order_form_of_its_primitives(exit):
    solution = elbpeg.solve({"g": 2, "psi": 2.5, "eta": 0.6}, model="capital", exit=exit)
    path = solution.path.drop(columns="n")
    large, small = (
        np.abs(capital_conditions(solution.parameters, path * scale)).max(axis=1)
        for scale in (1e-3, 1e-4)
    )
    assert large.max() < 1e-7
    assert (small <= large / 90 + 1e-15).all()  # errors of the first order would fall tenfold


def test_the_capital_residuals_are_those_of_its_primitives():
    solution = elbpeg.solve({"psi": 2.5}, model="capital")
    model, path, p = solution.model, solution.path.drop(columns="n"), solution.parameters
    paths = path[model.structure.rows].to_numpy().T[None]
    ours = model.along(list(model.structure.residuals.values()), np.array([[*p.values()]]), paths)
    # The file takes the investment rate from q in levels, and r as a difference of net rates.
    rate = 1 + (1 - np.exp(-path.tobin / 100)) / p["psi"]
    path["i"] = path.k.shift(1, fill_value=0) + 100 * np.log(rate)
    path["r"] = 100 * np.log(1 + p["beta"] * path.r / 100)
    euler, arbitrage, *_, phillips = capital_conditions(p, path)
    assert_allclose(ours[0], [-euler, -arbitrage, phillips], rtol=0, atol=1e-14)


@pytest.mark.parametrize("exit", EXITS)
def test_indexation_satisfies_its_equations(examples, exit):
    solution = elbpeg.solve(examples / "indexation.yaml", model="indexation", exit=exit)
    p, v = solution.parameters, solution.path
    change = v.pi - p["gamma"] * v.pi.shift(1, fill_value=0)
    gap = v.y - (1 + p["eta"]) / (p["sigma"] + p["eta"]) * v.a
    phillips = change - p["beta"] * change.shift(-1) - p["kappa"] * (p["sigma"] + p["eta"]) * gap
    euler = p["sigma"] * (v.y.shift(-1) - v.y) - (v.r - v.pi.shift(-1) - v.xi)
    assert_allclose([phillips[:-1], euler[:-1]], 0, atol=1e-12)


def test_without_indexation_productivity_has_the_two_state_effect():
    result = elbpeg.multipliers({"gamma": 0}, model="indexation")
    p = result.parameters
    sigma, eta, kappa, stay = p["sigma"], p["eta"], p["kappa"], p["p_s"]
    slopes = sigma * (1 - stay) * (1 - p["beta"] * stay) - stay * kappa * (sigma + eta)
    closed = -stay * kappa * (1 + eta) / slopes
    assert closed < 0
    assert result.table.query("exit == 'peg'")["output"].to_numpy() == approx(closed)
