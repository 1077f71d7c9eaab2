"""The posterior against a dense solve, a closed form and two other samplers' values."""

import json
from dataclasses import replace

import matplotlib.figure
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from scipy import stats

import dense
import dense_objective
import elbpeg
from closed_form import shock_posterior
from elbpeg.cli import main
from elbpeg.errors import ConvergenceWarning, EstimationError, InputError
from elbpeg.files import read_csv
from elbpeg.findings.words import percent
from elbpeg.inference.posterior import runs
from elbpeg.inference.posterior.settings import Sampler
from elbpeg.results.posterior import PosteriorRecord
from elbpeg.results.record import Interval
from fits import PUBLISHED, US, bayesian, but, summary

FORECASTS = PUBLISHED / "expectations_us.csv"


@pytest.fixture(scope="module")
def small():
    """Three free parameters, so that it is quick."""
    options = {"particles": 200, "sensitivity": True, "model_error": 0.2}
    return elbpeg.posterior(summary("us"), hold=but("xi", "eta", "p_s"), **options)


@pytest.mark.parametrize(("country", "exit"), [("us", "peg"), ("japan", "peg"), ("us", "taylor")])
def test_the_likelihood_and_its_support(country, exit):
    wide = {"phi_pi": {"family": "uniform", "support": [0.5, 2]}}
    bayes, rng = bayesian(country, exit=exit, priors=wide), np.random.default_rng(0)
    points = bayes.draw_points(rng, 300)
    normal = stats.multivariate_normal(bayes.likelihood.medians, bayes.likelihood.covariance)
    table, duration, expected = bayes.problem.table, bayes.problem.duration, []
    for row in bayes.prior.parameters(points):
        values = dict(zip(bayes.model.parameters, row, strict=True))
        m, w = dense.habits(values), np.array([values["xi"], 0])
        expected.append(-np.inf)
        if (np.abs(dense.roots(m)) < 1).sum() == 1 and dense.is_consistent(m, exit, duration, w):
            _, pi, c, r = dense.expected_path(m, exit, duration, w, 9).T[:4]
            paths = {"consumption": c, "output": 0.77 * c, "inflation": pi, "rate": r - m.bound}
            expected[-1] = normal.logpdf([paths[x.variable][x.horizon] for x in table.itertuples()])
    assert 5 < np.isfinite(expected).sum() < 200
    assert_allclose(bayes.log_densities()(points)[1], expected, rtol=1e-6)


def test_the_covariance_is_the_bootstraps_plus_the_model_errors():
    rng = np.random.default_rng(1)
    drawn = np.cov([summary("us").draw(rng) for _ in range(4000)], rowvar=False)
    found = bayesian("us", model_error=0.1).likelihood.covariance
    assert_allclose(found, drawn + 0.01 * np.eye(18), atol=0.1 * drawn.max())
    assert found[12, 12] == approx(0.01)


@pytest.mark.slow
def test_a_closed_form_posterior_and_evidence():
    assumed = {"hold": but("xi"), "priors": {"xi": {"family": "normal", "mean": -12, "sd": 6}}}
    found = elbpeg.posterior(summary("us"), runs=16, model_error=0.3, **assumed)
    covariance = bayesian("us", model_error=0.3, **assumed).likelihood.covariance
    exact, evidence = shock_posterior(US, summary("us").table, 4, -12, 6, covariance)
    assert found.parameters["xi"] == approx(exact.ppf([0.5, 0.05, 0.95]), abs=0.05 * exact.std())
    assert (error := found.diagnostics["sampler_evidence_error"]) < 0.02
    assert found.log_evidence == approx(evidence, abs=3 * error)
    assert "fix the multiplier, whatever the forecasts say" in found.findings[0]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("country", "prior", "posterior", "evidence", "conflicts"),
    [
        ("us", (0.89, 0.46, 1.24), (0.98, 0.90, 1.06), -28.0, {"h", "xi"}),
        ("japan", (0.87, 0.43, 1.06), (0.79, 0.61, 0.91), -44.7, {"sigma", "eta", "p_b"}),
    ],
)
def test_the_values_of_two_other_samplers(country, prior, posterior, evidence, conflicts):
    """Their log evidence leaves out the normal density's constant, and comes from a single run."""
    found = elbpeg.posterior(summary(country), duration={"japan": 9}.get(country))
    assert found.converged
    assert found.output_multiplier == approx(posterior, abs=0.03)
    assert found.prior_multiplier == approx(prior, abs=0.03)
    without = found.log_evidence - found.diagnostics["log_likelihood_constant"]
    assert without == approx(evidence, abs=3 * found.log_evidence_error)
    assert conflicts <= set(found.table["parameter"][found.table["in_prior_tail"]])
    conflict = found.findings[len(found._record.cautions) + 1]
    assert all(f"{name} is" in conflict for name in conflicts)


