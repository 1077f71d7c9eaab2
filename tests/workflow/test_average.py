"""The average as a stage of the workflow, from its jobs to the report and the archive."""

import html
import json
import shutil

import pandas as pd
import pytest
import yaml
from pytest import approx

import elbpeg
from builds import ROOT, configure, make_tiny_project, planned, snakemake, unpacked
from elbpeg.errors import InputError
from elbpeg.files import read_csv, read_json, write_json
from elbpeg.language.model_file.files import SHIPPED
from elbpeg.pipeline.config.load import load_settings
from elbpeg.replication.compare import compare

HOLD = {
    "beta": 0.995,
    "sigma": 1,
    "eta": 1,
    "phi_pi": 1.5,
    "phi_y": 0.125,
    "phi_xi": 0,
    "p_s": 0.85,
}
HOLD |= {"phi_b": 0.05, "phi_g": 0.15, "rho_u": 0.3, "kappa": 0.01}
OPTIONS = {"hold": HOLD, "model_error": 0.5, "runs": 2, "particles": 300}
PACKAGE = {"size": 1, "quarters": 8, "set": {"phi_g": 1}, "financing": "taxes", "scales": []}
LACKING = {"set": {"psi": 1}, "optional": True}
STUDY = {"surveys": 2, "other_surveys": 1, "other_models": ["habits"]}


@pytest.fixture(scope="module")
def averaged(tmp_path_factory):
    """The tiny project with an average of a model from outside its folder, built and archived."""
    folder = make_tiny_project(tmp_path_factory.mktemp("average") / "project")
    shutil.copy(SHIPPED / "fiscal_small.yaml", folder.parent / "Mine.yaml")
    entry = {"models": ["../Mine.yaml"], "prior_weights": {"../Mine.yaml": 2}, "coverage": STUDY}
    summary = {"data": {"summary": {"initial": {"output": -1}}}}
    configure(folder, average=OPTIONS | entry, countries={"mine": summary}, coverage={"shard": 2})
    configure(folder, briefs=True, scenarios={"now": PACKAGE, "never": PACKAGE | LACKING})
    first = snakemake(folder, "quick", cores=2)
    assert first.returncode == 0, first.stderr
    left = planned(folder)
    whole = snakemake(folder, "all", "archive", cores=2)
    assert whole.returncode == 0, whole.stderr
    return folder, first.stderr, left, whole.stderr


def test_the_jobs_give_the_functions_average(averaged):
    folder = averaged[0]
    ours = elbpeg.average(
        folder / "data_processed/mine", model=folder.parent / "Mine.yaml", **OPTIONS
    )
    stored = elbpeg.load(folder / "results/mine/average.json")
    pd.testing.assert_frame_equal(stored.draws, ours.draws, check_exact=True, check_dtype=False)
    assert stored.findings == ours.findings and stored.sensitivity.equals(ours.sensitivity)
    assert stored._record.best.initial == {"output": -1}


def test_quick_gives_one_member_and_says_so(averaged):
    folder, printed, left, _ = averaged
    first, whole = (read_json(folder / f"results/mine/{x}.json") for x in ("quick", "average"))
    assert first["output_multiplier"] == whole["members"][0]["output_multiplier"]
    assert "The one member, fiscal_small under the peg, puts" in printed.splitlines()[-2]
    assert "1 other member, which may outweigh this one" in printed.splitlines()[-1]
    runs = {path.split("average_runs/")[1] for path in left if "average_runs" in path}
    assert len(runs) == 12 and not any(
        x.startswith("mine-peg/posterior_runs/posterior") for x in runs
    )


def test_the_report_and_the_run_lead_with_it(averaged):
    folder, *_, printed = averaged
    result = elbpeg.load(folder / "results/mine")
    page = html.unescape((folder / "results/report.html").read_text()).replace("−", "-")
    median = f"{result.output_multiplier.median:.2f}"
    assert f"<th>Multiplier at the bound</th><td>{median}</td>" in page.partition("</header>")[0]
    assert page.index(result.describe()) < page.index("Minimum distance under every")
    assert (
        all(finding in page for finding in result.findings) and "is ours, not the paper's" in page
    )
    answer = printed.partition("at the lower bound:\n")[2].splitlines()
    assert answer[0].startswith(f"  From one model, the multiplier is {median} (90% interval ")
    assert answer[1] == f"  In normal times it is {result.normal_times.median:.2f}."
    assert "say little about the share of households" in " ".join(answer[2:4])
    assert answer[-2] == "Briefs on the policy packages: results/mine/briefs/"


def test_the_scenarios_run_on_it_and_get_their_briefs(averaged):
    folder = averaged[0] / "results/mine"
    stored = elbpeg.load(folder / "scenarios.json")
    assert list(stored) == ["now"] and list(stored["now"]) == ["taylor", "peg", "both"]
    average = elbpeg.load(folder / "average.json")
    ours = average.scenario(size=1, quarters=8, set={"phi_g": 1}, scales=[])
    assert stored["now"]["both"].summary == ours.summary
    brief, page = elbpeg.brief(ours, financing="taxes"), (folder.parent / "report.html").read_text()
    pd.testing.assert_frame_equal(
        read_csv(folder / "briefs/now.csv"), brief.table, check_dtype=False
    )
    for text in ((folder / "briefs/now.html").read_text(), page):
        assert all(sentence in html.unescape(text) for sentence in brief.sentences)
    assert page.index("<th>Taylor exit<") < page.index("<th>Peg<") < page.index(">Both, by")


