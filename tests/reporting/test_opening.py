"""Which answer the report opens with, and which cautions."""

import pytest

from elbpeg.findings import posterior as findings
from elbpeg.reporting.opening import answer
from elbpeg.reporting.results import Country


@pytest.fixture
def us(built):
    """A country with no reason for doubt."""
    country = Country("us", "US", ["baseline"], root=built, sampled=True)
    for row in country.posterior["parameters"].values():
        row["in_prior_tail"] = False
    own = country.posterior["sensitivity"][0]
    country.posterior["sensitivity"] = [own, own | {"variant": "other_exit"}]
    assert answer(country).cautions == {}
    return country


@pytest.mark.parametrize(
    ("learned", "caution"),
    [
        (findings.teaches_little(1), "The forecasts teach little about the multiplier."),
        (
            findings.moves_without_narrowing(1),
            "The forecasts move the multiplier, but do not narrow it down.",
        ),
    ],
)
def test_an_interval_as_wide_as_the_priors(us, learned, caution):
    us.posterior["findings"][0] = learned
    assert answer(us).cautions == {caution: "posterior-us"}


def test_runs_that_disagree_on_the_evidence(us):
    us.posterior["findings"].append(findings.rough_evidence(2.0))
    assert list(answer(us).cautions) == ["The sampler may have missed a mode."]


@pytest.mark.parametrize(
    ("change", "caution"),
    [
        ({"median": 2}, "It depends on the exit."),
        ({"median": None, "failure": "It has not converged."}, "1 sensitivity check failed."),
    ],
)
def test_a_variant_that_disagrees_or_fails(us, change, caution):
    us.posterior["sensitivity"][1] |= change
    assert list(answer(us).cautions) == [caution]


def test_a_spell_that_is_only_a_lower_bound(us):
    us.posterior["min_duration"] = 7
    assert answer(us).method.endswith("a spell of at least 7 quarters")


def test_minimum_distance_stands_in_for_a_posterior_that_has_not_converged(us):
    us.posterior["converged"] = False
    us.fits[0].estimate["duration_penalty"] = 1
    us.fits[0].outcomes["failed_draws"] = {"no solution": 3}
    found = answer(us)
    assert found.value == f"{us.fits[0].multiplier:.2f}" and "under baseline" in found.method
    assert list(found.cautions)[:3] == [
        *("The posterior has not converged.", "Its duration is not consistent."),
        "3 of 24 draws failed.",
    ]


def test_the_papers_parameters_are_no_estimate_of_ours(built):
    found = answer(Country("us", "US", ["published"], root=built, failed={"baseline": "Killed."}))
    assert found.value == "No estimate" and list(found.cautions.values()) == ["failures"]