@pytest.mark.slow
def test_ten_moves_a_stage_give_no_answer():
    with pytest.warns(ConvergenceWarning, match="has not converged"):
        found = elbpeg.posterior(summary("japan"), duration=9, moves=10)
    assert not found.converged and np.isnan([*found.output_multiplier, found.log_evidence]).all()
    assert "output multiplier" not in repr(found)
    assert [each.code for each in found.diagnostics["failures"]] == [
        "runs_disagree",
        "too_few_moves",
    ]
    for shown in (found.paths, found.multipliers, found.plot):
        with pytest.raises(EstimationError, match="no answer"):
            shown()


def test_without_convergence_the_command_prints_no_number_and_fails(capsys):
    status = main(["posterior", str(FORECASTS), "--moves", "1", "--particles", "100"])
    out, err = capsys.readouterr()
    found = json.loads(out)
    assert (status, found["converged"], found["log_evidence"]) == (1, False, None)
    for interval in (
        found["output_multiplier"],
        *found["parameters"].values(),
        *found["sensitivity"],
    ):
        assert [interval[key] for key in ("median", "low", "high")] == [None] * 3
    assert "has not converged" in err and "Our posterior puts" not in err


@pytest.mark.slow
def test_the_command_gives_the_same_bytes_on_any_number_of_cores(capsys, tmp_path):
    (tmp_path / "mine.yaml").write_text("xi: {family: gamma, mean: -15, sd: 5}\n")
    held = [x for name, value in but("xi", "p_s").items() for x in ("--hold", f"{name}={value}")]
    line = ["posterior", str(FORECASTS), *held, "--priors", str(tmp_path / "mine.yaml")]
    outputs = []
    for more in (["--cores", "1"], ["--cores", "3", "--save", str(tmp_path)], ["--seed", "1"]):
        assert main([*line, "--particles", "300", *more]) == 0
        outputs.append(capsys.readouterr())
    assert outputs[0].out == outputs[1].out == (tmp_path / "posterior.json").read_text()
    assert outputs[0].out != outputs[2].out
    assert json.loads(outputs[0].out)["parameters"]["xi"]["prior"] == "gamma, mean -15, sd 5"
    assert "so it is taken to be 40" in outputs[0].err


@pytest.mark.slow
def test_bands_and_chances_are_those_of_the_draws(small):
    draws = small.draws[list(US)].to_dict("records")
    each = [elbpeg.multipliers(values, max_duration=6) for values in draws[::4]]
    kinds = pd.Series([found.stability.kind for found in each]).value_counts(normalize=True)
    assert len(kinds) > 1
    for kind, share in kinds.items():
        assert small.probabilities[kind] == approx(share, abs=0.05)
    outputs = np.array([found.table["output"] for found in each])
    assert_allclose(outputs[:, 3], small.draws["output_multiplier"][::4], rtol=1e-12)
    assert small.probabilities["above_one"] == approx((outputs[:, 3] > 1).mean(), abs=0.05)
    for column, share in (("output_low", 0.05), ("output", 0.5), ("output_high", 0.95)):
        ends = small.multipliers(max_duration=6)[column].to_numpy()
        assert_allclose((outputs < ends).mean(axis=0), share, atol=0.07)
    paths = np.array([dense.habits_path(values, 4, 6)["c"] for values in draws[::4]])
    band = small.paths(horizon=6).query("variable == 'consumption'")
    assert_allclose((paths < band["high"].to_numpy()).mean(axis=0), 0.95, atol=0.04)
    assert_allclose(small.fit["fitted"][:6], band["path"], rtol=1e-9)


