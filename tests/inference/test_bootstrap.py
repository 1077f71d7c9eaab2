"""Draws, and the bands made from them."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import dense_objective
import elbpeg
from dense import habits_path
from elbpeg.estimation.cases import Cases
from elbpeg.estimation.options import THOROUGH
from elbpeg.estimation.streams import Purpose, streams
from elbpeg.files import read_csv, write_csv
from elbpeg.inference.bands import Bands, percentile_band
from elbpeg.inference.bootstrap import bootstrap
from elbpeg.pipeline.outcomes import save_outcomes
from fits import SETTINGS, saved


def drawn(fit, draws, draw=None, starts=SETTINGS.bootstrap.starts):
    return bootstrap(
        fit.search, draw or fit.survey.draw, fit.pool, draws, seed=fit.seed, starts=starts
    )


def test_a_draw_is_the_same_in_any_shard():
    fit = saved("us", "baseline")
    parts = [drawn(fit, part, starts=4) for part in (range(1), range(1, 18), range(18, 140))]
    whole = drawn(fit, range(140), starts=4)
    pd.testing.assert_frame_equal(pd.concat(parts, ignore_index=True), whole, check_exact=True)
    assert whole["objective"].nunique() == 140


@pytest.mark.parametrize("country", ["us", "japan"])
def test_draws_are_as_good_as_a_search_from_200_starts(country):
    fit, draws = saved(country, "baseline"), range(40)
    table, rngs = drawn(fit, draws), streams(fit.seed, Purpose.DRAW, draws)
    medians = np.array([fit.survey.draw(rng) for rng in rngs])
    cases = Cases.of(fit.problem, medians)
    starts = fit.search.scatter(cases, np.random.default_rng(0).spawn(len(draws)), 200)
    long = fit.search.run(cases, starts, THOROUGH).best.scores.objective
    assert (table["objective"] <= 1.01 * long).mean() >= 0.95
    for row, targets in zip(table.to_dict("records")[:5], medians, strict=False):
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
    assert outcomes["failed_draws"] == {"a forecast has no answer": failed[:25].sum()}
    assert len(read_csv(tmp_path / "draws.csv")) == outcomes["draws"] == 25
    used = table["output_multiplier"][:25]
    assert outcomes["output_multiplier_band"].tolist() == [used.min(), used.max()]
    assert "approximate" in outcomes["band"]


def test_a_band_is_two_order_statistics():
    values = np.random.default_rng(0).permutation([*range(100), np.inf])
    assert percentile_band(values, 0.8).tolist() == pytest.approx([10, 90], abs=1)
    assert percentile_band(values, 1).tolist() == [0, np.inf]
    assert np.isnan(percentile_band(values[:0], 0.9)).all()


def test_bands_of_paths_and_multipliers_span_each_draws_own():
    fit = saved("us", "baseline")
    table = drawn(fit, range(12))[list(fit.problem.box.names)]
    bands, draws = Bands(fit.problem, fit.values, table.to_numpy(), 1), table.to_dict("records")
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
    found = Bands(fit.problem, fit.values, table.to_numpy(), 0.9).parameters(fit.record)
    found = found.set_index("parameter")
    assert found["status"][["phi_xi", "eta", "kappa"]].tolist() == [
        "not identified",
        "held",
        "estimated",
    ]
    assert found["low"][["phi_xi", "eta"]].isna().all()
    assert found["low"]["kappa"] < found["value"]["kappa"] < found["high"]["kappa"]
