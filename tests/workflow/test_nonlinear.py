"""The config's entry `nonlinear`, in the build, the report and the archive."""

import shutil
import zipfile

import numpy as np
from numpy.testing import assert_allclose
from pytest import approx

import elbpeg
from builds import configure, make_tiny_project, planned, snakemake, unpacked
from elbpeg.files import read_csv
from elbpeg.inference.nonlinear import Fit
from elbpeg.language.model_file.files import SHIPPED
from elbpeg.pipeline.layout import ARCHIVE
from elbpeg.pipeline.stages.nonlinear import save_in_levels
from elbpeg.results.nonlinear import LevelsRecord

HOLD = {"beta": 0.995, "sigma": 1, "eta": 1, "phi_pi": 1.5, "phi_y": 0.125, "phi_xi": 0}
HOLD |= {"p_s": 0.85, "phi_b": 0.05, "phi_g": 0.15, "rho_u": 0.3, "kappa": 0.01}


def test_the_paper_and_the_posterior_in_levels(built):
    record = LevelsRecord.load(built / "results/us/nonlinear.json")
    draws = read_csv(built / "results/us/nonlinear_draws.csv")
    (paper,) = (row for row in record.rows if not row.estimated)
    values = built / "data_raw/published/implied_parameters_us.yaml"
    alone = elbpeg.scenario(values, size=1e-3, duration=paper.duration, nonlinear=True)
    assert paper.nonlinear.median == approx(alone.impact_multiplier, abs=1e-5)
    assert paper.linear.median == approx(alone.linear.impact_multiplier, abs=1e-9)
    assert abs(paper.nonlinear.median - paper.linear.median) > 0.01

    sampled, stored = draws.query("estimator == 'posterior'"), elbpeg.load(built / "results/us")
    both = sampled.merge(stored.draws, on=["h", "xi", "kappa"]).drop_duplicates("xi")
    assert record.rows[-1].draws == len(sampled) == 12 and len(both) == sampled["xi"].nunique()
    assert_allclose(both["linear"], both["output_multiplier"], rtol=1e-7)
    assert record.rows[-1].nonlinear.median == approx(sampled["nonlinear"].median())
    report = (built / "results/report.html").read_text("utf-8").partition('id="nonlinear"')[2]
    assert f"{paper.nonlinear.median:.3f}" in report and "12 draws of each posterior" in report


def test_a_draw_without_a_solution_is_counted_and_kept(built, tmp_path, values):
    model, survey = elbpeg.load_model("habits"), built / "data_processed/us/survey.json"
    draws = read_csv(built / "results/us/posterior_draws.csv")[:3].assign(**model.complete(values))
    draws["xi"] = [-2.5, -2.5, -400]
    record = save_in_levels(tmp_path, [Fit("posterior", model, "peg", 2, draws)], survey)
    (row,), table = record.rows, read_csv(tmp_path / "nonlinear_draws.csv")
    assert row.unsolved == approx(1 / 3) and sum(row.failures.values()) == 1
    assert np.isnan(table["nonlinear"]).tolist() == [False, False, True]
    assert 0 <= table["reached"][2] < 1 and record.cautions[0].values["share"] == row.unsolved


def test_a_users_twin_joins_the_build_and_the_archive(tmp_path):
    project = make_tiny_project(tmp_path / "project")
    (models := project / "models").mkdir()
    for suffix in (".mod", ".yaml"):
        shutil.copy(SHIPPED / f"fiscal_small_levels{suffix}", models)
    text = (SHIPPED / "fiscal_small.yaml").read_text()
    (models / "mine.yaml").write_text(text.replace("small_levels", "small_levels.yaml"))
    average = {"models": ["models/mine.yaml"], "exits": ["taylor"], "hold": HOLD}
    average |= {"model_error": 0.5, "runs": 2, "particles": 300}
    configure(project, average=average, nonlinear={"draws": 6})
    done = snakemake(project, "all", "archive")
    assert done.returncode == 0, done.stderr
    record = LevelsRecord.load(project / "results/mine/nonlinear.json")
    rows = [(row.estimator, row.exit, row.draws) for row in record.rows]
    assert rows == [("minimum_distance", "peg", 1), ("average", "taylor", 6)]
    assert not record.warnings and not planned(project)
    names = zipfile.ZipFile(project / ARCHIVE).namelist()
    assert "elbpeg-replication/models/fiscal_small_levels.mod" in names

    folder = unpacked(project, tmp_path)
    assert elbpeg.verify(folder, cores=1).passed

    twin = models / "fiscal_small_levels.mod"
    twin.write_text(twin.read_text().replace("+ u/100", "+ u/50"))
    done = snakemake(project)
    assert done.returncode == 0 and "linearisation of 'fiscal_small_levels' is not" in done.stderr


def test_it_is_planned_only_with_the_entry_and_a_twin(tiny):
    def in_plan():
        return "results/mine/nonlinear.json" in planned(tiny)

    assert not in_plan()
    configure(tiny, nonlinear={"draws": 5})
    assert in_plan()
    text = (SHIPPED / "habits.yaml").read_text()
    (tiny / "alone.yaml").write_text(text.replace("twin: habits_levels", ""))
    configure(tiny, specifications={"baseline": {"model": "alone.yaml"}})
    assert not in_plan()
