"""Scenarios as a stage of the workflow, and the report's page on them."""

import html
import zipfile

from matplotlib.figure import Figure
from pytest import approx

import elbpeg
from builds import configure, planned, snakemake
from elbpeg.files import read_csv, read_json


def test_each_exit_runs_on_the_posterior_fitted_under_it(built):
    record = read_json(built / "results/us/scenarios.json")["scenarios"]
    assert list(record) == ["stimulus", "stimulus_announced", "guidance"]
    stored = read_csv(built / "results/us/scenario_draws.csv")
    assert (stored["baseline_duration"].dropna() == 4).all()
    other = read_csv(built / "results/us/posterior_runs/sensitivity-0.csv")
    fitted = {"peg": read_csv(built / "results/us/posterior_draws.csv"), "taylor": other}
    for exit, draws in fitted.items():
        values = draws.loc[7, list(elbpeg.load_model().parameters)]
        path = built / "data_raw/published/us_stimulus_2009.csv"
        single = elbpeg.scenario(values, path=path, delay=4, exit=exit, duration=4)
        rows = stored.query(f"scenario == 'stimulus_announced' and exit == '{exit}'")
        assert rows["five_years"].iloc[7] == approx(single.table["cumulative"][19])
        summary = record["stimulus_announced"]["exits"][exit]["summary"]
        assert summary["five_years"]["median"] == approx(rows["five_years"].median())
        assert summary["impact"]["median"] is None


def test_a_posterior_in_python_gives_the_same_bands(built):
    posterior = elbpeg.posterior(built / "data_processed/us", runs=2, particles=400)
    bands = posterior.scenario(guidance=4)
    stored = read_json(built / "results/us/scenarios.json")["scenarios"]["guidance"]["exits"]["peg"]
    assert (bands.summary, bands.failures) == (stored["summary"], stored["failures"])
    drawn = bands.plot("rate_with", ax=Figure().add_subplot()).lines[0].get_ydata()
    assert not drawn[:8].any() and drawn[8] > 0


def test_the_report_has_a_page_for_policy_readers(built):
    page = html.unescape((built / "results/report.html").read_text())
    section = page[page.index('id="scenarios"') : page.index('id="replication"')].replace("−", "-")
    stored = read_json(built / "results/us/scenarios.json")["scenarios"]["stimulus"]["exits"]["peg"]
    assert stored["findings"][0] in section and "Congressional Budget Office" in section
    assert "The forecasts hold no spending shock" in section and section.count("<img") == 3
    assert f"of {stored['draws']:,}</td>" in section and "Japan" not in section


def test_a_users_own_package(project, tmp_path):
    outside = tmp_path / "mine.csv"
    outside.write_text("n,spending (% of GDP)\n0,1\n1,-1\n")
    mine = {"path": str(outside), "exits": ["taylor"], "scales": []}
    configure(project, scenarios={"stimulus": None, "stimulus_announced": None, "mine": mine})
    assert not [path for path in planned(project) if "posterior" in path or "baseline" in path]
    done = snakemake(project, "archive")
    assert done.returncode == 0 and "is not used" not in done.stderr, done.stderr
    assert "so there is no multiplier" in (project / "results/report.html").read_text()
    with zipfile.ZipFile(project / "results/archive/elbpeg-replication.zip") as archive:
        names = {name.partition("/")[2]: name for name in archive.namelist()}
        inside = "data_raw/external/scenarios/mine/mine.csv"
        assert archive.read(names[inside]) == outside.read_bytes()
        assert inside in archive.read(names["config/config.yaml"]).decode()
        assert "results/us/scenario_mine.pdf" in archive.read(names["README.md"]).decode()

    outside.write_text("n,spending (% of GDP)\n0,1\n2,-1\n")
    done = snakemake(project)
    assert done.returncode == 1 and "row 3: quarter 2 is given, but" in done.stderr[-600:]
    page = (project / "results/report.html").read_text()
    assert "the scenarios" in page and 'id="scenarios"' not in page and "posterior puts" in page


def test_an_exit_without_a_posterior_says_whose_draws_it_uses(project):
    changes = {"stimulus": None, "stimulus_announced": None, "guidance": {"scales": []}}
    configure(project, scenarios=changes, posterior={"sensitivity": {"other_exit": False}})
    configure(project, briefs=True)
    done = snakemake(project, "scenarios")
    assert done.returncode == 0, done.stderr
    exits = read_json(project / "results/us/scenarios.json")["scenarios"]["guidance"]["exits"]
    assert exits["taylor"]["fitted_exit"] == "peg" and not exits["peg"]["notes"]
    assert "these are the draws fitted under the peg exit" in exits["taylor"]["notes"][0]
    brief = (project / "results/us/briefs/guidance.html").read_text()
    assert "fitted under the peg exit" in brief and "The model has no public debt" in brief
