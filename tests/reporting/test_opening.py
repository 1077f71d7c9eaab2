"""Which answer the report opens with, and which cautions."""

import shutil

import pytest

from elbpeg.files import read_json, write_json
from elbpeg.findings import Finding
from elbpeg.findings import posterior as findings
from elbpeg.reporting import scenarios
from elbpeg.reporting.opening import answer
from elbpeg.reporting.posterior import against_paper, headline
from elbpeg.reporting.results import CountryResults
from elbpeg.results.record import Interval
from elbpeg.results.scenarios import ScenariosRecord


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
    assert answer(country_with(content, tmp_path)).cautions == {}
    return content


def country_with(posterior, root):
    write_json(root / "results/us/posterior.json", posterior)
    return CountryResults("us", "US", ["baseline"], root=root, sampled=True)


LEARNED = {
    (0.5, 1.3): "The forecasts teach little about the multiplier.",
    (3.0, 4.0): "The forecasts move the multiplier, but do not narrow it down.",
}


@pytest.mark.parametrize(("low", "high"), LEARNED)
def test_an_interval_as_wide_as_the_priors(stored, tmp_path, low, high):
    stored["prior_multiplier"] = {"median": 1, "low": 0.5, "high": 1.3}
    stored["output_multiplier"] = {"median": low, "low": low, "high": high}
    assert answer(country_with(stored, tmp_path)).cautions == {LEARNED[low, high]: "posterior-us"}


def test_runs_that_disagree_on_the_evidence(stored, tmp_path):
    stored["diagnostics"]["sampler_evidence_error"] = 2.0
    cautions = answer(country_with(stored, tmp_path)).cautions
    assert list(cautions) == ["The sampler may have missed a mode."]


def test_rewording_the_stored_sentences_changes_no_caution(stored, tmp_path):
    stored["output_multiplier"] = stored["prior_multiplier"]
    stored["diagnostics"] |= {"fit_p_value": 0.001, "sampler_evidence_error": 2.0}
    stored["parameters"]["h"]["in_prior_tail"] = True
    before = answer(us := country_with(stored, tmp_path))
    assert list(before.cautions) == [
        "The fit is rejected (p-value 0.001).",
        "The forecasts teach little about the multiplier.",
        "The sampler may have missed a mode.",
        "Forecasts and priors conflict.",
    ]
    stored["findings"] = [Finding(f"<{x.code}>", x.code, x.values) for x in us.posterior.findings]
    reworded = country_with(stored, tmp_path)
    assert answer(reworded) == before and headline(reworded) == headline(us)
    packages = ScenariosRecord.model_construct(averaged=False)
    assert scenarios.evidence(packages, reworded.posterior) == "<poor_fit> <exits_compared>"


def test_words_alone_raise_no_caution(stored, tmp_path):
    alarming = "It fits poorly, and may have missed a mode."
    stored["findings"] = [Finding(alarming, **vars(findings.narrows(0.2)))]
    assert answer(country_with(stored, tmp_path)).cautions == {}


@pytest.mark.parametrize(
    ("change", "caution"),
    [
        ({"median": 2}, "It depends on the exit."),
        ({"median": None, "failure": "It has not converged."}, "1 sensitivity check failed."),
    ],
)
def test_a_variant_that_disagrees_or_fails(stored, tmp_path, change, caution):
    stored["sensitivity"][1] |= change
    assert list(answer(country_with(stored, tmp_path)).cautions) == [caution]


def test_a_spell_that_is_only_a_lower_bound(stored, tmp_path):
    us = country_with(stored | {"min_duration": 7}, tmp_path)
    assert answer(us).method.endswith("a spell of at least 7 quarters")


def test_minimum_distance_stands_in_for_a_posterior_that_has_not_converged(stored, tmp_path):
    changes = {"estimates": {"duration_penalty": 1}, "outcomes": {"failed_draws": {"none": 3}}}
    for name, change in changes.items():
        file = tmp_path / f"results/us/baseline/{name}.json"
        write_json(file, read_json(file) | change)
    opening = answer(us := country_with(stored | {"converged": False}, tmp_path))
    assert opening.value == f"{us.fits[0].multiplier:.2f}" and "under baseline" in opening.method
    first, of_the_fit, *others = opening.cautions
    assert first == "The posterior has not converged." and "past a pole" in of_the_fit
    assert others[:2] == ["Its duration is not consistent.", "3 of 24 draws failed."]


def test_the_papers_parameters_are_no_estimate_of_ours(built):
    opening = answer(
        CountryResults("us", "US", ["published"], root=built, failed={"baseline": "Killed."})
    )
    assert opening.value == "No estimate" and list(opening.cautions.values()) == ["failures"]


@pytest.mark.parametrize(
    ("paper", "where"),
    [(0.99, "below"), (1.0015, "at the edge of"), (1.004, "inside"), (1.49, "above")],
)
def test_the_papers_value_is_not_outside_an_interval_that_is_printed_with_it(paper, where):
    assert f"lies {where} our interval" in against_paper(paper, Interval(1.17, 1.003, 1.48))