@pytest.mark.slow
def test_the_fit_check_fails_a_model_that_cannot_fit(small):
    poor = elbpeg.posterior(summary("us"), hold=but("xi", "sigma") | {"h": 0}, particles=200)
    assert poor.diagnostics["fit_p_value"] < 1e-6 and "fits the forecasts poorly" in repr(poor)
    assert small.diagnostics["fit_p_value"] > 0.05 and "can match" in repr(small)
    values = US | {name: found.median for name, found in poor.parameters.items()} | {"h": 0}
    fitted = dense_objective.terms(values, poor.fit, 4)[0]
    assert_allclose(
        poor.fit["standardised"], (fitted - poor.fit["median"]) / poor.fit["sd"], atol=0.2
    )


@pytest.mark.slow
def test_forecasts_that_teach_little_say_so():
    found = elbpeg.posterior(summary("us"), model_error=1000, particles=500)
    assert found.output_multiplier == approx(found.prior_multiplier, abs=0.08)
    assert found.findings[len(found._record.cautions)].startswith("The forecasts teach little")


@pytest.mark.slow
def test_each_variant_is_the_posterior_under_its_own_assumptions(small):
    rows, options = small.sensitivity.set_index("variant"), {"particles": 200}
    changed = {
        "larger_model_error": {"model_error": 0.6},
        "other_exit": {"model_error": 0.2, "exit": "taylor"},
    }
    wider = {"eta": (1, 1.4), "xi": (-5, 2)}
    priors = {k: {"family": "lognormal", "median": m, "log_sd": s} for k, (m, s) in wider.items()}
    priors["p_s"] = {"family": "beta", "mean": 0.85, "sd": (0.1275 / (11.75 / 4 + 1)) ** 0.5}
    changed["wider_priors"] = {"model_error": 0.2, "priors": priors}
    for name, changes in changed.items():
        alone = elbpeg.posterior(summary("us"), hold=but("xi", "eta", "p_s"), **options, **changes)
        assert rows.loc[name, "median"] == approx(alone.output_multiplier.median, abs=0.02)
        assert rows.loc[name, "log_evidence"] == approx(alone.log_evidence, abs=0.3)
    factor = rows["log_evidence"]["posterior"] - rows["log_evidence"]["other_exit"]
    assert f"against the Taylor exit is {factor:.1f}" in small.findings[-1]
    assert ("favour the peg" in small.findings[-1]) == (factor > 1.5)


@pytest.mark.slow
def test_the_draws_are_a_full_grid_of_chains_and_draws(small, tmp_path):
    small.save(tmp_path)
    draws = read_csv(tmp_path / "posterior_draws.csv").set_index(["chain", "draw"])
    assert draws.index.equals(pd.MultiIndex.from_product([range(4), range(400)]))
    assert list(draws.select_dtypes("number")) == [*US, "output_multiplier", "log_likelihood"]
    assert draws["output_multiplier"].median() == approx(small.output_multiplier.median)
    ax = small.plot("xi", ax=matplotlib.figure.Figure().add_subplot())
    prior, posterior = (line.get_xydata() for line in ax.lines)
    assert np.trapezoid(*prior.T[::-1]) == approx(0.96, abs=0.06)
    assert posterior[posterior[:, 1].argmax(), 0] == approx(small.parameters["xi"].median, rel=0.2)


@pytest.mark.slow
@pytest.mark.parametrize("model", ["capital", "indexation"])
def test_another_model(model):
    found = elbpeg.posterior(summary("us"), model=model, model_error=0.3, particles=500)
    assert found.converged and not [note for note in found.notes if "default" in note]
    for _, row in found.draws[::500].iterrows():
        values = row[list(found.model.parameters)]
        assert elbpeg.solve(values, model=model, duration=4).consistent
        assert elbpeg.multipliers(values, model=model).table["output"][3] == approx(
            row["output_multiplier"]
        )