def test_another_member_adds_only_its_own_runs(averaged, tmp_path):
    folder = shutil.copytree(averaged[0].parent, tmp_path / "copy") / "project"
    configure(
        folder,
        average={"models": ["../Mine.yaml", "fiscal_medium"], "prior_weights": {"../Mine.yaml": 5}},
    )
    members = {path.split("/")[3] for path in planned(folder) if "average_runs" in path}
    assert members == {"fiscal_medium-peg", "fiscal_medium-taylor"}


def test_the_other_stages_start_from_the_outcomes_too(tmp_path):
    started = {"initial": {"consumption": -2}}
    hold = {name: HOLD[name] for name in ("beta", "sigma", "eta", "phi_pi", "phi_y", "p_s")}
    posterior = OPTIONS | started | {"hold": hold, "sensitivity": {"other_exit": False}}
    posterior["sensitivity"] |= {"prior_width_factor": None, "model_error_factor": None}
    package = {"size": 1, "exits": ["peg"], "scales": [1]}
    changes = {"posterior": posterior, "scenarios": {"small": package}}
    configure(make_tiny_project(tmp_path), specifications={"baseline": started}, **changes)
    targets = "results/mine/scenarios.json", "results/mine/baseline/outcomes.json"
    done = snakemake(tmp_path, *targets, cores=2)
    assert done.returncode == 0, done.stderr
    assert read_json(tmp_path / targets[1])["diagram"] is None
    assert elbpeg.load(tmp_path / "results/mine/baseline").solve().initial == started["initial"]
    paths = elbpeg.load(tmp_path / "results/mine").paths().set_index(["variable", "horizon"])
    without = elbpeg.load(tmp_path / targets[0])["small"]["peg"].paths.set_index(["series", "n"])
    assert without["median"]["output_without", 0] == approx(paths["path"]["output", 0])


def test_the_coverage_study(averaged, tmp_path):
    folder = shutil.copytree(averaged[0].parent, tmp_path / "copy") / "project"
    hold = {name: HOLD[name] for name in ("beta", "sigma", "eta", "phi_pi", "phi_y", "p_s")}
    configure(folder, posterior={"hold": hold, "model_error": 0.5})
    done = snakemake(folder, "results/coverage/average.csv", cores=2)
    assert done.returncode == 0, done.stderr
    table = read_csv(folder / "results/coverage/average.csv").query("quantity == 'two_years'")
    assert table.set_index(["truths", "estimator"])["surveys"].to_dict() == {
        (truths, estimator): count
        for truths, count in (("members", 2), ("habits", 1))
        for estimator in ("average", "posterior")
    }
    rows = read_csv(folder / "results/coverage/mine/average.members.0-1.csv")
    own = rows.query("quantity == 'two_years' and estimator == 'average'")
    assert table["coverage"].iloc[0] == approx(own["rank"].between(0.05, 0.95).mean())


def test_the_archive_verifies_and_a_changed_weight_does_not(averaged, tmp_path):
    folder = unpacked(averaged[0], tmp_path)
    entry = yaml.safe_load((folder / "config/config.yaml").read_text())["average"]
    assert entry["prior_weights"] == {entry["models"][0]: 2} and ".." not in entry["models"][0]
    assert "Our average across models puts" in (folder / "README.md").read_text()
    run = "results/mine/average_runs/mine-peg/posterior_runs/posterior-0.json"
    record = json.loads((folder / "reference" / run).read_text())
    verdict = elbpeg.verify(folder, cores=2)
    assert verdict.passed, verdict
    record["variants"]["posterior"]["log_evidence"] += 5
    write_json(folder / "reference" / run, record)
    failed = compare(folder / "reference", folder).query("failed > 0")
    assert run in failed["file"].tolist()


@pytest.mark.parametrize(
    ("changes", "averaged_countries"),
    [
        ({}, ["us", "japan"]),
        ({"posterior": None}, []),
        ({"posterior": None, "average": {"countries": ["japan"]}}, ["japan"]),
        ({"countries": {"us": {"data": {"other_variables": ["hours"]}}}}, ["japan"]),
    ],
)
def test_which_countries_a_config_laid_over_the_shipped_one_averages(
    changes, averaged_countries, monkeypatch
):
    monkeypatch.chdir(ROOT)
    settings = load_settings(overrides=changes)
    assert [x for x in ("us", "japan") if settings.averaged(x)] == averaged_countries


@pytest.mark.parametrize(
    ("changes", "draws", "packages"),
    [
        ({}, ["average", "average"], 5),
        ({"average": None}, ["posterior", "posterior"], 3),
        ({"average": {"countries": ["japan"]}}, ["posterior", "average"], 5),
        ({"posterior": {"model": "capital"}}, ["posterior", "posterior"], 3),
        ({"posterior": None, "average": {"countries": ["japan"]}}, [None, "average"], 5),
        ({"posterior": None}, [None, None], 0),
    ],
)
def test_whose_draws_its_scenarios_run_on(changes, draws, packages, monkeypatch):
    monkeypatch.chdir(ROOT)
    settings = load_settings(overrides=changes)
    assert list(map(settings.scenarios_on, ("us", "japan"))) == draws
    assert len(settings.scenarios) == packages


def test_a_package_that_sets_an_unknown_parameter_is_refused(monkeypatch):
    monkeypatch.chdir(ROOT)
    with pytest.raises(InputError, match=r"scenarios\.mine\.set: 'phi_bb' .* mean 'phi_b'"):
        load_settings(overrides={"scenarios": {"mine": {"size": 1, "set": {"phi_bb": 1}}}})


def test_another_summary_does_not_inherit_the_shipped_outcomes(monkeypatch):
    monkeypatch.chdir(ROOT)
    own = {"data": {"summary": {"file": "tests/workflow/cases/summary.csv"}}}
    countries = load_settings(overrides={"countries": {"us": own}}).countries
    assert [countries[x].data.summary.initial for x in ("us", "japan")] == [{}, {"output": -2.75}]
