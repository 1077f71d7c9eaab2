"""Which answer the report opens with, and which cautions."""

import shutil

import pytest

from elbpeg.files import read_json, write_json
from elbpeg.findings import Finding
from elbpeg.findings import average as about_average
from elbpeg.findings import posterior as findings
from elbpeg.reporting import scenarios
from elbpeg.reporting.ending import ending
from elbpeg.reporting.estimators import steps, why_they_differ
from elbpeg.reporting.opening import Answer, answer, axis
from elbpeg.reporting.posterior import against_paper, headline
from elbpeg.reporting.results import CountryResults
from elbpeg.results.record import Interval
from elbpeg.results.scenarios import ScenariosRecord

MISSED = "The calculation may have missed other values that fit well."


@pytest.fixture
def stored(built, tmp_path):
    """The content of a posterior.json with no reason for doubt, and without its findings."""
    shutil.copytree(built / "results/us/baseline", tmp_path / "results/us/baseline")
    content = read_json(built / "results/us/posterior.json") | {"findings": []}
    del content["draw_checks"]
    for row in content["parameters"].values():
        row["in_prior_tail"] = False
    own = content["sensitivity"][0]
    other = {"variant": "other_exit", "log_bayes_factor": 0.1, "log_bayes_factor_error": 0.1}
    content["sensitivity"] = [own, own | other]
    assert answer(country_with(content, tmp_path)).doubts == []
    return content


def country_with(posterior, root):
    write_json(root / "results/us/posterior.json", posterior)
    return CountryResults("us", "US", ["baseline"], root=root, sampled=True)


def doubts(country):
    return [doubt.sentence for doubt in answer(country).doubts]


LEARNED = {
    (0.5, 1.3): "The forecasts add little to what we assumed beforehand.",
    (
        3.0,
        4.0,
    ): "The forecasts move this number, but leave it as uncertain as we assumed beforehand.",
}


@pytest.mark.parametrize(("low", "high"), LEARNED)
def test_an_interval_as_wide_as_the_priors(stored, tmp_path, low, high):
    stored["prior_multiplier"] = {"median": 1, "low": 0.5, "high": 1.3}
    stored["output_multiplier"] = {"median": low, "low": low, "high": high}
    (caution,) = answer(country_with(stored, tmp_path)).cautions
    assert (caution.sentence, caution.anchor) == (LEARNED[low, high], "posterior-us")


def test_runs_that_disagree_on_the_evidence(stored, tmp_path):
    stored["diagnostics"]["sampler_evidence_error"] = 2.0
    assert doubts(country_with(stored, tmp_path)) == [MISSED]


def test_rewording_the_stored_sentences_changes_no_caution(stored, tmp_path):
    stored["output_multiplier"] = stored["prior_multiplier"]
    stored["diagnostics"] |= {"fit_p_value": 0.001, "sampler_evidence_error": 2.0}
    stored["parameters"]["h"]["in_prior_tail"] = True
    before = answer(us := country_with(stored, tmp_path))
    assert doubts(us) == [
        "The model fits these forecasts poorly.",
        LEARNED[0.5, 1.3],
        MISSED,
        "The forecasts conflict with what we assumed beforehand.",
    ]
    assert before.cautions == before.doubts[:2]
    stored["findings"] = [Finding(f"<{x.code}>", x.code, x.values) for x in us.posterior.findings]
    reworded = country_with(stored, tmp_path)
    assert answer(reworded).doubts == before.doubts and headline(reworded) == headline(us)
    packages = ScenariosRecord.model_construct(averaged=False)
    assert scenarios.evidence(packages, reworded.posterior) == "<poor_fit> <exits_compared>"


def test_words_alone_raise_no_caution(stored, tmp_path):
    alarming = "It fits poorly, and may have missed a mode."
    stored["findings"] = [Finding(alarming, **vars(findings.narrows(0.2)))]
    assert answer(country_with(stored, tmp_path)).doubts == []


@pytest.mark.parametrize(
    ("change", "caution"),
    [
        ({"median": 2}, "It depends on how the interest rate leaves its bound."),
        (
            {"median": None, "failure": "It has not converged."},
            "1 check of our assumptions failed.",
        ),
    ],
)
def test_a_variant_that_disagrees_or_fails(stored, tmp_path, change, caution):
    stored["sensitivity"][1] |= change
    assert [each.sentence for each in answer(country_with(stored, tmp_path)).cautions] == [caution]


def test_a_spell_that_is_only_a_lower_bound(stored, tmp_path):
    us = country_with(stored | {"min_duration": 7}, tmp_path)
    assert answer(us).spell == "at least 7 quarters"


