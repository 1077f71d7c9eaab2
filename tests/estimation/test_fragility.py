"""Needle-thin fits are flagged, broad ones are not, and an estimate's JSON gives its parameters."""

import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import dense_objective
import elbpeg
from elbpeg.cli import main
from elbpeg.errors import FragileEstimateWarning, InputError, ModelError
from elbpeg.estimation.fragility import fragility, rounded
from elbpeg.estimation.objective import score
from elbpeg.estimation.search import Finalists
from elbpeg.inference.confidence import fragile_part
from fits import PUBLISHED, problem, saved, summary

US = elbpeg.load_model().complete(PUBLISHED / "implied_parameters_us.yaml")


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_a_wrong_multiplier_from_forecasts_without_noise_is_flagged(values, seed):
    truth = values | {"g": 0}
    duration, table = elbpeg.solve(truth).duration, summary("us").table
    medians = dense_objective.terms(truth, table, duration)[0].round(10) + 0.0
    table = table[["variable", "horizon"]].assign(median=medians)
    found = elbpeg.estimate(table, duration=duration, seed=seed)
    assert abs(found.output_multiplier - 1.045) > 0.5 and found.fragile
    assert f"{found.output_multiplier:.4f} (FRAGILE)" in repr(found)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("country", "name", "fragile"),
    [("us", "baseline", False), ("japan", "baseline", False), ("japan", "unrestricted", True)],
)
def test_rounding_is_judged_as_the_dense_solve_would(country, name, fragile):
    fit = saved(country, name)
    values = {key: float(f"{x:.4g}") for key, x in fit.record.parameters.items()}
    fitted, errors, _ = dense_objective.terms(values, fit.problem.table, fit.problem.duration)
    expected = ((fitted - fit.problem.medians) ** 2).sum() + 1000 * errors @ errors
    assert fit.record.diagnostics.fragility.rounded_objective == approx(expected, rel=1e-5)
    assert fit.record.fragile == fragile == (expected > 2 * fit.record.objective)


@pytest.mark.parametrize(("worse", "flagged"), [(1.05, True), (1.2, False)])
def test_a_near_equal_fit_with_another_multiplier_is_a_reason(worse, flagged):
    posed = problem("us", "unrestricted")
    batch = np.array([list((US | changes).values()) for changes in ({}, {"eta": 0.1})])
    scores = score(posed, batch, posed.medians)
    assert np.ptp(scores.multiplier) > 0.1 and not rounded(posed, batch).fragile.any()
    found = Finalists(np.zeros(2, int), batch, scores._replace(objective=np.array([1, worse])))
    assert ["near-equal" in x for x in fragility(posed, found).reasons] == [True] * flagged


def test_the_part_of_a_set_that_rests_on_fragile_fits():
    profile = pd.DataFrame({"at": range(6), "objective": [1, 1, 1, 1, 3, 3]})
    found = fragile_part(profile.assign(fragile=[True, True, False, False, True, False]), 2)
    assert found == {
        "points_inside": 4,
        "fragile_points": [0, 1],
        "intervals_without_fragile": [[2, 3.5]],
    }


@pytest.mark.parametrize(
    ("country", "options"),
    [("japan", ["--duration", "9"]), ("us", ["--model", "indexation", "--exit", "taylor"])],
)
@pytest.mark.filterwarnings("ignore::elbpeg.errors.FragileEstimateWarning")
def test_solve_and_multipliers_take_an_estimate_as_it_was_fitted(
    capsys, tmp_path, country, options
):
    main(["estimate", str(PUBLISHED / f"expectations_{country}.csv"), "--starts", "8", *options])
    out, err = capsys.readouterr()
    (path := tmp_path / "estimate.json").write_text(out, "utf-16")  # as PowerShell redirects it
    record = json.loads(out)
    answer = next(line for line in err.splitlines() if not line.startswith("Warning:"))
    assert ("(FRAGILE)" in answer) == record["fragile"]
    fitted = pd.DataFrame(record["fit"]).query("variable == 'inflation'")["fitted"]
    assert elbpeg.solve(path, horizon=len(fitted)).path["pi"].tolist() == approx(fitted.tolist())
    table = elbpeg.multipliers(path).table.set_index(["exit", "duration"])
    assert table["output"][record["exit"], record["duration"]] == approx(
        record["output_multiplier"]
    )


def test_what_an_estimates_json_cannot_give_is_named(tmp_path):
    path, record = tmp_path / "e.json", {"parameters": US, "output_multiplier": 1.0}
    path.write_text(json.dumps(record | {"fragile": True}))
    with pytest.warns(FragileEstimateWarning, match=r"e\.json: this estimate is fragile"):
        elbpeg.multipliers(path)
    path.write_text(json.dumps(record | {"format_version": 1.0, "duration": 4.0}))
    assert elbpeg.solve(path).duration == 4
    for key, value in (("duration", 4.5), ("exit", "soon")):
        path.write_text(json.dumps(record | {key: value}))
        with pytest.raises(InputError, match=rf"e\.json: {key}"):
            elbpeg.solve(path)
    path.write_text(json.dumps(record | {"model": "mine"}))
    with pytest.raises(ModelError, match=r"e\.json: its model mine.*--model"):
        elbpeg.solve(path)
    assert elbpeg.solve(path, model="habits").duration == 4
    path.write_text(json.dumps(record | {"output_multiplier": {"median": 1}}))
    with pytest.raises(InputError, match="holds intervals"):
        elbpeg.solve(path)
