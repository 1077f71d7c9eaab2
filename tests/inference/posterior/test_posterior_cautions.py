"""What stands beside a fitted multiplier: a rejected fit, its shock, and shares of its draws."""

import warnings

import numpy as np
import pytest
from pytest import approx

import dense
import elbpeg
from elbpeg.cli import main
from elbpeg.errors import UnreliableMultiplierWarning
from fits import PUBLISHED, but, summary

FORECASTS = PUBLISHED / "expectations_us.csv"


def codes(findings):
    return [finding.code for finding in findings]


@pytest.fixture(scope="module")
def us():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UnreliableMultiplierWarning)
        found = elbpeg.posterior(summary("us"), runs=2, particles=600)
    assert found.converged
    return found, [each.message.args[0] for each in caught]


def test_the_shares_are_those_of_a_dense_solve(us):
    found, _ = us
    shortest, negative = [], []
    for values in found.draws[list(found.model.parameters)].to_dict("records"):
        m, w = dense.habits(values), np.array([values["xi"], 0])
        shortest.append(next(n for n in range(5) if n == 4 or dense.is_consistent(m, "peg", n, w)))
        level = np.exp(np.append(0, dense.habits_path(values, 4, 24)["c"]) / 100)
        negative.append((level[1:] <= values["h"] * level[:-1]).any())
    checks = found._record.draw_checks
    assert checks.shorter_spell == approx(np.mean(np.less(shortest, 4)))
    assert checks.no_spell == approx(np.mean(np.equal(shortest, 0)))
    assert checks.negative == {"surplus consumption": approx(np.mean(negative))}
    assert 0.25 < np.mean(negative) < 0.45


def test_the_shares_are_in_the_first_sentence_and_are_stored(us, tmp_path):
    found, warned = us
    assert codes(warned) == ["draws_need_no_such_spell", "draws_past_pole", "draws_negative"]
    first = found.describe().partition(". ")[0]
    assert all(f"{each.values['share']:.0%}" in first for each in warned)
    found.save(tmp_path)
    assert elbpeg.load(tmp_path).findings[:3] == found.findings[:3] == warned


def test_a_package_over_the_draws_has_them_too(us):
    found, warned = us
    with pytest.warns(UnreliableMultiplierWarning):
        tiny = found.scenario(size=1e-9)
    assert set(tiny.warnings) == set(warned)
    assert tiny.findings[0].startswith("Over five years") and "past a pole" in tiny.findings[0]
    with pytest.warns(UnreliableMultiplierWarning, match="past a pole from"):
        found.multipliers(max_duration=8)


def test_a_rejected_fit_comes_first_and_narrows_nothing_down():
    with pytest.warns(UnreliableMultiplierWarning, match="The fit is rejected"):
        found = elbpeg.posterior(summary("us"), hold=but("xi", "eta") | {"h": 0.0}, particles=200)
    assert found.converged and found.diagnostics["fit_p_value"] < 1e-10
    assert codes(found.findings)[0] == "fit_rejected" and "narrows" not in codes(found.findings)
    assert ", but the fit is rejected" in found.describe().partition(". ")[0]


def test_a_shock_other_than_spending_is_named(capsys):
    options = ["--forecasters", "43", "--model", "indexation", "--runs", "2", "--particles", "600"]
    assert main(["posterior", str(FORECASTS), *options]) == 0
    printed = capsys.readouterr()
    assert "the output multiplier of productivity (a) at" in printed.err
    assert '"scenario": "productivity (a)"' in printed.out
    estimate = elbpeg.estimate(FORECASTS, model="indexation", starts=16)
    assert estimate.describe().startswith("Output multiplier of productivity (a)")
