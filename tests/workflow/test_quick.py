"""The target `quick`: the whole build's answer for one country, and a word on what it lacks."""

import shutil

from builds import ROOT, configure, make_project, make_tiny_project, planned, snakemake
from elbpeg.files import read_json, read_yaml


def test_it_gives_the_whole_builds_posterior_and_that_build_goes_on_from_it(built, tmp_path):
    done = snakemake(make_project(tmp_path), "quick")
    assert done.returncode == 0, done.stderr
    first = read_json(tmp_path / "results/us/quick.json")
    whole = read_json(built / "results/us/posterior.json")
    assert all(first[key] == whole[key] for key in ("output_multiplier", "parameters", "fit"))
    *_, answer, lacking = done.stderr.splitlines()
    assert answer.startswith("United States: ")
    assert f"at {whole['output_multiplier']['median']:.2f} (90% interval" in answer
    assert all(part in lacking for part in ("assumptions", "scenarios", "Japan", "the report"))
    assert [path.name for path in (tmp_path / "results").iterdir()] == ["us"]
    runs = {path for path in planned(tmp_path) if "posterior_runs" in path}
    assert runs and all("sensitivity" in path for path in runs)


def test_without_a_posterior_it_says_that_there_is_no_band(tmp_path):
    done = snakemake(make_tiny_project(tmp_path), "quick")
    estimate = read_json(tmp_path / "results/mine/baseline/estimates.json")
    assert f"baseline, the output multiplier is {estimate['output_multiplier']:.4f}" in done.stderr
    assert "leaves out: every measure of uncertainty" in done.stderr.splitlines()[-1]
    configure(tmp_path, seed=1)
    assert snakemake(tmp_path, "mine").stderr.endswith("rebuilt them: results/mine/quick.json.\n")


def test_the_config_picks_the_country(tmp_path):
    make_project(tmp_path, posterior={"countries": None})
    made = planned(tmp_path, "quick", "--config", "quick=japan")
    assert "results/japan/quick.json" in made and not any("/us/" in path for path in made)
    for name, cause in {"japn": "Did you mean 'japan'?", "euro_area": "without its files"}.items():
        done = snakemake(tmp_path, "quick", "--config", f"quick={name}")
        assert done.returncode == 1 and cause in done.stderr.splitlines()[-1]


def test_a_released_config_gets_an_estimate_and_not_the_papers_input(tmp_path):
    make_project(tmp_path)
    shutil.copy(ROOT / "tests/release/stored/config.yaml", tmp_path / "config")
    estimates = {path for path in planned(tmp_path, "quick") if path.endswith("estimates.json")}
    assert estimates == {"results/us/baseline/estimates.json"}


def test_a_country_may_still_be_called_quick(tmp_path):
    entry = read_yaml(make_tiny_project(tmp_path) / "config/config.yaml")["countries"]["mine"]
    configure(tmp_path, countries={"quick": entry})
    assert "results/quick/summary.csv" in planned(tmp_path, "quick")
