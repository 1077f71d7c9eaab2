"""The whole workflow on a Dynare file that includes another."""

import shutil
import zipfile

import pytest

import elbpeg
from builds import configure, make_tiny_project, planned, snakemake
from elbpeg.files import read_csv, read_json
from elbpeg.language.model_file.files import SHIPPED

FREE = ("e_xi", "p_b", "h")
RULE = "rho     = 0.75;"


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    folder = make_tiny_project(tmp_path_factory.mktemp("dynare"))
    (folder / "models" / "parts").mkdir(parents=True)
    shutil.copy(SHIPPED / "medium.yaml", folder / "models")
    text = (SHIPPED / "medium.mod").read_text()
    (folder / "models" / "medium.mod").write_text(
        text.replace(RULE, '\n@#include "parts/rule.mod"\n')
    )
    (folder / "models" / "parts" / "rule.mod").write_text("rho = 0.3;\n")
    model = elbpeg.load_model("medium")
    held = [name for name, x in model.declared.items() if x.bounds and name not in (*FREE, "rho")]
    shared = {"model": "models/medium.yaml", "hold": {x: model.declared[x].value for x in held}}
    beside = (folder / "models" / "medium.yaml").read_text().splitlines()
    (folder / "models" / "medium.yaml").write_text("\n".join(x for x in beside if "rho" not in x))
    configure(
        folder,
        specifications={"baseline": None, "mine": shared | {"draws": 6}},
        bootstrap={"starts": 2},
        posterior=shared
        | {
            "runs": 2,
            "particles": 200,
            "max_duration": 6,
            "sensitivity": {
                "prior_width_factor": None,
                "model_error_factor": None,
                "other_exit": False,
            },
        },
    )
    done = snakemake(folder, "archive")
    assert done.returncode == 0, done.stderr
    return folder


def test_every_stage_runs_on_the_included_values(project):
    results = project / "results" / "mine"
    estimate = read_json(results / "mine" / "estimates.json")
    assert estimate["parameters"]["rho"] == 0.3 and set(estimate["bounds"]) == set(FREE)
    alone = elbpeg.multipliers(estimate["parameters"], model="medium", max_duration=10).table
    assert read_csv(results / "mine" / "multipliers.csv")["output"].tolist() == pytest.approx(
        alone["output"].tolist()
    )
    assert read_json(results / "mine" / "outcomes.json")["diagram"] is None
    assert read_json(results / "posterior.json")["converged"]
    assert (results / "mine" / "fit.pdf").is_file() and (project / "results/report.html").is_file()


def test_the_archive_carries_every_file(project):
    (archive,) = project.rglob("*.zip")
    names = zipfile.ZipFile(archive).namelist()
    for file in ("medium.yaml", "medium.mod", "parts/rule.mod"):
        assert any(name.endswith(f"models/{file}") for name in names), file


def test_a_change_in_an_included_file_rebuilds(project, tmp_path):
    copy = shutil.copytree(project, tmp_path / "copy")
    assert not planned(copy)
    (copy / "models" / "parts" / "rule.mod").write_text("rho = 0.4;\n")
    assert {"results/mine/mine/estimates.json", "results/mine/posterior.json"} <= planned(copy)