def test_a_panel_gives_its_own_sampling_noise(real_data, tmp_path):
    (survey := elbpeg.gaps(real_data / "spf")).save(tmp_path)
    found = elbpeg.posterior(tmp_path, hold=but("xi"), particles=200)
    own = np.sqrt(found.fit["sd"][:6] ** 2 - 0.05**2)
    assert own.tolist() == approx([0.06, 0.13, 0.21, 0.22, 0.26, 0.33], abs=0.02)
    assert found.source == "SPF microdata"
    with pytest.raises(InputError, match="the SPF microdata has 43, not 20"):
        elbpeg.posterior(survey, forecasters=20)


def test_medians_alone_get_the_model_error_and_a_note():
    table = summary("us").table[["variable", "horizon", "median"]]
    found = elbpeg.posterior(table, hold=but("xi"), particles=200)
    assert (
        found.fit["sd"].to_numpy() == approx(0.05)
        and "18 of the 18 forecasts lack" in found.notes[-1]
    )


def test_no_share_of_the_draws_is_called_impossible_or_certain():
    said = [percent(p) for p in (0, 0.009, 0.01, 0.414, 0.99, 0.996, 1)]
    assert said == ["under 1%", "under 1%", "1%", "41%", "99%", "over 99%", "over 99%"]


def test_a_variant_without_a_posterior_gives_the_cause_alone():
    tiny = {"xi": {"family": "lognormal", "median": -0.001, "log_sd": 0.1}}
    other = bayesian("us", priors=tiny, exit="taylor")
    cause = runs.run_or_cause(bayesian("us"), other.assumptions, Sampler(), 0)
    assert cause.startswith("The prior has almost no mass on the data's duration: fewer")
    with pytest.raises(EstimationError) as error:
        runs.run(other, Sampler(), 0)
    assert str(error.value) == f"test: t{cause[1:]}"


def test_a_bad_prior_or_folder_is_named_before_the_sampler_starts(tmp_path, monkeypatch):
    monkeypatch.setattr("elbpeg.inference.posterior.api.run", None)
    for line in ("p_b: {family: normal, mean: 1.2, sd: 0.1}", "sigmma: 1", "beta: 2"):
        (path := tmp_path / "mine.yaml").write_text(line)
        with pytest.raises(InputError, match=r"mine\.yaml: priors: "):
            elbpeg.posterior(summary("us"), priors=path)
    with pytest.raises(InputError, match=r"mine\.yaml: cannot be made a folder"):
        elbpeg.posterior(summary("us"), save=path)


def test_runs_that_disagree_on_the_evidence_alone_say_so(small, monkeypatch):
    def shifted(bayes, sampler, index, progress):
        return replace(runs.run(bayes, sampler, index), log_evidence=float(index))

    monkeypatch.setattr("elbpeg.inference.posterior.api.run", shifted)
    options = {"particles": 200, "model_error": 0.2}
    found = elbpeg.posterior(summary("us"), hold=but("xi", "eta", "p_s"), **options)
    assert found.output_multiplier == small.output_multiplier
    assert "not on its log evidence (standard error 0.65)" in found.findings[-1]
    assert not any("not on its log evidence" in said for said in small.findings)


@pytest.mark.parametrize(
    ("low", "high", "said"),
    [
        (0.1, 0.9, "teach little"),
        (0.3, 0.9, "narrow the multiplier"),
        (2, 3, "move the multiplier"),
    ],
)
def test_what_the_forecasts_teach(small, low, high, said):
    after, before = Interval((low + high) / 2, low, high), Interval(0.5, 0, 1)
    changed = {"output_multiplier": after, "prior_multiplier": before, "findings": []}
    assert said in PosteriorRecord(**dict(small._record) | changed).findings[0]
