"""The posterior as a stage of the workflow, and how the results show it."""

import html
import json

import pandas as pd
from matplotlib.text import Text
from pytest import approx

import elbpeg
from builds import configure, planned, snakemake
from elbpeg.files import read_csv, read_json
from elbpeg.reporting.figures import multipliers, posterior, profile, specifications
from elbpeg.reporting.posterior import headline
from elbpeg.reporting.results import CountryResults


def words_in(figure):
    figure.draw_without_rendering()
    return " ".join(" ".join(text.get_text().split()) for text in figure.findobj(Text))


def test_jobs_give_the_functions_draws(built):
    sampled = elbpeg.posterior(built / "data_processed/us", runs=2, particles=400)
    stored = read_csv(built / "results/us/posterior_draws.csv")
    pd.testing.assert_frame_equal(stored, sampled.draws, check_exact=True)
    record = read_json(built / "results/us/posterior.json")
    assert record["output_multiplier"] == json.loads(sampled.to_json())["output_multiplier"]
    table = read_csv(built / "results/posterior.csv").set_index("variant")
    assert table.loc["other_exit", ["low", "high"]].tolist() == approx([0.98, 1.00], abs=0.02)
    assert "cannot tell the two exits apart" in table["outcome"]["posterior"]


def test_the_report_opens_with_it(built):
    record = read_json(built / "results/us/posterior.json")
    after, before = record["output_multiplier"], record["prior_multiplier"]
    us = CountryResults("us", "US", ["published"], root=built, sampled=True)
    shorter, past, negative = (each.values["share"] for each in us.posterior.cautions)
    sentence = (
        f"Our posterior puts the output multiplier at {after['median']:.2f}, with a 90% interval "
        f"of {after['low']:.2f} to {after['high']:.2f} against the prior's {before['low']:.2f} to "
        f"{before['high']:.2f}, but {shorter:.0%} of the draws admit a shorter spell or none, "
        f"{past:.0%} are past a pole, and {negative:.0%} have negative surplus consumption; "
        "the paper's value, 1.00, lies inside our interval."
    )
    page = html.unescape((built / "results/report.html").read_text())
    assert sentence in page[page.index('id="posterior"') :]
    assert "The posterior is ours, not the paper's." in page
    assert page.index("Its interval takes the model as true") < page.index('id="appendix"')
    drawn = words_in(posterior.draw(us))
    assert sentence in drawn and "Model habits, duration 4" in drawn
    assert headline(us) == sentence
    vars(us.posterior.diagnostics).update(fit_p_value=0.001)
    assert headline(us) == sentence.replace("but ", "but the fit is rejected (p-value 0.001), ")


def test_flags_stand_beside_the_numbers(built):
    japan = CountryResults(
        "japan", "Japan", ["baseline", "unrestricted"], profiled=True, root=built
    )
    fit = japan.fits[1]
    flagged = f"{fit.multiplier:.4f} (fragile)"
    table = read_csv(built / "results/summary.csv").set_index(["country", "specification"])
    assert flagged in table["outcome"]["japan", "unrestricted"]
    assert table["fragile"]["japan"].tolist() == [False, False, True]
    page = (built / "results/report.html").read_text()
    assert flagged in page and "covers only" in page
    assert rf"{fit.multiplier:.4f}^{{\S}}" in (built / "results/japan/parameters.tex").read_text()
    assert flagged.replace(")", ", past a pole)") in words_in(specifications.draw([japan]))
    assert "The estimate is fragile" in words_in(multipliers.draw(fit, "Japan"))
    assert "The part that rests on fragile fits" in words_in(profile.draw(japan, None))

    low_coverage = {"output_multiplier": 0.62}
    vars(fit.outcomes).update(band="90%", output_multiplier_band=(0, 1), low_coverage=low_coverage)
    for figure in (specifications.draw([japan]), multipliers.draw(fit, "Japan")):
        assert "covers only 62%" in words_in(figure)


def test_a_change_redoes_only_what_it_must(project):
    configure(project, posterior={"runs": 3})
    redone = planned(project)
    runs = {path.rpartition("/")[2] for path in redone if "posterior_runs" in path}
    assert runs == {f"{x}-2.{y}" for x in ("posterior", "sensitivity") for y in ("csv", "json")}
    configure(project, posterior={"priors": {"h": {"family": "beta", "mean": 0.9, "sd": 0.05}}})
    redone = planned(project)
    assert "results/us/posterior_runs/posterior-0.csv" in redone
    assert not [path for path in redone if "/baseline/" in path or "/japan/" in path]


def test_one_that_has_not_converged_is_nowhere_an_answer(project):
    configure(project, posterior={"moves": 1, "particles": 100})
    done = snakemake(project)
    assert done.returncode == 0 and "has not converged" in done.stderr[-1500:]
    page = (project / "results/report.html").read_text()
    assert "has not converged" in page[: page.index("</header>")] and "posterior puts" not in page
    table = read_csv(project / "results/posterior.csv").set_index("variant")
    assert table["median"].dropna().index.tolist() == ["prior"]
    assert read_csv(project / "results/us/posterior_multipliers.csv").empty
    us = CountryResults("us", "US", ["published"], root=project, sampled=True)
    assert "not converged" in words_in(specifications.draw([us])) and not posterior.draw(us).axes


def test_a_variant_without_a_posterior_is_reported_and_a_bad_prior_is_one_message(project):
    small = {"xi": {"family": "lognormal", "median": -0.1, "log_sd": 0.1}}
    configure(project, posterior={"priors": small, "exit": "peg", "model_error": 10})
    done = snakemake(project, "posterior")
    assert done.returncode == 0, done.stderr
    other = read_json(project / "results/us/posterior.json")["sensitivity"][-1]
    assert other["median"] is None and "almost no mass" in other["failure"]
    configure(project, posterior={"priors": {"p_s": {"family": "normal", "mean": 1, "sd": 1}}})
    done = snakemake(project, "posterior")
    assert done.returncode == 1 and "outside the valid range [0, 1)" in done.stderr[-900:]


def test_the_coverage_study(project):
    configure(project, coverage={"specifications": [], "shard": 1}, posterior={"model_error": 0.5})
    done = snakemake(project, "coverage")
    assert done.returncode == 0, done.stderr
    table = read_csv(project / "results/coverage/posterior.csv")
    rows = table[table["quantity"] == "output_multiplier"].set_index("truths")
    assert rows["surveys"].to_dict() == {"prior": 2, "posterior": 1, "other_model": 1}
    assert (table["truths"] == "other_model").sum() == 1 and len(table) == 25
    survey = read_csv(project / "results/coverage/us/posterior.posterior.0-0.csv").iloc[0]
    drawn = read_csv(project / "results/us/posterior_draws.csv")["output_multiplier"]
    assert (drawn - survey["truth"]).abs().min() < 1e-12
    assert rows["minimum_distance_rmse"]["posterior"] == approx(
        abs(survey["minimum_distance"] - survey["truth"])
    )
