"""The average across models: against a closed form, and what it says when members fail."""

import json
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.special import softmax

import elbpeg
from closed_form import shock_posterior
from elbpeg.analysis.model import load_model
from elbpeg.cli import main
from elbpeg.errors import ConvergenceWarning, EstimationError, InputError
from elbpeg.findings import of_kind
from elbpeg.findings.average import (
    below_one_only_under,
    best_fits_poorly,
    left_to_the_prior,
    member_left_out,
    one_member_decides,
)
from elbpeg.inference.average.combine import combine
from elbpeg.inference.average.drivers import narrowing
from elbpeg.inference.average.members import OWN, pose_members, with_multipliers
from elbpeg.inference.average.settings import AverageAssumptions
from elbpeg.inference.posterior.runs import run
from elbpeg.inference.posterior.settings import Sampler
from elbpeg.language.model_file.files import SHIPPED
from fits import PUBLISHED, US, bayesian, but, problem, summary

pytestmark = pytest.mark.filterwarnings("ignore::elbpeg.errors.UnreliableMultiplierWarning")

FORECASTS = PUBLISHED / "expectations_us.csv"
SMALL = {"runs": 2, "particles": 400}


def copy_of(name, folder, *texts, called="mine"):
    text = (SHIPPED / f"{name}.yaml").read_text().replace(f"name: {name}", f"name: {called}")
    for old, new in zip(texts[::2], texts[1::2], strict=True):
        assert old in text
        text = text.replace(old, new)
    (folder / f"{called}.yaml").write_text(text)
    return str(folder / f"{called}.yaml")


@pytest.fixture(scope="module")
def small():
    return elbpeg.average(summary("us"), model="fiscal_small", runs=2, particles=600)


def test_the_weights_and_the_mixture_in_closed_form(tmp_path):
    """With the shock alone free, each model has one multiplier and a known evidence."""
    etas, prior = {"low": US["eta"], "high": 0.001}, {"family": "normal", "mean": -12, "sd": 6}
    written = "eta: {family: lognormal, median: 1, log_sd: 0.7}"
    models = [copy_of("habits", tmp_path, written, f"eta: {x}", called=k) for k, x in etas.items()]
    options = {"hold": but("xi", "eta"), "priors": {"xi": prior}, "consistent_units": False}
    survey, weights = replace(summary("us"), outcomes={}), {models[1]: 3}
    result = elbpeg.average(survey, model=models, exit="peg", prior_weight=weights, **options)
    covariance = bayesian("us").likelihood.covariance
    exact = [
        shock_posterior(US | {"eta": x}, survey.table, 4, -12, 6, covariance)[1]
        for x in etas.values()
    ]
    expected = softmax(exact + np.log([1, 3]))
    assert 0.1 < expected[0] < 0.9
    assert result.members["log_evidence"].tolist() == approx(exact, abs=0.1)
    assert result.members["weight"].tolist() == approx(expected, abs=0.03)
    assert result.members["prior_weight"].tolist() == [0.25, 0.75]
    shares = result.draws["model"].value_counts(normalize=True)
    assert shares[list(etas)].tolist() == approx(result.members["weight"].tolist(), abs=1e-4)
    each = sorted(elbpeg.multipliers(US | {"eta": x}).table["output"][3] for x in etas.values())
    assert result.output_multiplier[1:] == approx(each, abs=1e-9)


def test_the_small_model_gives_the_values_of_a_separate_implementation(small):
    members = small.members.set_index("exit")
    assert members["log_evidence"].tolist() == approx([12.3, 11.8], abs=1)
    names = [
        "output_multiplier",
        "output_multiplier_low",
        "output_multiplier_high",
        "normal_times",
        "two_years",
    ]
    assert members.loc["peg", names].tolist() == approx([1.18, 1.02, 1.50, 1.10, 1.21], abs=0.05)
    assert members.loc["taylor", names].tolist() == approx([1.13, 0.98, 1.43, 1.10, 1.02], abs=0.05)
    assert small._record.draw_checks.negative["surplus consumption"] < 0.005


def test_each_draws_multipliers_are_those_of_a_tiny_package(small):
    model = load_model("fiscal_small")
    for _, draw in small.draws.iloc[[0, -1]].iterrows():
        values = draw[list(model.parameters)].astype(float)
        options = {"model": model, "exit": draw["exit"], "size": 1e-6}
        start = {"duration": 4, "initial": {"consumption": -1.69}}
        at_bound = elbpeg.scenario(values, **options, **start).table["cumulative"]
        normal = elbpeg.scenario({**values, "xi": 0, "u": 0}, **options).table["cumulative"]
        assert draw[["output_multiplier", "two_years"]].tolist() == approx(
            at_bound[[0, 7]].tolist()
        )
        assert draw[["normal_times", "two_years_normal_times"]].tolist() == approx(
            normal[[0, 7]].tolist()
        )
        assert draw["two_years_difference"] == approx(at_bound[7] - normal[7])