def test_minimum_distance_stands_in_for_a_posterior_that_has_not_converged(stored, tmp_path):
    changes = {"estimates": {"duration_penalty": 1}, "outcomes": {"failed_draws": {"none": 3}}}
    for name, change in changes.items():
        file = tmp_path / f"results/us/baseline/{name}.json"
        write_json(file, read_json(file) | change)
    opening = answer(us := country_with(stored | {"converged": False}, tmp_path))
    assert opening.at_bound == us.fits[0].interval and opening.basis == "one model's best fit"
    assert [each.sentence for each in opening.cautions] == [
        "Our usual calculation has not converged, so a simpler one stands in.",
        "We fixed some parameters, and the answer takes them as known.",
    ]
    assert "The fitted model does not stay at the bound for just this long." in doubts(us)
    assert "The interval leaves out 3 of 24 trials, which failed." in doubts(us)
    assert any("erratic" in sentence for sentence in doubts(us))
    assert "Raise the number of particles" in list(ending([us]))[-1]


def test_the_papers_parameters_are_no_estimate_of_ours(built):
    opening = answer(
        CountryResults("us", "US", ["published"], root=built, failed={"baseline": "Killed."})
    )
    assert opening.at_bound is None and [each.anchor for each in opening.cautions] == ["failures"]


@pytest.mark.parametrize(
    ("paper", "where"),
    [(0.99, "below"), (1.0015, "at the edge of"), (1.004, "inside"), (1.49, "above")],
)
def test_the_papers_value_is_not_outside_an_interval_that_is_printed_with_it(paper, where):
    assert f"lies {where} our interval" in against_paper(paper, Interval(1.17, 1.003, 1.48))


@pytest.fixture
def averaged(built, small_average):
    """The US with an average, whose record a test may change."""
    us = CountryResults("us", "US", ["published", "baseline"], root=built, sampled=True)
    vars(us)["average"] = small_average[0]._record.model_copy(deep=True)
    vars(us.average).update(draw_checks=None)
    return us


def variant(average, setting):
    return next(row for row in average.sensitivity if row.setting == setting)


def test_a_parameter_that_is_left_to_its_prior_goes_by_its_meaning(averaged):
    average = averaged.average
    average.findings[:] = [
        about_average.one_member_decides("fiscal_small", "peg", 0.95),
        about_average.left_to_the_prior({"eta": 0.1, "omega": 0.6}, []),
    ]
    without = variant(average, {"omega": 0}).output_multiplier.median
    (caution,) = answer(averaged).cautions
    assert answer(averaged).basis == "mostly one of 2 models"
    assert caution.sentence == (
        "The forecasts say little about the share of households that spend their income, so our "
        "assumption about it accounts for 60% of the interval's width. If it is zero, the "
        f"multiplier is {without:.2f}."
    )
    vars(average.members[0]).update(model="mine")
    assert doubts(averaged)[0].startswith("The forecasts say little about one parameter, so")


@pytest.mark.parametrize(("weight", "clause"), [(0.99, ", as the forecasts suggest"), (0.5, "")])
def test_an_exit_that_decides_the_side_of_one(averaged, weight, clause):
    averaged.average.findings[:] = [about_average.below_one_only_under("peg")]
    vars(variant(averaged.average, "peg")).update(weight=weight)
    other = variant(averaged.average, "taylor").output_multiplier.median
    assert doubts(averaged) == [
        "The multiplier is below 1 only if the interest rate goes back gradually to its usual "
        f"rule{clause}. If it goes straight back, the multiplier is {other:.2f}."
    ]


def test_the_posterior_stands_in_for_an_average_that_has_not_converged(averaged):
    vars(averaged.average).update(converged=False)
    opening = answer(averaged)
    assert opening.at_bound == averaged.posterior.output_multiplier and not opening.normal_times
    assert opening.cautions[0].sentence.startswith("The answer across models has not converged")
    assert why_they_differ(averaged) == "" and "Average" not in steps(averaged)[-1].name


def test_the_gap_to_the_paper_is_laid_to_the_steps_that_make_it(averaged):
    paper, average = averaged.published, averaged.average
    vars(averaged.posterior).update(output_multiplier=Interval(paper - 0.2, 0, 2))
    vars(variant(average, {"omega": 0})).update(output_multiplier=Interval(paper - 0.21, 0, 2))
    vars(average).update(output_multiplier=Interval(paper + 0.29, 1.1, 1.5))
    assert len(steps(averaged)) == 5
    assert why_they_differ(averaged) == (
        "The paper's value, 1.00, lies below our interval. The gap comes from using priors in "
        "place of the best fit and its calibrated values (−0.20) and estimating omega, the share "
        "of households that spend their income (+0.50)."
    )


@pytest.mark.parametrize(
    ("interval", "ends"),
    [
        ((1.17, 1.01, 1.5), (0.9, 1.5)),
        ((1, -1e9, float("nan")), (-2, 1.5)),
        ((70, 60, 80), (0, 70)),
    ],
)
def test_the_figures_axis_has_one_and_each_median_and_cuts_wild_intervals_off(interval, ends):
    ticks = axis([Answer(CountryResults("a", "A", []), [], at_bound=Interval(*interval))]).ticks
    assert (ticks[0], ticks[-1]) == ends and len(ticks) <= 9
