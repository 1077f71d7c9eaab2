"""The paper's plotted values and its theorems, at the figure-implied parameters."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import dense
import elbpeg

PLOTTED = pd.read_csv(Path(__file__).parents[2] / "data_raw/published/model_values.csv")
DURATION = {"us": 4, "japan": 9}
LINES = {
    "ad_slope": "ad_slope",
    "as_slope": "as_slope",
    "equilibrium_inflation": "price",
    "equilibrium_consumption": "quantity",
    "inflation_shift_g5": "price_shift",
    "consumption_shift_g5": "quantity_shift",
}


def by_duration(result, name="output"):
    return result.table.pivot(index="duration", columns="exit", values=name)


def test_no_plotted_value_is_missing():
    assert len(PLOTTED) == 107


@pytest.mark.parametrize(
    ("country", "figure", "series"),
    PLOTTED[["country", "figure", "series"]].drop_duplicates().values,
)
def test_plotted_values(implied, country, figure, series):
    rows = PLOTTED.query("country == @country and figure == @figure and series == @series")
    solution = elbpeg.solve(implied[country], duration=DURATION[country])
    assert solution.consistent
    if series in LINES:
        ours = getattr(solution.ad_as(endless=figure == "3", scenario=5), LINES[series])
    elif "multiplier" in series:
        name, _, exit = series.split("_")
        ours = by_duration(elbpeg.multipliers(implied[country]), name)[exit][rows["index"]].values
    else:
        path = solution.path.assign(rate_above_bound=solution.path["r"] - solution.bound)
        path = path.rename(columns={"c": "consumption", "pi": "inflation", "y": "output"})
        ours = path[series][rows["index"]].values
    assert (np.abs(ours - rows["value"]) <= rows["tolerance"]).all()


def test_consistent_durations(implied):
    us, japan = (elbpeg.solve(implied[country], max_duration=15) for country in DURATION)
    assert us.consistent_durations == (4, 5, *range(10, 16))
    assert japan.consistent_durations == tuple(range(2, 16))
    assert (us.duration, japan.duration) == (4, 2)
    assert elbpeg.solve(implied["us"], exit="taylor").duration == 5


@pytest.mark.parametrize(
    ("country", "roots", "kind", "limit", "at_6_and_7"),
    [
        ("us", (0.220224, 0.686744, 0.950141), "saddle", 0.997684, (1.0093, 0.9784)),
        ("japan", (0.922500, 0.890704, 0.953662), "sink", 1.000120, (0.9998, 0.9998)),
    ],
)
def test_roots_and_limits(implied, country, roots, kind, limit, at_6_and_7):
    result = elbpeg.multipliers(implied[country])
    found = result.stability
    assert (found.q, found.q_star, found.p_d) == approx(roots, abs=1e-6)
    assert found.kind == kind
    assert result.limit["output"] == approx(limit, abs=1e-6)
    assert tuple(by_duration(result)["peg"][[6, 7]]) == approx(at_6_and_7, abs=5e-5)


def test_on_a_saddle_only_the_peg_converges(implied):
    result = elbpeg.multipliers(implied["us"], max_duration=2000)
    output, found = by_duration(result), result.stability
    gap = output - result.limit["output"]
    assert abs(gap["peg"][400]) < 1e-12
    assert output["taylor"][2000] < -1e5
    assert gap["taylor"][2000] / gap["taylor"][1999] == approx(found.p_s / found.p_d)
    assert result.poles == {"peg": (7,), "taylor": ()}


def test_on_a_sink_both_exits_converge_though_they_first_move_away(implied):
    result = elbpeg.multipliers(implied["japan"], max_duration=2500)
    gap, found = by_duration(result) - result.limit["output"], result.stability
    assert (gap.abs().loc[:15].diff().dropna() > 0).all(axis=None)
    assert (gap.abs().loc[16:300].diff().dropna() < 0).all(axis=None)
    assert result.poles == {"peg": (1, 16), "taylor": ()}
    assert gap["peg"][15] < 0 < gap["peg"][16]
    assert gap["taylor"][600] / gap["taylor"][599] == approx(found.p_s / found.p_d)
    assert gap.loc[2500].abs().max() < 1e-12

    # The limit as Theorem 1 prints it, from the fixed point of Proposition 1
    m = dense.habits(result.parameters)
    A, B, C = (np.linalg.solve(m.A0, matrix) for matrix in (m.A1, m.B, m.C[:, 1]))
    X = A  # like either exit's X_1, A* plus a multiple of D in each row
    for _ in range(2000):
        X = A @ np.linalg.inv(np.eye(2) - np.outer(B, m.D) + m.rho * (A - X))
    tilde = np.linalg.solve(A, X)
    limit = np.linalg.solve(np.eye(2) - m.p_s * tilde @ A, tilde @ C)
    assert result.limit["inflation"] == approx(limit[1], rel=1e-9)
    assert result.limit["consumption"] == approx(m.D @ limit, rel=1e-9)
    assert found.p_d == approx(1 / np.abs(np.linalg.eigvals(X)).max())


@pytest.mark.parametrize("country", DURATION)
def test_the_endless_lines_change_places_at_p_d(implied, country):
    """Proposition 2."""
    p_d = elbpeg.multipliers(implied[country]).stability.p_d
    solution = elbpeg.solve(implied[country], duration=DURATION[country])
    for step in (-1e-6, 1e-6):
        lines = solution.replace(p_s=p_d + step).ad_as(endless=True)
        assert (lines.ad_slope > lines.as_slope) == (step > 0)


def test_without_habit_the_peg_is_the_two_state_closed_form():
    """Eggertsson's multiplier, at every duration."""
    beta, p, s_c, eta, elasticity, slope = 0.997, 0.903, 0.8, 1.5692, 0.862, 0.00859
    sigma = s_c / elasticity
    kappa = slope / (eta + sigma / s_c)
    values = dict(beta=beta, sigma=sigma, eta=eta, kappa=kappa, h=0, s_c=s_c, p_b=p, p_s=p, xi=-1)
    result = elbpeg.multipliers(values | dict(phi_pi=1.5, phi_y=0.125, phi_xi=0), max_duration=50)
    discounting = (1 - p) * (1 - beta * p)
    closed = (discounting - p * kappa) / (discounting - p * elasticity * slope)
    assert closed == approx(2.28768, abs=5e-6)
    assert by_duration(result)["peg"].to_numpy() == approx(closed, rel=1e-12)
    assert result.limit["output"] == approx(closed, rel=1e-12)
