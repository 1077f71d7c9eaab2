"""Draws, and the bands made from them."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import dense_objective
import elbpeg
from dense import habits_path
from elbpeg.estimation.objective import score
from elbpeg.estimation.search import Finalists
from elbpeg.estimation.streams import Purpose, streams
from elbpeg.files import read_csv, write_csv
from elbpeg.inference.bands import Bands, percentile_band
from elbpeg.inference.bootstrap import bootstrap, fits_table, optima_pool
from elbpeg.pipeline.stages.outcomes import save_outcomes
from elbpeg.results.estimate import Diagnostics, EstimateRecord
from fits import PUBLISHED, SETTINGS, problem, saved, search_with


def drawn(fit, draws, draw=None, starts=SETTINGS.bootstrap.starts):
    return bootstrap(search_with(fit, draw), fit.pool, draws, starts)


def estimate_at(posed, values):
    """As much of an estimate as bands need, with no parameter marked."""
    unmarked = Diagnostics.model_construct(not_identified={}, on_the_box={})
    return EstimateRecord.model_construct(
        parameters=values, duration=posed.duration, bounds=posed.box.bounds, diagnostics=unmarked
    )


def test_a_draw_is_the_same_in_any_shard():
    fit = saved("us", "baseline")
    parts = [drawn(fit, part, starts=4) for part in (range(1), range(1, 18), range(18, 140))]
    whole = drawn(fit, range(140), starts=4)
    pd.testing.assert_frame_equal(pd.concat(parts, ignore_index=True), whole, check_exact=True)
    assert whole["objective"].nunique() == 140


@pytest.mark.parametrize("country", ["us", "japan"])
def test_a_draws_objective_is_that_of_a_dense_solve(country):
    fit, draws = saved(country, "baseline"), range(5)
    table, rngs = drawn(fit, draws), streams(SETTINGS.seed, Purpose.DRAW, draws)
    medians = np.array([fit.survey.draw(rng) for rng in rngs])
    for row, targets in zip(table.to_dict("records"), medians, strict=True):
        reference = dense_objective.objective(row, fit.problem.table, fit.problem.duration, targets)
        assert row["objective"] == pytest.approx(reference, rel=1e-6)


def test_failed_draws_are_kept_counted_and_left_out_of_the_band(tmp_path):
    fit = saved("us", "baseline")

    def patchy(rng):
        return fit.survey.draw(rng) * (np.nan if rng.random() < 0.3 else 1)

    table = drawn(fit, range(30), patchy, starts=4)
    failed = table["status"] == "a forecast has no answer"
    assert 0 < failed.sum() < 30 and table[failed]["output_multiplier"].isna().all()
    write_csv(shard := tmp_path / "shard.csv", table)
    options = {"draws": 25, "level": 0.999, "longest": 10, "without_hump": None}
    outcomes = save_outcomes(tmp_path, fit, [shard], **options)
    assert outcomes.failed_draws == {"a forecast has no answer": failed[:25].sum()}
    assert len(read_csv(tmp_path / "draws.csv")) == outcomes.draws == 25
    used = table["output_multiplier"][:25]
    assert outcomes.output_multiplier_band == (used.min(), used.max())
    assert "approximate" in outcomes.band


def test_a_band_is_two_order_statistics():
    values = np.random.default_rng(0).permutation([*range(100), np.inf])
    assert percentile_band(values, 0.8).tolist() == pytest.approx([10, 90], abs=1)
    assert percentile_band(values, 1).tolist() == [0, np.inf]
    assert np.isnan(percentile_band(values[:0], 0.9)).all()


def test_bands_of_paths_and_multipliers_span_each_draws_own():
    fit = saved("us", "baseline")
    table = drawn(fit, range(12))[list(fit.problem.box.names)]
    bands, draws = Bands(fit.problem, table, 1, fit.record), table.to_dict("records")
    paths = np.array([habits_path(values, 4, 10)["pi"] for values in draws])
    found = bands.paths(10).query("variable == 'inflation'")
    assert_allclose(found[["low", "high"]].T, [paths.min(axis=0), paths.max(axis=0)], atol=1e-7)
    each = np.array(
        [elbpeg.multipliers(values, max_duration=6).table["output"] for values in draws]
    )
    found = bands.multipliers(6)[["output_low", "output_high"]]
    assert_allclose(found.T, [each.min(axis=0), each.max(axis=0)], rtol=1e-12)


def test_a_parameter_that_is_not_identified_gets_no_band():
    fit = saved("japan", "baseline")
    table = drawn(fit, range(60))[list(fit.problem.box.names)]
    found = Bands(fit.problem, table, 0.9, fit.record).parameters()
    found = found.set_index("parameter")
    assert found["status"][["phi_xi", "eta", "kappa"]].tolist() == [
        "not identified",
        "held",
        "estimated",
    ]
    assert found["low"][["phi_xi", "eta"]].isna().all()
    assert found["low"]["kappa"] < found["value"]["kappa"] < found["high"]["kappa"]


def test_a_bands_ends_round_outwards():
    assert percentile_band(np.arange(10.0), 0.5).tolist() == [2, 7]  # from 2.25 and 6.75


def test_the_estimate_is_not_one_of_the_draws(values):
    posed, draws = problem("us", "baseline"), pd.DataFrame([values] * 2).assign(xi=[-3, -4])
    bands = Bands(posed, draws, 1, estimate_at(posed, values | {"xi": -2}))
    found = bands.paths(5).query("variable == 'consumption'")[["path", "high", "low"]]
    assert_allclose(found.T, [habits_path(values | {"xi": xi}, 4, 5)["c"] for xi in (-2, -3, -4)])


@pytest.mark.parametrize(("highest", "status"), [(3.4, "estimated"), (3.6, "not identified")])
def test_a_band_over_half_the_range_marks_a_parameter_as_not_identified(values, highest, status):
    posed = problem("us", "unrestricted")  # phi_y ranges from 0 to 5
    draws = pd.DataFrame([values] * 2).assign(phi_y=[1, highest])
    bands = Bands(posed, draws, 1, estimate_at(posed, values | {"phi_y": 1}))
    row = bands.parameters().set_index("parameter").loc["phi_y"]
    assert row["status"] == status
    assert_allclose([row["low"], row["high"]], [1, highest] if status == "estimated" else np.nan)


def test_a_fit_that_contradicts_the_duration_is_not_ok():
    posed = problem("us", "baseline")
    values = posed.model.complete(PUBLISHED / "implied_parameters_us.yaml")
    changes = [{}, {"xi": -0.01}, {"phi_pi": 0.5, "phi_y": 0}]
    batch = np.array([[*(values | change).values()] for change in changes])
    table = fits_table(posed, Finalists(np.arange(3), batch, score(posed, batch, posed.medians)))
    assert table["status"].tolist() == ["ok", "duration not consistent", "no solution"]


def test_a_forecast_that_is_not_fitted_needs_no_answer():
    fit = saved("us", "baseline")
    medians = np.append(fit.problem.medians[:-1], np.nan)
    objective = fit.problem.changed(horizons={"rate": [0, 1, 2, 3, 4]}).objective
    search = search_with(fit, lambda _: medians, objective=objective, seed=0)
    (row,) = bootstrap(search, fit.pool, range(1), starts=4).itertuples()
    assert row.status == "ok" and row.objective <= fit.record.objective


def test_the_pilots_are_other_draws_than_those_of_the_band():
    fit, seen = saved("us", "baseline"), []

    def noted(rng):
        seen.append(fit.survey.draw(rng))
        return seen[-1]

    best = fit.pool[:1]
    found = Finalists(np.zeros(1, int), best, score(fit.problem, best, fit.problem.medians))
    optima_pool(search_with(fit, noted), found, pilots=2)
    drawn(fit, range(2), noted, starts=2)
    assert len(np.unique(seen, axis=0)) == 4


@pytest.mark.slow
@pytest.mark.parametrize(("name", "fragile"), [("baseline", False), ("unrestricted", True)])
def test_a_refit_is_judged_fragile_as_an_estimate_is(tmp_path, name, fragile):
    fit = saved("japan", name)
    every_horizon = {"output": list(range(sum(fit.survey.table["variable"] == "output")))}
    options = {"draws": 0, "level": 0.9, "longest": 10, "without_hump": every_horizon}
    refit = save_outcomes(tmp_path, fit, [], **options).without_hump
    assert refit.output_multiplier == pytest.approx(fit.record.output_multiplier)
    assert refit.fragile is fragile