def test_a_long_spell_on_a_saddle_keeps_its_digits():
    draws = with_multipliers(problem("us", "baseline", duration=400), pd.DataFrame([US]))
    exact = elbpeg.multipliers(US, max_duration=400).table.set_index(["exit", "duration"])
    assert draws["output_multiplier"][0] == approx(exact["output"]["peg", 400], abs=1e-8)


def test_it_says_that_omega_is_prior_and_drives_the_interval(small):
    (finding,) = of_kind(small.findings, left_to_the_prior)
    assert list(finding.values["shares"]) == ["omega"] and "phi_g" in finding.values["others"]
    drivers = small.drivers.set_index("parameter")
    assert drivers["share"]["omega"] > 0.5 and drivers["moved"][["h", "xi", "u"]].all()
    off, peg, taylor = small.sensitivity.to_dict("records")
    assert off["label"] == "With omega at 0" and off["output_multiplier"] == approx(1.0, abs=0.02)
    assert peg["output_multiplier"] == small.members["output_multiplier"][0]
    assert peg["weight"] + taylor["weight"] == approx(1)
    assert not of_kind(small.findings, one_member_decides, best_fits_poorly, below_one_only_under)


def test_the_share_of_an_interval_in_closed_form():
    known, rest = np.random.default_rng(0).normal(size=(2, 200_000))
    share = narrowing(pd.Series(0.8 * known + 0.6 * rest), pd.Series(known.round(1)))
    assert share == approx(1 - 0.6, abs=0.01)


def test_it_is_stored_shown_and_read_back(small, tmp_path):
    small.save(tmp_path)
    again = elbpeg.load(tmp_path)
    assert again.to_json() == small.to_json() and repr(again) == repr(small)
    pd.testing.assert_frame_equal(again.draws, small.draws, check_dtype=False)
    assert len(again.plot("two_years").lines) == 2 and "normal times" in again._repr_html_()
    small.draws.iloc[::2].to_csv(tmp_path / "average_draws.csv", index=False)
    with pytest.raises(InputError, match="does not hold the draws of the result beside it"):
        elbpeg.load(tmp_path)
    (tmp_path / "printed.json").write_text(small.to_json())
    with pytest.raises(InputError, match="stored without its draws"):
        elbpeg.load(tmp_path / "printed.json").plot()


def test_a_comparison_shows_it_and_names_a_saved_one_by_its_folder(small, tmp_path):
    small.save(tmp_path / "us")
    ax = elbpeg.compare("habits", average=[small, tmp_path / "us"], cores=1).plot()
    assert [label.get_text() for label in ax.get_yticklabels()[:2]] == [
        "Our average: 2009Q1, 4 quarters",
        "Our average: us, 2009Q1, 4 quarters",
    ]
    ratio = (small.draws["output_multiplier"] / small.draws["normal_times"]).median()
    assert [x.get_xdata()[0] for x in ax.lines if x.get_marker() == "D"] == approx([ratio] * 2)


@cache
def sampled():
    """Two members, both with runs that agree."""
    given = {"models": ["habits"], "hold": but("xi"), "consistent_units": False, "duration": 4}
    shared = AverageAssumptions.check(given | {"exits": ["peg"]}, "test")
    survey = replace(summary("us"), outcomes={})
    (member,) = pose_members(survey, [load_model()], shared, 0, "test").values()
    return shared, member, [run(member.bayes, Sampler(**SMALL), index) for index in range(2)]


def with_second_member(change):
    shared, member, runs = sampled()
    members = [member, replace(member, name="second")]
    return combine(members, [{OWN: runs}, {OWN: change(runs)}], shared)


def disagreeing(fall):
    def change(runs):
        lower = [replace(each, log_evidence=each.log_evidence - fall) for each in runs]
        return [replace(lower[0], draws=lower[0].draws.assign(xi=lambda x: x["xi"] - 1)), lower[1]]

    return change


def test_a_member_that_has_not_converged_is_left_out_only_if_it_cannot_matter():
    kept = with_second_member(disagreeing(8))
    (finding,) = of_kind(kept.findings, member_left_out)
    assert "second under the peg" in finding and "the runs disagree on xi" in finding
    assert kept.converged and kept.members["weight"].tolist() == [1, 0]
    assert of_kind(kept.findings, one_member_decides)
    assert np.isnan(kept.members["output_multiplier"][1]) and set(kept.draws["model"]) == {"habits"}
    lost = with_second_member(disagreeing(5))  # under 1% as measured, but the runs may fall short
    assert not lost.converged and np.isnan(lost.output_multiplier).all() and lost.draws.empty
    assert "There is no average" in lost.describe() and "second under the peg" in lost.describe()
    assert lost.members["weight"].isna().all() and lost.members["output_multiplier"][0] > 0
    with pytest.raises(EstimationError, match="There is no average"):
        lost.plot()


