"""A summary over windows whose duration is only a lower bound, from its file to the report."""

import shutil

import pytest

import elbpeg
from builds import ROOT, make_project, snakemake
from elbpeg.data.targets.expectations import read_expectations
from elbpeg.data.targets.spell import Spell, data_spell
from elbpeg.errors import InputError
from elbpeg.files import read_csv, read_json

HOLD = dict(beta=0.995, sigma=1, eta=1, phi_pi=1.5, phi_y=0.125, phi_xi=0.1, s_c=0.77, kappa=0.01)


def test_every_stage_takes_windows_and_a_lower_bound(tmp_path):
    summary = {"file": "summary-windows.csv", "forecasters": 30}
    project = make_project(
        tmp_path,
        starts=8,
        countries={"us": None, "japan": None, "mine": {"data": {"summary": summary}}},
        specifications={
            "baseline": {"hold": HOLD},
            "unrestricted": {"hold": HOLD, "figures": True},
        },
        profiles={"parameter": "h", "multiplier": {"step": 2}, "starts": 2},
        posterior={"countries": ["mine"], "hold": HOLD, "model_error": 0.3}
        | {"sensitivity": {"other_exit": False}, "coverage": {"surveys": 1, "other_model": None}},
        scenarios={"stimulus": {"scales": []}, "stimulus_announced": None},
        coverage={"specifications": ["baseline"], "surveys": 1},
    )
    shutil.copy(ROOT / "tests" / "data" / "cases" / summary["file"], project)
    done = snakemake(project, "all", "coverage")
    assert done.returncode == 0, done.stderr
    results = project / "results" / "mine"
    estimate = read_json(results / "baseline" / "estimates.json")
    assert estimate["duration"] >= estimate["min_duration"] == 7
    for name in ("baseline/draws", "multiplier_profile", "posterior_draws", "prior_draws"):
        assert read_csv(results / f"{name}.csv")["duration"].min() >= 7
    report = (project / "results" / "report.html").read_text(encoding="utf-8")
    assert "only a lower bound, of 7 quarters" in report and "at least 7 quarters" in report
    assert "(at least 7)" in (results / "parameters.tex").read_text()


def test_one_round_of_the_ecbs_targets_is_a_table_as_it_stands(real_data, tmp_path):
    both = real_data.parent / "reference" / "ecb_targets.csv"
    with pytest.raises(InputError, match="holds 2 survey rounds"):
        elbpeg.estimate(both)
    header, *rows = both.read_text().splitlines(keepends=True)
    for name, spell in (("2009Q3", Spell(4)), ("2020Q2", Spell(11, at_least=True))):
        path = tmp_path / f"{name}.csv"
        path.write_text("".join([header, *(row for row in rows if row.startswith(name))]))
        assert data_spell(read_expectations(path), name) == spell
    fit = elbpeg.posterior(tmp_path / "2009Q3.csv", runs=2, cores=1).fit
    assert (fit["fitted"] - fit["median"]).abs().max() < 0.33
