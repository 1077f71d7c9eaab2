"""`elbpeg.load` gives back what either release has stored, with the numbers that it stored."""

import json

import pytest
from pandas.testing import assert_frame_equal
from pytest import approx

import elbpeg
from builds import ROOT
from elbpeg.files import read_csv

FIRST = ROOT / "tests" / "release" / "stored" / "results" / "us"
PRINTED = ROOT / "tests" / "release" / "second" / "stored" / "printed"
US = PRINTED.with_name("results") / "us"


def stored(path):
    return json.loads(path.read_text(encoding="utf-8"))


def assert_holds(now, then):
    """Whatever was stored is still there, and only codes and the band's level are new."""
    if isinstance(then, dict):
        assert {key for key in now.keys() - then.keys() if "_codes" not in key} <= {"level"}
        for key, value in then.items():
            assert_holds(now[key], value)
    else:
        assert now == then


def assert_as_stored(table, path):
    assert_frame_equal(table, read_csv(path)[table.columns], rtol=1e-7, atol=1e-10)


def test_an_estimate_of_the_first_release_says_that_it_was_not_checked_for_fragility():
    estimate, then = elbpeg.load(FIRST / "published"), stored(FIRST / "published/estimates.json")
    assert estimate.parameters == then["parameters"] and estimate.objective == then["objective"]
    *warnings, last = estimate.diagnostics["warnings"]
    assert warnings == then["diagnostics"]["warnings"] and last.code == "fragility_not_checked"
    assert estimate.multipliers().table["output"][3] == approx(then["output_multiplier"])


@pytest.mark.parametrize(
    ("path", "kind"),
    [
        (PRINTED / "estimate.json", elbpeg.Estimate),
        (PRINTED / "bands.json", elbpeg.BootstrapBands),
        (US / "baseline/estimates.json", elbpeg.Estimate),
        (US / "posterior.json", elbpeg.Posterior),
    ],
    ids=lambda value: getattr(value, "name", ""),
)
def test_a_result_opens_whole(path, kind):
    result = elbpeg.load(path)
    assert type(result) is kind
    assert_holds(json.loads(result.to_json()), stored(path))


def test_the_workflows_bands():
    bands, then = elbpeg.load(US / "baseline"), stored(US / "baseline/outcomes.json")
    assert list(bands.output_multiplier) == then["output_multiplier_band"]
    assert bands.label == then["band"] and len(bands.draws) == then["draws"] == 10
    assert_as_stored(bands.table.drop(columns="caution"), US / "baseline/parameters.csv")
    assert_as_stored(bands.paths(), US / "baseline/paths.csv")
    assert_as_stored(bands.multipliers(max_duration=10), US / "baseline/multipliers.csv")


def test_a_posterior_gets_its_codes_and_runs_the_scenario_that_the_release_ran():
    posterior = elbpeg.load(US)
    codes = [finding.code for finding in posterior.findings]
    assert codes == ["teaches_little", "good_fit", "variant_result", "exits_compared"]
    assert_as_stored(posterior.paths(), US / "posterior_paths.csv")
    assert_as_stored(posterior.multipliers(max_duration=4), US / "posterior_multipliers.csv")
    now = posterior.scenario(size=1, quarters=4, scales=[0.5], horizon=20)
    then = elbpeg.load(US / "scenarios.json")["spending"]["peg"]
    for table in ("paths", "changes", "at_bound", "sizes", "draws"):
        assert_frame_equal(getattr(now, table), getattr(then, table), rtol=1e-7, atol=1e-10)


def test_the_workflows_scenarios():
    packages, then = elbpeg.load(US / "scenarios.json"), stored(US / "scenarios.json")["scenarios"]
    exits = {name: list(results) for name, results in packages.items()}
    assert exits == {"spending": ["peg", "taylor"], "guidance": ["taylor"]}
    for name, results in packages.items():
        for exit, result in results.items():
            for field in ("summary", "probabilities", "failures", "findings", "notes"):
                assert getattr(result, field) == then[name]["exits"][exit][field]