def test_a_member_without_a_posterior_could_have_any_weight(tmp_path):
    result = with_second_member(lambda runs: [runs[0], "The prior has no mass."])
    assert not result.converged and "The prior has no mass." in result.findings[0]
    result.save(tmp_path)
    assert elbpeg.load(tmp_path).findings == result.findings


def test_the_command_prints_json_and_fails_without_an_average(capsys):
    held = [f"--hold={name}={value}" for name, value in but("xi", "p_b").items()]
    line = [
        "average",
        str(FORECASTS),
        "--model",
        "habits",
        *held,
        "--runs",
        "2",
        "--particles",
        "300",
    ]
    assert main([*line, "--exit", "peg", "--initial", "consumption=-1.69"]) == 0
    out, err = capsys.readouterr()
    printed = json.loads(out)
    assert all(
        list(printed[x]) == ["median", "low", "high"]
        for x in ("output_multiplier", "normal_times", "two_years")
    )
    (member,) = printed["members"]
    assert [member[key] for key in ("model", "exit", "weight")] == ["habits", "peg", 1]
    assert member["initial"] == {"consumption": -1.69} and printed["settings"]["consistent_units"]
    assert err.count("Even the best member, habits under the peg, fits the forecasts poorly") == 1
    assert main([*line, "--hold", "xi=-0.001"]) == 1
    out, err = capsys.readouterr()
    assert json.loads(out)["output_multiplier"]["median"] is None
    assert "habits under the Taylor exit has no result. The prior has almost no mass" in err


@pytest.mark.filterwarnings("ignore::elbpeg.errors.DoubtfulInputWarning")
def test_a_dynare_file_is_a_member_like_any_other(tmp_path):
    """Its impulse moves spending by 2, and its twin is fiscal_medium without the new parts."""
    (tmp_path / "medium.mod").write_text(
        (SHIPPED / "medium.mod").read_text().replace("+ e_g", "+ 2 * e_g")
    )
    initial = "initial: {c: consumption, i: consumption, r: r_low}\npriors:"
    mine = copy_of("medium", tmp_path, "priors:", initial)
    free = ("xi", "p_b", "g")
    values = load_model("fiscal_medium").complete({"xi": 0, "omega": 0})
    hold = {name: value for name, value in values.items() if name not in free}
    options = {"exit": "taylor", "hold": hold, "model_error": 1, **SMALL}
    members = elbpeg.average(summary("us"), model=[mine, "fiscal_medium"], **options).members
    for name in ("log_evidence", "output_multiplier", "normal_times", "two_years"):
        assert members[name][0] == approx(members[name][1], abs=1e-6)


def test_a_spell_with_a_lower_bound_gives_each_draw_its_own():
    options = {"hold": but("xi", "p_b"), "model_error": 1, "min_duration": 4, **SMALL}
    result = elbpeg.average(FORECASTS, model="habits", exit="taylor", **options)
    draw = result.draws.loc[result.draws["duration"].idxmax()]
    table = elbpeg.multipliers(US, max_duration=50).table.set_index(["exit", "duration"])
    assert draw["duration"] > 4 and "for a spell of at least 4 quarters" in result.describe()
    assert draw["output_multiplier"] == approx(table["output"]["taylor", draw["duration"]])


def test_too_few_moves_give_a_warning_and_no_average():
    with pytest.warns(ConvergenceWarning, match="There is no average"):
        result = elbpeg.average(FORECASTS, model="fiscal_small", runs=2, particles=50, moves=1)
    assert not result.members["converged"].any() and "steady state" in " ".join(result.notes)


@pytest.mark.parametrize(
    ("texts", "message"),
    [
        (("label: government spending", "label: productivity"), r"scenario of .* is productivity"),
        (("  consumption: c\n  output: y\n", "  output: y\n"), "fitted to different targets"),
        (("  h: {bounds", "  difference: 0\n  h: {bounds"), "a column 'difference' of their own"),
    ],
)
def test_members_that_cannot_be_compared_are_refused(tmp_path, texts, message):
    with pytest.raises(InputError, match=message):
        elbpeg.average(FORECASTS, model=["fiscal_small", copy_of("habits", tmp_path, *texts)])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"model": ["habits", "habits"]}, "habits is named twice"),
        ({"model": ["habits", SHIPPED / "habits.yaml"]}, "repeats another model"),
        ({"model": []}, "models: .*at least 1"),
        ({"exit": ["peg", "late"]}, "exits.1: input should be 'peg' or 'taylor'"),
        ({"prior_weight": {"fiscal_smal": 2}}, "Did you mean 'fiscal_small'"),
        ({"prior_weight": {"fiscal_small": 0}}, "prior_weights.fiscal_small: input should be"),
        ({"hold": {"omeg": 0}}, "hold: 'omeg' is not a parameter of any model.*'omega'"),
        ({"hold": {"omega": 1}}, r"omega must lie in \[0, 1\)"),
        ({"initial": {"gdp": -1}}, "'gdp' is not an observable of any model"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        elbpeg.average(FORECASTS, **options)
